"""The kernels of tied mixtures, in floating point, for training."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hearwood_native._kernels import ffi, lib
from hearwood_native.kernels import Floats, _c

MAX_GAUSSIANS = 4096


class Pruning(NamedTuple):
    """Observation pruning: which Gaussians count in a frame."""

    threshold: float = 1e-3  # those that reach this share of the likeliest one's density
    top: int = MAX_GAUSSIANS  # and of those, at most this many


class Gaussians:
    """Means [gaussians, dims] that share one diagonal variance."""

    def __init__(self, means: Floats, variance: Floats, pruning: Pruning) -> None:
        self.slopes = np.ascontiguousarray((means / variance).T, np.float32)
        self.offsets = np.asarray(-0.5 * (means * means / variance).sum(1), np.float32)
        self.variance, self.top = variance, pruning.top
        self.beam = -math.log(pruning.threshold) if pruning.threshold else math.inf


class Observed:
    """Frames x [frames, dims], each with its Gaussians' densities relative to the greatest of them."""

    def __init__(self, x: Floats, gaussians: Gaussians) -> None:
        self.x, self._variance = np.ascontiguousarray(x, np.float32), gaussians.variance
        (frames, dims), count = x.shape, len(gaussians.offsets)
        self._first, self._scratch = np.empty(frames + 1, np.uint32), np.empty(count, np.float32)
        # A frame writes all its candidates before it keeps the best.
        capacity = frames * min(count, gaussians.top) + count
        self._keep = _c(self._first), _c(np.empty(capacity, np.uint16)), _c(np.empty(capacity, np.float32))
        self._c = ffi.new("hw_observed *", (frames, *self._keep))
        self._best: float = lib.hw_observe(
            self._c,
            _c(self.x),
            dims,
            _c(gaussians.slopes),
            _c(gaussians.offsets),
            count,
            gaussians.beam,
            gaussians.top,
            _c(self._scratch),
        )

    @property
    def log_scale(self) -> float:
        """The sum of the logs of each frame's greatest density."""
        squares = (self.x * self.x / self._variance).sum(dtype=np.float64)
        return self._best - 0.5 * float(squares + len(self.x) * np.log(2 * np.pi * self._variance).sum())

    def mix(self, weights: Floats) -> Floats:
        """[frames, states]: the relative likelihoods of the mixtures weights [gaussians, states]."""
        likelihoods = np.empty((len(self.x), weights.shape[1]), np.float32)
        lib.hw_mix(self._c, _c(weights), weights.shape[1], _c(likelihoods))
        return likelihoods

    def share_out(self, weights: Floats, posteriors: Floats, sums: NDArray[np.float64]) -> Floats:
        """The expected count of each weight. Adds the frames to their Gaussians' sums [gaussians, dims]."""
        counts = np.zeros_like(weights)
        lib.hw_share_out(
            self._c,
            _c(weights),
            weights.shape[1],
            _c(posteriors),
            _c(self.x),
            self.x.shape[1],
            _c(counts),
            _c(sums),
            _c(self._scratch),
        )
        return counts
