"""The `mixtures` decoder: tied mixtures of Gaussians in front of the `viterbi` search. It runs on the host only."""

from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from hearwood import Format, Params, Pronunciations, Result, SearchOptions, Units, WordGraph
from hearwood_native.mixtures import MAX_GAUSSIANS, Gaussians, Observed, Pruning
from hearwood_plugins.decoder.graph import Q5
from hearwood_plugins.decoder.scorer import MAX_WIDTH
from hearwood_plugins.decoder.stage import ViterbiDecoder
from hearwood_plugins.params import Reader, require

# More streams could take the product of their likelihoods below the range of a float.
MAX_STREAMS = 4
# A weight is stored as its negative logarithm, in this many steps a nat.
WEIGHT_STEPS = 16
# The search reads its scores from a table of bytes with a row for each of this many units, and this many steps a nat.
ROWS, SCORE_STEPS = 16, 8


class _Stream:
    def __init__(self, read: Reader, features: int, pruning: Pruning) -> None:
        means = read.array("means", np.int16, (None, None)).astype(np.float32)
        count, width = means.shape
        require(0 < count <= MAX_GAUSSIANS, f"a stream must have 1 to {MAX_GAUSSIANS} Gaussians")
        require(0 < width <= features, f"a stream of {width} features is not possible")
        first = read.integer("first", 0, features - width)
        variance = read.array("variance", np.int32, (width,), 1).astype(np.float32)
        costs = read.array("weight_costs", np.uint8, (count, None))
        read.finish()
        self._columns, self._gaussians = slice(first, first + width), Gaussians(means, variance, pruning)
        self._weights = np.exp(-np.arange(256, dtype=np.float32) / WEIGHT_STEPS)[costs]
        self.senones = costs.shape[1]

    def likelihoods(self, units: Units) -> NDArray[np.float32]:
        x = units.features[:, self._columns].astype(np.float32)
        return Observed(x, self._gaussians).mix(self._weights)


class MixtureDecoder:
    """Its parameters are those of `viterbi`, with `mixtures` in place of `scorer`."""

    takes: ClassVar[frozenset[str]] = frozenset({"features"})
    lookahead = 0

    def __init__(self, params: Params, source: Format) -> None:
        read = Reader(params).part("mixtures")
        require("scorer" not in params, "scorer is not a parameter of this stage")
        pruning = Pruning(read.number("threshold", 0, 1), read.integer("top", 1, MAX_GAUSSIANS))
        self._streams = [
            _Stream(part, source.features, pruning) for part in read.parts("streams", MAX_STREAMS)
        ]
        self._steps = np.float32(SCORE_STEPS * read.number("acoustic_scale", 0, 100))
        read.finish()
        senones = {stream.senones for stream in self._streams}
        require(
            len(senones) == 1 and 0 < max(senones) <= MAX_WIDTH,
            f"there must be streams, with weights for the same 1 to {MAX_WIDTH} senones",
        )
        # The search must read this very array, and the scorer would pack one of small entries into a copy.
        self._table = np.full((ROWS, *senones), 127, np.int8)
        scorer = {
            "leaves": self._table,
            "bias": np.zeros(max(senones), np.int16),
            "gain_q8": 256 * Q5 // SCORE_STEPS,
        }
        rest = {name: value for name, value in params.items() if name != "mixtures"}
        self._search = ViterbiDecoder({**rest, "scorer": scorer}, Format(source.frame_step, 0, (ROWS,)))
        self.hear, self.take_notes = self._search.hear, self._search.take_notes
        self.events, self.alarms = self._search.events, self._search.alarms

    def _score(self, units: Units) -> Units:
        """Fills the table, and gives units whose codes name its rows. Each unit's best senone scores 127."""
        scores = self._streams[0].likelihoods(units)
        for stream in self._streams[1:]:
            scores *= stream.likelihoods(units)
        np.log(scores, out=scores)
        scores *= self._steps
        scores -= scores.max(1, keepdims=True) - 127
        self._table[: len(units)] = np.rint(np.maximum(scores, -127, out=scores), out=scores)
        return Units(units.features[:, :0], np.arange(len(units), dtype=np.uint16)[:, None], units.durations)

    def prepare(self, graph: WordGraph, pronunciations: Pronunciations, options: SearchOptions) -> None:
        self._search.prepare(graph, pronunciations, options)

    def push(self, units: Units) -> list[Result]:
        results = []
        for start in range(0, len(units), ROWS):
            results += self._search.push(self._score(units[start : start + ROWS]))
        return results

    def flush(self) -> list[Result]:
        return self._search.flush()

    def reset(self) -> None:
        self._search.reset()

    @property
    def partial(self) -> str:
        return self._search.partial

    @property
    def notices(self) -> tuple[str, ...]:
        return self._search.notices

    @property
    def wake_phrases(self) -> list[str]:
        return self._search.wake_phrases
