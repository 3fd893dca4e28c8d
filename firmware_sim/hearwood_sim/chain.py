"""A recognizer seen as a chain of C stages."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hearwood import Format, Model, Recognizer, StageSpec
from hearwood.recognizer import GrammarSource, ModelSource
from hearwood_native.structs import Struct
from hearwood_plugins.decoder import ViterbiDecoder
from hearwood_sim.errors import FirmwareError

_GUIDE = "docs/firmware.md says what a C stage declares"


@dataclass(frozen=True)
class CStage:
    """A front end, encoder or segmenter. One that is part of the runtime has no header and no sources."""

    spec: StageSpec
    host: Any  # the stage as Python runs it
    gives: Format
    symbol: str
    config: Struct
    header: Path | None
    sources: tuple[Path, ...]


class Chain(Recognizer):
    """A recognizer whose stages are all in C. It takes the same arguments."""

    def __init__(self, grammar: GrammarSource, model: ModelSource, **options: Any) -> None:
        model = model if isinstance(model, Model) else Model.load(model)
        super().__init__(grammar, model, **options)
        self.specs, self.whole_model = model.stages, model
        try:
            self.stages = tuple(map(_in_c, model.stages, self._pipeline.stages))
            if not isinstance(self._decoder, ViterbiDecoder):
                raise FirmwareError(f"{model.stages[-1]} cannot run in firmware; only decoder 'viterbi' can")
        except FirmwareError as error:
            raise FirmwareError(f"{model.path or 'the model'}: {error}") from None
        self.decoder, self.typed_wake = self._decoder, self._wake
        self.grammar_credits = self._grammar.credits
        self.frame_step = self.stages[0].gives.frame_step


def _in_c(spec: StageSpec, stage: Any) -> CStage:
    symbol, config = getattr(stage, "symbol", None), getattr(stage, "config", None)
    if symbol is None:
        raise FirmwareError(f"{spec} exists only in Python, so it cannot run in firmware ({_GUIDE})")
    if not isinstance(symbol, str) or not re.fullmatch(r"[A-Za-z_]\w*", symbol, re.ASCII):
        raise FirmwareError(f"{spec}: `symbol` must be a C name, not {symbol!r}")
    if not isinstance(config, Struct):
        raise FirmwareError(f"{spec}: `config` must be a Struct ({_GUIDE})")
    header, sources = getattr(stage, "c_header", None), getattr(stage, "c_sources", ())
    if header is None and not sources and symbol.startswith("hw_"):
        return CStage(spec, stage, stage.gives, symbol, config, None, ())
    if header is None or not sources or isinstance(sources, str | os.PathLike):
        raise FirmwareError(
            f"{spec} must declare a file `c_header` and a list of files `c_sources` ({_GUIDE})"
        )
    files = list(dict.fromkeys(map(Path, [header, *sources])))
    for file in files:
        if not file.is_file():
            raise FirmwareError(f"{spec}: its C file {file} is missing")
        if not re.fullmatch(r"\w[\w.-]*", file.name, re.ASCII):
            raise FirmwareError(f"{spec}: the name of {file} may hold only letters, digits and . _ -")
    if len({file.name for file in files}) < len(files):
        raise FirmwareError(f"{spec}: two of its C files have the same name")
    return CStage(spec, stage, stage.gives, symbol, config, files[0], tuple(files[1:]))
