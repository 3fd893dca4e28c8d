"""A recognizer as firmware: each of its stages as C, with its config."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hearwood import Format, GrammarSource, Model, ModelSource, Recognizer, StageSpec
from hearwood_native.structs import Pointer, Struct, Symbol
from hearwood_plugins.decoder import ViterbiDecoder
from hearwood_sim.configs import changed
from hearwood_sim.errors import FirmwareError

_GUIDE = "docs/building/firmware.md says what a C stage declares"


@dataclass(frozen=True)
class CStage:
    """Any stage but the decoder. One that is part of the runtime has no header and no sources."""

    spec: StageSpec
    host: Any  # the stage as Python runs it
    gives: Format
    symbol: str
    config: Struct
    header: Path | None
    sources: tuple[Path, ...]


class Firmware(Recognizer):
    """A recognizer whose stages are all in C. It takes the same arguments.

    `stages` are those before the `scorer`. `config` is the hw_decoder_config of its compiled `grammar`.
    """

    def __init__(self, grammar: GrammarSource, model: ModelSource, **options: Any) -> None:
        model = model if isinstance(model, Model) else Model.load(model)
        super().__init__(grammar, model, **options)
        self.engine, self.whole_model = self._engine, model
        pipeline, decoder, specs = self.engine.pipeline, self.engine.decoder, self.engine.specs
        try:
            self.stages = tuple(map(_in_c, specs, pipeline.stages))
            if self.channels > 1:
                raise FirmwareError(f"{specs[0]} takes {self.channels} channels, and firmware has one")
            if not isinstance(decoder, ViterbiDecoder):
                raise FirmwareError(f"{specs[-1]} cannot run in firmware; only decoder 'viterbi' can")
            self.scorer = _in_c(specs[-2], pipeline.scorer)
        except FirmwareError as error:
            raise FirmwareError(f"{model.path or 'the model'}: {error}") from None
        self.grammar, self.typed_wake = decoder.grammar, self._wake
        # On the host, the decoder may be given its costs by the scorer's Python.
        scorer = {"scorer": Symbol(self.scorer.symbol), "scorer_config": Pointer(self.scorer.config)}
        self.config = changed(self.grammar.config.struct, "model", **scorer)
        self.source_grammar = self._compiled.grammar
        self.frame_step = self.stages[0].gives.frame_step
        # What a budget times. The search asks the scorer for each cost as it goes, so the two are timed together.
        self.timed = (*specs[:-2], specs[-1])

    @property
    def disabled(self) -> list[int]:
        """The numbers of the intents that `set_intents` has turned off."""
        chosen, names = self._intents, self.grammar.labels.intents
        return [] if chosen is None else [number for number, name in enumerate(names) if name not in chosen]


def _in_c(spec: StageSpec, stage: Any) -> CStage:
    symbol, config = getattr(stage, "symbol", None), getattr(stage, "config", None)
    if symbol is None:
        raise FirmwareError(
            f"{spec} exists only in Python, so this model is for hosts, and cannot run in firmware ({_GUIDE})"
        )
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
