"""`hearwood train`: a model from recordings and their transcripts."""

import argparse
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hearwood import HearwoodError
from hearwood.recognizer import with_dictionary
from hearwood.text import read_text
from hearwood_tools.commands.corpora import add_corpora, check_writable, read_corpora
from hearwood_tools.commands.messages import note
from hearwood_tools.commands.options import add_jobs
from hearwood_tools.multiphone import command as voice_search
from hearwood_tools.train.recipe import TrainingError, built_in_recipes, locate

if TYPE_CHECKING:
    from hearwood_tools.train.workspace import Workspace


class _ShowRecipe(argparse.Action):
    def __call__(
        self, parser: argparse.ArgumentParser, _args: object, name: Any, _option: object = None
    ) -> None:
        print(read_text(locate(name), TrainingError), end="", flush=True)
        parser.exit()


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_corpora(parser)
    add = parser.add_argument
    add(
        "--recipe",
        required=True,
        metavar="NAME|FILE",
        help=f"{', '.join(built_in_recipes())}, or a TOML file",
    )
    add("--out", required=True, type=Path, metavar="MODEL", help="the model file to write")
    add(
        "--show-recipe", action=_ShowRecipe, metavar="NAME", help="print a recipe, to copy and edit, and exit"
    )
    add("--check", action="store_true", help="only check and align the corpus, which a later run reuses")
    add("--noise", action="append", default=[], metavar="CORPUS", help="noise to mix in; may be repeated")
    add("--dictionary", type=Path, metavar="FILE", help="pronunciations to use in place of CMUdict")
    add("--words", type=Path, metavar="FILE", help="pronunciations to add to those, in the same phones")
    add("--credits", metavar="FILE", help="text that credits the data, to be kept in the model")
    add("--report", type=Path, metavar="FILE", help="the HTML report (default: MODEL.html)")
    add("--no-report", action="store_true", help="write no report")
    add("--cache", type=Path, metavar="DIR", help="where finished steps are kept (default: MODEL.cache)")
    add_jobs(parser, all_cores=True)
    add("--scheduler", metavar="ADDRESS", help="work on a Dask cluster, such as tcp://HOST:8786")
    voice_search.add_arguments(parser)


@contextmanager
def _workspace(args: argparse.Namespace) -> Iterator["Workspace"]:
    from hearwood_tools.train.workspace import Workspace

    work = Workspace(Path(os.path.abspath(args.cache or f"{args.out}.cache")), args.jobs)
    if args.scheduler is None:
        yield work
        return
    from hearwood_tools.train.cluster import connect

    with connect(args.scheduler, work.folder) as work.runner:
        yield work


def run(args: argparse.Namespace) -> int:
    from hearwood_tools.train.speech import decode, label_speech, load_lexicon
    from hearwood_tools.train.trainer import checked_recipe, train_stages

    if search_recipe := voice_search.chosen_recipe(args):
        if args.check or args.words or args.report or args.scheduler:
            raise TrainingError(f"--check, --words, --report and --scheduler do not go with {args.recipe}")
        return voice_search.run(args, search_recipe)
    recipe, report = checked_recipe(args.recipe), args.report or Path(f"{args.out}.html")
    check_writable(args.out)
    check_writable(report)
    if os.path.realpath(report) == os.path.realpath(args.out):
        raise HearwoodError(f"{report}: the report and the model need different names")
    # Absolute paths mean the same to a cluster's workers, and to a run that resumes from another folder.
    clips, noise = (read_corpora(map(os.path.abspath, paths)) for paths in (args.corpus, args.noise))
    info = {"name": args.out.stem, "description": recipe.description}
    if args.credits:
        info["credits"] = read_text(args.credits, HearwoodError)
    with _workspace(args) as work:
        lexicon = with_dictionary(load_lexicon(work, args.dictionary), args.words)
        noises = decode(work, "decoding noise", noise, set())
        speech = label_speech(work, clips, lexicon, recipe, note)
        if args.check:
            print(f"{len(clips) - len(speech.left_out)} of {len(clips)} clips can be used")
            return 0
        model = train_stages(recipe, speech, noises, lexicon, work, info)
    model.save(args.out)
    print(f"wrote {args.out} ({args.out.stat().st_size / 1e3:,.0f} kB)", flush=True)
    if not args.no_report:
        from hearwood_tools.train.report import render

        report.write_text(render(model, speech), "utf-8", "backslashreplace")
        print(f"wrote {report}")
    print(f"{work.folder} can be deleted; a run with other settings would reuse what it can of it")
    return 0
