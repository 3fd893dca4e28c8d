"""A sentence template as an expression tree whose leaves are JSGF, and the operations on such trees.

Trees are immutable and compare by value, so that sentences can share the parts that they have in common.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeAlias

# The lists that Home Assistant fills from the house, and that the templates only refer to.
HOUSE_LISTS = ("name", "area", "floor")
ARTICLES = ("the", "my", "our")  # what the templates allow before a name


@dataclass(frozen=True)
class Atom:
    """A leaf: JSGF that needs no brackets around it.

    A `role` marks an atom that decides which entities a sentence is for, or whether the sentence is wanted at all,
    such as "domain=fan" or "duration". An atom whose role is one of `HOUSE_LISTS` is a placeholder for that list, and
    its `text` is then the name of the slot that the list fills.
    """

    text: str
    role: str = ""


@dataclass(frozen=True)
class Series:
    """The items, one after another."""

    items: tuple["Expression", ...]


@dataclass(frozen=True)
class Choice:
    """Any one of the items."""

    items: tuple["Expression", ...]


Expression: TypeAlias = Atom | Series | Choice
Roles = frozenset[str]

# As in JSGF: NULL matches when nothing is said, and VOID never matches.
NULL, VOID = Series(()), Choice(())


def series(items: Iterable[Expression]) -> Expression:
    """A `Series` in its simplest form: flattened, and VOID if any item is."""
    flat = [part for item in items for part in (item.items if isinstance(item, Series) else (item,))]
    return VOID if VOID in flat else flat[0] if len(flat) == 1 else Series(tuple(flat))


def choice(items: Iterable[Expression]) -> Expression:
    """A `Choice` in its simplest form: flattened, and without repeats."""
    parts = (part for item in items for part in (item.items if isinstance(item, Choice) else (item,)))
    flat = tuple(dict.fromkeys(parts))
    return flat[0] if len(flat) == 1 else Choice(flat)


def optional(item: Expression) -> Expression:
    return choice([item, NULL])


def atoms(expression: Expression) -> list[Atom]:
    if isinstance(expression, Atom):
        return [expression]
    return [atom for item in expression.items for atom in atoms(item)]


def starting_with(expression: Expression, test: Callable[[Atom], bool]) -> Expression:
    """Those of an expression's sentences whose first atom passes the test."""
    if isinstance(expression, Atom):
        return expression if test(expression) else VOID
    if isinstance(expression, Choice):
        return choice(starting_with(item, test) for item in expression.items)
    found = []
    for at, item in enumerate(expression.items):
        found.append(series([starting_with(item, test), *expression.items[at + 1 :]]))
        if not _may_be_empty(item):
            break
    return choice(found)


def _may_be_empty(expression: Expression) -> bool:
    if isinstance(expression, Atom):
        return False
    return (all if isinstance(expression, Series) else any)(map(_may_be_empty, expression.items))


def roles_in(expression: Expression) -> Roles:
    return frozenset(atom.role for atom in atoms(expression) if atom.role)


def split_by_roles(expression: Expression) -> dict[Roles, Expression]:
    """Partitions an expression's sentences by the set of roles that each one has.

    "turn on {name} [in {area}]" gives one expression for {name}, and another for {name, area}.
    """
    roles = roles_in(expression)
    if isinstance(expression, Atom) or not roles:
        return {} if expression == VOID else {roles: expression}
    parts = [split_by_roles(item) for item in expression.items]
    if isinstance(expression, Choice):
        return _merged(pair for part in parts for pair in part.items())
    prefixes: dict[Roles, Expression] = {frozenset(): NULL}
    for part in parts:
        prefixes = _merged(
            (prefix_roles | item_roles, series([prefix, item]))
            for prefix_roles, prefix in prefixes.items()
            for item_roles, item in part.items()
        )
    return prefixes


def _merged(pairs: Iterable[tuple[Roles, Expression]]) -> dict[Roles, Expression]:
    """Joins the expressions that have the same roles into one choice."""
    groups = defaultdict(list)
    for roles, expression in pairs:
        groups[roles].append(expression)
    return {roles: choice(group) for roles, group in groups.items()}


def fill_placeholders(expression: Expression, fill: Callable[[Atom], Expression]) -> Expression:
    """The expression with each placeholder replaced by what `fill` returns for it."""
    if isinstance(expression, Atom):
        return fill(expression) if expression.role in HOUSE_LISTS else expression
    join = series if isinstance(expression, Series) else choice
    return join([fill_placeholders(item, fill) for item in expression.items])


def replace_span(
    expression: Expression, roles: Roles, replace: Callable[[Expression], Expression]
) -> Expression:
    """The expression with the shortest span that holds all of `roles` replaced by what `replace` returns for it.

    Every sentence of the expression must have those roles, as `split_by_roles` ensures.
    """
    if isinstance(expression, Atom):
        return replace(expression)
    if isinstance(expression, Choice):
        return choice([replace_span(item, roles, replace) for item in expression.items])
    positions = [at for at, item in enumerate(expression.items) if roles_in(item) & roles]
    first, end = positions[0], positions[-1] + 1
    span = series(expression.items[first:end])
    span = replace_span(span, roles, replace) if len(positions) == 1 else replace(span)
    return series([*expression.items[:first], span, *expression.items[end:]])


def factored(sentences: Iterable[Expression], is_list: Callable[[Atom], bool]) -> list[Expression]:
    """The same sentences, rewritten to mention each list of names fewer times.

    The compiler expands a list wherever it is mentioned. So sentences that have the same list, and the same words
    either after it or before it, are joined: "a LIST x" and "b LIST x" become "(a | b) LIST x".
    """
    without_list: list[Expression] = []
    prefixes: dict[tuple[Expression, Expression], list[Expression]] = defaultdict(list)
    queue = list(sentences)
    for sentence in queue:
        items = sentence.items if isinstance(sentence, Series) else (sentence,)
        at = next((at for at, item in enumerate(items) if any(map(is_list, atoms(item)))), None)
        if at is None:
            without_list.append(sentence)
        elif isinstance(item := items[at], Choice):
            queue += [series([*items[:at], alternative, *items[at + 1 :]]) for alternative in item.items]
        else:
            prefixes[item, series(items[at + 1 :])].append(series(items[:at]))
    suffixes: dict[tuple[Expression, Expression], list[Expression]] = defaultdict(list)
    for (item, suffix), group in prefixes.items():
        suffixes[choice(group), item].append(suffix)
    joined = [series([prefix, item, choice(group)]) for (prefix, item), group in suffixes.items()]
    return [*joined, *dict.fromkeys(without_list)]
