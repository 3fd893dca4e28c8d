"""Trims, determinizes and minimizes a weighted acceptor, whose labels are words with their marks."""

import contextlib
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from hearwood.grammar.graph import OTHERWISE, Arc, Final, Mark, WordGraph
from hearwood.grammar.limits import Budget, OverBudgetError

COST_UNIT = 1e-6  # costs are whole numbers of these, so that equal costs compare equal
_MINIMISING_STEPS = 2_000_000

Marks = tuple[Mark, ...]
Step = tuple[int, int, int]  # label, cost, target
_Subset = tuple[tuple[int, int], ...]  # states, each with its residual weight


class Ending(NamedTuple):
    """A state's final cost and marks. Between equal costs, the lower rank wins: the rule that was written first.

    `others` are the final marks of the further intents whose sentences end here too, the best first.
    """

    cost: int
    rank: int
    marks: Marks
    others: tuple[Marks, ...] = ()


def best_ending(endings: Sequence[Ending]) -> Ending | None:
    """The cheapest of a state's endings, which keeps the best of each other intent among its `others`."""
    if len(endings) < 2:
        return endings[0] if endings else None
    by_intent: dict[Marks, Marks] = {}
    for ending in sorted(endings):
        for marks in (ending.marks, *ending.others):
            by_intent.setdefault(tuple(mark for mark in marks if mark.kind == "intent"), marks)
    return min(endings)._replace(others=tuple(by_intent.values())[1:])


@dataclass
class Automaton:
    """An acceptor with no epsilon arcs. `steps` has each state's arcs, and `endings` has None where it is not final.

    No arc leads to state 0, the start.
    """

    labels: dict[tuple[str, Marks], int] = field(default_factory=dict)
    steps: list[list[Step]] = field(default_factory=list)
    endings: list[Ending | None] = field(default_factory=list)

    def label(self, word: str, marks: Marks) -> int:
        return self.labels.setdefault((word, marks), len(self.labels))


def compact(automaton: Automaton) -> WordGraph:
    """A small graph that gives every sentence the same least cost."""
    _trim(automaton)
    size = sum(map(len, automaton.steps))
    # Determinizing can take exponential memory, or with weights never end. Such a graph is searched as it is.
    if any(len({step[0] for step in steps}) < len(steps) for steps in automaton.steps if len(steps) > 1):
        with contextlib.suppress(OverBudgetError):
            automaton = _determinise(automaton, Budget(50_000 + 3 * size))
    return _merge(automaton, _equivalent_states(automaton))


def reachable(starts: Iterable[int], neighbours: Sequence[Iterable[int]]) -> set[int]:
    found = set(starts)
    waiting = list(found)
    while waiting:
        for state in neighbours[waiting.pop()]:
            if state not in found:
                found.add(state)
                waiting.append(state)
    return found


def _sources(automaton: Automaton) -> list[list[int]]:
    """For each state, the source of every arc into it."""
    sources: list[list[int]] = [[] for _ in automaton.steps]
    for state, steps in enumerate(automaton.steps):
        for _, _, target in steps:
            sources[target].append(state)
    return sources


def _trim(automaton: Automaton) -> None:
    """Removes the arcs that lead to no final state."""
    alive = reachable((i for i, ending in enumerate(automaton.endings) if ending), _sources(automaton))
    if len(alive) < len(automaton.steps):
        automaton.steps = [[step for step in steps if step[2] in alive] for steps in automaton.steps]


def _determinise(automaton: Automaton, budget: Budget) -> Automaton:
    """The weighted subset construction (Mohri, 1997): no state keeps two steps with one label."""
    result = Automaton(automaton.labels)
    subsets: list[_Subset] = [((0, 0),)]
    numbers = {subsets[0]: 0}
    for subset in subsets:
        by_label: dict[int, dict[int, int]] = {}
        endings = []
        for state, residual in subset:
            budget.spend(len(automaton.steps[state]))
            for label, cost, target in automaton.steps[state]:
                if (targets := by_label.get(label)) is None:
                    by_label[label] = {target: residual + cost}
                elif target not in targets or residual + cost < targets[target]:
                    targets[target] = residual + cost
            if ending := automaton.endings[state]:
                endings.append(ending._replace(cost=ending.cost + residual))
        steps = []
        for label, targets in by_label.items():
            if len(targets) == 1:  # as most are
                target, least = targets.popitem()
                following: _Subset = ((target, 0),)
            else:
                least = min(targets.values())
                following = tuple(sorted([(target, cost - least) for target, cost in targets.items()]))
            if following not in numbers:
                numbers[following] = len(subsets)
                subsets.append(following)
            steps.append((label, least, numbers[following]))
        result.steps.append(steps)
        result.endings.append(best_ending(endings))
    return result


def _equivalent_states(automaton: Automaton) -> list[int]:
    """An equivalence class for each state. States of one class accept the same endings at the same costs."""
    classes = [-1] * len(automaton.steps)

    def signature(state: int) -> Hashable:
        steps = frozenset([(label, cost, classes[target]) for label, cost, target in automaton.steps[state]])
        return state == 0, automaton.endings[state], steps

    # A state that leads to no loop is settled in one pass, after all the states that follow it.
    sources = _sources(automaton)
    unsettled = [len(steps) for steps in automaton.steps]
    ready = [state for state, count in enumerate(unsettled) if not count]
    known: dict[Hashable, int] = {}
    for state in ready:
        classes[state] = known.setdefault(signature(state), state)
        for source in sources[state]:
            unsettled[source] -= 1
            if not unsettled[source]:
                ready.append(source)

    # The rest start as one class, which is split until it is stable (Moore's algorithm).
    rest = [state for state, count in enumerate(unsettled) if count]
    work = sum(4 + len(automaton.steps[state]) for state in rest)
    count = 1
    for _ in range(_MINIMISING_STEPS // max(work, 1)):
        known = {}
        split = [known.setdefault((classes[state], signature(state)), state) for state in rest]
        for state, number in zip(rest, split, strict=True):
            classes[state] = number
        if len(known) <= count:
            return classes
        count = len(known)
    for state in rest:
        classes[state] = state
    return classes


def _merge(automaton: Automaton, classes: list[int]) -> WordGraph:
    """The graph with one state for each class that the start leads to."""
    labels = list(automaton.labels)
    numbers = {classes[0]: 0}
    order = [0]
    arcs = []
    finals = {}
    for source, state in enumerate(order):
        cheapest: dict[tuple[int, int], int] = {}
        for label, cost, target in automaton.steps[state]:
            if classes[target] not in numbers:
                numbers[classes[target]] = len(order)
                order.append(target)
            key = (label, numbers[classes[target]])
            cheapest[key] = min(cost, cheapest.get(key, cost))
        for (label, target), cost in cheapest.items():
            word, marks = labels[label]
            arcs.append(Arc(source, target, word, cost * COST_UNIT, marks))
        if ending := automaton.endings[state]:
            others = (mark for marks in ending.others for mark in (OTHERWISE, *marks))
            finals[source] = Final(ending.cost * COST_UNIT, (*ending.marks, *others))
    return WordGraph(len(order), tuple(arcs), finals)
