"""The syntax tree of a grammar: rules and their expansions. Every reader but ARPA's gives this tree."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from hearwood.errors import GrammarError
from hearwood.grammar.graph import GARBAGE, Mark
from hearwood.grammar.limits import MAX_PERMUTED
from hearwood.grammar.shorthand import shorthand
from hearwood.grammar.values import Value

MarkedWord = tuple[str, tuple[Mark, ...]]  # a word, and the marks that give its written form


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
    """Something typed, such as a name or a number, with each sequence of words that says it. None is empty.

    `value` is what it gives to a slot. Where one typed token takes several nodes, all but the last have None.
    """

    wordings: list[list[MarkedWord]]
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
    """An item with a tag, whose `mark` is a close or a value.

    An `implied` slot, which `$contact` makes without being asked, is left out inside any other slot.
    """

    item: "Expansion"
    mark: Mark
    json: str = ""  # the value as JSON, if it is not text
    implied: bool = False


@dataclass(eq=False, slots=True)
class Substituted:
    """The item is said, and a slot's value has `value` in its place, or nothing."""

    item: "Expansion"
    value: Value | None
    is_homonym: bool = False  # whether its list has the same words with another value


@dataclass(eq=False, slots=True)
class Converted:
    """The item, with a converter. One of `values.TOTALS` applies to all of its value, and any other to each part."""

    item: "Expansion"
    converter: str
    place: Place

    @property
    def joins_digits(self) -> bool:
        """Whether several numbers in the item become one, as "one two" becomes 12 in `(0..9)+ {pin!int}`."""
        return self.converter == "int" and not isinstance(self.item, Counted)


@dataclass(eq=False, slots=True)
class Counted:
    """A range: the item's words say one of the `numbers`. Its value is that number times `factor`, a decimal.

    A range in decimal steps has its `numbers` with their points taken out.
    """

    item: "Expansion"
    numbers: range
    tenths: tuple[int, ...] = ()  # digits that may follow the point, after each number but the last
    factor: str = ""
    width: int = 0  # if not 0, the value is a code with so many digits, such as 095

    @property
    def largest(self) -> int:
        """The largest absolute value, with the decimal point taken out."""
        return max(abs(self.numbers.start), abs(self.numbers.stop - 1)) * (10 if self.tenths else 1)


@dataclass(eq=False, slots=True)
class Reference:
    """A reference to a rule, which linking fills in from its name.

    One with no name comes from `shared`, and has its rule already. If it is `sealed`, nothing inside it needs
    linking either.
    """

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
    """The item as a nameless rule. The network builds a rule once for all its uses that end in the same state."""
    return Reference("", place, Rule("", False, item, place), sealed)


def any_order(items: Sequence[Expansion], place: Place) -> Expansion:
    """A permutation: each item once, in any order.

    There is a rule for each subset of items still to be said, which is far smaller than a path for each order.
    """
    if len(items) > MAX_PERMUTED:
        raise place.error(f"a permutation of {len(items)} parts is past the limit of {MAX_PERMUTED}")
    if over_limit := shorthand().over_limit(len(items) << len(items) - 1):
        raise place.error(over_limit)
    rest: list[Expansion] = [NULL]
    for subset in range(1, 1 << len(items)):
        wordings = (series([item, rest[subset ^ 1 << i]]) for i, item in enumerate(items) if subset >> i & 1)
        rest.append(shared(choice(wordings), place, sealed=False))
    return rest[-1]


def last_words(node: Expansion) -> int:
    """The fewest words that a node has, if it surely ends in a word of its own and not in a rule or a range; else 0."""
    if isinstance(node, str | Wordings):
        return 1
    if isinstance(node, Choice):
        return min(map(last_words, node.items), default=0)
    if isinstance(node, Series):
        counts = [*map(last_words, node.items)]
        return sum(counts) if counts and counts[-1] else 0
    if isinstance(node, Substituted) or (isinstance(node, Tagged) and node.mark.kind == "value"):
        return last_words(node.item)
    return 0


def is_garbage(node: Expansion) -> bool:
    """Whether a node is nothing but <GARBAGE>."""
    seen = set()
    while isinstance(node, Maybe | Repeat | Reference) and node not in seen:
        seen.add(node)
        node = (node.rule.body if node.rule else NULL) if isinstance(node, Reference) else node.item
    return node == GARBAGE


def references(body: Expansion) -> Iterator[tuple[Reference, bool]]:
    """Each named reference in a rule's body, and whether it is in tail position, where no word can follow it."""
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
