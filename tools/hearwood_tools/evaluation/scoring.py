"""Scores commands and sentences by their word, sentence and slot errors, and their false accepts."""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from rapidfuzz.distance import Levenshtein

from hearwood_tools.corpus import Clip
from hearwood_tools.evaluation.intervals import Rate, error_rate, event_rate, proportion
from hearwood_tools.evaluation.outcomes import Outcome, Point, Totals

THRESHOLDS = tuple(step / 100 for step in range(101))
RATES = ("right", "rejected", "false_accepts", "word_errors", "sentence_errors", "slot_errors")

Confusion = tuple[str, str]  # what was said and what was heard; either may be empty


@dataclass(frozen=True)
class Score:
    """A rate is None where no clip has the labels that it needs."""

    totals: Totals
    right: Rate | None  # this and the other rates are among the clips in the grammar
    rejected: Rate | None
    false_accepts: Rate | None  # but this is the share of the clips outside it that were accepted
    word_errors: Rate | None
    sentence_errors: Rate | None
    slot_errors: Rate | None
    edits: dict[str, int]  # substitutions, deletions and insertions of words
    confusions: Counter[Confusion]
    wrong: list[Outcome]
    false_commands_per_hour: Rate | None = None  # accepted results in the clips outside the grammar

    def to_json(self, confusions: int = 10) -> dict[str, Any]:
        rates: dict[str, Rate | None] = {name: getattr(self, name) for name in RATES}
        return {
            **self.totals.to_json(),
            **{name: rate and rate.to_json() for name, rate in rates.items()},
            "false_commands_per_hour": self.false_commands_per_hour
            and self.false_commands_per_hour.to_json(),
            **self.edits,
            "confusions": [
                {"said": said, "heard": heard, "count": count}
                for (said, heard), count in self.confusions.most_common(confusions)
            ],
        }


def score(outcomes: Sequence[Outcome]) -> Score:
    """Scores a run. A clip in the grammar that was rejected is wrong, and all of its words and slots are errors."""
    read = [outcome for outcome in outcomes if outcome.error is None]
    inside = [outcome for outcome in read if outcome.label.in_grammar]
    others = [outcome for outcome in read if not outcome.label.in_grammar]
    words = [
        (outcome, word_edits(outcome.label.words, outcome.words)) for outcome in inside if outcome.label.words
    ]
    slots = [
        (slot_edits(outcome), outcome.label.slots) for outcome in inside if outcome.label.slots is not None
    ]
    edits = [edit for _, own in words for edit in own]
    return Score(
        totals=Totals.of(outcomes),
        right=proportion([outcome.right for outcome in inside]),
        rejected=proportion([not outcome.accepted for outcome in inside]),
        false_accepts=proportion([not outcome.right for outcome in others]),
        word_errors=error_rate([(len(own), len(outcome.label.words)) for outcome, own in words]),
        sentence_errors=proportion([bool(own) for _, own in words]),
        slot_errors=error_rate([(len(own), len(labelled)) for own, labelled in slots]),
        edits={
            "substitutions": sum(bool(said and heard) for said, heard in edits),
            "deletions": sum(not heard for _, heard in edits),
            "insertions": sum(not said for said, _ in edits),
        },
        confusions=Counter(confusion for outcome in read for confusion in _confusions(outcome)),
        wrong=[outcome for outcome in read if not outcome.right],
        false_commands_per_hour=event_rate(
            sum(len(outcome.accepted) for outcome in others), Totals.of(others).seconds / 3600
        ),
    )


def group_of(clip: Clip, key: str) -> str:
    """The value of a key in a clip's manifest entry, as text. It is empty if the clip lacks the key."""
    value = clip.speaker if key == "speaker" else clip.extra.get(key, "")
    return value if isinstance(value, str) else json.dumps(value)


def score_groups(outcomes: Sequence[Outcome], key: str) -> dict[str, Score]:
    groups = defaultdict(list)
    for outcome in outcomes:
        groups[group_of(outcome.clip, key)].append(outcome)
    return {name: score(groups[name]) for name in sorted(groups)}


def word_edits(said: Sequence[str], heard: Sequence[str]) -> list[Confusion]:
    """The fewest substitutions, deletions and insertions that turn one into the other."""
    numbers: dict[str, int] = {}  # rapidfuzz would compare words by their hashes
    coded = [[numbers.setdefault(word, len(numbers)) for word in words] for words in (said, heard)]
    return [
        (
            "" if edit.tag == "insert" else said[edit.src_pos],
            "" if edit.tag == "delete" else heard[edit.dest_pos],
        )
        for edit in Levenshtein.editops(coded[0], coded[1])
    ]


def slot_edits(outcome: Outcome) -> list[Confusion]:
    """The slots that are wrong, missing or extra, each as name=value."""
    said, heard = outcome.label.slots or {}, outcome.slots
    return [
        (f"{name}={said[name]}" if name in said else "", f"{name}={heard[name]}" if name in heard else "")
        for name in sorted(said.keys() | heard.keys())
        if said.get(name) != heard.get(name)
    ]


def _confusions(outcome: Outcome) -> Iterator[Confusion]:
    """What was taken for what in one clip. A rejected clip gives nothing, since all of its words would count."""
    label = outcome.label
    if not outcome.accepted:
        return
    if not label.in_grammar:
        yield " ".join(label.words), " ".join(outcome.words)
    elif label.words:
        yield from word_edits(label.words, outcome.words)
    elif label.slots is not None:
        yield from slot_edits(outcome)
    if label.in_grammar and label.intent not in (None, intent := outcome.accepted[0].intent):
        yield f"<{label.intent}>", f"<{intent}>" if intent else ""


def command_curve(outcomes: Sequence[Outcome]) -> list[Point]:
    """Misses against false accepts as the threshold rises, from a run with rejection off.

    A miss is a clip in the grammar that is not right. False accepts are counted among the other clips; if
    there are none, they are the clips that are accepted and wrong.
    """
    read = [outcome for outcome in outcomes if outcome.error is None]
    inside = [outcome for outcome in read if outcome.label.in_grammar]
    others = [outcome for outcome in read if not outcome.label.in_grammar] or inside
    misses = _shares(inside, lambda outcome: not outcome.right)
    false_accepts = _shares(others, lambda outcome: bool(outcome.accepted) and not outcome.right)
    return list(map(Point, THRESHOLDS, misses, false_accepts))


def _shares(outcomes: Sequence[Outcome], test: Callable[[Outcome], bool]) -> list[float]:
    """At each threshold, the share of the outcomes that pass the test."""
    counts = [0] * len(THRESHOLDS)
    for outcome in outcomes:
        passes: dict[int, bool] = {}  # by how many results are left, which seldom changes
        for at, threshold in enumerate(THRESHOLDS):
            left = sum(result.confidence >= threshold for result in outcome.results)
            if left not in passes:
                passes[left] = test(outcome.above(threshold))
            counts[at] += passes[left]
    return [count / max(len(outcomes), 1) for count in counts]
