"""The C runtime's constants, and its stages as Python runs them, a block at a time.

A stage's config must have been checked by its plugin. Blocks are checked here.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hearwood_native import _runtime
from hearwood_native._runtime import ffi, lib
from hearwood_native.structs import Linked, Struct, Symbol

C_MODULE: Any = _runtime
MAX_FEATURE: int = lib.HW_MAX_FEATURE
MAX_ACTIVATION: int = lib.HW_MAX_ACTIVATION
MAX_COST: int = lib.HW_MAX_COST
RESERVE: int = lib.HW_RESERVE
TICKS_A_STEP: int = lib.HW_TICKS_A_STEP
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
DICTATED: int = lib.HW_DICTATED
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
PART_CHARACTER: int = lib.HW_PART_CHARACTER
PART_TIME: int = lib.HW_PART_TIME
PART_DATE: int = lib.HW_PART_DATE
REASONS: dict[int, str | None] = {
    lib.HW_ACCEPTED: None,
    lib.HW_LOW_CONFIDENCE: "low confidence",
    lib.HW_INCOMPLETE: "incomplete",
    lib.HW_NO_SPEECH: "no speech",
    lib.HW_TOO_LONG: "too long",
    lib.HW_AMBIGUOUS: "ambiguous",
    lib.HW_UNEXPLAINED: "unexplained speech",
    lib.HW_DECOY: "decoy",
    lib.HW_DISABLED: "disabled",
}

# Features, codes and durations.
Block = tuple[NDArray[np.int16], NDArray[np.uint16], NDArray[np.uint16]]
_BLOCK_TYPES = (np.dtype(np.int16), np.dtype(np.uint16), np.dtype(np.uint16))
_INT16S, _UINT16S = ffi.typeof("int16_t[]"), ffi.typeof("uint16_t[]")
# Units that a stage's output arrays hold at least. Live audio brings one unit a call, and making arrays for each
# would cost as much as the stage's own work.
_LEAST_CAPACITY = 128


class BadBlock(ValueError):
    """Units that do not fit the format that their source declared."""


class Shape:
    """The layout of a stream's units: how many features each has, and how many codes each column has."""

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

    def lend(self, block: Block, bounded: bool = True) -> Any:
        """The block as C sees it, until the next call. If `bounded`, its values are checked as well as its layout."""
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
        if bounded and not lib.hw_block_valid(lent, self._limits):
            raise BadBlock(f"a feature is beyond ±{MAX_FEATURE}, a code is out of range, or a duration is 0")
        return lent

    def blank(self, capacity: int) -> tuple[Block, Any]:
        """Arrays for `capacity` units, and an empty block that C appends to."""
        block = (
            np.empty((capacity, self._features), np.int16),
            np.empty((capacity, self._columns), np.uint16),
            np.empty(capacity, np.uint16),
        )
        return block, self._point_at(*block, 0)


def new_state(size: int) -> Any:
    """Zeroed memory for a stage's state, aligned for a pointer."""
    return ffi.new("uint64_t[]", size // 8 + 1)


class _Stage:
    """A stage in C with its state. It appends to arrays that outlast each call, and returns views of those."""

    def __init__(self, symbol: str, config: Struct, gives: Shape, lookahead: int) -> None:
        self._stage = Symbol(symbol, C_MODULE).address()
        self._config = Linked(ffi, config)
        self._state = new_state(self._stage.size(self._config.pointer))
        self._gives, self._lookahead = gives, lookahead
        self._arrays, self._out = gives.blank(0)
        self.reset()

    def reset(self) -> None:
        self._stage.init(self._state, self._config.pointer)

    def _reserve(self, units: int) -> int:
        """The row at which the output for so many units will start. No row is ever used twice."""
        start: int = self._out.count
        capacity = units + self._lookahead + 1
        if start + capacity <= len(self._arrays[2]):
            return start
        self._arrays, self._out = self._gives.blank(max(capacity, _LEAST_CAPACITY))
        return 0

    def _output(self, start: int, last: bool) -> Block:
        if last:
            self.reset()
        (features, codes, durations), rows = self._arrays, slice(start, self._out.count)
        return features[rows], codes[rows], durations[rows]


class Frontend(_Stage):
    """Runs an hw_frontend over samples."""

    def __init__(self, symbol: str, config: Struct, gives: Shape, lookahead: int, step: int) -> None:
        super().__init__(symbol, config, gives, lookahead)
        self._step = step

    def run(self, samples: NDArray[np.int16], last: bool = False) -> Block:
        if samples.dtype != _BLOCK_TYPES[0] or samples.ndim != 1:
            raise BadBlock("expected one channel of int16 samples")
        flags, count = samples.flags, len(samples)
        buffer = ffi.from_buffer(_INT16S, samples if flags.c_contiguous and flags.aligned else samples.copy())
        start = self._reserve(count // self._step)
        lib.hw_frontend_run(self._stage, self._state, buffer, count, last, self._out)
        return self._output(start, last)


class Transform(_Stage):
    """Runs an hw_transform over blocks."""

    def __init__(self, symbol: str, config: Struct, takes: Shape, gives: Shape, lookahead: int) -> None:
        super().__init__(symbol, config, gives, lookahead)
        self._takes = takes

    def run(self, block: Block, last: bool = False) -> Block:
        lent, start = self._takes.lend(block), self._reserve(len(block[2]))
        lib.hw_transform_run(self._stage, self._state, lent, last, self._out)
        return self._output(start, last)


class Scorer:
    """Runs an hw_scorer over blocks, and has it score every senone."""

    def __init__(self, symbol: str, config: Struct, takes: Shape, senones: int, lookahead: int) -> None:
        self._stage = Symbol(symbol, C_MODULE).address()
        self._config = Linked(ffi, config)
        self._state = new_state(self._stage.size(self._config.pointer))
        self._takes, self._gives, self._lookahead = takes, Shape(senones, ()), lookahead
        self.reset()

    def reset(self) -> None:
        self._stage.init(self._state, self._config.pointer)
        self._steady = np.zeros(0, np.bool_)  # of the units whose costs are still to come

    def run(
        self, block: Block, last: bool = False
    ) -> tuple[NDArray[np.int16], NDArray[np.uint16], NDArray[np.bool_]]:
        """The costs, duration and steadiness of each unit that is ready."""
        lent, steady = self._takes.lend(block), np.empty(len(block[2]), np.bool_)
        (costs, _, durations), out = self._gives.blank(len(steady) + self._lookahead + 1)
        lib.hw_scorer_run(self._stage, self._state, lent, last, out, ffi.from_buffer("uint8_t[]", steady))
        steady, self._steady = np.split(np.append(self._steady, steady), [out.count])
        if last:
            self.reset()
        return costs[: out.count], durations[: out.count], steady
