"""Writes the folder that a firmware project takes in."""

import ctypes
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

from hearwood_sim import toolchain
from hearwood_sim.chain import Chain
from hearwood_sim.errors import FirmwareError
from hearwood_sim.host import Host
from hearwood_sim.sources import PACKAGE, Sources, write_sources
from hearwood_sim.trim import field, used_senones

_HEADER = """\
/* The recognizer that `hearwood export` wrote. */
#ifndef HEARWOOD_MODEL_H
#define HEARWOOD_MODEL_H

#ifdef __cplusplus
extern "C" {{
#endif

#include "hearwood_recognizer.h"

#if UINTPTR_MAX > 0xffffffff
#define HW_MODEL_STATE_BYTES {wide}
#else
#define HW_MODEL_STATE_BYTES {narrow}
#endif

/* All the RAM that it needs, but for the stack. */
typedef union {{
    void *alignment;
    uint8_t bytes[HW_MODEL_STATE_BYTES];
}} hw_model_state;

extern const hw_recognizer_config hw_model;

#ifdef __cplusplus
}}
#endif

#endif
"""

_FRAGMENT = """\
# Include this in a Makefile; compile HEARWOOD_SOURCES as C99, with HEARWOOD_INCLUDE on the include path.
HEARWOOD_DIR := $(dir $(lastword $(MAKEFILE_LIST)))
HEARWOOD_INCLUDE := $(HEARWOOD_DIR)include
HEARWOOD_SOURCES := $(addprefix $(HEARWOOD_DIR), \\
\t{files})
"""


@dataclass(frozen=True)
class Exported:
    senones: int
    all_senones: int
    state_bytes: int  # with 32-bit pointers
    notes: list[str]


def export(chain: Chain, out: Path) -> Exported:
    """Writes `out`/hearwood anew. The example around it is the user's, so a file that is there stays."""
    library, notes = out / "hearwood", []
    if out.exists() and not out.is_dir():
        raise FirmwareError(f"{out}: it is a file, and the export needs a folder")
    if library.exists() and not (library / "hearwood.mk").is_file():
        raise FirmwareError(f"{library}: it is in the way, and is not from an earlier export")
    with tempfile.TemporaryDirectory(prefix="hearwood-") as folder:
        built = write_sources(chain, Path(folder))
        wide = Host(toolchain.build_for_host(built, "-O0")).call("harness_state_size")
        wide *= 8 // ctypes.sizeof(ctypes.c_void_p)
        narrow = _narrow_state(built)
        if narrow is None:
            notes.append(
                "the state is sized for 64-bit pointers, which is safe and a little more than 32 bits need; "
                "with the tools that `hearwood budget` uses it is sized for both"
            )
    library.mkdir(parents=True, exist_ok=True)
    names = " \\\n\t".join(file.relative_to(folder).as_posix() for file in built.files)
    (library / "hearwood.mk").write_text(_FRAGMENT.format(files=names))
    write_sources(chain, library, portable=True)
    (library / "include/hearwood_model.h").write_text(_HEADER.format(wide=wide, narrow=narrow or wide))
    if kept := _add_example(out):
        notes.append(f"kept your own {', '.join(kept)}")
    config = chain.decoder.config
    return Exported(len(used_senones(config)), field(config, "scorer", "senones"), narrow or wide, notes)


def _narrow_state(sources: Sources) -> int | None:
    """The state's size as the 68020 works it out. It is compiled to align as other 32-bit processors do."""
    try:
        from hearwood_sim.emulator import Emulator
        from hearwood_sim.image import Image

        return Emulator(Image(toolchain.build_for_68020(sources, ["-O0"]))).call("harness_state_size")
    except (ModuleNotFoundError, FirmwareError):  # also a stage that needs a library, which its user may have
        return None


def _copy(file: Path, copy: Path) -> None:
    copy.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(file, copy)


def _add_example(out: Path) -> list[str]:
    """Returns the names of the files that were there already, with something else in them."""
    example, kept = PACKAGE / "example", []
    for file in sorted(filter(Path.is_file, example.rglob("*"))):
        name = file.relative_to(example)
        if not (out / name).exists():
            _copy(file, out / name)
        elif (out / name).read_bytes() != file.read_bytes():
            kept.append(name.as_posix())
    return kept
