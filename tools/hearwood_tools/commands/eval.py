"""`hearwood eval`: measures accuracy on clips with transcripts or labels."""

import argparse
import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from hearwood import HearwoodError, Model, Recognizer
from hearwood_tools.commands import measuring, options
from hearwood_tools.commands.corpora import files_of
from hearwood_tools.commands.outputs import Output, Outputs
from hearwood_tools.corpus import Clip
from hearwood_tools.corpus.logs import LOGGED, judged
from hearwood_tools.evaluation import report, scoring
from hearwood_tools.evaluation.conditions import Conditions
from hearwood_tools.evaluation.delays import Delays, measure_delays
from hearwood_tools.evaluation.keywords import keyword_curve, score_keyword
from hearwood_tools.evaluation.near_misses import KINDS, near_misses
from hearwood_tools.evaluation.outcomes import Outcome, Point
from hearwood_tools.evaluation.reliability import Band, reliability
from hearwood_tools.evaluation.running import evaluate, evaluate_joined

# The lowest threshold on a keyword's curve. At 0 a spotter would fire all the time, and mask the true detections.
_LEAST_KEYWORD_THRESHOLD = 0.05


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_grammar(parser, required=False)
    parser.add_argument(
        "-k",
        "--keyword",
        action="append",
        metavar="PHRASE",
        help="in place of --grammar: count this phrase's misses and false alarms; may be repeated",
    )
    options.add_model(parser)
    options.add_dictionary(parser)
    options.add_threshold(parser)
    options.add_fillers(parser)
    options.add_wake(parser)
    measuring.add_clips(parser)
    parser.add_argument(
        "--utterances",
        action="store_true",
        help="find the utterances in each clip, instead of taking it as one",
    )
    parser.add_argument(
        "--delay",
        action="store_true",
        help="as --utterances, and time each result from the end of its speech",
    )
    parser.add_argument("--joined", action="store_true", help="play all the clips as one long stream")
    parser.add_argument(
        "--gap",
        type=options.between(0, 60),
        metavar="SECONDS",
        help="with --joined: silence after each clip",
    )
    parser.add_argument(
        "--near-misses",
        action="store_true",
        help="also hear each clip with its sentence one word off, which should be refused",
    )
    parser.add_argument(
        "--by", metavar="KEY", help="also score the clips by their value of this key, such as speaker"
    )
    options.add_jobs(parser)
    parser.add_argument("--errors", action="store_true", help="list the clips that went wrong")
    parser.add_argument(
        "--plot",
        type=Path,
        metavar="PNG",
        help="plot misses against false accepts, and the confidence's reliability",
    )
    options.add_json(parser, "one JSON object, or one a line for each keyword")


def run(args: argparse.Namespace) -> int:
    if (args.grammar is None) == (args.keyword is None):
        raise HearwoodError("give either --grammar FILE or --keyword PHRASE")
    if args.gap is not None and not args.joined:
        raise HearwoodError("--gap needs --joined")
    for name in ("near_misses", "by", "wake", "delay") if args.keyword else ():
        if getattr(args, name):
            raise HearwoodError(f"--{name.replace('_', '-')} needs --grammar")
    clips, plot = measuring.chosen_clips(args), None
    if args.grammar and any(clip.extra.get(LOGGED) for clip in clips):
        grammar, usual = options.read_grammar(args), Model.load(args.model).info
        lists = (usual.get(name, ()) if own is None else own for name, own in options.fillers(args).items())
        fillers = [phrase for each in lists for phrase in each]
        clips = [judged(clip, grammar, fillers) for clip in clips]
    if args.plot:
        from hearwood_tools.commands.plots import claim_plot

        plot = claim_plot(Outputs(args, files_of(clips)), args.plot)
    if args.by and not any(scoring.group_of(clip, args.by) for clip in clips):
        raise HearwoodError(f'--by {args.by}: no clip of {", ".join(map(str, args.corpus))} has "{args.by}"')
    passes = _Passes(args, clips, measuring.chosen_conditions(args, clips))
    return (_measure_keywords if args.keyword else _measure_commands)(args, passes, plot)


class _Passes:
    """Runs the clips through recognizers, as the options say."""

    def __init__(self, args: argparse.Namespace, clips: list[Clip], conditions: Conditions) -> None:
        self._args, self._clips, self._conditions = args, clips, conditions
        self.status: int | None = None

    def run(self, make: Callable[..., Recognizer], threshold: float, *, notes: bool) -> list[Outcome]:
        args = self._args
        make = partial(make, model=args.model, dictionary=args.dictionary, threshold=threshold)
        recognizer = make()
        self._conditions = replace(self._conditions, channels=recognizer.channels)
        if notes:
            options.show_notes(recognizer)
        with measuring.progress_bar(len(self._clips)) as progress:
            if args.joined:
                outcomes = evaluate_joined(
                    self._clips, recognizer, self._conditions, gap=args.gap or 0, progress=progress
                )
            else:
                each = make if args.jobs > 1 else lambda: recognizer
                outcomes = evaluate(self._clips, each, self._conditions, jobs=args.jobs, progress=progress)
        if self.status is None:
            self.status = measuring.report_unreadable(outcomes)
        return outcomes

    def run_delays(self, make: Callable[..., Recognizer], outcomes: list[Outcome]) -> Delays | None:
        args, clips = self._args, [outcome.clip for outcome in outcomes if outcome.accepted and outcome.right]
        recognizer = make(model=args.model, dictionary=args.dictionary, threshold=args.threshold)
        return measure_delays(recognizer, clips, self._conditions)

    def run_near_misses(
        self, make: Callable[..., Recognizer], threshold: float, outcomes: list[Outcome]
    ) -> dict[str, list[Outcome]]:
        """With --near-misses, decodes each correct clip again under grammars that differ from it by one word."""
        args = self._args
        if not args.near_misses:
            return {}
        model = Model.load(args.model)
        recognizer = make(model=model, dictionary=args.dictionary, threshold=threshold)
        lexicon, grammar = model.lexicon.with_dictionary(args.dictionary), options.read_grammar(args)
        right = [outcome for outcome in outcomes if outcome.accepted and outcome.right]
        with measuring.progress_bar(len(right)) as progress:
            return near_misses(right, grammar, recognizer, lexicon, self._conditions, progress)


def _measure_commands(args: argparse.Namespace, passes: _Passes, plot: Output | None) -> int:
    grammar, single = (
        options.read_grammar(args),
        not (args.utterances or args.joined or args.wake or args.delay),
    )
    make = partial(Recognizer, grammar, single=single, **options.fillers(args), **options.waking(args))
    outcomes = passes.run(make, args.threshold, notes=True)
    score, missed = scoring.score(outcomes), passes.run_near_misses(make, args.threshold, outcomes)
    shares = {kind: scoring.score(own).false_accepts for kind, own in missed.items()}
    figures, lines = score.to_json(), report.describe_score(score, near_misses=shares)
    if args.near_misses:
        figures["near_misses"] = {kind: share and share.to_json() for kind, share in shares.items()}
    if args.delay:
        delays = passes.run_delays(make, outcomes)
        figures["delay"] = delays and delays._asdict()
        lines.append(report.describe_delays(delays))
    if args.by:
        groups = scoring.score_groups(outcomes, args.by)
        figures["groups"] = {name: each.to_json() for name, each in groups.items()}
        lines += report.describe_groups(args.by, groups)
    if not plot:
        _show(args, figures, lines, score.wrong, None)
        return passes.status or 0

    # The curve needs every confidence, so it takes a pass that rejects nothing.
    lenient = outcomes
    if args.threshold:
        lenient, missed = passes.run(make, 0, notes=False), passes.run_near_misses(make, 0, outcomes)
    curve = scoring.command_curve(lenient)
    inside = [outcome for outcome in lenient if outcome.error is None and outcome.label.in_grammar]
    curves = {Path(args.grammar).name: curve}
    curves |= {
        f"with {KINDS[kind]}": scoring.command_curve(inside + own) for kind, own in missed.items() if own
    }
    # Each clip adds one near miss, of each kind in turn, so that near misses do not outnumber the clips.
    bands = reliability(
        lenient + [each for at, own in enumerate(missed.values()) for each in own[at :: len(KINDS)]]
    )
    figures["reliability"] = [band.to_json() for band in bands]
    _show(args, figures, lines, score.wrong, curve)
    _plot(
        args, plot, curves, "others accepted (%)" if score.false_accepts else "accepted and wrong (%)", bands
    )
    return passes.status or 0


def _measure_keywords(args: argparse.Namespace, passes: _Passes, plot: Output | None) -> int:
    curves = {}
    for keyword in args.keyword:
        make = partial(Recognizer.spotter, keyword)
        outcomes = passes.run(make, args.threshold, notes=True)
        score = score_keyword(outcomes, keyword)
        lines = report.describe_keyword(score)
        if plot:
            least = min(args.threshold, _LEAST_KEYWORD_THRESHOLD)
            lenient = passes.run(make, least, notes=False) if least < args.threshold else outcomes
            curves[keyword] = keyword_curve(lenient, keyword, least)
            quiet = next((point for point in curves[keyword] if point.false_accepts <= 1), None)
            if quiet and score.misses and score.false_alarms:
                lines.append(
                    f"At up to 1 false alarm an hour (threshold {quiet.threshold:g}), "
                    f"{quiet.misses:.1%} are missed."
                )
        _show(args, score.to_json(), lines, score.wrong, curves.get(keyword))
    if plot:
        _plot(args, plot, curves, "false alarms an hour")
    return passes.status or 0


def _show(
    args: argparse.Namespace,
    figures: dict[str, Any],
    lines: list[str],
    wrong: list[Outcome],
    curve: list[Point] | None,
) -> None:
    if not args.json:
        print(*(report.describe_errors(wrong) if args.errors else []), *lines, sep="\n")
        return
    figures["threshold"] = args.threshold
    if args.errors:
        figures["errors"] = [outcome.to_json() for outcome in wrong]
    if curve:
        figures["curve"] = [{key: round(value, 5) for key, value in at._asdict().items()} for at in curve]
    print(json.dumps(figures))


def _plot(
    args: argparse.Namespace,
    plot: Output,
    curves: dict[str, list[Point]],
    axis: str,
    bands: Sequence[Band] = (),
) -> None:
    from hearwood_tools.commands.plots import save_plot
    from hearwood_tools.evaluation.plot import plot_curves

    save_plot(plot_curves(curves, args.threshold, axis, hourly=bool(args.keyword), bands=bands), plot)
