"""Lays out the C of a recognizer in a folder: the runtime, other people's stages, and the model as data."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hearwood_native.runtime import MARKS, MODES
from hearwood_native.structs import Struct
from hearwood_sim.cdata import ALIGNED, Definitions, braces
from hearwood_sim.configs import field
from hearwood_sim.errors import FirmwareError
from hearwood_sim.firmware import Firmware
from hearwood_sim.stamps import Stamp
from hearwood_sim.trim import search_paths, trim

PACKAGE = Path(__file__).resolve().parent
EXAMPLE = PACKAGE / "example"
COMPILED = (".c", ".S")
_MODEL = "model.c"


@dataclass(frozen=True)
class Sources:
    folder: Path
    files: tuple[Path, ...]  # those to compile
    stages: int  # the decoder included
    stamp: Stamp
    headers: tuple[Path, ...] = ()  # and whatever else is only included
    data_bytes: int = 0  # about what model.c takes on a 32-bit processor


def _runtime() -> Path:
    """An installed package carries the runtime's sources. In a checkout they are in native/."""
    for folder in (PACKAGE / "runtime", PACKAGE.parent.parent / "native"):
        if (folder / "include/hearwood.h").is_file():
            return folder
    raise FirmwareError(f"{PACKAGE}: the runtime's C sources are missing; install hearwood again")


def write_sources(
    firmware: Firmware, folder: Path, *, trimmed: bool = True, portable: bool = False
) -> Sources:
    """The model is cut down to the grammar if `trimmed`, and suits any compiler if `portable`."""
    contents, config = _runtime_files(firmware), firmware.config
    if trimmed:
        config, _, index = trim(firmware)
        contents = _cut_down(firmware, contents, f"{index.__name__}_t")
    for stage in (*firmware.stages, firmware.scorer):
        for file in [stage.header, *stage.sources] if stage.header else []:
            contents[f"stages/{stage.symbol}/{file.name}"] = file.read_bytes()
    data = Definitions(portable)
    fields = _model_fields(firmware, data, config)
    stamp = Stamp.of({**contents, _MODEL: _model(firmware, data, fields)})
    fields["export_stamps"] = data.addresses("export_stamps", stamp.symbols(contents))
    contents[_MODEL] = _model(firmware, data, fields)
    for name, content in contents.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(stamp.add_to(name, content))
    files = tuple(folder / name for name in contents if name.endswith(COMPILED))
    headers = tuple(folder / name for name in contents if not name.endswith(COMPILED))
    return Sources(folder, files, len(firmware.timed), stamp, headers, data.size)


# The stages that few firmwares have, and the files under src/ that only they need.
_OPTIONAL_STAGES = {
    "hw_network": ("scorer/network.c", "scorer/residual.c"),
    "hw_mixtures": ("papers/mixtures.c",),
    "hw_parabola": ("papers/parabola.c",),
}


def _runtime_files(firmware: Firmware) -> dict[str, bytes]:
    """An export has all of src/ in one folder, so that any build system can take src/*.c.

    The optional stages are left out unless the model uses them, since not every linker drops unused code, and even an
    unused file costs ROM for its stamp. Another party's stage may hold any of the runtime's.
    """
    runtime, stages = _runtime(), (*firmware.stages, firmware.scorer)
    unused = [
        runtime / "src" / file
        for symbol, files in _OPTIONAL_STAGES.items()
        if not any(stage.header or stage.symbol == symbol for stage in stages)
        for file in files
    ]
    return {
        f"{part}/{file.name}": re.sub(rb'(#include ")[./\w]*/', rb"\1", file.read_bytes())
        for part in ("include", "src")
        for file in sorted((runtime / part).rglob("*"))
        if file.suffix in (".h", *COMPILED) and file not in unused
    }


def _cut_down(firmware: Firmware, runtime: dict[str, bytes], index: str) -> dict[str, bytes]:
    """The runtime's files with the narrowest index type, and without the code that this firmware does not need."""
    changes = {
        f"HW_NEEDS_{name} 1": f"HW_NEEDS_{name} 0" for name, needed in _needs(firmware).items() if not needed
    }
    changes["uint32_t hw_index;"] = f"{index} hw_index;"
    for old, new in changes.items():
        runtime = {name: text.replace(old.encode(), new.encode()) for name, text in runtime.items()}
    return runtime


def _needs(firmware: Firmware) -> dict[str, Any]:
    """Whether each optional part of the runtime is needed. Another party's stage may hold any of the runtime's."""
    decoder, foreign = firmware.config, any(stage.header for stage in (*firmware.stages, firmware.scorer))
    mels, forests = (
        [each.config for each in firmware.stages if each.symbol == name] for name in ("hw_mel", "hw_trees")
    )
    marks = field(decoder, "labels", "mark_kind")
    return {
        "SPECTRUM": foreign or not all(field(mel, "subbands", "splits") for mel in mels),
        "ALL_TREES": foreign
        or any(field(each, "categories") or not field(each, "sparse") for each in forests),
        "LAZY_SCORES": firmware.scorer.symbol != "hw_packed_tables",
        "SLOT_VALUES": ((marks > MARKS["value"]) & (marks <= MARKS["total"])).any(),
        "FREE_TEXT": MARKS["free"] in marks,
        "KEYWORDS": field(decoder, "mode") in (MODES["spot"], MODES["wake"]),
        "SHORTLISTS": field(decoder, "model", "shortlist"),
        "MANY_TOKENS": any(
            2 * field(decoder, *path, "max_active") + 2 > 256 for path in search_paths(decoder)
        ),
        "BLOCKS": foreign or firmware.scorer.config.fields.get("block_count"),
    }


def _model_fields(firmware: Firmware, data: Definitions, decoder: Struct) -> dict[str, str | int]:
    """The fields of `hw_model`. What they point to is defined in `data`."""
    labels = firmware.grammar.labels
    configs = [
        data.struct(f"{stage.spec.kind}{at}", stage.config) for at, stage in enumerate(firmware.stages)
    ]
    transforms = [
        f"{{&{stage.symbol}, {config}}}" for stage, config in zip(firmware.stages, configs, strict=True)
    ][1:]
    return {
        "frontend": f"&{firmware.stages[0].symbol}",
        "frontend_config": configs[0],
        "transforms": data.table("transforms", "hw_stage", transforms),
        "transform_count": len(transforms),
        "frame_step": firmware.frame_step,
        "decoder": data.struct("decoder", decoder),
        "words": data.strings("word_names", labels.words),
        "intents": data.strings("intent_names", labels.intents),
        "slots": data.strings("slot_names", labels.slots),
        "values": data.strings("value_names", labels.values),
        "wake_phrases": data.strings(
            "wake_phrases", [firmware.typed_wake[each] for each in firmware.grammar.wake_phrases]
        ),
    }


def _model(firmware: Firmware, data: Definitions, fields: dict[str, str | int]) -> bytes:
    initialiser = braces([f".{key} = {item}" for key, item in fields.items()])
    headers = ["hearwood_recognizer.h"]
    headers += [
        f"stages/{stage.symbol}/{stage.header.name}"
        for stage in (*firmware.stages, firmware.scorer)
        if stage.header
    ]
    parts = [
        "/* The model and the grammar, as `hearwood export` wrote them. */",
        "\n".join(f'#include "{header}"' for header in dict.fromkeys(headers)),
        ALIGNED,
        *data.parts,
        f"const hw_recognizer_config hw_model = {initialiser};",
    ]
    return ("\n\n".join(parts) + "\n").encode("ascii")
