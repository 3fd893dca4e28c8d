"""What a path through a word graph means, and the path that a given sentence takes."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from hearwood.grammar.graph import GARBAGE, Mark, WordGraph, leaving, usual_reading
from hearwood.grammar.values import values_of

Path = tuple[Mark | str, ...]


class _Fields(NamedTuple):
    intent: str | None
    slots: dict[str, str]
    cost: float


class Match(_Fields):
    """A sentence's intent, slots and cost as a tuple. `text`, `values` and `written` are further attributes."""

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
    for step in usual_reading(path):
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


class _Partial(NamedTuple):
    """A path from the start. Between equal costs, the one that has taken fewer words as garbage is the better."""

    cost: float
    ignored: int
    path: Path


# The live paths, by their state and by whether their last word was garbage, in which case the next may be too.
_Partials = dict[tuple[int, bool], list[_Partial]]


class Walk:
    """Follows typed words through a graph, keeping the `most` cheapest paths to each state."""

    def __init__(self, graph: WordGraph, most: int = 1) -> None:
        self._finals, self._leaving, self._most = graph.spelled.finals, leaving(graph.spelled), most
        self._partials: _Partials = {(0, False): [_Partial(0.0, 0, ())]}
        self._back_off()

    def _keep(self, partials: _Partials, state: int, ignoring: bool, partial: _Partial) -> bool:
        known = partials.setdefault((state, ignoring), [])
        place = bisect_right(known, partial[:2], key=lambda other: other[:2])
        known.insert(place, partial)
        del known[self._most :]
        return place < self._most

    def _back_off(self) -> None:
        waiting = [
            (state, partial) for (state, _), partials in self._partials.items() for partial in partials
        ]
        for state, partial in waiting:
            for arc in self._leaving[state].get(None, ()):
                backed_off = partial._replace(cost=partial.cost + arc.cost)
                if self._keep(self._partials, arc.target, False, backed_off):
                    waiting.append((arc.target, backed_off))

    def take(self, word: str) -> bool:
        """Advances by one word. If the graph does not allow it here, nothing changes and the result is False."""
        after: _Partials = {}
        for (state, ignoring), partials in self._partials.items():
            for cost, ignored, path in partials:
                if ignoring:
                    self._keep(after, state, True, _Partial(cost, ignored + 1, path))
                for said, ignore in ((word, False), (GARBAGE, True)):
                    for arc in self._leaving[state].get(said, ()):
                        partial = _Partial(cost + arc.cost, ignored + ignore, (*path, *arc.marks, said))
                        self._keep(after, arc.target, ignore, partial)
        if after:
            self._partials = after
            self._back_off()
        return bool(after)

    def next_words(self) -> list[str]:
        return sorted(
            {word for state, _ in self._partials for word in self._leaving[state] if word is not None}
        )

    def endings(self) -> Iterator[Match]:
        """The parses of the words so far as a whole sentence, the cheapest first."""
        partials = [
            _Partial(cost + final.cost, ignored, (*path, *final.marks))
            for (state, _), known in self._partials.items()
            if (final := self._finals.get(state)) is not None
            for cost, ignored, path in known
        ]
        return (
            read_path(partial.path, partial.cost)
            for partial in sorted(partials, key=lambda partial: partial[:2])
        )


def read_path(path: Path, cost: float = 0.0) -> Match:
    found = Match(*meaning(path), cost)
    found.text = " ".join(step for step in path if isinstance(step, str) and step != GARBAGE)
    found.values, found.written = values_of(path)
    found._has_homonym = Mark("homonym") in path
    return found


def parses(graph: WordGraph, words: Iterable[str], most: int) -> Iterator[Match]:
    """The cheapest parses of exactly these words: at least `most`, if there are so many."""
    walk = Walk(graph, most)
    return walk.endings() if all(map(walk.take, words)) else iter(())


def match(graph: WordGraph, words: Iterable[str]) -> Match | None:
    """The cheapest parse of exactly these words, or None if the graph does not allow them."""
    return next(parses(graph, words, 1), None)
