"""Writes the licence and the credits that go with an export: Hearwood's, the model's and the grammar's."""

import shutil
from pathlib import Path

from hearwood_sim.errors import FirmwareError
from hearwood_sim.firmware import Firmware
from hearwood_sim.sources import PACKAGE

_INTRODUCTION = """\
# Credits

This recognizer is made with Hearwood, which is under the Apache License 2.0: see LICENSE. It holds part of {model}.
Pass on both files with any product that contains it, for example in its manual.
"""


def write_notices(firmware: Firmware, folder: Path) -> list[Path]:
    licence, credits = folder / "LICENSE", folder / "CREDITS.md"
    shutil.copyfile(_licence(), licence)
    credits.write_text(_credits(firmware), "utf-8", "replace")
    return [licence, credits]


def _licence() -> Path:
    for file in (PACKAGE / "runtime/LICENSE", PACKAGE.parent.parent / "LICENSE"):
        if file.is_file():
            return file
    raise FirmwareError(f"{PACKAGE}: the licence is missing; install hearwood again")


def _credits(firmware: Firmware) -> str:
    model = firmware.whole_model
    name, data = model.info.get("name"), model.info.get("credits") or "The model names no sources."
    sections = {
        "Training data": "\n".join(map(str, data)) if isinstance(data, list | tuple) else str(data),
        "Pronunciations": model.lexicon.credit,
        "Grammar": "\n\n".join(firmware.source_grammar.credits),
    }
    introduction = _INTRODUCTION.format(model=f"the model {name}" if name else "a model")
    return introduction + "".join(
        f"\n## {title}\n\n{text.strip()}\n" for title, text in sections.items() if text
    )
