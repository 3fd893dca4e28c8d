"""The decoder stage. It holds a model, the present compiled grammar, and the stream that C runs on the two."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from hearwood import (
    SAMPLE_RATE,
    Event,
    Format,
    Params,
    PluginError,
    Pronunciations,
    Result,
    Samples,
    Scores,
    SearchOptions,
    Units,
    WordGraph,
)
from hearwood.offers import Cache, RunsInC
from hearwood_native import runtime
from hearwood_native.evidence import SPOT_ENTRY
from hearwood_native.stream import BadStage, Ranked, Stage, Stream
from hearwood_native.structs import Pointer, Struct, Symbol
from hearwood_plugins.decoder.compiled import CompiledGrammar, compile_grammar, threshold_q15
from hearwood_plugins.decoder.model import CScorer, DecoderModel
from hearwood_plugins.decoder.results import to_alternative, to_event, to_result
from hearwood_plugins.native_stage import block_of, misfit, shape_of

# The C runtime counts frames modulo this.
CLOCK_PERIOD = 2**32


def _in_c(stage: RunsInC, c_type: str) -> tuple[Symbol, Pointer]:
    """A stage's functions, which must be a `c_type`, and its config."""
    functions, config = Symbol(stage.symbol, stage.c_module), Pointer(stage.config, stage.c_module)
    ffi = stage.c_module.ffi
    try:
        ffi.new(f"{c_type} *", functions.address()[0])
        config.address()
    except (ffi.error, TypeError, KeyError, OverflowError) as error:
        name = type(stage).__name__
        raise PluginError(f"{name} needs an {c_type} and its config in its C module: {error}") from None
    return functions, config


class ViterbiDecoder:
    """Beam search of a grammar's HMMs over any scorer's costs, in integers."""

    takes: ClassVar[frozenset[str]] = frozenset({"costs"})
    lookahead = 0
    spots_wake_phrases = shares_grammars = True
    c_module = runtime.C_MODULE
    grammar: CompiledGrammar  # once there is one

    def __init__(self, params: Params, source: Format) -> None:
        self._model = DecoderModel(params, source)
        self.hmms = self._model.hmms
        # Until `run_in_c`, the costs come from Python.
        given = Struct("hw_given_costs_config", {"senones": int(source.senones)})
        self._scorer = CScorer(Symbol("hw_given_costs", self.c_module), Pointer(given, self.c_module))
        self._takes = runtime.Shape(source.senones, (2,))
        self._acoustic_model: Pointer | None = None
        self._c_stages: list[Stage] = []
        self._c_names: list[str] = []
        self._traced: Callable[[NDArray[Any]], None] | None = None
        self._stream: Stream | None = None
        self._events: list[Event] = []
        self._origin = 0  # the frame at which the stream's own clock started
        self._heard = 0  # samples that `hear` has been given
        # What the program has chosen, which outlasts a stream.
        self._intents: Collection[str] | None = None
        self._threshold = 0.0
        self._asleep = False

    def run_in_c(self, before: Sequence[Any], scorer: Any, source: Format) -> Self:
        """Has C call the scorer, and any stages `before` it. The decoder is then its own `Feed`."""
        self._scorer, self._takes = CScorer(*_in_c(scorer, "hw_scorer")), shape_of(source)
        self._c_stages = [
            Stage(
                *_in_c(stage, "hw_transform" if place else "hw_frontend"),
                stage.gives.features,
                stage.gives.codes,
            )
            for place, stage in enumerate(before)
        ]
        self._c_names = [type(stage).__name__ for stage in before]
        return self

    def compile_grammar(
        self, graph: WordGraph, pronunciations: Pronunciations, options: SearchOptions, cache: Cache | None
    ) -> CompiledGrammar:
        self._acoustic_model = self._acoustic_model or self._model.in_c(self._scorer)
        return compile_grammar(self._model, self._acoustic_model, graph, pronunciations, options, cache)

    def switch_grammar(self, compiled: CompiledGrammar) -> None:
        old = self._stream
        if old and compiled.can_follow(self.grammar):
            old.switch(compiled.config)
        else:
            self._stream = Stream(compiled.config, self._c_stages, self._traced)
            if old:
                # In another mode only the clock runs on. What has been heard and not yet searched is lost.
                list(old.drain())
                self._origin += old.frames
                ahead = self._heard - self._origin * self._model.source.frame_step
                self._stream.hear(np.zeros(max(0, ahead), np.int16))
        self.grammar, self._threshold = compiled, compiled.options.threshold
        if self._intents is not None:
            self.set_intents(self._intents)

    def prepare(self, graph: WordGraph, pronunciations: Pronunciations, options: SearchOptions) -> None:
        self.switch_grammar(self.compile_grammar(graph, pronunciations, options, None))

    def set_intents(self, names: Collection[str] | None) -> None:
        stream, self._intents = self._running(), names
        for number, intent in enumerate(self.grammar.labels.intents):
            stream.enable(number, names is None or intent in names)

    def set_threshold(self, threshold: float) -> None:
        self._threshold = threshold
        self._running().set_threshold(threshold_q15(threshold))

    def wake(self) -> None:
        self._asleep = False
        self._running().wake()

    def sleep(self) -> None:
        self._asleep = True
        self._running().sleep()

    def hear(self, samples: Samples) -> None:
        self._running().hear(samples)
        self._heard += len(samples)

    def push(self, scores: Scores) -> list[Result]:
        steady = scores.steady.astype(np.uint16)[:, None]
        return self._push_block((scores.costs, steady, scores.durations), bounded=False)

    def push_units(self, units: Units) -> list[Result]:
        return self._push_block(block_of(units), bounded=True)

    def push_samples(self, pcm: bytes) -> list[Result] | None:
        try:
            found = self._running().push_samples(pcm)
        except BadStage as error:
            raise self._blamed(error) from None
        return None if found is None else self._results(found)

    def flush(self) -> list[Result]:
        try:
            results, events = self._results(self._running().drain()), self._events
        except BadStage as error:
            raise self._blamed(error) from None
        self.reset()
        self._events = events
        return results

    def reset(self) -> None:
        self._events, self._origin, self._heard = [], 0, 0
        if self._stream:
            self._stream.reset()
            self.set_threshold(self._threshold)
            if self._intents is not None:
                self.set_intents(self._intents)
            if self._asleep:
                self.sleep()

    def events(self) -> list[Event]:
        events, self._events = self._events, []
        return events

    @property
    def partial(self) -> str:
        found = self._stream.partial() if self._stream else None
        return to_alternative(found, self.grammar.labels).text if found else ""

    @property
    def notices(self) -> tuple[str, ...]:
        return self.grammar.notices if self._stream else ()

    def false_alarms(self, phrase: str, phones: Sequence[str]) -> tuple[float, list[str]] | None:
        alarms = self._model.verifier.alarms
        return alarms.expected(phrase, phones) if alarms else None

    def trace_verifier(self, traced: Callable[[NDArray[Any], list[str]], None]) -> None:
        def text(kind: int, label: int) -> str:
            if kind != SPOT_ENTRY:
                return self.grammar.labels.text(label) or ""
            return self.grammar.wake_phrases[label] if self.grammar.wake_phrases else ""

        self._traced = lambda trace: traced(
            trace, [*map(text, trace["kind"].tolist(), trace["label"].tolist())]
        )
        self._stream = None

    def _running(self) -> Stream:
        if self._stream is None:
            raise PluginError("the decoder has no grammar: call prepare first")
        return self._stream

    def _push_block(self, block: runtime.Block, bounded: bool) -> list[Result]:
        try:
            lent = self._takes.lend(block, bounded)
        except runtime.BadBlock as error:
            raise misfit(self, error) from None
        return self._results(self._running().push_units(lent))

    def _blamed(self, error: BadStage) -> PluginError:
        return PluginError(f"{self._c_names[error.place]} {error}")

    def _results(self, found: Iterable[Ranked]) -> list[Result]:
        """Also takes the events, while the grammar and the clock are still those that they came with."""
        results = [to_result(ranked, self.grammar, self._seconds) for ranked in found]
        events = self._running().events
        self._events += [to_event(event, self.grammar, self._seconds) for event in events]
        events.clear()
        return results

    def _seconds(self, frame: int) -> float:
        """The time of a past frame of the C runtime, whose clock may have wrapped round."""
        now = self._running().frames
        age = (now - frame) % CLOCK_PERIOD
        return (self._origin + now - age) * self._model.source.frame_step / SAMPLE_RATE
