"""Runs the C compilers: the host's, and the cross-compilers."""

import os
import shlex
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from hearwood_sim.errors import FirmwareError
from hearwood_sim.processors import Processor
from hearwood_sim.sources import PACKAGE, Sources

HARNESS = PACKAGE / "c/harness.c"
_FREESTANDING = ("-std=c99", "-ffreestanding", "-fno-pic", "-ffunction-sections", "-fdata-sections", "-g")
# What stays in the image though nothing there calls it.
_ENTRIES = ("state_size", "unscored", "open", "take", "start", "disable", "push", "finish")
_KEPT = (*(f"harness_{name}" for name in _ENTRIES), "hw_recognizer_partial")
_MOST_LINES = 20


def cross_tool(name: str, processor: Processor) -> str:
    tool = os.environ.get(processor.prefix_variable, processor.prefix) + name
    if not shutil.which(tool):
        raise FirmwareError(
            f"the {processor.name} cross-compiler is missing: there is no {tool}. On Debian or Ubuntu: apt-get "
            f"install {processor.package}. For another GCC, set {processor.prefix_variable} to what precedes "
            "gcc in its name"
        )
    return tool


def _host_compiler() -> list[str]:
    command = shlex.split(os.environ.get("CC", "")) or ["cc"]
    if not shutil.which(command[0]):
        raise FirmwareError(
            f"this machine's C compiler is missing: there is no {command[0]}. On Debian or Ubuntu: "
            "apt-get install gcc libc6-dev. For another compiler, set CC"
        )
    return command


def run(command: Sequence[str | Path], doing: str) -> str:
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode:
        lines = done.stderr.strip().splitlines()[:_MOST_LINES]
        raise FirmwareError("\n  ".join([f"{command[0]} could not {doing}:", *lines]))
    return done.stdout


def build_library(files: Sequence[Path], library: Path, *flags: str) -> Path:
    """A shared library for this machine."""
    run(
        [*_host_compiler(), "-std=c99", "-shared", "-fPIC", *flags, *files, "-o", library],
        "compile for the host",
    )
    return library


def _harness_flags(sources: Sources) -> list[str]:
    return [f"-I{sources.folder / 'src'}", f"-DSTAGES={sources.stages}"]


def build_for_host(sources: Sources, optimisation: str = "-O1") -> Path:
    flags = [optimisation, "-DHW_PORTABLE", f"-I{sources.folder / 'include'}", *_harness_flags(sources)]
    return build_library([*sources.files, HARNESS], sources.folder / "host.so", *flags)


def link(processor: Processor, files: Sequence[Path], image: Path, kept: Sequence[str]) -> Path:
    """Links with no library at all, and keeps what the functions in `kept` need."""
    options = ["--gc-sections", "--build-id=none", f"--entry={kept[0]}"]
    options += [f"--undefined={name}" for name in kept]
    command = [
        cross_tool("gcc", processor),
        processor.flags[0],
        "-nostdlib",
        "-static",
        f"-T{PACKAGE / 'c/image.ld'}",
    ]
    run(
        [*command, f"-Wl,{','.join(options)}", *files, "-o", image],
        f"link for the {processor.name}, where there is no C library and no floating point",
    )
    return image


def build_for(processor: Processor, sources: Sources, flags: Sequence[str] = ()) -> Path:
    """`flags` follow the usual ones, and so override them."""
    folder = sources.folder
    compiler = [cross_tool("gcc", processor), *_FREESTANDING, *processor.flags, f"-I{folder / 'include'}"]
    jobs = {f"{at}.o": [*flags, str(file)] for at, file in enumerate(sources.files)}
    jobs["memory.o"] = [str(PACKAGE / "example/boards/memory.c")]
    jobs["harness.o"] = [*flags, "-fno-lto", *_harness_flags(sources), str(HARNESS)]
    for name, arguments in jobs.items():
        run([*compiler, *arguments, "-c", "-o", folder / name], f"compile for the {processor.name}")
    return link(processor, [folder / name for name in jobs], folder / "image.elf", _KEPT)
