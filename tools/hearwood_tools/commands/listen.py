"""`hearwood listen`: recognizes commands from the microphone."""

import argparse

from hearwood import HearwoodError
from hearwood_tools.commands import live, options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_grammar(parser, required=False)
    options.add_model(parser)
    options.add_dictionary(parser)
    options.add_threshold(parser)
    options.add_fillers(parser)
    options.add_wake(parser)
    options.add_events(parser)
    options.add_alternatives(parser)
    options.add_log(parser)
    options.add_json(parser)
    live.add_device(parser)


def run(args: argparse.Namespace) -> int:
    if args.list_devices:
        return live.print_devices(args.json)
    if args.grammar is None:
        raise HearwoodError("listen needs --grammar FILE; a text file with one phrase to a line will do")
    recognizer = options.make_recognizer(
        args, alternatives=args.alternatives, log=options.field_log(args), **options.waking(args)
    )
    return live.run_live(recognizer, args.device, args.json, args.events)
