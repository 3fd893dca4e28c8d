"""Writes the folder that a firmware project takes in."""

import ctypes
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from hearwood.checking import listed_values
from hearwood.writing import check_writable
from hearwood_sim import toolchain
from hearwood_sim.arduino import write_archive
from hearwood_sim.builds import MAKE_FRAGMENT, write_builds
from hearwood_sim.errors import FirmwareError
from hearwood_sim.firmware import Firmware
from hearwood_sim.host import Host
from hearwood_sim.installing import install, read_folder
from hearwood_sim.names import enumerations, value_constants
from hearwood_sim.notices import write_notices
from hearwood_sim.processors import M68020
from hearwood_sim.sources import Sources, write_sources
from hearwood_sim.trim import trim

# The range of the code's size over models, processors and compilers. `hearwood budget` measures it.
CODE_KB = (20, 64)

_HEADER = """\
/* The recognizer that `hearwood export` wrote. */
#ifndef HEARWOOD_MODEL_H
#define HEARWOOD_MODEL_H

#if defined(__INT_MAX__) && __INT_MAX__ < 0x7fffffff
#error "Hearwood needs a processor whose int has 32 bits"
#endif

#ifdef __cplusplus
extern "C" {{
#endif

#include "hearwood_recognizer.h"

#if UINTPTR_MAX > 0xffffffff
#define HW_MODEL_STATE_BYTES {wide}
#else
#define HW_MODEL_STATE_BYTES {narrow}
#endif

/* About how much ROM it takes on a 32-bit processor, with its code. */
#define HW_MODEL_ROM_BYTES {rom}

/* All the RAM that it needs, but for the stack. */
typedef union {{
    void *alignment;
    uint8_t bytes[HW_MODEL_STATE_BYTES];
}} hw_model_state;

extern const hw_recognizer_config hw_model;

/* How many intents it has. */
#define HW_INTENTS {intents}

{names}#ifdef __cplusplus
}}
#endif

#endif
"""


@dataclass(frozen=True)
class Exported:
    senones: int
    all_senones: int
    state_bytes: int  # with 32-bit pointers
    data_bytes: int  # the ROM that the model and the grammar take, roughly
    notes: list[str]


def export(
    firmware: Firmware, out: Path, *, force: bool = False, check: Callable[[Path], object] = check_writable
) -> Exported:
    """Writes `out`/hearwood anew, and the example around it. `install` describes `force` and `check`."""
    library, notes = out / "hearwood", []
    if out.exists() and not out.is_dir():
        raise FirmwareError(f"{out}: it is a file, and the export needs a folder")
    if library.exists() and not (library / MAKE_FRAGMENT).is_file():
        raise FirmwareError(f"{library}: it is in the way, and is not from an earlier export")
    with tempfile.TemporaryDirectory(prefix="hearwood-", ignore_cleanup_errors=True) as folder:
        built = write_sources(firmware, Path(folder))
        # A compiler takes most of an export's time, so only one is run. Wider pointers at most double the state.
        if narrow := _narrow_state(built):
            wide = 2 * narrow
        else:
            narrow = wide = state_bytes(built)
            notes.append(
                "the state is sized for 64-bit pointers, which is safe and a little more than 32 bits need; "
                "with the tools that `hearwood budget` uses it is sized for both"
            )
    files = _library_files(firmware, model_header(firmware, built, wide, narrow))
    if kept := install(files, out, force, check):
        notes.append(f"kept your own {', '.join(kept)}")
    senones = len(trim(firmware).senones), firmware.scorer.gives.senones
    return Exported(*senones, narrow, built.data_bytes, notes)


def state_bytes(sources: Sources) -> int:
    """The size of the recognizer's state with 64-bit pointers."""
    size = Host(toolchain.build_for_host(sources, "-O0")).call("harness_state_size")
    return size * 8 // ctypes.sizeof(ctypes.c_void_p)


def model_header(firmware: Firmware, sources: Sources, wide: int, narrow: int) -> str:
    """hearwood_model.h, for a state of so many bytes with 64-bit and with 32-bit pointers."""
    labels = firmware.grammar.labels
    names = enumerations({"INTENT": labels.intents, "SLOT": labels.slots, "WORD": labels.words})
    names += value_constants(listed_values(firmware.source_grammar))
    rom = sources.data_bytes + 1024 * CODE_KB[1]
    return _HEADER.format(wide=wide, narrow=narrow, rom=rom, intents=len(labels.intents), names=names)


def _library_files(firmware: Firmware, header_text: str) -> dict[str, bytes]:
    """The contents of the folder hearwood/, by their paths in it."""
    with tempfile.TemporaryDirectory(prefix="hearwood-") as folder:
        library = Path(folder)
        sources = write_sources(firmware, library, portable=True)
        write_builds(library, [file.relative_to(library).as_posix() for file in sources.files])
        header = library / "include/hearwood_model.h"
        header.write_bytes(sources.stamp.add_to(header.name, header_text.encode()))
        files = [*sources.files, *sources.headers, header, *write_notices(firmware, library)]
        write_archive(library, [file.relative_to(library).as_posix() for file in files])
        return read_folder(library)


def _narrow_state(sources: Sources) -> int | None:
    """The state's size as the 68020 works it out. It is compiled to align as other 32-bit processors do."""
    try:
        from hearwood_sim.image import Image
        from hearwood_sim.m68020 import M68020Board

        return M68020Board(Image(toolchain.build_for(M68020, sources, ["-O0", "-g0"]))).call(
            "harness_state_size"
        )
    except (ModuleNotFoundError, FirmwareError):  # also a stage that needs a library, which its user may have
        return None
