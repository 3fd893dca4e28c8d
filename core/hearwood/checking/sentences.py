"""Counts the sentences of a word graph, and draws some at random."""

import graphlib
import itertools
import random
from collections.abc import Sequence
from typing import NamedTuple

from hearwood.grammar import Arc, Grammar, Mark, Match, WordGraph, match
from hearwood.grammar.graph import leaving
from hearwood.grammar.limits import Budget, OverBudgetError
from hearwood.grammar.paths import read_path

_COUNTING_STEPS = 3_000_000
_WANDERING = 25  # words, after which a random sentence takes the shortest path to its end


class SentenceCount(NamedTuple):
    """`sentences` is None if there are infinitely many. Unless the count is `exact`, each parse counts as one."""

    sentences: int | None
    exact: bool = True


def count_sentences(grammar: Grammar) -> SentenceCount:
    """Different sequences of words. `GARBAGE` counts as one word."""
    if grammar.is_language_model:
        return SentenceCount(None)
    graph = grammar.graph
    targets = [[arc.target for arcs in by_word.values() for arc in arcs] for by_word in leaving(graph)]
    paths = _count_paths(targets, [state in graph.finals for state in range(graph.states)])
    if paths is None:
        return SentenceCount(None)
    try:
        return SentenceCount(_count_paths(*_by_words_alone(graph)))
    except OverBudgetError:
        return SentenceCount(paths, exact=False)


def _count_paths(targets: Sequence[Sequence[int]], final: Sequence[bool]) -> int | None:
    counts: dict[int, int] = {}
    try:
        for state in graphlib.TopologicalSorter(dict(enumerate(targets))).static_order():
            counts[state] = final[state] + sum(counts[target] for target in targets[state])
    except graphlib.CycleError:
        return None
    return counts[0]


def _by_words_alone(graph: WordGraph) -> tuple[list[list[int]], list[bool]]:
    """The subset construction, which leaves each sentence one path."""
    budget, arcs_from = Budget(_COUNTING_STEPS), leaving(graph)
    subsets = [frozenset([0])]
    numbers = {subsets[0]: 0}
    targets = []
    for subset in subsets:
        by_word: dict[str | None, set[int]] = {}
        for state in subset:
            budget.spend(1 + len(arcs_from[state]))
            for word, arcs in arcs_from[state].items():
                by_word.setdefault(word, set()).update(arc.target for arc in arcs)
        following = list(map(frozenset, by_word.values()))
        for each in following:
            if numbers.setdefault(each, len(subsets)) == len(subsets):
                subsets.append(each)
        targets.append([numbers[each] for each in following])
    return targets, [not subset.isdisjoint(graph.finals) for subset in subsets]


def shortest_exits(graph: WordGraph) -> dict[int, Arc | None]:
    """For each state, the first arc of a shortest path to a final state, or None if it is final itself."""
    into: dict[int, list[Arc]] = {}
    for arc in graph.arcs:
        into.setdefault(arc.target, []).append(arc)
    first: dict[int, Arc | None] = dict.fromkeys(graph.finals)
    waiting = list(first)
    for state in waiting:
        for arc in into.get(state, ()):
            if arc.source not in first:
                first[arc.source] = arc
                waiting.append(arc.source)
    return first


def draw(graph: WordGraph, most: int, rng: random.Random) -> list[Match]:
    """Up to `most` different sentences. Each next word is equally likely, so that a large range does not dominate."""
    arcs_from, exits = leaving(graph), shortest_exits(graph)
    drawn: dict[str, Match] = {}
    for _ in range(20 * most):
        path: list[Mark | str] = []
        state = 0
        for words in itertools.count():
            options = [rng.choice(arcs) for arcs in arcs_from[state].values()] + [None] * (
                state in graph.finals
            )
            if (arc := rng.choice(options) if words < _WANDERING else exits[state]) is None:
                break
            path += [*arc.marks, *filter(None, [arc.word])]
            state = arc.target
        if (read := read_path((*path, *graph.finals[state].marks))).text:
            drawn.setdefault(read.text, read)
        if len(drawn) == most:
            break
    return list(drawn.values())


def sample_sentences(grammar: Grammar, most: int, rng: random.Random) -> list[Match]:
    """Up to `most` different sentences at random, each with the parse that a recognizer would choose for it."""
    graph = grammar.graph
    return [match(graph, each.text.split()) or each for each in draw(graph.spelled, most, rng)]
