"""`hearwood recognize`: recognizes the commands in audio files or a pipe."""

import argparse
import functools
from collections.abc import Callable
from typing import Any

from hearwood import Model, Recognizer
from hearwood.lexicon import read_dictionary
from hearwood_tools.commands import batch, options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "audio",
        nargs="+",
        metavar="AUDIO",
        help="WAV, FLAC, Ogg, MP3, AIFF, AU or SPHERE; - is standard input",
    )
    options.add_recognizer(parser)
    options.add_fillers(parser)
    parser.add_argument(
        "--single", action="store_true", help="each file is one utterance, and gives one line"
    )
    options.add_wake(parser)
    options.add_events(parser)
    options.add_alternatives(parser)
    options.add_log(parser)
    options.add_json(parser)
    batch.add_batch(parser)


def run(args: argparse.Namespace) -> int:
    settings = {"single": args.single, "alternatives": args.alternatives, **options.waking(args)}
    make = recognizer_maker(args, **settings, log=options.field_log(args))
    return batch.run_batch(args, make, args.events)


def recognizer_maker(args: argparse.Namespace, **settings: Any) -> Callable[[], Recognizer]:
    """A factory for the recognizers that the options describe. The files are read here, once for all of them."""
    grammar, model = options.read_grammar(args), Model.load(args.model)
    dictionary = None if args.dictionary is None else read_dictionary(args.dictionary, model.lexicon.phones)
    return functools.partial(
        Recognizer,
        grammar,
        model,
        dictionary=dictionary,
        threshold=args.threshold,
        **options.fillers(args),
        **settings,
    )
