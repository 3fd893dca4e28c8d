"""How much memory a search gets. A small grammar with no loops needs little, which lets it fit a microcontroller."""

import math
from collections import Counter, defaultdict
from typing import NamedTuple

from hearwood import WordGraph
from hearwood.grammar import GARBAGE

SMALL = 20_000  # HMM states
RECORDS_A_TOKEN = 4
FEWEST_WORDS = 32  # a result's room for words also holds its pauses and fillers


class Capacity(NamedTuple):
    max_active: int
    history: int
    max_words: int
    frames: float = math.inf  # of the verifier's evidence

    def fitted(self, graph: WordGraph, states: int, small_active: int, frames_a_word: int) -> "Capacity":
        """For a word graph that has so many HMM states."""
        if not small_active or states > SMALL or (words := longest_sentence(graph)) is None:
            return self
        most_words = max(FEWEST_WORDS, words)
        history = RECORDS_A_TOKEN * max(small_active, 4 * most_words)
        return Capacity(
            min(self.max_active, small_active),
            min(self.history, history),
            min(self.max_words, most_words),
            (words + 1) * frames_a_word,
        )


def longest_sentence(graph: WordGraph) -> int | None:
    """In words; None if there is no limit."""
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
