"""Words that are put together from parts, such as light[s] and day[ ]light.

In hassil's templates and in phrase lists only a space ends a word, so they are read as a `Pattern` of characters.
In JSGF and Rhasspy a bracket ends a word too, so there only the usual prefixes and endings are taken for parts.
"""

import functools
import itertools
import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from hearwood.grammar import typed
from hearwood.grammar.limits import MAX_CHARACTERS, MAX_JOINED, Budget, OverBudgetError
from hearwood.grammar.rules import Expansion, Place, choice, series, shared

_PREFIXES = frozenset({"un", "de", "re", "dis", "non", "pre", "mis", "anti", "sub"})
_ENDINGS = frozenset({"s", "es", "'s", "s'", "y", "ies", "d", "ed", "ied", "ing", "e", "n", "en", "r", "er"})
_ENDINGS |= {"ers", "est", "ly", "ness", "ment", "'d", "'ll", "'re", "'ve", "n't"}
_LETTERS = r"[^\W\d_](?:[\w'\u2019-]{0,200}+)|['\u2019]\w{1,2}+"
_GROUP = r"[\w'\u2019 |-]{1,2000}+"
_PART = re.compile(rf"{_LETTERS}|\[{_GROUP}\]|\({_GROUP}\)")
_MOST_PARTS = 8
# Endings that cannot be said as words of their own, so they join the name or number before them.
_ENDING = re.compile(r"(?:['\u2019]s|e?s|st|nd|rd|th)(?!\w)")


def _forms(part: str) -> list[str]:
    if part[0] not in "[(":
        return [part]
    return [form.strip() for form in part[1:-1].split("|")] + [""] * (part[0] == "[")


def _all_among(part: str, affixes: frozenset[str]) -> bool:
    forms = {form.lower().replace("\u2019", "'") for form in _forms(part)} - {""}
    return part[0] in "[(" and " " not in part.replace(" | ", "|") and bool(forms) and forms <= affixes


def is_ending(text: str, start: int) -> bool:
    part = _PART.match(text, start)
    return part is not None and _all_among(part[0], _ENDINGS - {"e", "n", "r", "d", "y"})


def affixed_word(text: str, start: int) -> int:
    """The end of the word that starts here, if it has parts as [un]lock[ed] and colo[u]r do, and otherwise 0."""
    parts: list[str] = []
    while len(parts) < _MOST_PARTS and (found := _PART.match(text, start + sum(map(len, parts)))):
        parts.append(found[0])
    stem = int(len(parts) > 1 and _all_among(parts[0], _PREFIXES))
    if len(parts) < 2 or parts[stem][0] == "[":
        return 0
    end = stem + 1
    while end < len(parts):
        part, inside = parts[end], end + 1 < len(parts) and parts[end + 1][0] not in "[("
        if inside and part != "[a]" and part[0] in "[(" and all(len(form) < 2 for form in _forms(part)):
            end += 2
        elif _all_among(part, _ENDINGS) or (part[0] not in "[(" and part in _ENDINGS and end == stem + 1):
            end += 1
        else:
            break
    return start + sum(map(len, parts[:end])) if end > 1 else 0


def affixed_forms(word: str, place: Place) -> list[str]:
    """Each form of a word that `affixed_word` found."""
    parts = [_forms(part) for part in _PART.findall(word)]
    _check_count(math.prod(map(len, parts)), place)
    return list(dict.fromkeys(map("".join, itertools.product(*parts))))


def _check_count(count: int, place: Place) -> None:
    if count > MAX_JOINED:
        raise place.error(
            f"parts with no space between them can be joined in more ways than the limit of {MAX_JOINED:,}"
        )


@dataclass(eq=False)
class Subtree:
    """A part of a pattern that is a tree already, such as a list or a range.

    `with_ending` gives the same tree with an ending such as 's on each of its entries.
    """

    item: Expansion
    with_ending: Callable[[str], Expansion] | None = None


class _Edges(NamedTuple):
    """What a pattern can start and end with, which tells whether a word can run on into its neighbour."""

    empty: bool = True
    starts_word: bool = False
    starts_ending: bool = False
    ends_word: bool = False
    ends_subtree: bool = False

    def joins(self, other: "_Edges") -> bool:
        return (self.ends_word and other.starts_word) or (self.ends_subtree and other.starts_ending)


@functools.cache
def _in_a_row(first: _Edges, second: _Edges) -> _Edges:
    starts = (mine or (first.empty and theirs) for mine, theirs in zip(first[1:3], second[1:3], strict=True))
    ends = (theirs or (second.empty and mine) for mine, theirs in zip(first[3:], second[3:], strict=True))
    return _Edges(first.empty and second.empty, *starts, *ends)


class Group:
    """All the patterns in order or, if it is a `choice`, one of them."""

    def __init__(self, items: Iterable["Pattern"], choice: bool = False) -> None:
        self.items: list[Pattern] = list(items) if choice else _merged(items)
        self.choice = choice
        edges = [_edges(item) for item in self.items]
        self.edges = _Edges(*map(any, zip(*edges, strict=True))) if choice else _running(edges)[-1]


Pattern: TypeAlias = str | Subtree | Group
_Variant: TypeAlias = tuple[str | Subtree, ...]


def _merged(items: Iterable[Pattern]) -> list[Pattern]:
    merged: list[Pattern] = []
    for is_text, run in itertools.groupby(items, lambda item: isinstance(item, str)):
        parts = list(run)
        merged += ["".join(map(str, parts))] if is_text else parts
    return merged


def _edges(pattern: Pattern) -> _Edges:
    if isinstance(pattern, Group):
        return pattern.edges
    if isinstance(pattern, Subtree):
        return _Edges(False, ends_subtree=pattern.with_ending is not None)
    if not pattern:
        return _Edges()
    return _Edges(False, not pattern[0].isspace(), bool(_ENDING.match(pattern)), not pattern[-1].isspace())


def _running(edges: Iterable[_Edges]) -> list[_Edges]:
    return list(itertools.accumulate(edges, _in_a_row, initial=_Edges()))


class Joiner:
    """Turns patterns of characters into trees of words. A group that is used twice is converted only once."""

    def __init__(self, english: bool = True) -> None:
        self._english = english
        self._budget = Budget(MAX_CHARACTERS)
        self._trees: dict[Group, Expansion] = {}
        self._variants: dict[Group, list[_Variant]] = {}

    def tree(self, pattern: Pattern, place: Place) -> Expansion:
        if isinstance(pattern, Subtree):
            return pattern.item
        if isinstance(pattern, str):
            # The hyphen of "{minutes}-minute" is no part of the word.
            return typed.expansion(re.sub(r"^-(?=[^\W\d])", "", pattern), place, self._english)
        if pattern in self._trees:
            return shared(self._trees[pattern], place)
        if pattern.choice:
            tree = choice([self.tree(item, place) for item in pattern.items])
        else:
            tree = series([self._joined(run, place) for run in _runs(pattern.items)])
        self._trees[pattern] = tree
        return tree

    def _joined(self, run: list[Pattern], place: Place) -> Expansion:
        if len(run) == 1:
            return self.tree(run[0], place)
        try:
            variants = dict.fromkeys(map(_tidied, self._product(run, place)))
        except OverBudgetError:
            raise place.error(
                f"with its words' parts joined, the grammar passes the limit of {MAX_CHARACTERS:,} characters"
            ) from None
        return choice([self._variant_tree(variant, place) for variant in variants])

    def _variant_tree(self, variant: _Variant, place: Place) -> Expansion:
        items: list[Expansion] = []
        for before, item in itertools.pairwise(("", *variant)):
            if (
                isinstance(before, Subtree)
                and before.with_ending
                and isinstance(item, str)
                and (end := _ENDING.match(item))
            ):
                items[-1], item = before.with_ending(end[0]), item[end.end() :]
            items.append(self.tree(item, place))
        return series(items)

    def _product(self, items: Sequence[Pattern], place: Place) -> list[_Variant]:
        each = [self._all_variants(item, place) for item in items]
        _check_count(math.prod(map(len, each)), place)
        variants = []
        for parts in itertools.product(*each):
            flat = list(itertools.chain(*parts))
            self._budget.spend(5 + sum(len(item) if isinstance(item, str) else 5 for item in flat))
            variants.append(tuple(item for item in _merged(flat) if not isinstance(item, Group) and item))
        return variants

    def _all_variants(self, pattern: Pattern, place: Place) -> list[_Variant]:
        if not isinstance(pattern, Group):
            return [(pattern,) if pattern else ()]
        if pattern not in self._variants:
            if pattern.choice:
                variants = [variant for item in pattern.items for variant in self._all_variants(item, place)]
                _check_count(len(variants), place)
            else:
                variants = self._product(pattern.items, place)
            self._variants[pattern] = variants
        return self._variants[pattern]


def _tidied(variant: _Variant) -> _Variant:
    """The variant without a space or a hyphen at its start, so that variants that differ only in that are merged."""
    if variant and isinstance(variant[0], str):
        return (re.sub(r"^(?:\s+|-(?=[^\W\d]))", "", variant[0]), *variant[1:])
    return variant


def _runs(items: Sequence[Pattern]) -> list[list[Pattern]]:
    """Groups the items into runs, with a cut wherever no word can span the boundary."""
    parts: list[Pattern] = []
    for item in items:
        # Only a text's first and last words can be joined to anything.
        found = re.fullmatch(r"(?s)(\S*+)(.*\s)(\S*)", item) if isinstance(item, str) else None
        parts += filter(None, found.groups() if found else [item])
    edges = [_edges(part) for part in parts]
    before = _running(edges)
    after = list(itertools.accumulate(reversed(edges), lambda later, edge: _in_a_row(edge, later)))[::-1]
    runs: list[list[Pattern]] = []
    for at, part in enumerate(parts):
        if at and before[at].joins(after[at]):
            runs[-1].append(part)
        else:
            runs.append([part])
    # Texts that stand alone are put together again, since "5 kg" is read as one.
    together: list[list[Pattern]] = []
    for alone, group in itertools.groupby(runs, lambda run: len(run) == 1 and isinstance(run[0], str)):
        same = list(group)
        together += [_merged(run[0] for run in same)] if alone else same
    return together
