"""Polite words and hesitations: speech that is heard and then left out of the sentence."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice, product

from hearwood import SearchOptions, WordGraph
from hearwood.grammar import match

Phones = tuple[int, ...]
MOST_PRONUNCIATIONS = 4


@dataclass(frozen=True)
class Filler:
    text: str
    pronunciations: tuple[Phones, ...]
    cost: float  # nats
    anywhere: bool  # a hesitation; the others stand before or after the sentence


def find_fillers(
    graph: WordGraph,
    options: SearchOptions,
    phones: Callable[[str], Sequence[Phones]],
    weight: float,
    penalty: float,
) -> list[Filler]:
    """The grammar comes first. A phrase that is one of its sentences is no filler, and one that has its words costs
    a nat more than it would there, with that `weight` on the grammar's costs and that `penalty` for a word."""
    phrases = {**dict.fromkeys(options.polite, False), **dict.fromkeys(options.hesitations, True)}
    dearest = {word: 0.0 for phrase in phrases for word in phrase.split()}
    for arc in graph.arcs if phrases else ():
        if arc.word in dearest:
            dearest[arc.word] = max(dearest[arc.word], arc.cost)
    vocabulary = set(graph.words)
    fillers = []
    for text, anywhere in phrases.items():
        words = text.split()
        known = vocabulary.issuperset(words)
        if known and match(graph, words):
            continue
        combinations = islice(product(*map(phones, words)), MOST_PRONUNCIATIONS)
        cost = 1 + sum(weight * dearest[word] + penalty for word in words) if known else 0.0
        fillers.append(Filler(text, tuple(sum(parts, ()) for parts in combinations), cost, anywhere))
    return fillers
