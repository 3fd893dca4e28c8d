"""Rules and their expansions: the one tree that every reader but ARPA's gives."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from hearwood.errors import GrammarError
from hearwood.grammar.graph import Mark
from hearwood.grammar.limits import MAX_PERMUTED
from hearwood.grammar.shorthand import shorthand
from hearwood.grammar.values import Value

Said = tuple[str, tuple[Mark, ...]]  # a word, and the marks that spell it


class Place(NamedTuple):
    """A position in a file. Lines and columns count from 1."""

    file: str
    line: int
    column: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"

    def error(self, cause: str) -> GrammarError:
        return GrammarError(f"{self}: {cause}")


@dataclass(eq=False, slots=True)
class Series:
    """All the items, in order."""

    items: tuple["Expansion", ...]


@dataclass(eq=False, slots=True)
class Choice:
    """One of the items. `costs` has an entry for each, or none if all are free."""

    items: tuple["Expansion", ...]
    costs: tuple[float, ...] = ()
    tagless: bool = False  # known to have no tags within, which spares repeats.py a walk through a long list


@dataclass(eq=False, slots=True)
class Wordings:
    """One of the ways to say something typed, such as a name or a number. None of them is empty.

    `value` is what it gives to a slot, or None if it is only the start of something.
    """

    ways: list[list[Said]]
    value: Value | None = None


@dataclass(eq=False, slots=True)
class Maybe:
    """The item, or nothing."""

    item: "Expansion"


@dataclass(eq=False, slots=True)
class Repeat:
    """The item, once or more."""

    item: "Expansion"


@dataclass(eq=False, slots=True)
class Tagged:
    """The item, and then a close or value mark. An `implied` slot is left out inside any other."""

    item: "Expansion"
    mark: Mark
    json: str = ""  # of a value that is not text
    implied: bool = False


@dataclass(eq=False, slots=True)
class Substituted:
    """The item is said, and a slot's value has `value` in its place, or nothing."""

    item: "Expansion"
    value: Value | None
    is_homonym: bool = False  # whether its list has the same words with another value


@dataclass(eq=False, slots=True)
class Converted:
    """The item, with one of `values.CONVERTERS` applied to each part of its value."""

    item: "Expansion"
    converter: str
    place: Place

    @property
    def joins_digits(self) -> bool:
        """Whether several numbers in the item become one, as "one two" becomes 12 in `(0..9)+ {pin!int}`."""
        return self.converter == "int" and not isinstance(self.item, Counted)


@dataclass(eq=False, slots=True)
class Counted:
    """The item's words are one of the `numbers`. Its value is that times `factor`, a decimal."""

    item: "Expansion"
    numbers: range
    tenths: tuple[int, ...] = ()  # any of which may follow each number but the last
    factor: str = ""
    width: int = 0  # if not 0, the value is a code with so many digits, such as 095

    @property
    def largest(self) -> int:
        """In size, and with no point."""
        return max(abs(self.numbers.start), abs(self.numbers.stop - 1)) * (10 if self.tenths else 1)


@dataclass(eq=False, slots=True)
class Reference:
    """A rule by name. Linking fills in `rule`. One with no name has it already, and if `sealed`, so has all within."""

    name: str
    place: Place
    rule: "Rule | None" = None
    sealed: bool = False


Expansion: TypeAlias = (
    str | Series | Choice | Wordings | Maybe | Repeat | Tagged | Substituted | Converted | Counted | Reference
)

NULL = Series(())
VOID = Choice(())


@dataclass(eq=False, slots=True)
class Rule:
    """A public rule's name is its sentences' intent. A phrase list's rule has an empty name, and no intent."""

    name: str
    public: bool
    body: Expansion
    place: Place


def series(items: Iterable[Expansion]) -> Expansion:
    """The items in order, with no needless wrapper."""
    kept = tuple([item for item in items if item is not NULL])
    if len(kept) > 1:
        return Series(kept)
    return kept[0] if kept else NULL


def choice(items: Iterable[Expansion]) -> Expansion:
    """One of the items, with no needless wrapper."""
    kept = tuple(items)
    return kept[0] if len(kept) == 1 else Choice(kept)


def shared(item: Expansion, place: Place, sealed: bool = True) -> Reference:
    """The item as a rule, which is laid out once for all the uses that have the same thing after them."""
    return Reference("", place, Rule("", False, item, place), sealed)


def any_order(items: Sequence[Expansion], place: Place) -> Expansion:
    """Each item once. There is a rule for each subset that is still to be said, not a path for each order."""
    if len(items) > MAX_PERMUTED:
        raise place.error(f"a permutation of {len(items)} parts is past the limit of {MAX_PERMUTED}")
    if complaint := shorthand().complaint(len(items) << len(items) - 1):
        raise place.error(complaint)
    rest: list[Expansion] = [NULL]
    for subset in range(1, 1 << len(items)):
        ways = (series([item, rest[subset ^ 1 << i]]) for i, item in enumerate(items) if subset >> i & 1)
        rest.append(shared(choice(ways), place, sealed=False))
    return rest[-1]


def references(body: Expansion) -> Iterator[tuple[Reference, bool]]:
    """Each reference by name, in the order written, and whether no word of the rule can follow it."""
    stack = [(body, True)]
    seen: set[Reference] = set()
    while stack:
        node, last = stack.pop()
        if isinstance(node, Reference):
            if node.name:
                yield node, last
            elif node.rule is not None and not node.sealed and node not in seen:
                seen.add(node)
                stack.append((node.rule.body, False))
        elif isinstance(node, Series):
            stack.extend((item, last and i == 0) for i, item in enumerate(reversed(node.items)))
        elif isinstance(node, Choice):
            stack.extend((item, last) for item in reversed(node.items))
        elif not isinstance(node, str | Wordings):
            stack.append((node.item, last and not isinstance(node, Repeat)))
