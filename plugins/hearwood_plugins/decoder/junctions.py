"""Numbers a word graph's junctions: one for each state and each pair of a phone before it and a phone after it."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from hearwood import WordGraph
from hearwood.grammar import GARBAGE
from hearwood_native import expansion
from hearwood_plugins.decoder.fillers import Phones
from hearwood_plugins.decoder.nodes import FIRST_JUNCTION
from hearwood_plugins.decoder.tying import SILENCE

Numbers = NDArray[np.int64]


class Junctions:
    """A state's junctions are a table with a row for each of its `lefts`, and a column for each of its `rights`.

    Both are in rising order, so silence is first.
    """

    def __init__(self, graph: WordGraph, phones: Mapping[str, Sequence[Phones]]) -> None:
        lefts, rights = ([{SILENCE} for _ in range(graph.states)] for _ in range(2))
        back_offs = []
        for source, target, word, _, _ in graph.arcs:
            if word is None:
                back_offs.append((source, target))
            elif word != GARBAGE:
                for each in phones[word]:
                    rights[source].add(each[0])
                    lefts[target].add(each[-1])
        # A back-off takes no time, so phones are neighbours across it.
        while pending := [
            (a, b) for a, b in back_offs if not (lefts[a] <= lefts[b] and rights[b] <= rights[a])
        ]:
            for source, target in pending:
                lefts[target] |= lefts[source]
                rights[source] |= rights[target]
        self.lefts, self.rights = ([tuple(sorted(each)) for each in side] for side in (lefts, rights))
        self.rows, self.columns = (np.diff(expansion.starts(side)) for side in (self.lefts, self.rights))
        # Where each state's table starts, and then where the last one ends.
        self.first = np.append(0, np.cumsum(self.rows * self.columns))

    def __len__(self) -> int:
        return int(self.first[-1])

    def bare(self, state: int) -> int:
        """The junction with silence on both sides."""
        return FIRST_JUNCTION - int(self.first[state])

    def between(self, state: int, left: int, right: int) -> int:
        rights = self.rights[state]
        return self.bare(state) - self.lefts[state].index(left) * len(rights) - rights.index(right)

    def entries(self, state: int) -> range:
        """The junctions through which the words that reach this state lead into a silence."""
        return range(self.bare(state), self.bare(state + 1), -len(self.rights[state]))[1:]

    def exits(self, state: int) -> range:
        """The junctions through which a silence leads on to the words that leave this state."""
        return range(self.bare(state), self.bare(state + 1), -1)[1 : len(self.rights[state])]

    def all_entries(self, states: Numbers) -> tuple[Numbers, Numbers]:
        """The `entries` of many states, and for each entry its state's place among them."""
        places, row = _counted(self.rows[states] - 1)
        return FIRST_JUNCTION - self.first[states][places] - row * self.columns[states][places], places

    def all_exits(self, states: Numbers) -> tuple[Numbers, Numbers]:
        """The same for `exits`."""
        places, column = _counted(self.columns[states] - 1)
        return FIRST_JUNCTION - self.first[states][places] - column, places


def _counted(counts: NDArray[np.integer]) -> tuple[Numbers, Numbers]:
    """For each place in `counts`, the numbers from 1 to its count. Returns each number's place, and the numbers."""
    places = np.repeat(np.arange(len(counts)), counts)
    return places, np.arange(1, len(places) + 1) - (np.cumsum(counts) - counts)[places]
