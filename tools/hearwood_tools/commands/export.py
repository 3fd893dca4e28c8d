"""`hearwood export`: writes a model and a grammar as C for firmware, or as a web page."""

import argparse
import math
import shlex
from pathlib import Path

from hearwood import DEFAULT_MODEL, HearwoodError
from hearwood_sim import web
from hearwood_sim.export import CODE_KB, export
from hearwood_sim.firmware import Firmware
from hearwood_tools import marks
from hearwood_tools.commands import options
from hearwood_tools.commands.messages import note
from hearwood_tools.commands.outputs import Outputs, add_force

FIRMWARE_MODEL = "en-tiny"


def add_firmware(parser: argparse.ArgumentParser, model: str | None = FIRMWARE_MODEL) -> None:
    """Adds the options that `make_firmware` reads. `budget` has them too, and so measures what is exported."""
    options.add_recognizer(parser, model)
    options.add_fillers(parser)
    parser.add_argument("--single", action="store_true", help="a whole stream is one utterance")
    options.add_wake(parser)


def make_firmware(args: argparse.Namespace) -> Firmware:
    settings = {name: getattr(args, name) for name in ("dictionary", "threshold", "single")}
    settings |= options.waking(args)
    firmware = Firmware(options.read_grammar(args), args.model, **settings, **options.fillers(args))
    options.show_notes(firmware)
    return firmware


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_firmware(parser, model=None)
    parser.add_argument(
        "--target",
        choices=("c", "web"),
        default="c",
        help=f"c: sources for firmware, by default of {FIRMWARE_MODEL}; web: WebAssembly and a page that listens, "
        f"by default of {DEFAULT_MODEL} (default: %(default)s)",
    )
    parser.add_argument("-o", "--out", type=Path, required=True, metavar="DIR", help="the folder to write")
    add_force(parser, "each file of the example, such as main.c or index.html,")


def run(args: argparse.Namespace) -> int:
    args.model = args.model or (DEFAULT_MODEL if args.target == "web" else FIRMWARE_MODEL)
    return _export_site(args) if args.target == "web" else _export_sources(args)


def _export_site(args: argparse.Namespace) -> int:
    """The files whose names start with "hearwood" are always replaced. The page is the user's to edit."""
    out: Path = args.out
    if out.exists() and not out.is_dir():
        raise HearwoodError(f"{out}: it is a file, and the export needs a folder")
    files, page = web.build_site(make_firmware(args)), out / web.PAGE
    files[web.PAGE] = marks.HTML.add_to(files[web.PAGE])
    if page.is_file() and not args.force and not marks.HTML.is_intact(page.read_bytes()):
        del files[web.PAGE]
        note(f"kept your own {web.PAGE}")
    out.mkdir(parents=True, exist_ok=True)
    outputs = Outputs(args)
    for output, data in [(outputs.claim(out / name), data) for name, data in files.items()]:
        output.write(data)
    print(f"Wrote {out}. Its recognizer, {web.MODULE}, is {len(files[web.MODULE]) / 1e6:.1f} MB.")
    print("To try it, run this and open http://localhost:8000")
    print(f"  python -m http.server --bind 127.0.0.1 --directory {shlex.quote(str(out))}")
    return 0


def _export_sources(args: argparse.Namespace) -> int:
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
