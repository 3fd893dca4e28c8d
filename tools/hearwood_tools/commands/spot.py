"""`hearwood spot`: finds keywords anywhere in speech, from files or the microphone."""

import argparse
import functools

from hearwood import HearwoodError, Model, Recognizer
from hearwood_tools.commands import batch, live, options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "audio",
        nargs="*",
        metavar="AUDIO",
        help="audio files, or - for standard input; with none, the microphone",
    )
    parser.add_argument(
        "-k",
        "--keyword",
        action="append",
        metavar="PHRASE",
        help="what to find; give it once for each phrase",
    )
    options.add_model(parser)
    options.add_dictionary(parser)
    options.add_threshold(parser)
    options.add_json(parser)
    live.add_device(parser)
    batch.add_batch(parser)


def run(args: argparse.Namespace) -> int:
    if args.list_devices:
        return live.print_devices(args.json)
    if not args.keyword:
        raise HearwoodError("spot needs at least one --keyword PHRASE")
    if args.audio and args.device is not None:
        raise HearwoodError("give audio files or --device, not both")
    if not args.audio and batch.raw_format(args):
        raise HearwoodError("raw audio needs a file name, or - for standard input")
    make = functools.partial(
        Recognizer.spotter,
        args.keyword,
        Model.load(args.model),
        dictionary=args.dictionary,
        threshold=args.threshold,
    )
    if args.audio:
        return batch.run_batch(args, make)
    spotter = make()
    options.show_notes(spotter)
    return live.run_live(spotter, args.device, args.json)
