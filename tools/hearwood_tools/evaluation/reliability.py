"""Measures how well confidences are calibrated: how often the results in each band of confidence were right."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from hearwood_tools.evaluation.intervals import Rate, proportion
from hearwood_tools.evaluation.outcomes import Outcome

EDGES = (0.1, 0.3, 0.5, 0.7, 0.85, 0.95)


class Band(NamedTuple):
    confidence: float  # the mean confidence of the band's results
    right: Rate

    def to_json(self) -> dict[str, Any]:
        return {"confidence": round(self.confidence, 5), "right": self.right.to_json()}


def reliability(outcomes: Sequence[Outcome]) -> list[Band]:
    """The bands that have any results, from a run with rejection off.

    A result counts as right if it alone would have made its clip right.
    """
    bands: list[list[tuple[float, bool]]] = [[] for _ in range(len(EDGES) + 1)]
    for outcome in outcomes:
        for result in outcome.accepted:
            right = replace(outcome, results=(result,)).right
            bands[bisect_right(EDGES, result.confidence)].append((result.confidence, right))
    return [
        Band(sum(confidence for confidence, _ in band) / len(band), rate)
        for band in bands
        if (rate := proportion([right for _, right in band]))
    ]
