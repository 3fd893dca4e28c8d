"""The values that a grammar lists for each of its slots, such as its rooms."""

import heapq
import itertools
import json
from collections.abc import Iterator
from typing import Any

from hearwood.grammar import Arc, Grammar, Mark, WordGraph
from hearwood.grammar.graph import OTHERWISE, leaving
from hearwood.grammar.paths import Path
from hearwood.grammar.values import values_of

# How many paths are followed: of words alone, and with a number. A name may hold a number, but most are ranges.
_MOST_PATHS, _MOST_WITH_NUMBERS = 100_000, 3_000
_COMPUTED = ("character", "count", "total", "pad")  # the kinds of mark whose values are not listed


def listed_values(grammar: Grammar) -> dict[str, list[str]]:
    """Each slot's texts, in order, with "true" and "false" for those. Numbers, times and codes are not listed."""
    graph, found = grammar.graph.spelled, dict[str, set[str]]()
    labels = {arc.marks for arc in graph.arcs} | {final.marks for final in graph.finals.values()}
    for slot, value in itertools.chain(*map(_constants, labels), _said(graph)):
        if isinstance(value, str | bool) and value != "":
            found.setdefault(slot, set()).add(value if isinstance(value, str) else json.dumps(value))
    return {slot: sorted(found[slot]) for slot in sorted(found)}


def _constants(marks: tuple[Mark, ...]) -> Iterator[tuple[str, Any]]:
    for mark, after in itertools.zip_longest(marks, marks[1:]):
        if mark.kind == "value":
            yield mark.name, json.loads(after.value) if after and after.kind == "type" else mark.value


def _said(graph: WordGraph) -> Iterator[tuple[str, Any]]:
    """Follows each path from an open mark to its close, those with the fewest words of numbers first."""
    arcs_from, order = leaving(graph), itertools.count()
    waiting: list[tuple[int, int, Path, tuple[int, ...]]] = []

    def extend(path: Path, states: tuple[int, ...], arc: Arc, marks: tuple[Mark, ...]) -> None:
        if arc.word and arc.target not in states and not any(mark.kind in _COMPUTED for mark in marks):
            longer = (*path, *marks, arc.word)
            numbers = sum(isinstance(step, Mark) and step.kind in ("add", "append") for step in longer)
            heapq.heappush(waiting, (numbers, next(order), longer, (*states, arc.target)))

    for arc in graph.arcs:
        for at, mark in enumerate(arc.marks):
            if mark.kind == "open":
                extend((), (), arc, arc.marks[at:])
    with_numbers = 0
    for _ in range(_MOST_PATHS):
        if not waiting or with_numbers > _MOST_WITH_NUMBERS:
            return
        numbers, _, path, states = heapq.heappop(waiting)
        with_numbers += numbers > 0
        kinds = [step.kind for step in path if isinstance(step, Mark)]
        depth, closings = kinds.count("open") - kinds.count("close"), set()
        for arc in itertools.chain(*arcs_from[states[-1]].values()):
            if closing := _up_to_close(arc.marks, depth):
                closings.add(closing)
            else:
                extend(path, states, arc, arc.marks)
        final = graph.finals[states[-1]].marks if states[-1] in graph.finals else ()
        for _, reading in itertools.groupby(final, OTHERWISE.__eq__):
            closings.add(_up_to_close(tuple(reading), depth))
        for closing in filter(None, closings):
            if not any(mark.kind in _COMPUTED for mark in closing):
                yield closing[-1].name, values_of((*path, *closing))[0].get(closing[-1].name)


def _up_to_close(marks: tuple[Mark, ...], depth: int) -> tuple[Mark, ...]:
    """The marks as far as the one that closes the outermost of `depth` open slots, or none if they do not."""
    for at, mark in enumerate(marks):
        depth += (mark.kind == "open") - (mark.kind == "close")
        if not depth:
            return marks[: at + 1]
    return ()
