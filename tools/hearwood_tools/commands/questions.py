"""`hearwood questions`: prints the questions of a model's state-tying trees as HTK QS lines."""

import argparse

from hearwood import Model, ModelError
from hearwood.engine import Engine
from hearwood_plugins.decoder.hmms import HasHmms
from hearwood_tools.commands.options import add_model
from hearwood_tools.train.phones.questions import SILENCE_NAME, WRITTEN_PHONES, qs_lines


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument(
        "--written",
        action="store_true",
        help="print the model-written phonetic questions for English instead",
    )


def _of_model(name: str) -> dict[str, list[str]]:
    model = Model.load(name)
    decoder = Engine(model.stages, name).decoder
    if not isinstance(decoder, HasHmms):
        raise ModelError(f"{name}: {model.stages[-1]} has no questions that Hearwood knows how to read")
    phones = [SILENCE_NAME, *decoder.hmms.phones[1:]]
    return {
        str(number): [phone for phone, member in zip(phones, row, strict=True) if member and " " not in phone]
        for number, row in enumerate(decoder.hmms.tying.questions)
    }


def run(args: argparse.Namespace) -> int:
    written = {name: phones.split() for name, phones in WRITTEN_PHONES.items()}
    for line in qs_lines(written if args.written else _of_model(args.model)):
        print(line)
    return 0
