"""The C runtime's stages, run over blocks. Configs must have been checked; blocks are checked here."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hearwood_native import _runtime
from hearwood_native._runtime import ffi, lib
from hearwood_native.evidence import NOTE
from hearwood_native.structs import Linked, Struct

C_MODULE: Any = _runtime
MAX_FEATURE: int = lib.HW_MAX_FEATURE
MAX_ACTIVATION: int = lib.HW_MAX_ACTIVATION
MAX_COST: int = lib.HW_MAX_COST
RESERVE: int = lib.HW_RESERVE
NONE: int = lib.HW_NONE
CERTAIN: int = lib.HW_CERTAIN
NO_LABEL: int = lib.HW_NO_LABEL
SILENCE_LABEL: int = lib.HW_SILENCE_LABEL
GARBAGE_LABEL: int = lib.HW_GARBAGE_LABEL
SILENT: int = lib.HW_SILENT
MAY_END: int = lib.HW_MAY_END
MUST_END: int = lib.HW_MUST_END
PAUSE: int = lib.HW_PAUSE
GARBAGE: int = lib.HW_GARBAGE
MODES: dict[str, int] = {
    name: getattr(lib, f"HW_{name.upper()}") for name in ("utterances", "single", "spot", "wake")
}
MARKS: dict[str, int] = {
    name.removeprefix("HW_MARK_").lower(): getattr(lib, name)
    for name in dir(lib)
    if name.startswith("HW_MARK_")
}
EVENT_WAKE: int = lib.HW_EVENT_WAKE
PART_WORD: int = lib.HW_PART_WORD
PART_TEXT: int = lib.HW_PART_TEXT
PART_NUMBER: int = lib.HW_PART_NUMBER
PART_JSON: int = lib.HW_PART_JSON
PART_DIGITS: int = lib.HW_PART_DIGITS
PART_NEXT: int = lib.HW_PART_NEXT
REASONS: dict[int, str | None] = {
    lib.HW_ACCEPTED: None,
    lib.HW_LOW_CONFIDENCE: "low confidence",
    lib.HW_INCOMPLETE: "incomplete",
    lib.HW_NO_SPEECH: "no speech",
    lib.HW_TOO_LONG: "too long",
    lib.HW_AMBIGUOUS: "ambiguous",
    lib.HW_UNEXPLAINED: "unexplained speech",
    lib.HW_DECOY: "decoy",
}

# Features, codes and durations.
Block = tuple[NDArray[np.int16], NDArray[np.uint16], NDArray[np.uint16]]
_BLOCK_TYPES = (np.dtype(np.int16), np.dtype(np.uint16), np.dtype(np.uint16))
_INT16S, _UINT16S = ffi.typeof("int16_t[]"), ffi.typeof("uint16_t[]")
# Units that a stage's output arrays hold at least. Live audio brings one unit a call, and making arrays for each
# would cost as much as the stage's own work.
_LEAST_ROOM = 128
_MOST_NOTES = 256


class BadBlock(ValueError):
    """Units that do not fit the format that their source declared."""


class Shape:
    """The width of a stream's units, and how many codes each column has."""

    def __init__(self, features: int, codes: Sequence[int]) -> None:
        self._features, self._columns = features, len(codes)
        self._limits = ffi.new("uint32_t[]", list(codes))
        self._block = ffi.new("hw_block *", {"feature_count": features, "columns": len(codes)})
        self._keep: object = None

    def _point_at(
        self, features: NDArray[Any], codes: NDArray[Any], durations: NDArray[Any], count: int
    ) -> Any:
        block = self._block
        self._keep = block.features, block.codes, block.durations = (
            ffi.from_buffer(_INT16S, features),
            ffi.from_buffer(_UINT16S, codes),
            ffi.from_buffer(_UINT16S, durations),
        )
        block.count = count
        return block

    def lend(self, block: Block) -> Any:
        """The block as C sees it, until the next call."""
        features, codes, durations = block
        count = len(durations)
        if (
            features.shape != (count, self._features)
            or codes.shape != (count, self._columns)
            or durations.ndim != 1
        ):
            raise BadBlock(f"expected {self._features} features and {self._columns} codes for each unit")
        if (features.dtype, codes.dtype, durations.dtype) != _BLOCK_TYPES:
            raise BadBlock("expected int16 features, and uint16 codes and durations")
        try:
            lent = self._point_at(features, codes, durations, count)
        except ValueError:  # not contiguous
            lent = self._point_at(features.copy(), codes.copy(), durations.copy(), count)
        if not lib.hw_block_valid(lent, self._limits):
            raise BadBlock(f"a feature is beyond ±{MAX_FEATURE}, a code is out of range, or a duration is 0")
        return lent

    def blank(self, room: int) -> tuple[Block, Any]:
        """Arrays for `room` units, and an empty block that C appends to."""
        block = (
            np.empty((room, self._features), np.int16),
            np.empty((room, self._columns), np.uint16),
            np.empty(room, np.uint16),
        )
        return block, self._point_at(*block, 0)


def new_state(size: int) -> Any:
    return ffi.new("uint64_t[]", size // 8 + 1)


class _Stage:
    def __init__(self, symbol: str, config: Struct, gives: Shape, lookahead: int) -> None:
        table = getattr(lib, symbol)
        self._stage = ffi.new(ffi.getctype(ffi.typeof(table), "*"), table)
        self._config = Linked(ffi, config)
        self._state = new_state(self._stage.size(self._config.pointer))
        self._gives, self._lookahead = gives, lookahead
        self._arrays, self._out = gives.blank(0)
        self.reset()

    def reset(self) -> None:
        self._stage.init(self._state, self._config.pointer)

    def _make_room(self, units: int) -> int:
        """The row at which the output for so many units will start. No row is ever used twice."""
        start: int = self._out.count
        room = units + self._lookahead + 1
        if start + room <= len(self._arrays[2]):
            return start
        self._arrays, self._out = self._gives.blank(max(room, _LEAST_ROOM))
        return 0

    def _output(self, start: int, last: bool) -> Block:
        if last:
            self.reset()
        (features, codes, durations), rows = self._arrays, slice(start, self._out.count)
        return features[rows], codes[rows], durations[rows]


class Frontend(_Stage):
    def __init__(self, symbol: str, config: Struct, gives: Shape, lookahead: int, step: int) -> None:
        super().__init__(symbol, config, gives, lookahead)
        self._step = step

    def run(self, samples: NDArray[np.int16], last: bool = False) -> Block:
        if samples.dtype != _BLOCK_TYPES[0] or samples.ndim != 1:
            raise BadBlock("expected one channel of int16 samples")
        flags, count = samples.flags, len(samples)
        buffer = ffi.from_buffer(_INT16S, samples if flags.c_contiguous and flags.aligned else samples.copy())
        start = self._make_room(count // self._step)
        lib.hw_frontend_run(self._stage, self._state, buffer, count, last, self._out)
        return self._output(start, last)


class Transform(_Stage):
    def __init__(self, symbol: str, config: Struct, takes: Shape, gives: Shape, lookahead: int) -> None:
        super().__init__(symbol, config, gives, lookahead)
        self._takes = takes

    def run(self, block: Block, last: bool = False) -> Block:
        lent, start = self._takes.lend(block), self._make_room(len(block[2]))
        lib.hw_transform_run(self._stage, self._state, lent, last, self._out)
        return self._output(start, last)


class Part(NamedTuple):
    """A copy of an hw_part."""

    number: int
    text: int
    kind: int
    decimals: int


def _parts(phrase: Any) -> list[Part]:
    parts = (phrase.parts[i] for i in range(phrase.count))
    return [Part(part.number, part.text, part.kind, part.decimals) for part in parts]


class Reading(NamedTuple):
    """A copy of an hw_result."""

    status: int
    start: int
    end: int
    deficit: int
    confidence_q15: int
    intent: int
    words: list[tuple[int, int, int, int]]  # word, start, end, confidence
    slots: list[tuple[int, int, int, int]]  # value, first, count, confidence
    unexplained: tuple[int, int]
    values: list[list[Part]]
    written: list[Part]
    wake: int


class Event(NamedTuple):
    """A copy of an hw_event."""

    start: int
    end: int
    kind: int
    wake: int
    confidence_q15: int


class Decoder:
    """`noted` is called with the verifier's notes on each utterance that it has weighed.

    Events gather in `events`. `intake` counts the `samples` and `frames` since the last reset.
    """

    def __init__(
        self, config: Struct, takes: Shape, noted: Callable[[NDArray[Any]], None] | None = None
    ) -> None:
        self._config = Linked(ffi, config)
        self._noted, self._notebook = noted, ffi.NULL
        if noted:
            self._notes = ffi.new("hw_note[]", _MOST_NOTES)
            self._notebook = ffi.new("hw_notebook *", {"notes": self._notes, "room": _MOST_NOTES})
        self._state = new_state(lib.hw_decoder_size(self._config.pointer))
        self.intake = ffi.new("hw_intake *")
        self._takes, self._wakes = takes, self._config.pointer.mode == lib.HW_WAKE
        self._next = ffi.new("size_t *")
        self.reset()

    def reset(self) -> None:
        self.events: list[Event] = []
        self._decoder = lib.hw_decoder_init(self._state, self._config.pointer)
        self.intake[0] = (self._decoder, 0, 0)
        lib.hw_decoder_take_notes(self._decoder, self._notebook)

    def hear(self, samples: NDArray[np.int16]) -> None:
        flags = samples.flags
        if samples.dtype != _BLOCK_TYPES[0] or not (flags.c_contiguous and flags.aligned):
            samples = np.array(samples, np.int16)
        lib.hw_intake_hear(self.intake, ffi.from_buffer(_INT16S, samples), len(samples))

    def _copy(self, result: Any) -> Reading:
        words, slots = (
            result.words[0 : result.word_count],
            result.slots[0 : self._config.pointer.labels.slots],
        )
        return Reading(
            result.status,
            result.start,
            result.end,
            result.deficit,
            result.confidence_q15,
            result.intent,
            [(word.word, word.start, word.end, word.confidence_q15) for word in words],
            [(slot.value, slot.first, slot.count, slot.confidence_q15) for slot in slots],
            (result.unexplained_start, result.unexplained_end),
            [_parts(result.values[i]) for i in range(len(slots))],
            _parts(result.written),
            result.wake,
        )

    def _give_notes(self) -> None:
        if self._noted and self._notebook.count:
            self._noted(np.frombuffer(ffi.buffer(self._notes), NOTE, self._notebook.count).copy())
            self._notebook.count = 0

    def _ranked(self, result: Any) -> list[Reading]:
        readings = [self._copy(result)]
        self._give_notes()
        if result.status == lib.HW_AMBIGUOUS and (rival := lib.hw_decoder_rival(self._decoder)):
            readings.append(self._copy(rival))
        for rank in range(1, self._config.pointer.grammar.n_best):
            if other := lib.hw_decoder_alternative(self._decoder, rank):
                readings.append(self._copy(other))
        return readings

    def push(self, block: Block) -> Iterator[list[Reading]]:
        """Each finished utterance's best reading, its rival if it is ambiguous, and then its runners-up."""
        lent, place, count = self._takes.lend(block), self._next, len(block[2])
        place[0] = 0
        while place[0] < count:
            yield from self.news(lib.hw_intake_run(self.intake, lent, place))

    def news(self, result: Any) -> list[list[Reading]]:
        """Takes the event and the result that the last unit gave, if it did."""
        if self._wakes:
            self._take_event()
        return [self._ranked(result)] if result else []

    def _take_event(self) -> None:
        if event := lib.hw_decoder_event(self._decoder):
            self.events.append(Event(*(getattr(event, name) for name in Event._fields)))

    def drain(self) -> Iterator[list[Reading]]:
        while result := lib.hw_decoder_drain(self._decoder):
            self._take_event()
            yield self._ranked(result)
        self._take_event()
        if self._wakes:  # phrases that were refused have notes, and no result
            self._give_notes()

    def partial(self) -> Reading | None:
        result = lib.hw_decoder_partial(self._decoder)
        return self._copy(result) if result else None


def score_all(scorer: Struct, takes: Shape, block: Block) -> NDArray[np.int16]:
    """The cost of every senone for every unit of a whole stream."""
    config = Linked(ffi, scorer)
    costs = np.empty((len(block[2]), config.pointer.senones), np.int16)
    state = new_state(lib.hw_score_all_size(config.pointer))
    lib.hw_score_all(config.pointer, state, takes.lend(block), ffi.from_buffer("int16_t[]", costs))
    return costs
