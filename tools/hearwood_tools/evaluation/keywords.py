"""Scores a keyword spotter by its misses and its false alarms an hour."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from hearwood.grammar import usual_words
from hearwood_tools.evaluation.intervals import Rate, event_rate, proportion
from hearwood_tools.evaluation.outcomes import Outcome, Point, Totals
from hearwood_tools.evaluation.scoring import THRESHOLDS


@dataclass(frozen=True)
class KeywordScore:
    """A rate is None where there is no clip of its kind."""

    keyword: str
    totals: Totals
    misses: Rate | None  # among the clips whose text is the keyword
    false_alarms: Rate | None  # an hour, in the clips whose text does not contain it
    wrong: list[Outcome]

    def to_json(self) -> dict[str, Any]:
        return {
            "keyword": self.keyword,
            **self.totals.to_json(),
            "misses": self.misses and self.misses.to_json(),
            "false_alarms_per_hour": self.false_alarms and self.false_alarms.to_json(),
        }


def score_keyword(outcomes: Sequence[Outcome], keyword: str) -> KeywordScore:
    """Scores the outcomes of a spotter that listened for this keyword alone."""
    spoken, others = _divide(outcomes, keyword)
    return KeywordScore(
        keyword,
        Totals.of(outcomes),
        proportion([not outcome.accepted for outcome in spoken]),
        event_rate(sum(len(outcome.accepted) for outcome in others), _hours(others)),
        [outcome for outcome in spoken if not outcome.accepted]
        + [outcome for outcome in others if outcome.accepted],
    )


def keyword_curve(outcomes: Sequence[Outcome], keyword: str, least: float = 0.0) -> list[Point]:
    """Misses against false alarms an hour as the threshold rises, from a run at the threshold `least`."""
    spoken, others = _divide(outcomes, keyword)
    best = [max((result.confidence for result in outcome.accepted), default=-1.0) for outcome in spoken]
    alarms = [result.confidence for outcome in others for result in outcome.accepted]
    hours = _hours(others) or 1.0
    return [
        Point(
            threshold,
            sum(confidence < threshold for confidence in best) / max(len(best), 1),
            sum(confidence >= threshold for confidence in alarms) / hours,
        )
        for threshold in THRESHOLDS
        if threshold >= least
    ]


def _divide(outcomes: Sequence[Outcome], keyword: str) -> tuple[list[Outcome], list[Outcome]]:
    """The clips of the keyword alone, and the clips without it. One that has it among other words is in neither."""
    phrase = " ".join(usual_words(keyword))
    texts = [(outcome, " ".join(outcome.label.words)) for outcome in outcomes if outcome.error is None]
    return (
        [outcome for outcome, text in texts if text == phrase],
        [outcome for outcome, text in texts if f" {phrase} " not in f" {text} "],
    )


def _hours(outcomes: Sequence[Outcome]) -> float:
    return sum(outcome.seconds for outcome in outcomes) / 3600
