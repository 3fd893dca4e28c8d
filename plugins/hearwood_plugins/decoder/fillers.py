"""Fillers are polite words and hesitations: speech that is heard and then left out of the sentence."""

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
    anywhere: bool  # True for a hesitation; a polite word stands only before or after the sentence


def find_fillers(
    graph: WordGraph,
    options: SearchOptions,
    phones: Callable[[str], Sequence[Phones]],
    weight: float,
    penalty: float,
) -> list[Filler]:
    """The fillers that the options ask for, with costs that let the grammar's own words win.

    A phrase that is a sentence of the grammar is no filler. One whose words are all in the grammar costs a nat more
    than the most that they could cost there, with `weight` on the grammar's costs and `penalty` for each word.
    """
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
