"""Decoys of one word: where a grammar has "on" and not "off", the decoder listens for "off" too, to reject it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, permutations, product

from hearwood import WordGraph
from hearwood.grammar import DECOY, Arc, Mark

HANDICAP = 1.0  # nats that a decoy costs more than the grammar's own word
# Bounds the search for decoys. A graph that could not be made deterministic may need more steps than this for each of
# its arcs, and then gets no decoys.
STEPS_AN_ARC = 20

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


def find_decoys(graph: WordGraph, confusions: Iterable[str]) -> list[Decoy]:
    """The words to listen for beside the graph's own. Each of `confusions` is words that are easily confused.

    A word is no decoy where it could make another sentence of the graph.
    """
    others = defaultdict[str | None, list[str]](list)
    for word, other in chain.from_iterable(permutations(words.split(), 2) for words in confusions):
        others[word].append(other)
    beside, twins = defaultdict(list), _Twins(graph, others)
    try:
        for state, twin in twins.after(0, 0):
            beside[state].append(twins.leaving[twin])
        return [
            (number, other)
            for number, arc in enumerate(graph.arcs)
            for other in others.get(arc.word, ())
            if not any(
                twins.end_alike(arc.target, rival.target)
                for arcs in beside[arc.source]
                for rival in arcs.get(other, ())
            )
        ]
    except _TooHard:
        return []


def with_decoys(graph: WordGraph, decoys: Sequence[Decoy]) -> WordGraph:
    """The graph with an arc for each decoy, beside the arc that it may be taken for."""
    added = [
        Arc(arc.source, arc.target, word, arc.cost + HANDICAP, (Mark("intent", DECOY), *arc.marks))
        for number, word in decoys
        for arc in [graph.arcs[number]]
    ]
    return WordGraph(graph.states, (*graph.arcs, *added), graph.finals) if added else graph
