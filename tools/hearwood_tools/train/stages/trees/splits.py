"""The questions that a node of an MMI tree can ask, and how the best one is found (Anikst et al., 1990)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from numpy.typing import NDArray
from scipy.special import xlogy

from hearwood_native import kernels
from hearwood_plugins.encoder import MAX_BIAS, MAX_WEIGHT

Inputs = NDArray[np.int16]  # [inputs, samples]
Labels = NDArray[np.int32]
Reals = NDArray[np.float64]

STEPS = 6  # of conjugate gradients, at each width of the soft limiter
# Added to each input's variance, as a share of it: keeps weights small where inputs are nearly collinear.
RIDGE = 0.01
# Every dichotomy of a category's values is tried, which bounds their number.
MAX_CATEGORIES = 12


class Annealing(NamedTuple):
    """How a hyperplane is fitted. Its hard threshold is replaced by a soft limiter, which is narrowed in steps."""

    widths: tuple[  # the limiter's half-width at each step, in standard deviations
        float, ...
    ]
    ridge: float


HARD = Annealing((1.0, 0.4, 0.15), RIDGE)
# This annealing stops early, so it fits a node's own samples less well, and generalizes better to other speakers.
SOFT = Annealing((2.0, 1.0), 0.1)


def entropy(counts: NDArray[Any]) -> Any:
    """The class entropy in nats, times the number of samples, over the last axis."""
    total = counts.sum(-1)
    return xlogy(total, total) - xlogy(counts, counts).sum(-1)


@dataclass(frozen=True)
class Hyperplane:
    """A linear question, in the runtime's integers, so that training routes each sample as recognition will."""

    inputs: NDArray[np.int64]
    weights: NDArray[np.int64]
    bias: int

    def sides(self, x: Inputs, rows: NDArray[Any]) -> NDArray[np.bool_]:
        total = np.full(len(rows), self.bias, np.int32)
        for place, weight in zip(self.inputs.tolist(), self.weights.astype(np.int32), strict=True):
            total += x[place].take(rows) * np.array([weight])
        return total > 0


@dataclass(frozen=True)
class Dichotomy:
    """A question about one categorical input: whether its value is in a set."""

    input: int
    members: int  # a bit for each value that goes to the second child

    def sides(self, x: Inputs, rows: NDArray[Any]) -> NDArray[np.bool_]:
        return np.asarray(self.members >> x[self.input].take(rows).astype(np.int64) & 1, np.bool_)


Split = Hyperplane | Dichotomy


def _whitening(covariance: Reals) -> Reals:
    return np.asarray(np.linalg.inv(np.linalg.cholesky(covariance)), np.float64)


def _discriminant(white: NDArray[np.float32], labels: Labels, classes: int) -> Reals:
    """The direction in which the class means spread most: where the search starts."""
    count = len(labels)
    members = scipy.sparse.csc_array(
        (np.ones(count, np.float32), labels, np.arange(count + 1)), (classes, count)
    )
    means = (members @ white.T) / np.sqrt(np.bincount(labels, minlength=classes) + 1)[:, None]
    return np.asarray(np.linalg.eigh(means.T @ means)[1][:, -1])


def _anneal(
    x: NDArray[np.float32],
    covariance: Reals,
    labels: Labels,
    classes: int,
    widths: Sequence[float],
    start: Reals | None,
) -> tuple[Reals, float]:
    """Fits a hyperplane's weights and bias to centred inputs.

    They are whitened first, which makes conjugate gradients converge quickly.
    """
    whitening = _whitening(covariance)
    white = whitening.astype(np.float32) @ x
    direction = (
        _discriminant(white, labels, classes) if start is None else np.linalg.solve(whitening.T, start)
    )
    plane = np.append(direction / np.linalg.norm(direction), 0).astype(np.float32)
    for width in widths:
        kernels.fit_plane(white, labels, classes, plane, width, STEPS)
    return whitening.T @ (plane[:-1] / np.linalg.norm(plane[:-1])), float(plane[-1])


def strongest_inputs(covariance: Reals, weights: Reals, count: int) -> NDArray[np.int64]:
    """The inputs, picked one by one, that together best predict a dense hyperplane's output."""
    rest, shared, chosen = covariance.copy(), covariance @ weights, list[int]()
    for _ in range(count):
        merit = shared**2 / np.maximum(rest.diagonal(), 1e-9)
        merit[chosen] = -1
        best = int(merit.argmax())
        chosen.append(best)
        column = rest[best] / rest[best, best]
        shared = shared - column * shared[best]
        rest -= np.outer(column, rest[best])
    return np.sort(chosen)


def centre(x: Inputs, ridge: float = RIDGE) -> tuple[NDArray[np.float32], NDArray[np.float32], Reals]:
    """The inputs less their mean, the mean, and their covariance with its ridge."""
    mean = x.mean(1, dtype=np.float32)
    centred = x - mean[:, None]
    covariance = (centred @ centred.T).astype(np.float64) / x.shape[1]
    return centred, mean, covariance + np.diag(ridge * covariance.diagonal() + 1)


def integer_hyperplane(
    inputs: NDArray[np.int64],
    weights: Reals,
    bias: float,
    mean: NDArray[np.float32],
    largest: int = MAX_WEIGHT,
) -> Hyperplane:
    """Rounds a hyperplane for centred inputs to integers, and moves the inputs' mean into its bias."""
    scale = largest / np.abs(weights).max()
    integers = np.round(weights * scale).astype(np.int64)
    offset = round(bias * scale - integers @ mean[inputs])
    return Hyperplane(inputs, integers, int(np.clip(offset, 1 - MAX_BIAS, MAX_BIAS - 1)))


def best_hyperplane(x: Inputs, labels: Labels, classes: int, width: int, annealing: Annealing) -> Hyperplane:
    """A hyperplane of `width` weights that leaves little class entropy."""
    centred, mean, covariance = centre(x, annealing.ridge)
    inputs = np.arange(len(x))
    weights, bias = _anneal(centred, covariance, labels, classes, annealing.widths, None)
    if width < len(x):
        inputs = strongest_inputs(covariance, weights, width)
        among = covariance[np.ix_(inputs, inputs)]
        start = np.asarray(np.linalg.solve(among, covariance[inputs] @ weights), np.float64)
        weights, bias = _anneal(centred[inputs], among, labels, classes, annealing.widths, start)
    return integer_hyperplane(inputs, weights, bias, mean)


def best_dichotomy(place: int, values: NDArray[np.int16], labels: Labels, classes: int) -> Dichotomy:
    """The set of a category's values that leaves the least class entropy."""
    count = int(values.max()) + 1
    table = np.bincount(values * np.int64(classes) + labels, minlength=count * classes).reshape(
        count, classes
    )
    second = (np.arange(2 ** (count - 1))[:, None] >> np.arange(count) & 1).astype(np.float64) @ table
    return Dichotomy(place, int((entropy(second) + entropy(table.sum(0) - second)).argmin()))
