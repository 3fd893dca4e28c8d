"""Lays out the C of a recognizer in a folder: the runtime, other people's stages, and the model as data."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from hearwood_native.runtime import MARKS, MODES
from hearwood_sim.cdata import ALIGNED, Definitions, braces
from hearwood_sim.chain import Chain
from hearwood_sim.errors import FirmwareError
from hearwood_sim.trim import field, index_type, searches_of, trim

PACKAGE = Path(__file__).resolve().parent
EXAMPLE = PACKAGE / "example"
COMPILED = (".c", ".S")


@dataclass(frozen=True)
class Sources:
    folder: Path
    files: tuple[Path, ...]  # those to compile
    stages: int  # the decoder included
    headers: tuple[Path, ...] = ()  # and whatever else is only included
    data_bytes: int = 0  # about what model.c takes on a 32-bit processor


def _runtime() -> Path:
    """An installed package carries the runtime's sources. In a checkout they are in native/."""
    for folder in (PACKAGE / "runtime", PACKAGE.parent.parent / "native"):
        if (folder / "include/hearwood.h").is_file():
            return folder
    raise FirmwareError(f"{PACKAGE}: the runtime's C sources are missing; install hearwood again")


def write_sources(chain: Chain, folder: Path, *, trimmed: bool = True, portable: bool = False) -> Sources:
    """The model is cut down to the grammar if `trimmed`, and suits any compiler if `portable`."""
    runtime = _runtime()
    copies = {
        folder / part / file.name: file
        for part in ("include", "src")
        for file in sorted((runtime / part).iterdir())
        if file.suffix in (".h", *COMPILED)
    }
    for stage in chain.stages:
        for file in [stage.header, *stage.sources] if stage.header else []:
            copies[folder / "stages" / stage.symbol / file.name] = file
    for copy, file in copies.items():
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)
    if trimmed:
        _leave_out_unneeded(chain, folder / "src/needs.h")
        header, index = folder / "include/hearwood.h", index_type(chain.decoder.config).__name__
        header.write_text(header.read_text().replace("uint32_t hw_index;", f"{index}_t hw_index;"))
    model, data = folder / "model.c", Definitions(portable)
    model.write_text(_model(chain, data, trimmed), "ascii")
    files = (*(copy for copy in copies if copy.suffix in COMPILED), model)
    headers = tuple(copy for copy in copies if copy.suffix not in COMPILED)
    return Sources(folder, files, len(chain.specs), headers, data.size)


def _leave_out_unneeded(chain: Chain, header: Path) -> None:
    """Another party's stage may hold any of the runtime's."""
    decoder, foreign = chain.decoder.config, any(stage.header for stage in chain.stages)
    mels, forests = (
        [each.config for each in chain.stages if each.symbol == name] for name in ("hw_mel", "hw_trees")
    )
    needs = {
        "SPECTRUM": foreign or not all(field(mel, "subbands", "splits") for mel in mels),
        "ALL_TREES": foreign
        or any(field(each, "categories") or not field(each, "sparse") for each in forests),
        "UNPACKED": not field(decoder, "scorer", "packed"),
        "SPELLING": (field(decoder, "labels", "mark_kind") > MARKS["value"]).any(),
        "KEYWORDS": field(decoder, "mode") in (MODES["spot"], MODES["wake"]),
        "MANY_TOKENS": any(2 * field(each, "max_active") + 2 > 256 for each in searches_of(decoder)),
        "BLOCKS": field(decoder, "scorer", "block_count"),
    }
    text = header.read_text()
    for name, needed in needs.items():
        text = text.replace(f"HW_NEEDS_{name} 1", f"HW_NEEDS_{name} {bool(needed):d}")
    header.write_text(text)


def _model(chain: Chain, data: Definitions, trimmed: bool) -> str:
    labels, decoder = chain.decoder.labels, chain.decoder.config
    configs = [data.struct(f"{stage.spec.kind}{at}", stage.config) for at, stage in enumerate(chain.stages)]
    transforms = [
        f"{{&{stage.symbol}, {config}}}" for stage, config in zip(chain.stages, configs, strict=True)
    ][1:]
    fields = {
        "frontend": f"&{chain.stages[0].symbol}",
        "frontend_config": configs[0],
        "transforms": data.table("transforms", "hw_stage", transforms),
        "transform_count": len(transforms),
        "frame_step": chain.frame_step,
        "decoder": data.struct("decoder", trim(decoder) if trimmed else decoder),
        "words": data.strings("word_names", labels.words),
        "intents": data.strings("intent_names", labels.intents),
        "slots": data.strings("slot_names", labels.slots),
        "values": data.strings("value_names", labels.values),
        "wake_phrases": data.strings(
            "wake_phrases", [chain.typed_wake[each] for each in chain.decoder.wake_phrases]
        ),
    }
    initialiser = braces([f".{key} = {item}" for key, item in fields.items()])
    headers = ["hearwood_recognizer.h"]
    headers += [f"stages/{stage.symbol}/{stage.header.name}" for stage in chain.stages if stage.header]
    parts = [
        "/* The model and the grammar, as `hearwood export` wrote them. */",
        "\n".join(f'#include "{header}"' for header in dict.fromkeys(headers)),
        ALIGNED,
        *data.parts,
        f"const hw_recognizer_config hw_model = {initialiser};",
    ]
    return "\n\n".join(parts) + "\n"
