"""Copies of what the C decoder returns, whose own memory holds only until the next call. hearwood.h has the fields."""

from typing import Any, NamedTuple


class Part(NamedTuple):
    """An hw_part."""

    number: int
    text: int
    kind: int
    decimals: int


class Slot(NamedTuple):
    """An hw_slot."""

    value: int
    first: int
    words: int  # its `count`
    confidence_q15: int
    start: int
    end: int


class Hypothesis(NamedTuple):
    """An hw_result."""

    status: int
    start: int
    end: int
    llr: int
    confidence_q15: int
    intent: int
    words: list[tuple[int, int, int, int]]  # word, start, end, confidence
    slots: list[Slot]
    unexplained: tuple[int, int]
    values: list[list[Part]]
    written: list[Part]
    wake: int


class Event(NamedTuple):
    """An hw_event."""

    start: int
    end: int
    kind: int
    wake: int
    confidence_q15: int


def _parts(phrase: Any) -> list[Part]:
    parts = (phrase.parts[i] for i in range(phrase.count))
    return [Part(part.number, part.text, part.kind, part.decimals) for part in parts]


def copy_hypothesis(result: Any, slots: int) -> Hypothesis:
    """`slots` is how many the grammar has."""
    return Hypothesis(
        result.status,
        result.start,
        result.end,
        result.deficit,  # the llr, under its released name
        result.confidence_q15,
        result.intent,
        [
            (word.word, word.start, word.end, word.confidence_q15)
            for word in result.words[0 : result.word_count]
        ],
        [
            Slot(slot.value, slot.first, slot.count, slot.confidence_q15, slot.start, slot.end)
            for slot in result.slots[0:slots]
        ],
        (result.unexplained_start, result.unexplained_end),
        [_parts(result.values[i]) for i in range(slots)],
        _parts(result.written),
        result.wake,
    )


def copy_event(event: Any) -> Event:
    return Event(*(getattr(event, name) for name in Event._fields))
