"""Runs audio through c/harness.c, on the emulator or on the host, and reads its logs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from hearwood import Format, Samples, Units
from hearwood_native.hypothesis import Hypothesis, Part, Slot
from hearwood_sim.errors import FirmwareError

_TIMES, _RESULTS, _STEPS, _COSTS, _UNITS = range(5)
_END_OF_FRAME = 0xFFFF
_LOG_WORDS = 1 << 21
_FRAMES_A_CALL = 32
STEP_FIELDS = (
    "frame",
    "llr",
    "background's cost",
    "number of tokens",
    "number of background tokens",
    "rest",
    "unscored",
    "credit",
)


class Target(Protocol):
    order: str  # of bytes, as numpy writes it

    def allocate(self, size: int) -> tuple[int, NDArray[np.uint8]]: ...

    def call(self, function: str, *arguments: int) -> int: ...


@dataclass(frozen=True)
class Trace:
    units: list[Units]  # from each stage but the decoder
    steps: NDArray[np.uint32]  # [calls on the decoder, STEP_FIELDS]
    costs: NDArray[np.int16]  # [calls on the decoder, senones]
    scored: NDArray[np.bool_]  # which of those the search asked for
    hypotheses: list[Hypothesis]
    cycles: NDArray[np.int64]  # [frames + 1, stages, 2]: cycles and stalls. The last row ends the stream.


class Tracer:
    """One stream from fresh state, with the intents of these numbers `disabled`.

    `formats` are what the stages before the decoder give.
    """

    def __init__(
        self, target: Target, formats: Sequence[Format], senones: int, disabled: Sequence[int] = ()
    ) -> None:
        self._target, self._formats, self._senones = target, formats, senones
        self.state_bytes = target.call("harness_state_size")
        self._unscored = target.call("harness_unscored")
        self._logs = []
        for log, shape in enumerate(
            [(0, 0)] * _UNITS + [(form.features, len(form.codes)) for form in formats]
        ):
            address, memory = target.allocate(2 * _LOG_WORDS)
            target.call("harness_open", log, address, _LOG_WORDS, *shape)
            self._logs.append(memory.view(f"{target.order}u2"))
        state, memory = target.allocate(self.state_bytes)
        memory[:] = 0xEE  # as RAM is not clear at power-on
        target.call("harness_start", state, self.state_bytes)
        for intent in disabled:
            target.call("harness_disable", intent)

    def run(self, samples: Samples) -> Trace:
        target, most = self._target, _FRAMES_A_CALL * self._formats[0].frame_step
        address, memory = target.allocate(2 * most)
        pieces = []
        for start in range(0, len(samples), most):
            block = samples[start : start + most]
            memory.view(f"{target.order}i2")[: len(block)] = block
            target.call("harness_push", address, len(block))
            pieces.append(self._take())
        target.call("harness_finish")
        logs = [np.concatenate(parts) for parts in zip(*pieces, self._take(), strict=True)]
        costs = logs[_COSTS].reshape(-1, self._senones)
        return Trace(
            list(map(_units, logs[_UNITS:], self._formats)),
            _longs(logs[_STEPS]).reshape(-1, len(STEP_FIELDS)),
            costs.view(np.int16),
            costs != self._unscored,
            list(_hypotheses(_longs(logs[_RESULTS]))),
            _cycles(_longs(logs[_TIMES]).reshape(-1, 3), len(self._formats) + 1),
        )

    def _take(self) -> list[NDArray[np.uint16]]:
        counts = [self._target.call("harness_take", log) for log in range(len(self._logs))]
        if max(counts) > _LOG_WORDS:
            raise FirmwareError("a stage gave more units at once than can be logged")
        return [log[:count].astype(np.uint16) for log, count in zip(self._logs, counts, strict=True)]


def _longs(words: NDArray[np.uint16]) -> NDArray[np.uint32]:
    return words.astype(">u2").view(">u4").astype(np.uint32)


def _units(words: NDArray[np.uint16], form: Format) -> Units:
    rows = words.reshape(-1, form.features + len(form.codes) + 1)
    return Units(rows[:, : form.features].astype(np.int16), rows[:, form.features : -1], rows[:, -1])


def _hypotheses(longs: NDArray[np.uint32]) -> Iterator[Hypothesis]:
    numbers = iter(longs.view(np.int32).tolist())

    def rows(count: int, width: int) -> list[Any]:
        return [tuple(islice(numbers, width)) for _ in range(count)]

    for status in numbers:
        start, end, llr, confidence, intent, words, slots, first, last = islice(numbers, 9)
        said = rows(words, 4), [Slot(*row) for row in rows(slots, 6)], (first, last)
        *values, written = [[Part(*row) for row in rows(next(numbers), 4)] for _ in range(slots + 1)]
        yield Hypothesis(status, start, end, llr, confidence, intent, *said, values, written, next(numbers))


def _cycles(times: NDArray[np.uint32], stages: int) -> NDArray[np.int64]:
    """The time up to an entry belongs to the stage that it names; a frame's end, to the stage before."""
    spent = np.diff(times[:, 1:], axis=0, prepend=np.zeros((1, 2), np.uint32))  # the clock wraps round
    ends = times[:, 0] == _END_OF_FRAME
    stage = np.where(ends, np.roll(times[:, 0], 1), times[:, 0])
    cycles = np.zeros((int(ends.sum()), stages, 2), np.int64)
    np.add.at(cycles, (np.cumsum(ends) - ends, stage), spent)
    return cycles
