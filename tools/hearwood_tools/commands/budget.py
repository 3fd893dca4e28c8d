"""`hearwood budget`: counts cycles and memory on an emulated 68020 or Cortex-M4."""

import argparse
import json
import re
import shlex
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from hearwood import HearwoodError, Samples
from hearwood_sim import toolchain
from hearwood_sim.budget import Budget
from hearwood_sim.listing import listing
from hearwood_sim.processors import PROCESSORS
from hearwood_sim.report import describe
from hearwood_sim.simulator import Simulator
from hearwood_tools.commands import export, measuring, options
from hearwood_tools.commands.corpora import files_of
from hearwood_tools.commands.messages import BAD_INPUT, complain
from hearwood_tools.commands.outputs import Outputs
from hearwood_tools.corpus import Clip, read_manifest
from hearwood_tools.corpus.clips import spread
from hearwood_tools.evaluation.conditions import Conditions

NOT_MET = 1  # the exit status
_MANIFESTS = (".jsonl", ".json")
_MOST_WAIT_STATES = 15


def size(text: str) -> int:
    """An argparse type: bytes, or KB or MB."""
    match = re.fullmatch(r"(\d{1,12}(?:\.\d+)?) ?(?:([km])i?)?b?", text.lower())
    if not match:
        raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 65536, 64K or 1M")
    return int(float(match[1]) * {None: 1, "k": 1 << 10, "m": 1 << 20}[match[2]])


def add_arguments(parser: argparse.ArgumentParser) -> None:
    export.add_firmware(parser)
    parser.add_argument(
        "audio", nargs="+", metavar="AUDIO", help="audio files, or manifests (.jsonl) of clips"
    )
    options.add_json(parser, "one JSON object for all the files")
    add = parser.add_argument_group("the target").add_argument
    add("--cpu", type=str.lower, choices=PROCESSORS, default="68020", help="its processor (default: 68020)")
    add("--mhz", type=options.between(0.001, 100000), help="its clock (default: 16, or 80 for a Cortex-M4)")
    add("--rom", type=size, metavar="SIZE", help="in bytes, K or M (default: 512K, or 1M)")
    add("--ram", type=size, metavar="SIZE", help="in bytes, K or M (default: 64K, or 128K)")
    add("--strict", action="store_true", help="also charge wait states and misses in the instruction cache")
    add(
        "--wait-states",
        type=int,
        choices=range(_MOST_WAIT_STATES + 1),
        metavar="N",
        help="for each bus cycle; implies --strict (default: 1)",
    )
    add("--cflags", type=shlex.split, default=[], metavar="FLAGS", help="more for the compiler: --cflags=-O3")
    add = parser.add_argument_group("the report").add_argument
    add(
        "--plot",
        type=Path,
        metavar="PNG",
        help="plot cycles and lag over time, for the clip with the worst lag",
    )
    add(
        "--functions",
        type=options.at_least(0),
        default=12,
        metavar="N",
        help="list N functions (default: 12)",
    )
    add("--listing", type=Path, metavar="FILE", help="write the disassembly, with each instruction's cycles")
    measuring.add_selection(parser)
    options.add_jobs(parser)


def run(args: argparse.Namespace) -> int:
    processor = PROCESSORS[args.cpu]
    toolchain.cross_tool("gcc", processor)
    asked = {"mhz": args.mhz, "rom_bytes": args.rom, "ram_bytes": args.ram}
    limits = replace(processor.limits, **{name: value for name, value in asked.items() if value is not None})
    clips, conditions = _clips(args.audio, args.limit), measuring.chosen_conditions(args)
    outputs, plot = Outputs(args, files_of(clips)), None
    disassembly = outputs.claim(args.listing) if args.listing else None
    if args.plot:
        from hearwood_tools.commands.plots import claim_plot

        plot = claim_plot(outputs, args.plot)
    wait_states = 1 if args.strict and args.wait_states is None else args.wait_states
    firmware = export.make_firmware(args)
    with tempfile.TemporaryDirectory(prefix="hearwood-") as folder:
        simulator, runs = Simulator(firmware, Path(folder), args.cflags, processor), []
        with measuring.progress_bar(len(clips)) as advance:
            for done in simulator.run_all(
                _readable(clips, conditions), wait_states, min(args.jobs, len(clips))
            ):
                runs.append(done)
                advance()
        if not runs:
            return BAD_INPUT
        budget = Budget(simulator, runs, limits, wait_states)
        figures = budget.to_json()
        print(json.dumps(figures) if args.json else describe(figures, args.functions), flush=True)
        if disassembly:
            disassembly.write(listing(budget).encode())
    if plot:
        from hearwood_sim.plot import plot_budget
        from hearwood_tools.commands.plots import save_plot

        save_plot(plot_budget(budget), plot)
    if len(runs) < len(clips):
        return BAD_INPUT
    return 0 if figures["fits"] and figures["bit_exact"] else NOT_MET


def _clips(names: Sequence[str], limit: int | None) -> list[Clip]:
    clips: list[Clip] = []
    for path in map(Path, names):
        clips += read_manifest(path) if path.suffix.lower() in _MANIFESTS else [Clip(path)]
    return spread(clips, limit)


def _readable(clips: Sequence[Clip], conditions: Conditions) -> Iterator[tuple[str, Samples]]:
    for clip, audio in conditions.read(clips):
        if isinstance(audio, HearwoodError):
            complain(str(audio))
        elif not len(audio):
            complain(f"{clip.name}: it holds no audio, so there is nothing to measure")
        else:
            yield clip.name, audio
