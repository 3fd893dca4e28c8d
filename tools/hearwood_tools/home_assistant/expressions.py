"""A template as a tree of pieces of JSGF. Equal trees compare equal, so that sentences can share their parts."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeAlias

HOUSE_LISTS = ("name", "area", "floor")


@dataclass(frozen=True)
class Piece:
    """JSGF that needs no brackets. `role` is what sets the sentences that have it apart from others.

    If the role is one of the house's lists, this is a gap for that list, and `text` is its slot.
    """

    text: str
    role: str = ""


@dataclass(frozen=True)
class Run:
    items: tuple["Wording", ...]


@dataclass(frozen=True)
class Either:
    items: tuple["Wording", ...]


Wording: TypeAlias = Piece | Run | Either
Roles = frozenset[str]

NOTHING, NEVER = Run(()), Either(())


def run(items: Iterable[Wording]) -> Wording:
    flat = [part for item in items for part in (item.items if isinstance(item, Run) else (item,))]
    return NEVER if NEVER in flat else flat[0] if len(flat) == 1 else Run(tuple(flat))


def either(items: Iterable[Wording]) -> Wording:
    flat = [
        *dict.fromkeys(
            part for item in items for part in (item.items if isinstance(item, Either) else (item,))
        )
    ]
    return flat[0] if len(flat) == 1 else Either(tuple(flat))


def pieces(wording: Wording) -> list[Piece]:
    return (
        [wording] if isinstance(wording, Piece) else [each for item in wording.items for each in pieces(item)]
    )


def roles(wording: Wording) -> Roles:
    return frozenset(piece.role for piece in pieces(wording) if piece.role)


def by_roles(wording: Wording) -> dict[Roles, Wording]:
    """Splits a wording into those whose every sentence has just the same roles."""
    found = roles(wording)
    if isinstance(wording, Piece) or not found:
        return {} if wording == NEVER else {found: wording}
    parts = [by_roles(item) for item in wording.items]
    if isinstance(wording, Either):
        return _gathered(pair for part in parts for pair in part.items())
    so_far: dict[Roles, Wording] = {frozenset(): NOTHING}
    for part in parts:
        so_far = _gathered(
            (some | more, run([before, after]))
            for some, before in so_far.items()
            for more, after in part.items()
        )
    return so_far


def _gathered(pairs: Iterable[tuple[Roles, Wording]]) -> dict[Roles, Wording]:
    groups = defaultdict(list)
    for key, wording in pairs:
        groups[key].append(wording)
    return {key: either(group) for key, group in groups.items()}


def filled(wording: Wording, fill: Callable[[Piece], Wording]) -> Wording:
    """With each gap for a list of the house filled."""
    if isinstance(wording, Piece):
        return fill(wording) if wording.role in HOUSE_LISTS else wording
    return (run if isinstance(wording, Run) else either)([filled(item, fill) for item in wording.items])


def spanned(wording: Wording, wanted: Roles, change: Callable[[Wording], Wording]) -> Wording:
    """With the shortest stretch that has all the `wanted` roles changed. Every sentence must have them."""
    if isinstance(wording, Piece):
        return change(wording)
    if isinstance(wording, Either):
        return either([spanned(item, wanted, change) for item in wording.items])
    places = [at for at, item in enumerate(wording.items) if roles(item) & wanted]
    first, end = places[0], places[-1] + 1
    inside = run(wording.items[first:end])
    inside = spanned(inside, wanted, change) if len(places) == 1 else change(inside)
    return run([*wording.items[:first], inside, *wording.items[end:]])


def factored(sentences: Iterable[Wording], is_long: Callable[[Piece], bool]) -> list[Wording]:
    """The same sentences, with fewer copies of each long list: those that agree on one side of it become one."""
    plain: list[Wording] = []
    befores: dict[tuple[Wording, Wording], list[Wording]] = defaultdict(list)
    waiting = list(sentences)
    for sentence in waiting:
        items = sentence.items if isinstance(sentence, Run) else (sentence,)
        at = next((at for at, item in enumerate(items) if any(map(is_long, pieces(item)))), None)
        if at is None:
            plain.append(sentence)
        elif isinstance(item := items[at], Either):
            waiting += [run([*items[:at], way, *items[at + 1 :]]) for way in item.items]
        else:
            befores[item, run(items[at + 1 :])].append(run(items[:at]))
    afters: dict[tuple[Wording, Wording], list[Wording]] = defaultdict(list)
    for (item, after), before in befores.items():
        afters[either(before), item].append(after)
    merged = [run([before, item, either(after)]) for (before, item), after in afters.items()]
    return [*merged, *dict.fromkeys(plain)]
