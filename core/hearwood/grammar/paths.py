"""What a path through a word graph means, and the path that a given sentence takes."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from hearwood.grammar.graph import GARBAGE, Mark, WordGraph, leaving
from hearwood.grammar.values import spelling

Path = tuple[Mark | str, ...]


class _Fields(NamedTuple):
    intent: str | None
    slots: dict[str, str]
    cost: float


class Match(_Fields):
    """A sentence's meaning, and the cost of its path. `text`, `values` and `written` stand beside the tuple."""

    text: str = ""
    values: Mapping[str, Any] = MappingProxyType({})
    written: str = ""
    _has_homonym = False  # whether it has a name that its list gives several values

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, values={dict(self.values)!r}, written={self.written!r})"


def meaning(path: Iterable[Mark | str]) -> tuple[str | None, dict[str, str]]:
    """The intent and slots of a path: each arc's marks and then its word, and last the final marks.

    The path may be unfinished. A slot that is still open is left out, and so is `GARBAGE`.
    """
    intent = None
    slots: dict[str, str] = {}
    words: list[str] = []
    opened: list[int] = []
    for step in path:
        if isinstance(step, str):
            words += [] if step == GARBAGE else [step]
        elif step.kind == "intent":
            intent = step.name
        elif step.kind == "open":
            opened.append(len(words))
        elif step.kind == "value":
            slots[step.name] = step.value
        elif step.kind == "close" and (said := words[opened.pop() :]):
            slots[step.name] = " ".join(said)
    return intent, slots


class _Way(NamedTuple):
    """Of two ways at one cost, the better has ignored fewer words."""

    cost: float
    ignored: int
    path: Path


# By state, and by whether the last word was ignored, in which case the next may be too.
_Ways = dict[tuple[int, bool], list[_Way]]


class Walk:
    """Follows words through a graph's `spelled` twin, keeping the `most` cheapest ways to each state."""

    def __init__(self, graph: WordGraph, most: int = 1) -> None:
        self._finals, self._leaving, self._most = graph.spelled.finals, leaving(graph.spelled), most
        self._ways: _Ways = {(0, False): [_Way(0.0, 0, ())]}
        self._back_off()

    def _keep(self, ways: _Ways, state: int, ignoring: bool, way: _Way) -> bool:
        known = ways.setdefault((state, ignoring), [])
        place = bisect_right(known, way[:2], key=lambda other: other[:2])
        known.insert(place, way)
        del known[self._most :]
        return place < self._most

    def _back_off(self) -> None:
        waiting = [(state, way) for (state, _), ways in self._ways.items() for way in ways]
        for state, way in waiting:
            for arc in self._leaving[state].get(None, ()):
                backed_off = way._replace(cost=way.cost + arc.cost)
                if self._keep(self._ways, arc.target, False, backed_off):
                    waiting.append((arc.target, backed_off))

    def take(self, word: str) -> bool:
        """Goes on by a word. If the graph does not allow it, returns False and stays."""
        after: _Ways = {}
        for (state, ignoring), ways in self._ways.items():
            for cost, ignored, path in ways:
                if ignoring:
                    self._keep(after, state, True, _Way(cost, ignored + 1, path))
                for said, ignore in ((word, False), (GARBAGE, True)):
                    for arc in self._leaving[state].get(said, ()):
                        way = _Way(cost + arc.cost, ignored + ignore, (*path, *arc.marks, said))
                        self._keep(after, arc.target, ignore, way)
        if after:
            self._ways = after
            self._back_off()
        return bool(after)

    def next_words(self) -> list[str]:
        return sorted({word for state, _ in self._ways for word in self._leaving[state] if word is not None})

    def endings(self) -> Iterator[Match]:
        """The readings of the words so far as a sentence, the cheapest first."""
        ways = [
            _Way(cost + final.cost, ignored, (*path, *final.marks))
            for (state, _), known in self._ways.items()
            if (final := self._finals.get(state)) is not None
            for cost, ignored, path in known
        ]
        return (read_path(way.path, way.cost) for way in sorted(ways, key=lambda way: way[:2]))


def read_path(path: Path, cost: float = 0.0) -> Match:
    found = Match(*meaning(path), cost)
    found.text = " ".join(step for step in path if isinstance(step, str) and step != GARBAGE)
    found.values, found.written = spelling(path)
    found._has_homonym = Mark("homonym") in path
    return found


def readings(graph: WordGraph, words: Iterable[str], most: int) -> Iterator[Match]:
    """The cheapest readings of exactly these words: at least `most`, if there are so many."""
    walk = Walk(graph, most)
    return walk.endings() if all(map(walk.take, words)) else iter(())


def match(graph: WordGraph, words: Iterable[str]) -> Match | None:
    """The cheapest reading of exactly these words, or None if the graph does not allow them."""
    return next(readings(graph, words, 1), None)
