"""The `onnx` scorer: any streaming network that gives senone scores, run a block at a time by ONNX Runtime."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from hearwood import Format, Params, Scores, Units
from hearwood_large.gate import Gate
from hearwood_large.session import shared_session
from hearwood_plugins.params import Reader, require


class OnnxScorer:
    """A streaming network, on ONNX Runtime.

    Its blocks are counted from the start of the stream, so no way of cutting the audio changes them.
    """

    takes = frozenset({"features"})

    def __init__(self, params: Params, source: Format) -> None:
        reader = Reader(params)
        self._delay = reader.integer("delay", 0, 256, 0)
        self._steady = reader.integer("steady", 0, 4095, 0)
        self._longest = reader.integer("longest", 0, 2**30, 0)
        self._replay = reader.integer("replay", 0, min(256, max(0, self._longest - 1)), 0)
        graph = reader.blob("graph")
        reader.finish()
        self._session = session = shared_session(graph)
        require(
            session.features == source.features,
            f"the graph takes {session.features} features, but the stage before it gives {source.features}",
        )
        self._source = source
        self.gives = Format(source.frame_step, senones=session.senones, delay=self._delay)
        self.lookahead = session.block - 1 + self._delay
        self.reset()

    def reset(self) -> None:
        self._features = Units.zeros(self._source).features  # of the units that do not yet fill a block
        self._durations = np.zeros(0, np.uint16)  # of all units that have no costs yet
        self._early = self._delay  # rows of scores still to drop, as they come before the first unit's
        self._gate = Gate(self._steady)
        self._skipped: NDArray[np.int16] | None = None  # the last block, if the network rested for it
        self._resting = Scores.zeros(self.gives, self._session.block)
        self._recent: deque[NDArray[np.int16]] = deque(maxlen=self._replay)
        self._state, self._age = self._session.first_state, 0

    def push(self, units: Units) -> Scores:
        self._durations = np.concatenate([self._durations, units.durations])
        return self._score(units.features)

    def flush(self) -> Scores:
        """The last unit is repeated until the network has scored it."""
        scores = Scores.zeros(self.gives)
        if len(self._durations):
            padding = self._delay + -(len(self._features) + self._delay) % self._session.block
            scores = self._score(self._last.repeat(padding, axis=0))
        self.reset()
        return scores

    def _score(self, features: NDArray[np.int16]) -> Scores:
        size, held = self._session.block, np.concatenate([self._features, features])
        whole = len(held) // size * size
        if len(held):
            self._features, self._last = held[whole:], held[-1:]
        blocks = [self._score_block(held[first : first + size]) for first in range(0, whole, size)]
        scores = Scores.join([Scores.zeros(self.gives), *blocks])[self._early :][: len(self._durations)]
        self._early = max(0, self._early - whole)
        durations, self._durations = self._durations[: len(scores)], self._durations[len(scores) :]
        return Scores(scores.costs, durations, scores.steady)

    def _score_block(self, block: NDArray[np.int16]) -> Scores:
        """While the sound is steady, the last costs stand. To the network, the quiet is then shorter than it was."""
        if self._gate.is_shut(block):
            self._skipped = block
            return self._resting
        if self._skipped is not None:  # a word may have begun in it, too faintly for the gate
            self._run(self._skipped)
            self._skipped = None
        scores = Scores.from_log_likelihoods(self._run(block), self._resting.durations)
        last = np.broadcast_to(scores.costs[-1], scores.costs.shape)
        self._resting = Scores(last, scores.durations, ~scores.steady)
        return scores

    def _run(self, block: NDArray[np.int16]) -> NDArray[np.float32]:
        """A network that knows only so many positions starts afresh before they run out, from its recent past."""
        blocks = [block]
        if self._longest and self._age == self._longest:
            self._state, self._age = self._session.first_state, 0
            blocks = [*self._recent, block]
        for each in blocks:
            scores, self._state = self._session.run(each, self._state)
        self._age += len(blocks)
        self._recent.append(block)
        return scores
