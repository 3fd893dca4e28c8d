"""Builds an interpolated Witten-Bell n-gram model of multi-phone units, as a word graph."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice, product

from hearwood import WordGraph
from hearwood.grammar import Arc, Final
from hearwood_plugins.papers.multiphone.units import UnitSequences

# The label that stands before a sentence's first unit and after its last.
EDGE = 0
# Only this many of the combinations of a sentence's words' pronunciations are counted.
MOST_PRONUNCIATIONS = 16

Gram = tuple[int, ...]


def count_grams(
    sentences: Iterable[tuple[Sequence[str], float]], sequences: Mapping[str, UnitSequences], order: int
) -> dict[Gram, float]:
    """Counts the n-grams of units up to `order`. A sentence's count is divided evenly among its pronunciations."""
    counts: dict[Gram, float] = defaultdict(float)
    for words, count in sentences:
        pronunciations = list(islice(product(*(sequences[word] for word in words)), MOST_PRONUNCIATIONS))
        for pronunciation in pronunciations:
            units = (EDGE, *chain(*pronunciation), EDGE)
            for end in range(2, len(units) + 1):
                for start in range(max(0, end - order), end):
                    counts[units[start:end]] += count / len(pronunciations)
    return counts


def ngram_graph(counts: Mapping[Gram, float], labels: int, most: int) -> WordGraph:
    """The model as a graph with a state for each history, whose words are the units' labels as text.

    Besides the unigrams, only the `most` commonest n-grams get arcs. A back-off arc carries all the probability that
    the history's own arcs leave, so the paths' probabilities add up to 1.
    """
    unigrams = {(unit,): counts.get((unit,), 0) + 1 for unit in range(labels)}
    totals: dict[Gram, float] = defaultdict(float, {(): sum(unigrams.values())})
    longer = [gram for gram in counts if len(gram) > 1]
    for gram in longer:
        totals[gram[:-1]] += counts[gram] + min(1, counts[gram])
    # An n-gram is never commoner than its start, so every history that is kept can be reached.
    longer.sort(key=lambda gram: (-counts[gram], len(gram), gram))
    following: dict[Gram, dict[int, float]] = {(EDGE,): {}}
    for gram, count in [*unigrams.items(), *((gram, counts[gram]) for gram in longer[:most])]:
        following.setdefault(gram[:-1], {})[gram[-1]] = count / totals[gram[:-1]]
    states = {history: state for state, history in enumerate(following)}

    def state(history: Gram) -> int:
        return states[history] if history in states else state(history[1:])

    arcs, finals = [], {}
    for history, units in following.items():
        for unit, probability in units.items():
            if unit != EDGE:
                arcs.append(Arc(states[history], state((*history, unit)), str(unit), -math.log(probability)))
        rest, ending = 1 - sum(units.values()), units.get(EDGE, 0)
        if history:
            arcs.append(Arc(states[history], state(history[1:]), None, -math.log(rest)))
        finals[history] = rest * bool(history), ending

    def ends(history: Gram) -> float:
        rest, ending = finals.get(history, (1, 0))
        return ending + (rest and rest * ends(history[1:]))

    return WordGraph(
        len(states), tuple(arcs), {states[each]: Final(-math.log(ends(each))) for each in states}
    )
