"""`hearwood export`: writes a model and a grammar as C for firmware."""

import argparse
import math
import shlex
from pathlib import Path

from hearwood_sim.export import CODE_KB, export
from hearwood_sim.firmware import Firmware
from hearwood_tools.commands import options
from hearwood_tools.commands.messages import note
from hearwood_tools.commands.outputs import Outputs, add_force


def add_firmware(parser: argparse.ArgumentParser) -> None:
    """Adds the options that `make_firmware` reads. `budget` has them too, and so measures what is exported."""
    options.add_recognizer(parser, "en-tiny")
    options.add_fillers(parser)
    parser.add_argument("--single", action="store_true", help="a whole stream is one utterance")
    options.add_wake(parser)


def make_firmware(args: argparse.Namespace) -> Firmware:
    settings = {name: getattr(args, name) for name in ("dictionary", "threshold", "single")} | options.waking(
        args
    )
    firmware = Firmware(options.read_grammar(args), args.model, **settings, **options.fillers(args))
    options.show_notes(firmware)
    return firmware


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_firmware(parser)
    parser.add_argument("-o", "--out", type=Path, required=True, metavar="DIR", help="the folder to write")
    add_force(parser, "each file of the example, such as main.c,")


def run(args: argparse.Namespace) -> int:
    done = export(make_firmware(args), args.out, force=args.force, check=Outputs(args).claim)
    for remark in done.notes:
        note(remark)
    print(f"Wrote {args.out}, with {done.senones:,} of the model's {done.all_senones:,} senones.")
    rom, (least, most) = math.ceil(done.data_bytes / 1024), CODE_KB
    print(f"The model and the grammar take about {rom:,} KB of ROM, and the code {least} to {most} KB more.")
    print(f"The state takes {done.state_bytes:,} bytes of RAM on a 32-bit processor.")
    print(f"A product that contains it must pass on LICENSE and CREDITS.md, from {args.out / 'hearwood'}.")
    print(f"Build the example with: make -C {shlex.quote(str(args.out))}")
    return 0
