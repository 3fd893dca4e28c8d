"""`hearwood train`: trains a model from recordings and their transcripts."""

import argparse
import itertools
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from hearwood import Grammar, HearwoodError, Model, load_grammar
from hearwood.offers import offered
from hearwood.text import read_text
from hearwood.training import NeedsGrammar
from hearwood_tools import marks
from hearwood_tools.commands.corpora import add_corpora, files_of, read_corpora, read_transcribed
from hearwood_tools.commands.messages import note
from hearwood_tools.commands.options import add_jobs, at_least
from hearwood_tools.commands.outputs import Output, Outputs, add_force
from hearwood_tools.corpus import Clip
from hearwood_tools.train.recipe import TrainingError, locate, recipe_names

if TYPE_CHECKING:
    from hearwood_tools.train.plan import Plan
    from hearwood_tools.train.work.workspace import Workspace


class _ShowRecipe(argparse.Action):
    def __call__(
        self, parser: argparse.ArgumentParser, _args: object, name: Any, _option: object = None
    ) -> None:
        print(read_text(locate(name), TrainingError), end="", flush=True)
        parser.exit()


def _kept(text: str) -> int | Literal["all"]:
    return "all" if text == "all" else at_least(0)(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_corpora(parser)
    add = parser.add_argument
    add(
        "--recipe",
        required=True,
        metavar="NAME|FILE",
        help=f"{', '.join(recipe_names())}, or a TOML file",
    )
    add("--out", required=True, type=Path, metavar="MODEL", help="the model file to write")
    add(
        "--show-recipe", action=_ShowRecipe, metavar="NAME", help="print a recipe, to copy and edit, and exit"
    )
    add("--check", action="store_true", help="only check and align the corpus, which a later run reuses")
    add("--noise", action="append", default=[], metavar="CORPUS", help="noise to mix in; may be repeated")
    add(
        "--rooms",
        action="append",
        default=[],
        metavar="CORPUS",
        help="rooms' impulse responses; may be repeated",
    )
    add(
        "--untranscribed",
        action="append",
        default=[],
        metavar="CORPUS",
        help="speech with no transcripts, for the verifier to refuse and a --teacher to label; may be repeated",
    )
    add("--dictionary", type=Path, metavar="FILE", help="pronunciations to use in place of CMUdict")
    add("--words", type=Path, metavar="FILE", help="pronunciations to add to those, in the same phones")
    add("--credits", metavar="FILE", help="text that credits the data, to be kept in the model")
    add("--report", type=Path, metavar="FILE", help="the HTML report (default: MODEL.html)")
    add("--no-report", action="store_true", help="write no report")
    add_force(parser, "the model, or MODEL.html,")
    add("--cache", type=Path, metavar="DIR", help="where finished steps are kept (default: MODEL.cache)")
    add_jobs(parser, all_cores=True)
    add("--scheduler", metavar="ADDRESS", help="work on a Dask cluster, such as tcp://HOST:8786")
    add("-m", "--model", metavar="M", help="a model to start from: its lexicon, labels and weights")
    add("--keep", type=_kept, metavar="N|all", help="keep that model's first N stages; all only calibrates")
    add("--teacher", metavar="M", help="a better model, whose scores the new one learns to imitate")
    add("-g", "--grammar", metavar="FILE", help="for voice search: the list to search, one entry a line")


@contextmanager
def _workspace(args: argparse.Namespace, out: Output) -> Iterator["Workspace"]:
    from hearwood_tools.train.work.workspace import Workspace

    work = Workspace(Path(os.path.abspath(args.cache or out.beside(".cache"))), args.jobs)
    if args.scheduler is None:
        yield work
        return
    from hearwood_tools.train.work.cluster import connect

    with connect(args.scheduler, work.folder) as work.runner:
        yield work


def _grammar(args: argparse.Namespace, plan: "Plan") -> Grammar | None:
    needed = any(offered(trainer, NeedsGrammar) for trainer in plan.trainers)
    if needed and not args.grammar:
        raise TrainingError(f"the recipe {args.recipe} needs --grammar: the list to search")
    if not args.grammar:
        return None
    if not needed:
        raise TrainingError(f"--grammar would go with --recipe voice-search; {args.recipe} has no use for it")
    grammar = load_grammar(args.grammar)
    for notice in grammar.notices:
        note(notice)
    return grammar


def join_credits(texts: Sequence[str]) -> str:
    """Leaves out each text whose lines the others repeat, so that nothing is credited twice."""
    kept = list[str]()
    for at, text in enumerate(texts):
        if not {*text.splitlines()} <= {*"\n".join([*kept, *texts[at + 1 :]]).splitlines()}:
            kept.append(text)
    return "\n".join(kept)


def _info(args: argparse.Namespace, plan: "Plan", clips: Sequence[Clip]) -> dict[str, str]:
    """The new model's name, description and credits, which include its starting model's and name any labellers."""
    labellers = Counter(str(clip.extra["labeller"]) for clip in clips if clip.extra.get("labeller"))
    credits = [
        plan.model and plan.model.info.get("credits"),
        plan.recipe.credits,
        args.credits and read_text(args.credits, HearwoodError),
        *(f"{count:,} clips were model-labelled by {name}." for name, count in labellers.items()),
        plan.teacher and f"The scorer was taught by the model {plan.teacher.info.get('name', '')}.",
    ]
    info = {"name": args.out.stem, "description": plan.recipe.description}
    if any(credits):
        info["credits"] = join_credits([str(each) for each in credits if each])
    return info


def _claim_report(args: argparse.Namespace, plan: "Plan", outputs: Outputs, model: Output) -> Output | None:
    """Where the report goes, if there is to be one."""
    if args.no_report:
        return None
    if args.report:
        return outputs.claim(args.report)
    # The report is about the acoustic model, which neither voice search nor calibration alone changes.
    if args.grammar or plan.recipe.start.keep >= len(plan.recipe.stages):
        return None
    return outputs.claim(model.beside(".html"), marks.HTML.is_intact)


def run(args: argparse.Namespace) -> int:
    from threadpoolctl import threadpool_limits

    from hearwood_tools.train import method
    from hearwood_tools.train.corpus.reading import read_speech
    from hearwood_tools.train.lexicon.compiling import load_lexicon
    from hearwood_tools.train.plan import load_plan

    plan = load_plan(args.recipe, args.model, args.keep, args.teacher)
    grammar = _grammar(args, plan)
    # Absolute paths mean the same to a cluster's workers, and to a run that resumes from another folder.
    clips = read_transcribed(map(os.path.abspath, args.corpus))
    other = [
        read_corpora(map(os.path.abspath, paths)) for paths in (args.noise, args.untranscribed, args.rooms)
    ]
    outputs = Outputs(args, files_of(itertools.chain(clips, *other)))
    out = outputs.claim(args.out, Model.is_model_file)
    report, info = _claim_report(args, plan, outputs, out), _info(args, plan, clips)
    # Threads would make sums depend on the machine, and the work is spread over processes anyway.
    with _workspace(args, out) as work, threadpool_limits(1):
        if plan.model:
            lexicon = plan.model.lexicon.with_dictionary(args.dictionary)
        elif plan.recipe.lexicon and not args.dictionary:
            lexicon = Model.load(plan.recipe.lexicon).lexicon
        else:
            lexicon = load_lexicon(work, args.dictionary)
        corpus = read_speech(work, clips, lexicon.with_dictionary(args.words), plan.recipe.held_out, *other)
        job = method.begin(work, plan, corpus, grammar)
        if args.check:
            print(f"{len(clips) - len(job.get_speech().left_out)} of {len(clips)} clips can be used")
            return 0
        model = method.train(plan, job, info)
        model.save(out.path)
        size = f" ({out.path.stat().st_size / 1e3:,.0f} kB)" if out.path.is_file() else ""
        outputs.announce(f"wrote {out.path}{size}")
        if report:
            from hearwood_tools.train.report.page import render

            page = render(model, job.get_speech()).encode(errors="backslashreplace")
            report.write(marks.HTML.add_to(page))
            outputs.announce(f"wrote {report.path}")
    outputs.announce(f"{work.folder} can be deleted; a run with other settings would reuse what it can of it")
    return 0
