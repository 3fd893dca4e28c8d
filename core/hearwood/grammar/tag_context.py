"""How the slots, substitutions and converters around an item change the marks that its words get."""

from typing import NamedTuple

from hearwood.grammar.graph import Mark
from hearwood.grammar.limits import MAX_NUMBER
from hearwood.grammar.rules import Converted, Counted, Expansion, MarkedWord, Place, Wordings
from hearwood.grammar.values import CONVERTERS, MUTE, Value
from hearwood.text import shorten


def converted(value: Value, converter: str, place: Place) -> Value:
    try:
        return Value.of(CONVERTERS[converter](value))
    except (ValueError, TypeError, OverflowError):
        text = shorten(value.text)
        raise place.error(f'!{converter} cannot convert "{text}"; give it a number, as in {text}:1') from None


class TagContext(NamedTuple):
    """What encloses the node that the network is building."""

    in_slot: bool = False
    muted: bool = False  # inside a substitution, where the words are no part of any value
    converters: tuple[Converted, ...] = ()  # the innermost first
    repeated: frozenset[str] = frozenset()  # the slots that the sentence may fill more than once

    def inside_slot(self) -> "TagContext":
        return self._replace(in_slot=True, muted=False)

    def inside_tag(self, slot: str) -> "TagContext":
        """A tag replaces what the tags inside it gave to the same slot, so those are no repeats."""
        return self._replace(repeated=self.repeated - {slot}) if slot in self.repeated else self

    def muting(self) -> "TagContext":
        return TagContext(self.in_slot, True, (), self.repeated)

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
        if not self.muted and not self.converters:
            return wordings
        silent = [[(word, (MUTE, *marks)) for word, marks in wording] for wording in wordings]
        if self.muted:
            return silent
        gives = self.gives(Value(node) if isinstance(node, str) else node.value)
        return [[*wording[:-1], (wording[-1][0], gives + wording[-1][1])] for wording in silent]

    def only_wording(self, node: Expansion) -> list[MarkedWord]:
        """An item's marked words if it has just one wording, and otherwise an empty list."""
        if isinstance(node, str) and not self.muted and not self.converters:  # the usual case, taken sooner
            return [(node, ())]
        fixed = isinstance(node, str) or (isinstance(node, Wordings) and len(node.wordings) == 1)
        return self.wordings(node)[0] if fixed else []  # type: ignore[arg-type]

    def gives(self, value: Value | None) -> tuple[Mark, ...]:
        if value is None or self.muted:
            return ()
        for node in self.converters:
            value = converted(value, node.converter, node.place)
        return (Mark("give", value.json, value.text),)

    def after_number(self, node: Counted) -> tuple[Mark, ...]:
        """The marks that scale or pad a range's number, once its words have been said."""
        factor = node.factor
        for each in self.converters:
            if each.converter == "bool":
                raise each.place.error("!bool cannot convert a range; write (zero:0 | one:1)")
            if each.converter == "float" and node.largest > MAX_NUMBER // 10:
                raise each.place.error(f"with !float, a range's limit is {MAX_NUMBER // 10:,}")
            factor = {"float": "1.0", "int": "1" if node.width else ""}.get(each.converter, factor)
        pad = (Mark("pad", "", str(node.width)),) if node.width else ()
        return (*pad, Mark("multiply", "", factor)) if factor else pad
