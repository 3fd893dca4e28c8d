"""The records of an evaluation: each clip's expected label, and the results that it gave."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

from hearwood import Result
from hearwood.grammar import usual_words
from hearwood_tools.corpus import Clip, CorpusError


@dataclass(frozen=True)
class Label:
    """What a manifest says of a clip. Whatever it leaves out is not scored."""

    words: list[str]
    intent: str | None
    slots: dict[str, str] | None
    in_grammar: bool

    @classmethod
    def of(cls, clip: Clip) -> Self:
        """A clip with no text, intent or slots holds no command, so it is outside the grammar."""
        intent, slots, inside = (clip.extra.get(key) for key in ("intent", "slots", "in_grammar"))
        where = clip.source or clip.name
        if intent is not None and not isinstance(intent, str):
            raise CorpusError(f'{where}: "intent" must be text in quotes, not {json.dumps(intent)}')
        if slots is not None and not (
            isinstance(slots, Mapping) and all(type(value) in (str, int, float) for value in slots.values())
        ):
            raise CorpusError(f'{where}: "slots" must be an object such as {{"size": "large"}}')
        if inside is not None and not isinstance(inside, bool):
            raise CorpusError(f'{where}: "in_grammar" must be true or false, not {json.dumps(inside)}')
        words = usual_words(clip.text)
        labelled = bool(words or intent or slots)
        if inside and not labelled:
            raise CorpusError(f'{where}: a clip that is "in_grammar" needs "text", "intent" or "slots"')
        slots = None if slots is None else normal_slots(slots)
        return cls(words, intent or None, slots, labelled if inside is None else inside)


def normal_slots(slots: Mapping[str, Any]) -> dict[str, str]:
    """The slots with their values as spoken words, so that capitals, spacing and digits make no difference."""
    return {name: " ".join(usual_words(str(value))) or str(value) for name, value in slots.items()}


@dataclass(frozen=True)
class Outcome:
    """A clip's results, its length, and the CPU time that they took. `error` says why it was not read."""

    clip: Clip
    results: tuple[Result, ...] = ()
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    error: str | None = None

    @cached_property
    def label(self) -> Label:
        return Label.of(self.clip)

    @property
    def accepted(self) -> list[Result]:
        return [result for result in self.results if result.accepted]

    @property
    def words(self) -> list[str]:
        return [word for result in self.accepted for word in usual_words(result.text)]

    @property
    def slots(self) -> dict[str, str]:
        return normal_slots({name: value for result in self.accepted for name, value in result.slots.items()})

    @property
    def right(self) -> bool:
        """Whether a program would have done as it should.

        Outside the grammar, nothing may be accepted. Inside it, a labelled intent and slots must be exactly
        those of the one accepted result; with no such label, the words must be exactly right.
        """
        label, accepted = self.label, self.accepted
        if not label.in_grammar:
            return not accepted
        if label.intent is None and label.slots is None:
            return self.words == label.words
        return (
            len(accepted) == 1
            and label.intent in (None, accepted[0].intent)
            and label.slots in (None, self.slots)
        )

    def above(self, threshold: float) -> Self:
        """This outcome without the results that are less confident."""
        return replace(self, results=tuple(kept for kept in self.results if kept.confidence >= threshold))

    def to_json(self) -> dict[str, Any]:
        label = self.label
        expected = {"text": " ".join(label.words), "intent": label.intent, "slots": label.slots}
        return {
            "file": str(self.clip.path),
            "offset": self.clip.offset,
            "expected": {**expected, "in_grammar": label.in_grammar},
            "results": [result.to_json() for result in self.results],
        }


class Point(NamedTuple):
    """One point of a detection error trade-off curve: the two error rates at a threshold."""

    threshold: float
    misses: float
    false_accepts: float


@dataclass(frozen=True)
class Totals:
    """The size and cost of a run. Clips that could not be read count only as `unreadable`."""

    clips: int
    unreadable: int
    seconds: float
    cpu_seconds: float

    @classmethod
    def of(cls, outcomes: Sequence[Outcome]) -> Self:
        unreadable = sum(outcome.error is not None for outcome in outcomes)
        return cls(
            len(outcomes) - unreadable,
            unreadable,
            sum(outcome.seconds for outcome in outcomes),
            sum(outcome.cpu_seconds for outcome in outcomes),
        )

    @property
    def cpu_per_second(self) -> float:
        return self.cpu_seconds / self.seconds if self.seconds else 0.0

    def to_json(self) -> dict[str, Any]:
        return {
            "clips": self.clips,
            "unreadable": self.unreadable,
            "seconds": round(self.seconds, 3),
            "cpu_per_second": round(self.cpu_per_second, 6),
        }
