"""Wraps the training kernels of native/kernels. They trust their indices, which come from the trainer itself."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hearwood_native._kernels import ffi, lib
from hearwood_native.structs import Linked, Struct, c_type

Floats = NDArray[np.float32]
Ints = NDArray[np.int32]

LANES: int = lib.HW_LANES


def _c(array: NDArray[Any]) -> Any:
    """cffi refuses an array that is not contiguous, or not of the type that the kernel declares."""
    return ffi.from_buffer(f"{c_type(array)}[]", array)


class HmmGraph:
    """A graph of HMM states and junctions, with probabilities on its arcs. kernels.h has its fields."""

    def __init__(
        self,
        senone: NDArray[np.uint16],
        loop: Floats,
        first_arc: NDArray[np.uint32],
        arc_target: NDArray[np.uint32],
        arc_weight: Floats,
    ) -> None:
        self._states = len(first_arc) - 1
        arrays: dict[str, NDArray[Any]] = {
            "senone": senone,
            "loop": loop,
            "first_arc": first_arc,
            "arc_target": arc_target,
            "arc_weight": arc_weight,
        }
        self._linked = Linked(
            ffi, Struct("hw_hmm_graph", {"emitting": len(senone), "states": self._states, **arrays})
        )

    def forward_backward(
        self, likelihoods: Floats, floor: float = 0.0
    ) -> tuple[float, Floats, NDArray[np.float64]]:
        """The log likelihood of [frames, senones], their posteriors, and each senone's expected loops."""
        frames, senones = likelihoods.shape
        posteriors, stays = np.zeros((frames, senones), np.float32), np.zeros(senones)
        scratch = np.empty((frames + 3) * (self._states + 1))
        total = lib.hw_forward_backward(
            self._linked.pointer,
            _c(likelihoods),
            frames,
            senones,
            floor,
            _c(posteriors),
            _c(stays),
            _c(scratch),
        )
        return total, posteriors, stays

    def viterbi(self, log_likelihoods: Floats, beam: float = np.inf) -> tuple[float, Ints]:
        """The best path's log likelihood, and its state at each frame."""
        frames, senones = log_likelihoods.shape
        path, scores = np.zeros(frames, np.int32), np.empty(2 * self._states)
        origins = np.empty((frames + 1) * self._states, np.int32)
        total = lib.hw_viterbi(
            self._linked.pointer,
            _c(log_likelihoods),
            frames,
            senones,
            beam,
            _c(path),
            _c(scores),
            _c(origins),
        )
        return total, path

    def denominator(self, likelihoods: Floats) -> tuple[float, Floats]:
        """The log likelihood and posteriors of [senones, frames, LANES], with free ends."""
        frames = likelihoods.shape[1]
        posteriors = np.zeros_like(likelihoods)
        scratch = np.empty((frames + 2) * (self._states + 1) * LANES, np.float32)
        total = lib.hw_denominator(self._linked.pointer, _c(likelihoods), frames, _c(posteriors), _c(scratch))
        return total, posteriors


def numerator(labels: Ints, likelihoods: Floats, tolerance: int) -> tuple[float, Floats]:
    """The log likelihood and posteriors of [senones, frames, LANES], near labels [frames, LANES]."""
    frames = len(labels)
    posteriors, scratch = np.zeros_like(likelihoods), np.empty(frames * (frames + 5))
    total = lib.hw_numerator(_c(labels), _c(likelihoods), frames, tolerance, _c(posteriors), _c(scratch))
    return total, posteriors


def split_entropy(x: Floats, labels: Ints, classes: int, plane: Floats, width: float) -> tuple[float, Floats]:
    """The entropy that a soft split of x [dims, count] leaves, and its gradient."""
    dims, count = x.shape
    gradient, scratch = np.empty_like(plane), np.empty(count + 3 * classes, np.float32)
    entropy = lib.hw_split_entropy(
        _c(x), _c(labels), count, dims, classes, _c(plane), width, _c(gradient), _c(scratch)
    )
    return entropy, gradient


def fit_plane(x: Floats, labels: Ints, classes: int, plane: Floats, width: float, steps: int) -> None:
    """Lowers `split_entropy` by moving `plane`, in place."""
    dims, count = x.shape
    scratch = np.empty(count + 3 * classes + 4 * (dims + 1), np.float32)
    lib.hw_fit_plane(_c(x), _c(labels), count, dims, classes, _c(plane), width, steps, _c(scratch))


def gather_rows(table: Floats, rows: Ints) -> Floats:
    """For each unit of rows [units, trees], the sum of the table's rows that it names."""
    sums = np.zeros((len(rows), table.shape[1]), np.float32)
    lib.hw_gather_rows(_c(table), _c(rows), *rows.shape, table.shape[1], _c(sums))
    return sums


def scatter_rows(table: Floats, rows: Ints, values: Floats) -> None:
    """Adds each unit's values to the rows of the table that it names."""
    lib.hw_scatter_rows(_c(table), _c(rows), *rows.shape, table.shape[1], _c(values))
