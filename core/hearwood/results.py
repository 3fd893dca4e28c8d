"""What a recognizer returns. Times are seconds from the start of the stream."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from hearwood.errors import HearwoodError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

SAMPLE_RATE = 16000


@dataclass(frozen=True)
class Word:
    word: str
    start: float
    end: float
    confidence: float = 1.0


@dataclass(frozen=True)
class Alternative:
    """One hypothesis of what was said in an utterance."""

    text: str
    confidence: float
    intent: str | None = None
    slots: Mapping[str, str] = field(default_factory=dict)
    values: Mapping[str, Any] = field(default_factory=dict)
    written: str = ""


@dataclass(frozen=True)
class Event:
    """The phrase `wake` has been heard, from `start` to `end`; or the wait for a command after it has run out.

    A wait that the program began has no `wake`.
    """

    kind: Literal["wake", "timeout"]
    wake: str | None
    start: float
    end: float
    confidence: float = 1.0

    def to_json(self) -> dict[str, Any]:
        """The object that `--json --events` prints, less its "file"."""
        numbers = {name: round(getattr(self, name), 3) for name in ("start", "end", "confidence")}
        return {"event": self.kind, "wake": self.wake, **numbers}


@dataclass(frozen=True)
class Result:
    """One finished utterance.

    `values` has each slot as a program wants it, and `written` is the sentence as the grammar spells it.
    `wake` is the wake phrase that it followed, if it needed one. `spans` has each slot's start and end. `audio` is the
    samples from `start` to `end`, if the recognizer was asked to keep them.

    A rejected one has no text, meaning or words. Its `reason` is "low confidence", "unexplained speech"
    (more was said, at the times in `unexplained`), "ambiguous" (the first two `alternatives` sounded alike),
    "incomplete" (the speech stopped where the grammar cannot), "decoy" (one of the grammar's decoys was heard),
    "disabled" (its intent is off), "no speech" or "too long", and `nearest` is the text that came closest.
    Otherwise `alternatives` are the runners-up, best first, if any were asked for.
    """

    start: float
    end: float
    accepted: bool
    confidence: float
    text: str = ""
    intent: str | None = None
    slots: Mapping[str, str] = field(default_factory=dict)
    words: tuple[Word, ...] = ()
    reason: str | None = None
    nearest: str | None = None
    alternatives: tuple[Alternative, ...] = ()
    slot_confidences: Mapping[str, float] = field(default_factory=dict)
    unexplained: tuple[float, float] | None = None
    values: Mapping[str, Any] = field(default_factory=dict)
    written: str = ""
    wake: str | None = None
    spans: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    audio: "NDArray[np.int16] | None" = field(default=None, compare=False, repr=False)

    def audio_of(self, slot: str) -> "NDArray[np.int16]":
        """The part of `audio` in which a slot was said."""
        if self.audio is None:
            raise HearwoodError("a result has its audio only if the Recognizer was made with keep_audio=True")
        first, last = (round((time - self.start) * SAMPLE_RATE) for time in self.spans[slot])
        return self.audio[first:last]

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints, less its "file"."""
        return {
            "start": round(self.start, 3),
            "end": round(self.end, 3),
            "accepted": self.accepted,
            "confidence": round(self.confidence, 3),
            "text": self.text,
            "intent": self.intent,
            "slots": dict(self.slots),
            "words": [
                {
                    "word": word.word,
                    "start": round(word.start, 3),
                    "end": round(word.end, 3),
                    "confidence": round(word.confidence, 3),
                }
                for word in self.words
            ],
            "reason": self.reason,
            "nearest": self.nearest,
            "alternatives": [
                {
                    "text": other.text,
                    "confidence": round(other.confidence, 3),
                    "intent": other.intent,
                    "slots": dict(other.slots),
                    "values": dict(other.values),
                    "written": other.written,
                }
                for other in self.alternatives
            ],
            "slot_confidences": {name: round(value, 3) for name, value in self.slot_confidences.items()},
            "unexplained": self.unexplained and _span(*self.unexplained),
            "values": dict(self.values),
            "written": self.written,
            "wake": self.wake,
            "spans": {name: _span(*span) for name, span in self.spans.items()},
        }


def _span(start: float, end: float) -> dict[str, float]:
    return {"start": round(start, 3), "end": round(end, 3)}
