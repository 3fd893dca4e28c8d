"""How much memory a search gets. A small grammar with no loops needs little, which lets it fit a microcontroller."""

import math
from collections import Counter, defaultdict
from typing import NamedTuple

from hearwood import WordGraph
from hearwood.grammar import GARBAGE

SMALL = 20_000  # HMM states, in the largest graph that counts as small
RECORDS_A_TOKEN = 4
FEWEST_WORDS = 32  # the least `max_words`, since it also sizes a path's records of pauses and fillers
MOST_PAUSES = 6  # of the longest kind, that the frame log must have room for in one sentence


class Capacity(NamedTuple):
    """The sizes of a search's buffers. hearwood.h describes the first three."""

    max_active: int
    history: int
    max_words: int
    frames: float = math.inf  # the longest that a sentence can last, which sizes the frame log

    def fitted(self, graph: WordGraph, states: int, small_active: int, second: int, pause: int) -> "Capacity":
        """These sizes, cut down for a word graph that expands to so many HMM `states`.

        They stay as they are unless the graph is small, its sentences have a longest, and the model's `small_active`,
        which is its `max_active` for such graphs, is not 0. A word takes at most a `second`, and the longest
        `pause` is in frames too.
        """
        if not small_active or states > SMALL or (words := longest_sentence(graph)) is None:
            return self
        most_words = max(FEWEST_WORDS, words)
        history = RECORDS_A_TOKEN * max(small_active, 4 * most_words)
        return Capacity(
            min(self.max_active, small_active),
            min(self.history, history),
            min(self.max_words, most_words),
            (words + 1) * second + min(words + 1, MOST_PAUSES) * pause,
        )


def longest_sentence(graph: WordGraph) -> int | None:
    """How many words the longest sentence has, or None if the graph has a loop or garbage."""
    if any(arc.word == GARBAGE for arc in graph.arcs):
        return None
    waiting, longest, ready = Counter(arc.target for arc in graph.arcs), [0] * graph.states, [0]
    leaving = defaultdict(list)
    for arc in graph.arcs:
        leaving[arc.source].append(arc)
    for state in ready:
        for arc in leaving[state]:
            longest[arc.target] = max(longest[arc.target], longest[state] + 1)
            waiting[arc.target] -= 1
            if not waiting[arc.target]:
                ready.append(arc.target)
    return None if waiting.total() else max(longest)
