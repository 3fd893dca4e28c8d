"""Works out a path's slot values and its written form. The C runtime does the same, and the two must agree.

The marks of `WordGraph.spelled` are instructions for this. With none, a word is written as it is said, and a slot's
value is its words.

write:    the next word is written as `value`, which is empty for all but the last word of something typed.
mute:     the next word is no part of any value.
give:     `value` is part of the open slots' values.
type:     the slot `name`, which has just been set, has the JSON `value`.
multiply: the value of the number that has just been said is multiplied by `value`, a decimal.
pad:      the number that has just been said is a code, with zeros in front to make `value` digits.
join:     the whole numbers in the slot `name`, which has just closed, are the digits of one number.
keep:     the value of the slot `name`, if it has one, moves to that slot's list. A slot whose list ends up with more
          than one value has the list as its value.
homonym:  the name that is being said has several values in its list, so a decoder rejects it as ambiguous.
character: `value` is a letter or a digit in the open slots' values, with no space between it and the next such.
count:    adds `value` to the sum or, if that is empty, the whole part of the number that has just been said.
total:    the sum is part of the open slots' values, in the form `name` of `TOTALS`, and goes back to 0.

Three marks change no value:

covers:    the next value mark stands for `value` words, which end with the next word.
free:      the next value mark stands for the <GARBAGE> of its arc, which is free text.
otherwise: in a final state, the marks after it are another intent's reading. That counts if those before it are off.

The `name` of a write or a give is JSON: what a slot gets if that is all there is in it. It is empty for text.

A number is computed as it is said, from a total and the group of three digits under way. Each of its words has one
of these marks, whose `value` is the operand. The first word has a start mark too.

minus:   the number is negative.
add:     adds to the group, as "twenty" and "five" do.
append:  more digits follow the group's, as "eighty" does in "nineteen eighty four".
times:   multiplies the group, as "hundred" does.
scale:   multiplies the group and moves it into the total, as "thousand" does.
decimal: appends a digit after the point.
"""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

from hearwood.grammar.graph import GARBAGE, Mark, usual_reading

START, MUTE = Mark("start"), Mark("mute")
_MOST_JOINED_DIGITS = 9  # the runtime holds a number in 32 bits, so more digits are given as text
_NUMBER = re.compile(
    r"([-\u2212+]?)(0|[1-9][0-9]{0,2}(?:,[0-9]{3}){1,4}|[1-9][0-9]{0,14}|(?=\.))(\.[0-9]{1,9})?"
)


class Value(NamedTuple):
    """A value as it was typed. If it is anything but text, such as a number, `json` holds it as JSON."""

    text: str
    json: str = ""

    @staticmethod
    def typed(text: str) -> "Value":
        """Digits are a number, unless they are a code such as 007 or a telephone number with a plus."""
        found = _NUMBER.fullmatch(text)
        if not found or (found[1] == "+" and len(text) > 5):
            return Value(text)
        sign = "" if found[1] in "+" else "-"
        return Value(text, sign + (found[2].replace(",", "") or "0") + (found[3] or ""))

    @staticmethod
    def of(thing: Any) -> "Value":
        """The value of a Python object. Raises ValueError or TypeError unless JSON can hold it."""
        if isinstance(thing, str):
            return Value(thing)
        text = json.dumps(thing, ensure_ascii=False, allow_nan=False)
        return Value(text, text)

    def read(self) -> Any:
        return json.loads(self.json) if self.json else self.text


def _truth(value: Any) -> bool:
    return value != 0 and str(value).lower() != "false"


# Rhasspy's converters.
CONVERTERS: dict[str, Callable[[Value], Any]] = {
    "int": lambda value: int(value.read()),
    "float": lambda value: float(value.read()),
    "bool": lambda value: _truth(value.read()),
    "lower": lambda value: value.read() if value.json else value.text.lower(),
    "upper": lambda value: value.read() if value.json else value.text.upper(),
}
CODE = "code"  # the converter that makes characters of a value
# The converters that add up the numbers in an item, and how each gives the sum.
TOTALS: dict[str, Callable[[int], Value]] = {
    "sum": Value.of,
    "time": lambda minutes: Value(f"{minutes // 60 % 24:02}:{minutes % 60:02}"),
    "date": lambda day: Value(f"--{abs(day) // 100:02}-{abs(day) % 100:02}"),
}


class _Character(Value):
    """A letter or a digit of a code."""


@dataclass
class Number:
    """Accumulates a number as its words are said: `total` has the thousands and above, and `group` the rest."""

    muted: bool = False
    negative: bool = False
    total: int = 0
    group: int = 0
    places: int = 0
    factor: str = ""
    width: int = 0

    def take(self, mark: Mark) -> None:
        operand = int(mark.value or 0)
        if mark.kind == "minus":
            self.negative = True
        elif mark.kind == "add":
            self.group += operand
        elif mark.kind == "append":
            self.group = self.group * (10 if operand < 10 else 100) + operand
        elif mark.kind == "times":
            self.group *= operand
        elif mark.kind == "scale":
            self.total, self.group = self.total + self.group * operand, 0
        else:
            self.total, self.group = 0, (self.total + self.group) * 10 + operand
            self.places += 1

    def goes_on_with(self, mark: Mark) -> bool:
        """Whether the number that starts with this mark continues this one, as the 5 does in `(20 | 30) [5]`."""
        if self.places or self.factor or self.width or self.total:
            return False
        if mark.kind != "add" or not 20 <= self.group < 1000:
            return False
        operand, tens = int(mark.value), self.group % 100
        return operand > 0 and (not tens or (operand < 10 and tens >= 20 and not tens % 10))

    def digits(self, factor: str = "") -> str:
        whole, _, fraction = (factor or "1").partition(".")
        number = (self.total + self.group) * int(whole + fraction) * (-1 if self.negative else 1)
        places = self.places + len(fraction)
        text = str(abs(number)).rjust(places + 1, "0")
        return "-" * (number < 0) + (f"{text[:-places]}.{text[-places:]}" if places else text)


def _joined(texts: Iterable[str]) -> str:
    """Joins texts with spaces, except before a percent or degree sign."""
    return "".join(" " * (i > 0 and text[:1] not in ("%", "°")) + text for i, text in enumerate(texts))


def _texts(parts: Iterable[Value]) -> Iterator[str]:
    """The text of each part, with characters that follow one another run together."""
    for kind, run in groupby(parts, type):
        texts = [part.text for part in run]
        yield from ["".join(texts)] if kind is _Character else texts


class _ValueBuilder:
    def __init__(self) -> None:
        self.values: dict[str, Any] = {}
        self.written: list[str] = []
        self._parts: list[Value] = []  # what the slots' values are made of, in the order said
        self._opened: list[tuple[int, int]] = []  # how many words and parts came before each open slot
        self._closed = "", 0, 0  # the slot that closed last, and where its parts start and end
        self._kept: dict[str, list[Any]] = {}
        self._words = 0
        self._waiting: dict[str, Mark] = {}  # the marks that apply to the next word
        self._number: Number | None = None
        self._sum = 0

    def mark(self, mark: Mark) -> None:
        kind = mark.kind
        gives = kind in ("give", "character")
        if kind in ("open", "close", "total") or (gives and self._number and not self._number.muted):
            self.end_number()
        if kind == "open":
            self._opened.append((self._words, len(self._parts)))
        elif kind == "close":
            words, first = self._opened.pop()
            if words < self._words:
                parts, self._closed = self._parts[first:], (mark.name, first, len(self._parts))
                self.values[mark.name] = parts[0].read() if len(parts) == 1 else _joined(_texts(parts))
        elif kind in ("value", "type"):
            self.values[mark.name] = json.loads(mark.value) if kind == "type" else mark.value
        elif kind == "give":
            self._parts.append(Value(mark.value, mark.name))
        elif kind == "character":
            self._parts.append(_Character(mark.value))
        elif kind == "count":
            self._sum += int((mark.value or self.end_number()).partition(".")[0])
        elif kind == "total":
            self._parts.append(TOTALS[mark.name](self._sum))
            self._sum = 0
        elif kind == "multiply":
            if self._number:
                self._number.factor = mark.value
        elif kind == "pad":
            if self._number:
                self._number.width = int(mark.value)
        elif kind == "join":
            self._join(mark.name)
        elif kind == "keep":
            self._keep(mark.name)
        elif kind not in ("intent", "homonym", "covers", "free"):
            self._waiting[kind if kind in ("write", "mute", "start") else "step"] = mark

    def _join(self, slot: str) -> None:
        name, first, end = self._closed
        parts = self._parts[first:]
        if (name, end) == (slot, len(self._parts)) and len(parts) > 1:
            digits = "".join(part.json or "?" for part in parts)
            if digits.isdigit():
                value = Value.of(int(digits)) if len(digits) <= _MOST_JOINED_DIGITS else Value(digits)
                self._parts[first:], self.values[slot] = [value], value.read()

    def _keep(self, slot: str) -> None:
        if self.values.get(slot, "") != "":
            self._kept.setdefault(slot, []).append(self.values.pop(slot))

    def end(self) -> None:
        self.end_number()
        for slot, kept in self._kept.items():
            self._keep(slot)
            self.values[slot] = kept if len(kept) > 1 else kept[0]

    def word(self, word: str) -> None:
        waiting, self._waiting = self._waiting, {}
        muted, step, number = "mute" in waiting, waiting.get("step"), self._number
        if word == GARBAGE:
            return
        self._words += 1
        if step is None:
            self.end_number()
            write = waiting.get("write")
            value = Value(word) if write is None else Value(write.value, write.name)
            if value.text:
                self.written.append(value.text)
                self._parts += [] if muted else [value]
            return
        if number is None or (
            "start" in waiting and not (number.muted == muted and number.goes_on_with(step))
        ):
            self.end_number()
            number = self._number = Number(muted)
        number.take(step)

    def end_number(self) -> str:
        """Completes the number that is being said, and returns its value in digits, or 0 if there is none."""
        number, self._number = self._number, None
        if not number:
            return "0"
        written, meant = number.digits().zfill(number.width), number.digits(number.factor)
        self.written.append(written)
        if not number.muted:
            is_code = number.width and not number.factor
            self._parts.append(Value(written) if is_code else Value(meant, meant))
        return meant


def values_of(path: Iterable[Mark | str]) -> tuple[dict[str, Any], str]:
    """The slot values and the written form of a path through `WordGraph.spelled`, given as for `meaning`."""
    builder = _ValueBuilder()
    for step in usual_reading(path):
        if isinstance(step, str):
            builder.word(step)
        else:
            builder.mark(step)
    builder.end()
    return builder.values, _joined(builder.written)
