"""The constants that marks hold, as the C runtime numbers them; and values from the parts that it returns (hw_part)."""

import itertools
import json
import re
import zlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from hearwood import GrammarError
from hearwood.grammar import Mark
from hearwood_native import runtime
from hearwood_native.hypothesis import Part
from hearwood_native.structs import Field

_SMALL_NUMBER = re.compile(r"(-?[0-9]+)(?:\.([0-9]{1,9}))?")
_BARE = ("intent", "open", "close", "character", "covers")  # the kinds of mark that hold no constant


class Constants:
    """Numbers the constants of a grammar's marks.

    A constant is a pair: a text as it was typed, and its value as JSON, which is empty if the value is that text.
    `texts` lists them by number, with those of the `value` marks first.
    """

    def __init__(self, marks: Iterable[Mark], words: Mapping[str, int]) -> None:
        self._words, self._word_texts = words, list(words)
        held = {
            mark: _held(mark)
            for mark in marks
            if mark.kind not in _BARE and (mark.value or mark.kind != "write")
        }
        values = {held[mark] for mark in held if mark.kind == "value"}
        others = {constant for constant in held.values() if constant} - values
        others |= {(meant, "") for _, meant in others if meant and not _as_number(meant)} - values
        self._constants = [*sorted(filter(None, values)), *sorted(others)]
        if len(self._constants) >= runtime.NONE:
            raise GrammarError(
                f"it has {len(self._constants):,} different values and spellings; the limit is {runtime.NONE - 1:,}"
            )
        self._numbers = {constant: number for number, constant in enumerate(self._constants)}
        self.of_mark = {mark: self._numbers[constant] for mark, constant in held.items() if constant}
        self.texts = [text for text, _ in self._constants]

    def _row(self, text: str, meant: str) -> tuple[int, int, int]:
        """A constant's kind, number and decimals, as hw_labels holds them."""
        if not meant:  # as a word if it is one, so that equal values are equal parts
            return (
                (runtime.PART_WORD, self._words[text], 0)
                if text in self._words
                else (runtime.PART_TEXT, *self._hashed(text))
            )
        if number := _as_number(meant):
            return runtime.PART_NUMBER, *number
        return runtime.PART_JSON, self._numbers[meant, ""], 0

    def _hashed(self, text: str) -> tuple[int, int]:
        """A text's hash and word count. The hash is what hw_phrase_hash gives for its words as separate parts."""
        words, hashed = text.split(), 0
        for word in words:
            if len(words) > 1 and (number := _as_number(word)):
                bits, decimals = number[0] % 2**32, number[1]
                own = bits + 251 * (bits >> 16) + 4099 * decimals + 12289 * runtime.PART_NUMBER
            elif word in self._words:
                own = 1 + self._words[word]
            else:
                own = zlib.crc32(word.encode(errors="surrogatepass"))
            hashed = (hashed * 40503 + own) % 2**16
        return hashed, min(len(words), 255)

    def fields(self) -> dict[str, Field]:
        table = np.array([self._row(*constant) for constant in self._constants], np.int32).reshape(-1, 3)
        return {
            "constant_kind": table[:, 0].astype(np.uint8),
            "constant_number": table[:, 1].copy(),
            "constant_decimals": table[:, 2].astype(np.uint8),
        }

    def written(self, parts: Sequence[Part]) -> str:
        """The text of some parts, as hw_recognizer_write gives it."""
        written = ""
        for before, part in zip([*parts[:1], *parts], parts, strict=False):
            text = self._text(part)
            attached = text[:1] in ("%", "°") or (part.kind == runtime.PART_DIGITS and not part.text)
            attached |= before.kind == part.kind == runtime.PART_CHARACTER
            written += text if attached or not written else f" {text}"
        return written

    def value(self, parts: Sequence[Part]) -> Any:
        """A slot's value, or the list of its values if it was said more than once."""
        runs = itertools.groupby(parts, lambda part: part.kind == runtime.PART_NEXT)
        values = [self._one_value(list(run)) for between, run in runs if not between]
        return values if len(values) > 1 else values[0] if values else ""

    def _one_value(self, parts: Sequence[Part]) -> Any:
        if len(parts) != 1 or parts[0].kind not in (runtime.PART_NUMBER, runtime.PART_JSON):
            return self.written(parts)
        return json.loads(
            self.texts[parts[0].number] if parts[0].kind == runtime.PART_JSON else _digits(parts[0])
        )

    def _text(self, part: Part) -> str:
        if part.kind == runtime.PART_WORD:
            return self._word_texts[part.text]
        if part.kind == runtime.PART_DIGITS:
            return str(part.number).zfill(part.text)
        if part.kind == runtime.PART_CHARACTER:
            return chr(part.number)
        if part.kind == runtime.PART_TIME:
            return "{:02}:{:02}".format(*divmod(part.number, 60))
        if part.kind == runtime.PART_DATE:
            return "--{:02}-{:02}".format(*divmod(abs(part.number), 100))
        return _digits(part) if part.text == runtime.NONE else self.texts[part.text]


def _held(mark: Mark) -> tuple[str, str] | None:
    """The constant that a mark holds, if any."""
    if mark.kind == "value":
        return mark.value, ""
    if mark.kind in ("write", "give"):
        return mark.value, mark.name
    if mark.kind == "type" and isinstance(text := json.loads(mark.value), str):
        return text, ""
    return (mark.value, mark.value) if mark.value else None


def _as_number(meant: str) -> tuple[int, int] | None:
    """A number that fits 32 bits once its point is taken out, and how many digits follow the point."""
    found = _SMALL_NUMBER.fullmatch(meant) if len(meant) < 20 else None
    if found is None or abs(number := int(found[1] + (found[2] or ""))) >= 2**31:
        return None
    return number, len(found[2] or "")


def _digits(part: Part) -> str:
    """A number's part as decimal text."""
    whole, fraction = divmod(abs(part.number), 10**part.decimals)
    return "-" * (part.number < 0) + str(whole) + (f".{fraction:0{part.decimals}}" if part.decimals else "")
