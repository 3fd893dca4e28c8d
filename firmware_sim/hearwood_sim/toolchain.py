"""Runs the C compilers: the host's, and the cross-compiler for the 68020."""

import os
import shlex
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from hearwood_sim.errors import FirmwareError
from hearwood_sim.sources import PACKAGE, Sources

HARNESS = PACKAGE / "c/harness.c"
# example/Makefile has the same.
M68020_FLAGS = ("-m68020", "-msoft-float", "-malign-int", "-O3", "-fomit-frame-pointer")
_FREESTANDING = ("-std=c99", "-ffreestanding", "-fno-pic", "-ffunction-sections", "-fdata-sections", "-g")
# What stays in the image though nothing there calls it.
_ENTRIES = ("state_size", "unscored", "open", "take", "start", "push", "finish")
_KEPT = (*(f"harness_{name}" for name in _ENTRIES), "hw_recognizer_partial")
_MOST_LINES = 20


def cross_tool(name: str) -> str:
    tool = os.environ.get("HEARWOOD_M68K_PREFIX", "m68k-linux-gnu-") + name
    if not shutil.which(tool):
        raise FirmwareError(
            f"the 68020 cross-compiler is missing: there is no {tool}. On Debian or Ubuntu: apt-get install "
            "gcc-m68k-linux-gnu. For another GCC, set HEARWOOD_M68K_PREFIX, as in m68k-elf-"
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


def link_for_68020(files: Sequence[Path], image: Path, kept: Sequence[str]) -> Path:
    """Links with no library at all, and keeps what the functions in `kept` need."""
    options = [
        "--gc-sections",
        "--build-id=none",
        f"--entry={kept[0]}",
        *(f"--undefined={name}" for name in kept),
    ]
    script = PACKAGE / "c/m68020.ld"
    command = [
        cross_tool("gcc"),
        "-m68020",
        "-nostdlib",
        "-static",
        f"-T{script}",
        f"-Wl,{','.join(options)}",
    ]
    run(
        [*command, *files, "-o", image],
        "link for the 68020, where there is no C library and no floating point",
    )
    return image


def build_for_68020(sources: Sources, flags: Sequence[str] = ()) -> Path:
    """`flags` follow the usual ones, and so override them."""
    compiler = [cross_tool("gcc"), *_FREESTANDING, *M68020_FLAGS, f"-I{sources.folder / 'include'}"]
    jobs = {f"{at}.o": [*flags, str(file)] for at, file in enumerate(sources.files)}
    jobs["memory.o"] = [str(PACKAGE / "example/boards/memory.c")]
    jobs["harness.o"] = [*flags, "-fno-lto", *_harness_flags(sources), str(HARNESS)]
    for name, arguments in jobs.items():
        run([*compiler, *arguments, "-c", "-o", sources.folder / name], "compile for the 68020")
    return link_for_68020([sources.folder / name for name in jobs], sources.folder / "m68020.elf", _KEPT)
