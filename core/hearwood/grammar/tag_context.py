"""How the slots, substitutions and converters around an item change the marks that its words get."""

import re
from typing import NamedTuple

from hearwood.grammar.graph import Mark
from hearwood.grammar.limits import MAX_NUMBER
from hearwood.grammar.rules import Converted, Counted, Expansion, MarkedWord, Place, Wordings
from hearwood.grammar.values import CODE, CONVERTERS, MUTE, Value
from hearwood.text import shorten

_AMOUNT = re.compile(r"-?[0-9]{1,9}")  # a value that a total counts


def converted(value: Value, converter: str, place: Place) -> Value:
    if converter not in CONVERTERS:
        raise place.error(f"!{converter} cannot convert a tag's own value")
    try:
        return Value.of(CONVERTERS[converter](value))
    except (ValueError, TypeError, OverflowError):
        text = shorten(value.text)
        raise place.error(f'!{converter} cannot convert "{text}"; give it a number, as in {text}:1') from None


def _characters(value: Value, place: Place) -> list[Value]:
    if not (value.text.isascii() and value.text.isalnum()):
        raise place.error(f'!{CODE} takes the letters A to Z and digits, and not "{shorten(value.text)}"')
    return [*map(Value, value.text)]


class TagContext(NamedTuple):
    """What encloses the node that the network is building."""

    in_slot: bool = False
    muted: bool = False  # inside a substitution, where the words are no part of any value
    converters: tuple[Converted, ...] = ()  # the innermost first
    repeated: frozenset[str] = frozenset()  # the slots that the sentence may fill more than once
    summing: bool = False  # inside a total, where numbers are added up and words are no part of any value

    def inside_slot(self) -> "TagContext":
        return self._replace(in_slot=True, muted=False, summing=False)

    def inside_tag(self, slot: str) -> "TagContext":
        """A tag replaces what the tags inside it gave to the same slot, so those are no repeats."""
        return self._replace(repeated=self.repeated - {slot}) if slot in self.repeated else self

    def muting(self) -> "TagContext":
        return TagContext(self.in_slot, True, (), self.repeated)

    def adding(self) -> "TagContext":
        return self if self.muted or self.summing else self._replace(converters=(), summing=True)

    def total(self, node: Converted) -> tuple[Mark, ...]:
        """The mark that ends a total. One that lies within another only adds to that."""
        if self.muted or self.summing:
            return ()
        for outer in self.converters:
            if outer.converter not in ("upper", "lower") and (outer.converter, node.converter) != (
                "int",
                "sum",
            ):
                raise outer.place.error(f"!{outer.converter} cannot convert a {node.converter}")
        return (Mark("total", node.converter),)

    @property
    def _is_plain(self) -> bool:
        return not (self.muted or self.converters or self.summing)

    def inside_range(self) -> "TagContext":
        return self._replace(converters=())

    def keeps(self, slot: str) -> tuple[Mark, ...]:
        return (Mark("keep", slot),) if slot in self.repeated else ()

    def converting(self, node: Converted) -> "TagContext":
        if self.muted or node in self.converters:  # a recursive rule meets its own converter again
            return self
        return self._replace(converters=(node, *self.converters))

    def wordings(self, node: str | Wordings) -> list[list[MarkedWord]]:
        wordings: list[list[MarkedWord]] = [[(node, ())]] if isinstance(node, str) else node.wordings
        if self._is_plain:
            return wordings
        silent = [[(word, (MUTE, *marks)) for word, marks in wording] for wording in wordings]
        if self.muted:
            return silent
        gives = self.gives(Value(node) if isinstance(node, str) else node.value)
        return [[*wording[:-1], (wording[-1][0], gives + wording[-1][1])] for wording in silent]

    def only_wording(self, node: Expansion) -> list[MarkedWord]:
        """An item's marked words if it has just one wording, and otherwise an empty list."""
        if isinstance(node, str) and self._is_plain:  # the usual case, taken sooner
            return [(node, ())]
        fixed = isinstance(node, str) or (isinstance(node, Wordings) and len(node.wordings) == 1)
        return self.wordings(node)[0] if fixed else []  # type: ignore[arg-type]

    def gives(self, value: Value | None) -> tuple[Mark, ...]:
        if value is None or self.muted:
            return ()
        parts, is_code = [value], False
        for node in self.converters:
            if node.converter == CODE:
                parts, is_code = [each for part in parts for each in _characters(part, node.place)], True
            else:
                parts = [converted(part, node.converter, node.place) for part in parts]
        if self.summing:
            return tuple(Mark("count", "", part.json) for part in parts if _AMOUNT.fullmatch(part.json))
        return tuple(
            Mark("character", "", part.text)
            if is_code and not part.json
            else Mark("give", part.json, part.text)
            for part in parts
        )

    def before_number(self) -> tuple[Mark, ...]:
        """In a total, a number that was typed before a range has been counted already. A factor keeps the range's
        words from continuing it."""
        return (Mark("multiply", "", "1"),) if self.summing else ()

    def after_number(self, node: Counted) -> tuple[Mark, ...]:
        """The marks that scale, pad or count a range's number, once its words have been said."""
        factor = node.factor
        for each in self.converters:
            if each.converter in ("bool", CODE):
                raise each.place.error(f"!{each.converter} cannot convert a range; write (zero:0 | one:1)")
            if each.converter == "float" and node.largest * abs(float(node.factor or 1)) > MAX_NUMBER // 10:
                raise each.place.error(f"with !float, a range's limit is {MAX_NUMBER // 10:,}")
            if each.converter == "float":
                factor = str(float(node.factor or 1))
            elif each.converter == "int":
                factor = node.factor or ("1" if node.width else "")
        pad = (Mark("pad", "", str(node.width)),) if node.width else ()
        multiply = (Mark("multiply", "", factor),) if factor else ()
        return pad + multiply + (Mark("count"),) * self.summing
