"""Lays out the C of a recognizer in a folder: the runtime, other people's stages, and the model as data."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hearwood_native.runtime import MARKS, MODES
from hearwood_sim.cdata import ALIGNED, Definitions, braces
from hearwood_sim.chain import Chain
from hearwood_sim.errors import FirmwareError
from hearwood_sim.stamps import Stamp
from hearwood_sim.trim import field, index_type, searches_of, trim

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


def write_sources(chain: Chain, folder: Path, *, trimmed: bool = True, portable: bool = False) -> Sources:
    """The model is cut down to the grammar if `trimmed`, and suits any compiler if `portable`."""
    contents = _runtime_files()
    if trimmed:
        contents = _cut_down(chain, contents)
    for stage in chain.stages:
        for file in [stage.header, *stage.sources] if stage.header else []:
            contents[f"stages/{stage.symbol}/{file.name}"] = file.read_bytes()
    data = Definitions(portable)
    fields = _model_fields(chain, data, trimmed)
    stamp = Stamp.of({**contents, _MODEL: _model(chain, data, fields)})
    fields["export_stamps"] = data.addresses("export_stamps", stamp.symbols(contents))
    contents[_MODEL] = _model(chain, data, fields)
    for name, content in contents.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(stamp.add_to(name, content))
    files = tuple(folder / name for name in contents if name.endswith(COMPILED))
    headers = tuple(folder / name for name in contents if not name.endswith(COMPILED))
    return Sources(folder, files, len(chain.specs), stamp, headers, data.size)


def _runtime_files() -> dict[str, bytes]:
    runtime = _runtime()
    return {
        file.relative_to(runtime).as_posix(): file.read_bytes()
        for part in ("include", "src")
        for file in sorted((runtime / part).rglob("*"))
        if file.suffix in (".h", *COMPILED)
    }


def _cut_down(chain: Chain, runtime: dict[str, bytes]) -> dict[str, bytes]:
    """The runtime's files with the narrowest index type, and without the code that the chain does not need."""
    changes = {
        f"HW_NEEDS_{name} 1": f"HW_NEEDS_{name} 0" for name, needed in _needs(chain).items() if not needed
    }
    changes["uint32_t hw_index;"] = f"{index_type(chain.decoder.config).__name__}_t hw_index;"
    for old, new in changes.items():
        runtime = {name: text.replace(old.encode(), new.encode()) for name, text in runtime.items()}
    return runtime


def _needs(chain: Chain) -> dict[str, Any]:
    """Whether each optional part of the runtime is needed. Another party's stage may hold any of the runtime's."""
    decoder, foreign = chain.decoder.config, any(stage.header for stage in chain.stages)
    mels, forests = (
        [each.config for each in chain.stages if each.symbol == name] for name in ("hw_mel", "hw_trees")
    )
    return {
        "SPECTRUM": foreign or not all(field(mel, "subbands", "splits") for mel in mels),
        "ALL_TREES": foreign
        or any(field(each, "categories") or not field(each, "sparse") for each in forests),
        "UNPACKED": not field(decoder, "scorer", "packed"),
        "SPELLING": (field(decoder, "labels", "mark_kind") > MARKS["value"]).any(),
        "KEYWORDS": field(decoder, "mode") in (MODES["spot"], MODES["wake"]),
        "MANY_TOKENS": any(2 * field(each, "max_active") + 2 > 256 for each in searches_of(decoder)),
        "BLOCKS": field(decoder, "scorer", "block_count"),
    }


def _model_fields(chain: Chain, data: Definitions, trimmed: bool) -> dict[str, str | int]:
    """The fields of `hw_model`. What they point to is defined in `data`."""
    labels, decoder = chain.decoder.labels, chain.decoder.config
    configs = [data.struct(f"{stage.spec.kind}{at}", stage.config) for at, stage in enumerate(chain.stages)]
    transforms = [
        f"{{&{stage.symbol}, {config}}}" for stage, config in zip(chain.stages, configs, strict=True)
    ][1:]
    return {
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


def _model(chain: Chain, data: Definitions, fields: dict[str, str | int]) -> bytes:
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
    return ("\n\n".join(parts) + "\n").encode("ascii")
