"""Tied mixtures (Paul, 1990): all states share one set of Gaussians for each stream, and differ in their weights."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from hearwood_native.kernels import HmmGraph
from hearwood_native.mixtures import Gaussians, Observed, Pruning
from hearwood_tools.train.recipe import TrainingError

Floats = NDArray[np.float32]

# Features are divided by this, which brings their variances near 1.
UNIT = 256
PRUNING = Pruning()
# No mixture weight may reach zero, or its state could never use that Gaussian again.
WEIGHT_FLOOR = 1e-5
LEAST_VARIANCE = 1e-3
# Split Gaussians start this many standard deviations apart.
SPLIT = 0.2
EM_STEPS = 4
# A state whose probability is below this share of its frame's best is pruned from the trellis.
TRELLIS_FLOOR = 1e-100


@dataclass
class Statistics:
    """The sufficient statistics of one feature stream."""

    weights: Floats  # [states, gaussians]
    sums: NDArray[np.float64]  # [gaussians, dims]
    squares: NDArray[np.float64]  # [dims]

    def add(self, states: NDArray[Any], observed: Observed, weights: Floats, posteriors: Floats) -> None:
        """Accumulates some frames.

        `weights` [gaussians, states] and `posteriors` [frames, states] have a column for each of `states`, which must
        be distinct.
        """
        self.weights[states] += observed.share_out(weights, posteriors, self.sums).T
        self.squares += (observed.x**2).sum(0, dtype=np.float64)


def scaled(features: NDArray[np.int16]) -> Floats:
    return np.ascontiguousarray(features / np.float32(UNIT), np.float32)


def floored(counts: NDArray[Any], floor: float) -> Floats:
    """Normalizes counts [states, gaussians] to mixture weights, with a floor."""
    weights = counts + 1e-10
    weights = np.maximum(weights / weights.sum(1, keepdims=True), floor)
    return np.asarray(weights / weights.sum(1, keepdims=True), np.float32)


@dataclass(frozen=True)
class FeatureStream:
    """The Gaussians of one stream of features, and each state's mixture weights for them."""

    means: Floats  # [gaussians, dims]
    variance: Floats  # [dims], shared by all of them
    weights: Floats  # [states, gaussians]

    @classmethod
    def split_from_one(cls, x: Floats, gaussians: int, states: int, rng: np.random.Generator) -> Self:
        """Fits one mixture to all the frames by binary splitting and EM, and gives every state equal weights."""
        stream = cls(x.mean(0, keepdims=True), x.var(0) + LEAST_VARIANCE, np.ones((1, 1), np.float32))
        x, everywhere = np.ascontiguousarray(x), np.ones((len(x), 1), np.float32)
        while len(stream.means) < gaussians:
            heaviest = np.argsort(-stream.weights[0])[: gaussians - len(stream.means)]
            nudge = (
                SPLIT * np.sqrt(stream.variance) * rng.choice([-1, 1], (len(heaviest), x.shape[1]))
            ).astype("f4")
            means = np.concatenate([stream.means, stream.means[heaviest] + nudge])
            means[heaviest] -= nudge
            stream = cls(means, stream.variance, np.full((1, len(means)), 1 / len(means), np.float32))
            for _ in range(EM_STEPS):
                statistics = stream.no_statistics()
                statistics.add(np.arange(1), stream.observe(x), stream.weights_of(slice(1)), everywhere)
                stream = stream.reestimated(statistics)
        return cls(stream.means, stream.variance, np.full((states, gaussians), 1 / gaussians, np.float32))

    def observe(self, x: Floats, pruning: Pruning = PRUNING) -> Observed:
        """Evaluates the Gaussians on the frames `x`."""
        return Observed(x, Gaussians(self.means, self.variance, pruning))

    def weights_of(self, states: NDArray[Any] | slice) -> Floats:
        """These states' mixture weights with the shape [gaussians, states], which the kernels take."""
        return np.ascontiguousarray(self.weights[states].T)

    def no_statistics(self) -> Statistics:
        return Statistics(
            np.zeros(self.weights.shape, np.float32),
            np.zeros(self.means.shape),
            np.zeros(self.variance.shape),
        )

    def reestimated(self, statistics: Statistics) -> Self:
        counts = statistics.weights.sum(0, dtype=np.float64)[:, None]
        means = np.where(counts > 1e-3, statistics.sums / np.maximum(counts, 1e-3), self.means)
        variance = np.maximum(
            (statistics.squares - (counts * means**2).sum(0)) / counts.sum(), LEAST_VARIANCE
        )
        return type(self)(
            means.astype("f4"), variance.astype("f4"), floored(statistics.weights, WEIGHT_FLOOR)
        )


class Expectation:
    """The statistics that one pass of Baum-Welch accumulates. The feature streams are taken to be independent."""

    def __init__(self, streams: Sequence[FeatureStream], pruning: Pruning = PRUNING) -> None:
        self._streams, self._pruning = streams, pruning
        self.statistics = [stream.no_statistics() for stream in streams]
        self.visits, self.stays = np.zeros((2, len(streams[0].weights)))
        self.log_likelihood = 0.0

    def add(self, parts: Sequence[Floats], states: NDArray[Any], path: HmmGraph | NDArray[Any]) -> None:
        """Accumulates one clip, whose features for each stream are `parts`.

        `path` is the clip's HMM, or else a fixed label for each frame. Either refers to a state by its index in
        `states`.
        """
        observed = [stream.observe(x, self._pruning) for stream, x in zip(self._streams, parts, strict=True)]
        weights = [stream.weights_of(states) for stream in self._streams]
        if isinstance(path, HmmGraph):
            likelihoods = reduce(np.multiply, map(Observed.mix, observed, weights))
            score, posteriors, stays = path.forward_backward(likelihoods, TRELLIS_FLOOR)
            if score == -np.inf:
                return
            self.log_likelihood += score + sum(each.log_scale for each in observed)
        else:
            posteriors = np.eye(len(states), dtype=np.float32)[path]
            stays = np.bincount(path[1:][np.diff(path) == 0], minlength=len(states)).astype(np.float64)
        self.visits[states] += posteriors.sum(0)
        self.stays[states] += stays
        for statistics, each, its_weights in zip(self.statistics, observed, weights, strict=True):
            statistics.add(states, each, its_weights, posteriors)

    def merge(self, other: "Expectation") -> "Expectation":
        for mine, theirs in zip(self.statistics, other.statistics, strict=True):
            mine.weights += theirs.weights
            mine.sums += theirs.sums
            mine.squares += theirs.squares
        self.visits += other.visits
        self.stays += other.stays
        self.log_likelihood += other.log_likelihood
        return self

    def maximised(self) -> tuple[tuple[FeatureStream, ...], Floats]:
        """The re-estimated streams, and each state's self-loop probability."""
        if not self.visits.any():
            raise TrainingError("no clip is long enough for its transcript")
        streams = tuple(map(FeatureStream.reestimated, self._streams, self.statistics))
        return streams, ((self.stays + 0.5) / (self.visits + 1)).astype(np.float32)
