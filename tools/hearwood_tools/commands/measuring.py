"""The options of `eval`, `bench` and `budget` that choose the clips, and the noise or rooms that are added to them."""

import argparse
import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import cycle

import numpy as np
from tqdm import tqdm

from hearwood import SAMPLE_RATE, AudioError, HearwoodError, Samples
from hearwood.audio import read_audio
from hearwood_tools.commands.corpora import add_corpora, read_corpora
from hearwood_tools.commands.messages import BAD_INPUT, complain, note
from hearwood_tools.commands.options import at_least, between
from hearwood_tools.corpus import Clip, read_clips
from hearwood_tools.corpus.clips import spread
from hearwood_tools.evaluation.conditions import Conditions
from hearwood_tools.evaluation.outcomes import Label, Outcome

_MOST_COMPLAINTS = 10


def add_selection(parser: argparse.ArgumentParser) -> None:
    """Adds --limit, and the noise options that `chosen_conditions` reads."""
    parser.add_argument("--limit", type=at_least(1), metavar="N", help="use N clips, spread evenly over all")
    parser.add_argument("--noise", metavar="FILE", help="mix a random stretch of this audio into each clip")
    parser.add_argument(
        "--snr", type=between(-100, 100), metavar="DB", help="how far the speech stands above that noise"
    )
    parser.add_argument(
        "--seed", type=at_least(0), default=0, metavar="N", help="picks the stretches (default: %(default)s)"
    )
    parser.set_defaults(rate=SAMPLE_RATE, rooms=None, talker=None, talker_snr=None)


def add_clips(parser: argparse.ArgumentParser) -> None:
    """Adds the options that `chosen_clips` and `chosen_conditions` read."""
    add_corpora(parser)
    add_selection(parser)
    parser.add_argument(
        "--rooms", metavar="CORPUS", help="impulse responses, which the clips pass through in turn"
    )
    parser.add_argument(
        "--talker", metavar="CORPUS", help="mix a random stretch of this speech into each clip"
    )
    parser.add_argument(
        "--talker-snr",
        type=between(-100, 100),
        metavar="DB",
        help=f"how far the speech stands above that talker (default: {Conditions.talker_snr:g})",
    )
    parser.add_argument(
        "--rate",
        type=between(1000, SAMPLE_RATE),
        default=SAMPLE_RATE,
        metavar="HZ",
        help="pass the audio through a lower sampling rate, such as a telephone's 8000",
    )


def chosen_clips(args: argparse.Namespace) -> list[Clip]:
    clips = read_corpora(args.corpus)
    labels = [Label.of(clip) for clip in clips]  # so that a bad label is refused before the run
    bare = [
        clip
        for clip, label in zip(clips, labels, strict=True)
        if not label.in_grammar and clip.extra.get("in_grammar") is None
    ]
    if bare:
        note(
            f'{bare[0].source}: a clip with no "text", "intent" or "slots" counts as no command '
            f"({len(bare)} in all)"
        )
    return spread(clips, args.limit)


def _audible(name: str, samples: Samples, purpose: str) -> Samples:
    if not samples.any():
        raise AudioError(f"{name}: it is silent, so it cannot serve as {purpose}")
    return samples


def chosen_conditions(args: argparse.Namespace, clips: Sequence[Clip] = ()) -> Conditions:
    if (args.noise is None) != (args.snr is None):
        raise HearwoodError("--noise FILE and --snr DB go together")
    if args.talker is None and args.talker_snr is not None:
        raise HearwoodError("--talker-snr needs --talker")
    conditions = Conditions(rate=round(args.rate), seed=args.seed)
    if args.noise is not None:
        conditions = replace(
            conditions, noise=_audible(args.noise, read_audio(args.noise), "noise"), snr=args.snr
        )
    if args.talker is not None:
        talk = np.concatenate([samples for _, samples in read_clips(read_corpora([args.talker]))])
        snr = Conditions.talker_snr if args.talker_snr is None else args.talker_snr
        conditions = replace(conditions, talker=_audible(args.talker, talk, "a talker"), talker_snr=snr)
    if args.rooms is not None:
        rooms = [_audible(room.name, each, "a room") for room, each in read_clips(read_corpora([args.rooms]))]
        conditions = replace(conditions, rooms=dict(zip((clip.name for clip in clips), cycle(rooms))))
    return conditions


@contextlib.contextmanager
def progress_bar(clips: int) -> Iterator[Callable[[], object]]:
    """Gives a function to call after each clip. The bar shows only on a terminal."""
    tqdm.monitor_interval = 0  # stops tqdm from starting a thread, which is unsafe if workers are forked
    with tqdm(total=clips, unit="clip", leave=False, disable=None) as bar:
        yield bar.update


def report_unreadable(outcomes: Sequence[Outcome]) -> int:
    """Names the clips that could not be read, and returns the exit status."""
    errors = list(dict.fromkeys(outcome.error for outcome in outcomes if outcome.error is not None))
    for error in errors[:_MOST_COMPLAINTS]:
        complain(error)
    if len(errors) > _MOST_COMPLAINTS:
        complain(f"and {len(errors) - _MOST_COMPLAINTS} more clips could not be read")
    if all(outcome.error is not None for outcome in outcomes):
        raise HearwoodError('no clip could be read; "audio_filepath" is relative to its manifest')
    return BAD_INPUT if errors else 0
