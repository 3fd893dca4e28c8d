"""The `mixtures` scorer: tied mixtures of Gaussians (Paul, 1990). It runs on the host only."""

from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from hearwood import Format, Params, Scores, Units
from hearwood.stages import COST_STEPS
from hearwood_native.mixtures import MAX_GAUSSIANS, Gaussians, Observed, Pruning
from hearwood_plugins.params import Reader, require
from hearwood_plugins.scorers.leaves import MAX_WIDTH

# More streams could take the product of their likelihoods below the range of a float.
MAX_STREAMS = 4
# A weight is stored as its negative logarithm, in this many steps a nat.
WEIGHT_STEPS = 16
# Scores are rounded to this many steps a nat, and lie within +-BEST steps. Each unit's likeliest senone gets BEST.
SCORE_STEPS, BEST = 8, 127
# Units are scored this many at a time, which keeps their likelihoods in the cache.
ROWS = 16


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


class MixtureScorer:
    """Each senone is a mixture of the same Gaussians, in each of up to four streams of features."""

    takes: ClassVar[frozenset[str]] = frozenset({"features"})
    lookahead = 0

    def __init__(self, params: Params, source: Format) -> None:
        read = Reader(params)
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
        self.gives = Format(source.frame_step, senones=max(senones))

    def _scores(self, units: Units) -> NDArray[np.float32]:
        scores = self._streams[0].likelihoods(units)
        for stream in self._streams[1:]:
            scores *= stream.likelihoods(units)
        np.log(scores, out=scores)
        scores *= self._steps
        scores -= scores.max(1, keepdims=True) - BEST
        return np.asarray(np.rint(np.maximum(scores, -BEST, out=scores), out=scores))

    def push(self, units: Units) -> Scores:
        scores = Scores.zeros(self.gives, len(units))
        scores.durations[:] = units.durations
        for start in range(0, len(units), ROWS):
            scores.costs[start : start + ROWS] = self._scores(units[start : start + ROWS])
        np.multiply(scores.costs, -COST_STEPS // SCORE_STEPS, out=scores.costs)
        return scores

    def flush(self) -> Scores:
        return Scores.zeros(self.gives)

    def reset(self) -> None:
        """Nothing is held."""
