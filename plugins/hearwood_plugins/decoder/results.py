"""Turns the C runtime's numbers into results: words for labels, and seconds for frames."""

from collections.abc import Callable

from hearwood import Alternative, Event, Result, Word
from hearwood_native import hypothesis, runtime
from hearwood_native.hypothesis import Hypothesis
from hearwood_native.stream import Ranked
from hearwood_plugins.decoder.compiled import CompiledGrammar
from hearwood_plugins.decoder.labels import Labels

Clock = Callable[[int], float]  # from a frame of the C runtime to seconds


def to_alternative(found: Hypothesis, labels: Labels) -> Alternative:
    words = [labels.words[word[0]] for word in found.words]
    slots = {
        name: " ".join(words[first : first + count]) if value == runtime.NONE else labels.values[value]
        for name, (value, first, count, *_) in zip(labels.slots, found.slots, strict=True)
        if count or value != runtime.NONE
    }
    intent = None if found.intent == runtime.NONE else labels.intents[found.intent]
    phrases = zip(labels.slots, found.values, strict=True)
    values = {name: labels.constants.value(parts) for name, parts in phrases if name in slots}
    confidence = found.confidence_q15 / runtime.CERTAIN
    return Alternative(
        " ".join(words), confidence, intent, slots, values, labels.constants.written(found.written)
    )


def _runners_up(best: Alternative, others: list[Alternative], has_rival: bool) -> tuple[Alternative, ...]:
    """Those that differ from the best and from each other, the likeliest first.

    The rival of an ambiguous result comes first among `others`, and is kept even if only its values differ.
    """
    different: dict[object, Alternative] = {}
    for other in others:
        differs = (other.text, other.intent, other.slots) != (best.text, best.intent, best.slots)
        if (other.text and differs) or (has_rival and other is others[0]):
            different.setdefault((other.text, *other.slots.items()), other)
    return tuple(sorted(different.values(), key=lambda other: -other.confidence))


def _phrase(number: int, grammar: CompiledGrammar) -> str | None:
    return None if number == runtime.NONE else grammar.wake_phrases[number]


def to_result(ranked: Ranked, grammar: CompiledGrammar, seconds: Clock) -> Result:
    found, labels, reason = ranked[0], grammar.labels, runtime.REASONS[ranked[0].status]
    best, *others = (to_alternative(each, labels) for each in ranked)
    span, runners_up = (
        (seconds(found.start), seconds(found.end)),
        _runners_up(best, others, reason == "ambiguous"),
    )
    wake = _phrase(found.wake, grammar)
    if reason:
        start, end = found.unexplained
        return Result(
            *span,
            False,
            best.confidence,
            reason=reason,
            nearest=best.text or None,
            alternatives=(best, *runners_up) if reason == "ambiguous" else runners_up,
            unexplained=None if start == end else (seconds(start), seconds(end)),
            wake=wake,
        )
    slots = {name: slot for name, slot in zip(labels.slots, found.slots, strict=True) if name in best.slots}
    words = tuple(
        Word(labels.words[word], seconds(start), seconds(end), confidence / runtime.CERTAIN)
        for word, start, end, confidence in found.words
    )
    return Result(
        *span,
        True,
        best.confidence,
        best.text,
        best.intent,
        best.slots,
        words,
        alternatives=runners_up,
        slot_confidences={name: slot.confidence_q15 / runtime.CERTAIN for name, slot in slots.items()},
        wake=wake,
        values=best.values,
        written=best.written,
        spans={name: (seconds(slot.start), seconds(slot.end)) for name, slot in slots.items()},
    )


def to_event(event: hypothesis.Event, grammar: CompiledGrammar, seconds: Clock) -> Event:
    return Event(
        "wake" if event.kind == runtime.EVENT_WAKE else "timeout",
        _phrase(event.wake, grammar),
        seconds(event.start),
        seconds(event.end),
        event.confidence_q15 / runtime.CERTAIN,
    )
