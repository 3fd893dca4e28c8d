"""One stream in the C runtime: a decoder, and any stages in C that run before it."""

import mmap
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hearwood_native._runtime import ffi, lib
from hearwood_native.evidence import TRACE_ENTRY
from hearwood_native.hypothesis import Event, Hypothesis, copy_event, copy_hypothesis
from hearwood_native.runtime import C_MODULE, MAX_FEATURE
from hearwood_native.structs import Field, Linked, Pointer, Struct, Symbol

_TRACE_CAPACITY = 2048
_feed_samples = lib.hw_feed_samples

# An utterance's best hypothesis, its rival if it is ambiguous, and then its runners-up.
Ranked = list[Hypothesis]


class Stage(NamedTuple):
    """A front end, encoder or segmenter in C, and the format that it declares for its units."""

    functions: Symbol
    config: Pointer
    features: int
    codes: Sequence[int]


class BadStage(ValueError):
    """The stage at `place` gave a unit that breaks its format."""

    def __init__(self, place: int) -> None:
        super().__init__(f"gave a feature beyond ±{MAX_FEATURE}, a code out of range, or a duration of 0")
        self.place = place


def _new_state(size: int) -> Any:
    """Zeroed memory that costs nothing until it is used. Most of a search's is for longer speech than it will hear."""
    return ffi.from_buffer("uint64_t[]", mmap.mmap(-1, size + 8, access=mmap.ACCESS_COPY))


def _recognizer_config(stages: Sequence[Stage], feed: Any) -> Linked:
    """An hw_recognizer_config, but for its decoder. An hw_guard follows each stage."""
    transforms = []
    for place, stage in enumerate(stages):
        form = {"feature_count": stage.features, "columns": len(stage.codes), "stage": place}
        guard = Pointer(
            Struct("hw_guard_config", {**form, "limits": np.array(stage.codes, np.uint32)}), C_MODULE
        )
        guard.address().feed = feed
        transforms += [(stage.functions, stage.config), (Symbol("hw_guard", C_MODULE), guard)]
    (frontend, config), *rest = transforms
    later = [Struct("hw_stage", {"functions": functions, "config": its}) for functions, its in rest]
    fields: dict[str, Field] = {
        "frontend": frontend,
        "frontend_config": config,
        "transforms": later,
        "transform_count": len(later),
    }
    return Linked(ffi, Struct("hw_recognizer_config", fields))


class Stream:
    """`config` is an hw_decoder_config. With `stages` the stream can be pushed samples, and in any case units.

    Events gather in `events`. `traced` is called with the verifier's evidence on each utterance that it has weighed.
    """

    def __init__(
        self,
        config: Pointer,
        stages: Sequence[Stage] = (),
        traced: Callable[[NDArray[Any]], None] | None = None,
    ) -> None:
        self._feed = ffi.new("hw_feed *")
        self._recognizer = _recognizer_config(stages, self._feed) if stages else None
        self._traced, self._trace = traced, ffi.NULL
        if traced:
            self._entries = ffi.new("hw_trace_entry[]", _TRACE_CAPACITY)
            self._trace = ffi.new("hw_trace *", {"entries": self._entries, "capacity": _TRACE_CAPACITY})
        self._config, self._state = config, _new_state(0)
        self.reset()

    def reset(self) -> None:
        """Starts a new stream, with the present grammar."""
        config, feed = self._config.address(), self._feed
        if whole := self._recognizer and self._recognizer.pointer:
            whole.decoder = config
        size = lib.hw_recognizer_size(whole) if whole else lib.hw_decoder_size(config)
        if ffi.sizeof(self._state) < size:
            self._state = _new_state(size)
        feed.recognizer = lib.hw_recognizer_init(self._state, size, whole) if whole else ffi.NULL
        feed.decoder = (
            lib.hw_recognizer_decoder(feed.recognizer) if whole else lib.hw_decoder_init(self._state, config)
        )
        feed.frames = feed.faulty = 0
        lib.hw_feed_trace(feed, self._trace)
        # C goes on using these two after a switch of grammar has dropped the config that holds them.
        self._lasting = [self._config.struct.fields[name] for name in ("model", "wake")]
        self._switched_state = None
        self.events: list[Event] = []

    def switch(self, config: Pointer) -> None:
        """Goes on with another grammar, for the same model, mode and wake phrases."""
        state = _new_state(lib.hw_decoder_switch_size(config.address()))
        lib.hw_decoder_switch(self._feed.decoder, state, config.address())
        self._config, self._switched_state = config, state

    def enable(self, intent: int, on: bool) -> None:
        lib.hw_decoder_enable(self._feed.decoder, intent, on)

    def set_threshold(self, threshold_q15: int) -> None:
        lib.hw_decoder_set_threshold(self._feed.decoder, threshold_q15)

    def wake(self) -> None:
        lib.hw_decoder_wake(self._feed.decoder)

    def sleep(self) -> None:
        lib.hw_decoder_sleep(self._feed.decoder)

    @property
    def frames(self) -> int:
        """How many have been searched since the reset."""
        return int(self._feed.frames)

    def hear(self, samples: NDArray[np.int16]) -> None:
        """Shows the decoder the audio of the units that are pushed next."""
        # A copy is contiguous and aligned, and quicker than checking for that.
        samples = np.array(samples, np.int16)
        lib.hw_decoder_hear(self._feed.decoder, ffi.from_buffer("int16_t[]", samples), len(samples))

    def push_samples(self, pcm: bytes) -> list[Ranked] | None:
        """The utterances that the audio ends, or None if there is neither an utterance nor an event.

        This runs for every push of live audio, so it is kept short.
        """
        if not _feed_samples(self._feed, pcm, len(pcm), 0):
            return None
        found = self._news()
        while _feed_samples(self._feed, pcm, len(pcm), self._feed.place):
            found += self._news()
        return found

    def push_units(self, block: Any) -> Iterator[Ranked]:
        """The utterances that the units end. `block` is what `Shape.lend` gave."""
        self._feed.place = 0
        while lib.hw_feed_units(self._feed, block, self._feed.place):
            yield from self._news()

    def drain(self) -> Iterator[Ranked]:
        """Ends the stream, and gives the utterances that were under way."""
        while lib.hw_feed_drain(self._feed):
            yield from self._news()
        if self._config.address().mode == lib.HW_WAKE:  # a phrase that was refused has a trace, and no result
            self._give_trace()

    def partial(self) -> Hypothesis | None:
        result = lib.hw_decoder_partial(self._feed.decoder)
        return self._copy(result) if result else None

    def _news(self) -> list[Ranked]:
        """Takes whatever the feed has stopped for."""
        feed = self._feed
        if feed.faulty:
            place, feed.faulty = feed.faulty - 1, 0
            raise BadStage(place)
        if event := lib.hw_decoder_event(feed.decoder):
            self.events.append(copy_event(event))
        return [self._ranked(feed.result)] if feed.result else []

    def _copy(self, result: Any) -> Hypothesis:
        return copy_hypothesis(result, self._config.address().labels.slots)

    def _give_trace(self) -> None:
        if self._traced and self._trace.count:
            self._traced(np.frombuffer(ffi.buffer(self._entries), TRACE_ENTRY, self._trace.count).copy())
            self._trace.count = 0

    def _ranked(self, result: Any) -> Ranked:
        decoder, ranked = self._feed.decoder, [self._copy(result)]
        self._give_trace()
        if result.status == lib.HW_AMBIGUOUS and (rival := lib.hw_decoder_rival(decoder)):
            ranked.append(self._copy(rival))
        for rank in range(1, self._config.address().search.n_best):
            if other := lib.hw_decoder_alternative(decoder, rank):
                ranked.append(self._copy(other))
        return ranked
