"""Decoys of one word: where a grammar has "on" and not "off", the decoder listens for "off" too, to reject it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, cached_property
from itertools import chain, permutations, product

from hearwood import WordGraph
from hearwood.grammar import DECOY, Arc, Mark

HANDICAP = 1.0  # nats that a decoy costs more than the grammar's own word
# The same for the grammar's word with a prefix, which could otherwise take in a stray sound before that word.
PREFIX_HANDICAP = 6.0
QUANTITY_HANDICAP = 6.0  # the same for another number or unit, of which there are many more
# Bounds the search for decoys. A graph that could not be made deterministic may need more steps than this for each of
# its arcs, and then gets no decoys.
STEPS_AN_ARC = 20
_START = Mark("start")
_COUNTING = ("add", "append")  # the kinds of mark that the digits of a number have

Decoy = tuple[
    int, str, float
]  # the number of an arc, a word that it may be taken for, and that word's handicap
Targets = dict[str | None, list[int]]  # where each word leads from one state


class _TooHard(Exception):
    """The search for decoys has used up its steps."""


class _Twins:
    """Walks the graph twice at once, along words that are the same or, by `others`, easily confused.

    Two states that are reached in this way are twins.
    """

    def __init__(self, graph: WordGraph, others: Mapping[str | None, list[str]]) -> None:
        self._graph, self._others, self._steps = graph, others, 1000 + STEPS_AN_ARC * len(graph.arcs)

    @cached_property
    def _leaving(self) -> list[Targets]:
        leaving: list[Targets] = [{} for _ in range(self._graph.states)]
        for source, target, word, _, _ in self._graph.arcs:
            if target not in (targets := leaving[source].setdefault(word, [])):
                targets.append(target)
        return leaving

    def after(self, starts: Iterable[tuple[int, int]]) -> Iterator[tuple[int, int]]:
        """These pairs of states, and all pairs of twins that follow from them before the two walks meet."""
        leaving, others, pairs = self._leaving, self._others, list(dict.fromkeys(starts))
        seen = set(pairs)
        for first, second in pairs:
            yield first, second
            if first == second:
                continue
            mine, theirs = leaving[first], leaving[second]
            alike = [(mine[word], theirs[word]) for word in mine.keys() & theirs.keys()]
            for word in mine.keys() & others.keys():
                alike += [(mine[word], theirs[like]) for like in others[word] if like in theirs]
            self._spend(sum([len(a) * len(b) for a, b in alike]))
            # Sorted, so that the steps that are spent never depend on the order of a set of words.
            found = sorted({pair for a, b in alike for pair in product(a, b)} - seen)
            seen.update(found)
            pairs += found

    def end_alike(self, one: int, other: int) -> bool:
        """Whether the sentence can be finished from both states by the same or confusable words."""
        finals = self._graph.finals
        return any(a == b or (a in finals and b in finals) for a, b in self.after([(one, other)]))

    def _partings(self) -> Iterator[tuple[int, int]]:
        """The pairs of states at which the two walks may be, one word after they were together."""
        others = self._others
        for leaving in self._leaving:
            for word, targets in leaving.items():
                if len(targets) > 1 or word in others:
                    alike = [at for like in (word, *others.get(word, ())) for at in leaving.get(like, ())]
                    self._spend(len(targets) * len(alike))
                    yield from product(targets, alike)

    def _spend(self, steps: int) -> None:
        self._steps -= steps
        if self._steps < 0:
            raise _TooHard

    @cached_property
    def _twins(self) -> dict[int, list[int]]:
        """Those of each state, apart from itself."""
        twins = defaultdict[int, list[int]](list)
        for state, twin in self.after(self._partings()):
            if twin != state:
                twins[state].append(twin)
        return twins

    def decoys(self, arcs: dict[int, Arc], others: Mapping[str | None, list[str]]) -> list[tuple[int, str]]:
        """Each arc's number with the `others` of its word, unless they could make another sentence of the graph."""
        end_alike = cache(self.end_alike)
        # Arcs between the same two states need each decoy only once.
        tried = {
            (arc.source, arc.target, other): number
            for number, arc in reversed(arcs.items())
            for other in others.get(arc.word, ())
        }
        try:
            return sorted(
                (number, other)
                for (source, target, other), number in tried.items()
                if not any(
                    end_alike(target, rival)
                    for twin in (source, *self._twins.get(source, ()))
                    for rival in self._leaving[twin].get(other, ())
                )
            )
        except _TooHard:
            return []


def _others(families: Iterable[str]) -> dict[str | None, list[str]]:
    others = defaultdict[str | None, list[str]](list)
    for word, other in chain.from_iterable(permutations(words.split(), 2) for words in families):
        others[word].append(other)
    return others


def _in_quantities(graph: WordGraph) -> dict[int, Arc]:
    """The arcs of numbers and of the words after them, by their numbers."""
    counting = {at: arc for at, arc in enumerate(graph.arcs) if arc.marks and arc.marks[-1].kind in _COUNTING}
    after = {arc.target for arc in counting.values()}
    # Where a number may go on with any digit, as after "twenty", nobody says another number word in its place.
    digits = {
        at: arc for at, arc in counting.items() if _START not in arc.marks and len(arc.marks[-1].value) == 1
    }
    kinds = Counter(source for source, _ in {(arc.source, arc.word) for arc in digits.values()})
    return {
        at: arc
        for at, arc in enumerate(graph.arcs)
        if (at in counting or arc.source in after) and not (at in digits and kinds[arc.source] >= 9)
    }


def _handicap(own: str | None, decoy: str) -> float:
    return PREFIX_HANDICAP if own and decoy.endswith(own) else HANDICAP


def find_decoys(graph: WordGraph, confusions: Iterable[str], quantities: Iterable[str] = ()) -> list[Decoy]:
    """The words to listen for beside the graph's own. None makes another sentence of the graph.

    Each of `confusions` is words that are easily confused anywhere. Each of `quantities` is words that stand in for
    each other in a number or after it: "ninety" where a range ends at 60, or "hours" where it counts minutes.
    """
    others = _others(confusions)
    twins = _Twins(graph, others)
    confused = twins.decoys(dict(enumerate(graph.arcs)), others)
    counted = twins.decoys(_in_quantities(graph), _others(quantities))
    return [
        *((number, word, _handicap(graph.arcs[number].word, word)) for number, word in confused),
        *((number, word, QUANTITY_HANDICAP) for number, word in counted),
    ]


def with_decoys(graph: WordGraph, decoys: Iterable[Decoy]) -> WordGraph:
    """The graph with an arc for each decoy, beside the arc that it may be taken for."""
    added: dict[tuple[int, int, str], Arc] = {}
    for number, word, handicap in decoys:
        source, target, _, cost, marks = graph.arcs[number]
        # A decoy has no values, but its slots must still open and close.
        kept = (Mark("intent", DECOY), *(mark for mark in marks if mark.kind in ("open", "close")))
        added.setdefault((source, target, word), Arc(source, target, word, cost + handicap, kept))
    return WordGraph(graph.states, (*graph.arcs, *added.values()), graph.finals) if added else graph
