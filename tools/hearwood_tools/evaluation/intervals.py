"""Computes rates of errors and of events, with their 95% confidence intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_Z = 1.959964  # leaves 2.5% of a normal distribution on each side
_TAIL = 0.025
_RESAMPLINGS = 2000


@dataclass(frozen=True)
class Rate:
    """`count` in `total`, and the bounds of that ratio."""

    count: int
    total: float
    low: float
    high: float

    @property
    def value(self) -> float:
        return self.count / self.total

    def __str__(self) -> str:
        return f"{self.value:.1%} ({100 * self.low:.1f} to {100 * self.high:.1f})"

    def to_json(self) -> dict[str, float]:
        ratios = {"rate": self.value, "low": self.low, "high": self.high, "total": self.total}
        return {"count": self.count, **{name: round(value, 5) for name, value in ratios.items()}}


@dataclass(frozen=True)
class Ratio:
    """One system's errors over another's, and the bounds of that."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.2f} ({self.low:.2f} to {self.high:.2f})"

    def to_json(self) -> dict[str, float]:
        return {"ratio": round(self.value, 5), "low": round(self.low, 5), "high": round(self.high, 5)}


def proportion(trials: Sequence[bool]) -> Rate | None:
    """The share of the trials that are true, with Wilson's interval. None if there are none."""
    return _wilson(sum(trials), len(trials)) if trials else None


def error_rate(clips: Sequence[tuple[int, int]]) -> Rate | None:
    """The word or slot error rate, from each clip's errors and its length. None if there is nothing to get wrong.

    The errors in a clip are not independent, so the interval is from a bootstrap over whole clips. A bootstrap finds
    no spread in a few clips that are alike, so the interval is widened to at least Wilson's.
    """
    errors, total = (sum(clip[column] for clip in clips) for column in (0, 1))
    if not total:
        return None
    kinds, counts = np.unique(np.array(clips), axis=0, return_counts=True)
    drawn = np.random.default_rng(0).multinomial(len(clips), counts / len(clips), _RESAMPLINGS) @ kinds
    low, high = np.quantile(drawn[:, 0] / np.maximum(drawn[:, 1], 1), [_TAIL, 1 - _TAIL])
    independent = _wilson(min(errors, total), total)
    return Rate(errors, total, min(float(low), independent.low), max(float(high), independent.high))


def error_ratio(errors: Sequence[int], baseline: Sequence[int]) -> Ratio | None:
    """The ratio of two systems' errors on the same clips, with a paired bootstrap. None if the baseline has none."""
    if not any(baseline):
        return None
    kinds, counts = np.unique(np.array([errors, baseline]).T, axis=0, return_counts=True)
    drawn = np.random.default_rng(0).multinomial(len(errors), counts / len(errors), _RESAMPLINGS) @ kinds
    low, high = np.quantile(drawn[:, 0] / np.maximum(drawn[:, 1], 1), [_TAIL, 1 - _TAIL])
    return Ratio(sum(errors) / sum(baseline), float(low), float(high))


def event_rate(count: int, hours: float) -> Rate | None:
    """Events an hour, with the exact Poisson interval. None if no time has passed."""
    if hours <= 0:
        return None
    low = _poisson_mean(count - 1, 1 - _TAIL) if count else 0.0
    return Rate(count, hours, low / hours, _poisson_mean(count, _TAIL) / hours)


def _wilson(count: int, total: int) -> Rate:
    middle = count + _Z**2 / 2
    spread = _Z * math.sqrt(count * (total - count) / total + _Z**2 / 4)
    scale = total + _Z**2
    return Rate(count, total, max((middle - spread) / scale, 0.0), min((middle + spread) / scale, 1.0))


def _poisson_mean(count: int, probability: float) -> float:
    """The mean at which `count` events or fewer have this probability, by bisection."""
    events = np.arange(count + 1)
    log_factorials = np.cumsum(np.log(np.maximum(events, 1)))
    low, high = 0.0, 2.0 * count + 10
    for _ in range(50):
        mean = (low + high) / 2
        if np.exp(events * math.log(mean) - mean - log_factorials).sum() > probability:
            low = mean
        else:
            high = mean
    return low
