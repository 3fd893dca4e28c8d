"""Decoys of one word: where a grammar has "on" and not "off", the decoder listens for "off" too, to reject it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import chain, permutations, product

from hearwood import WordGraph
from hearwood.grammar import DECOY, Arc, Mark

HANDICAP = 1.0  # nats that a decoy costs more than the grammar's own word
QUANTITY_HANDICAP = 6.0  # the same for another number or unit, of which there are many more
# Bounds the search for decoys. A graph that could not be made deterministic may need more steps than this for each of
# its arcs, and then gets no decoys.
STEPS_AN_ARC = 20
_START = Mark("start")
_COUNTING = ("add", "append")  # the kinds of mark that the digits of a number have

Decoy = tuple[int, str]  # the number of an arc, and a word that it may be taken for


class _TooHard(Exception):
    """The search for decoys has used up its steps."""


class _Twins:
    """Walks the graph twice at once, along words that are the same or, by `others`, easily confused.

    Two states that are reached in this way are twins.
    """

    def __init__(self, graph: WordGraph, others: Mapping[str | None, list[str]]) -> None:
        self._graph, self._others, self._steps = graph, others, 1000 + STEPS_AN_ARC * len(graph.arcs)
        self.leaving = [defaultdict[str | None, list[Arc]](list) for _ in range(graph.states)]
        for arc in graph.arcs:
            self.leaving[arc.source][arc.word].append(arc)

    def after(self, one: int, other: int) -> Iterator[tuple[int, int]]:
        """This pair of states, and all pairs of twins that follow from it."""
        arcs, pairs, seen = self.leaving, [(one, other)], {(one, other)}
        for first, second in pairs:
            yield first, second
            steps = (
                product(mine, arcs[second].get(like, ()))
                for word, mine in arcs[first].items()
                for like in (word, *self._others.get(word, ()))
            )
            for a, b in chain.from_iterable(steps):
                self._steps -= 1
                if self._steps < 0:
                    raise _TooHard
                if (pair := (a.target, b.target)) not in seen:
                    seen.add(pair)
                    pairs.append(pair)

    def end_alike(self, one: int, other: int) -> bool:
        """Whether the sentence can be finished from both states by the same or confusable words."""
        finals = self._graph.finals
        return any(a == b or (a in finals and b in finals) for a, b in self.after(one, other))


def _others(families: Iterable[str]) -> dict[str | None, list[str]]:
    others = defaultdict[str | None, list[str]](list)
    for word, other in chain.from_iterable(permutations(words.split(), 2) for words in families):
        others[word].append(other)
    return others


def _stand_ins(twins: _Twins, arcs: Mapping[int, Arc], others: Mapping[str | None, list[str]]) -> list[Decoy]:
    """The `others` of each arc's word, but not where they could make another sentence of the graph."""
    beside, end_alike = defaultdict(list), cache(twins.end_alike)
    # Arcs between the same two states need each decoy only once.
    tried = {
        (arc.source, arc.target, other): number
        for number, arc in reversed(arcs.items())
        for other in others.get(arc.word, ())
    }
    try:
        for state, twin in twins.after(0, 0) if tried else ():
            beside[state].append(twins.leaving[twin])
        return sorted(
            (number, other)
            for (source, target, other), number in tried.items()
            if not any(
                end_alike(target, rival.target) for each in beside[source] for rival in each.get(other, ())
            )
        )
    except _TooHard:
        return []


def find_decoys(graph: WordGraph, confusions: Iterable[str]) -> list[Decoy]:
    """The words to listen for beside the graph's own. Each of `confusions` is words that are easily confused."""
    others = _others(confusions)
    return _stand_ins(_Twins(graph, others), dict(enumerate(graph.arcs)), others)


def find_quantities(graph: WordGraph, families: Iterable[str]) -> list[Decoy]:
    """The same for the words of numbers and the words after them: "ninety" where a range ends at 60, and "hours" where
    it counts minutes. Each of `families` is words that may stand in for each other there."""
    counting = {arc for arc in graph.arcs if any(mark.kind in _COUNTING for mark in arc.marks)}
    after = {arc.target for arc in counting}
    # Where a number may go on with any digit, as after "twenty", nobody says another number word in its place.
    digits = {arc for arc in counting if _START not in arc.marks and len(arc.marks[-1].value) == 1}
    kinds = Counter(source for source, _ in {(arc.source, arc.word) for arc in digits})
    arcs = {
        number: arc
        for number, arc in enumerate(graph.arcs)
        if (arc in counting or arc.source in after) and not (arc in digits and kinds[arc.source] >= 9)
    }
    return _stand_ins(_Twins(graph, {}), arcs, _others(families))


def with_decoys(graph: WordGraph, confused: Sequence[Decoy], quantities: Sequence[Decoy]) -> WordGraph:
    """The graph with an arc for each decoy, beside the arc that it may be taken for."""
    added: dict[tuple[int, int, str], Arc] = {}
    for decoys, handicap in ((confused, HANDICAP), (quantities, QUANTITY_HANDICAP)):
        for number, word in decoys:
            source, target, _, cost, marks = graph.arcs[number]
            # A decoy has no values, but its slots must still open and close.
            kept = (Mark("intent", DECOY), *(mark for mark in marks if mark.kind in ("open", "close")))
            added.setdefault((source, target, word), Arc(source, target, word, cost + handicap, kept))
    return WordGraph(graph.states, (*graph.arcs, *added.values()), graph.finals) if added else graph
