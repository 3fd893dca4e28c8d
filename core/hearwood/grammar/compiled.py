"""What compiling a grammar gives, and the same as plain data."""

import json
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from hearwood.grammar.graph import Arc, Final, Mark, WordGraph


class Compiled(NamedTuple):
    graph: WordGraph
    notices: tuple[str, ...]
    is_language_model: bool = False
    decoys: WordGraph | None = None
    credits: tuple[str, ...] = ()

    def to_data(self) -> dict[str, Any]:
        graphs = self.graph, self.graph._spelled, self.decoys
        return {
            "graphs": [graph and _data(graph) for graph in graphs],
            "notices": json.dumps(self.notices),
            "credits": json.dumps(self.credits),
            "is_language_model": self.is_language_model,
        }

    @staticmethod
    def from_data(data: dict[str, Any]) -> "Compiled":
        graph, spelled, decoys = (each and _graph(each) for each in data["graphs"])
        object.__setattr__(graph, "_spelled", spelled)
        notices, credits = (tuple(json.loads(data[key])) for key in ("notices", "credits"))
        return Compiled(graph, notices, data["is_language_model"], decoys, credits)


def _data(graph: WordGraph) -> dict[str, Any]:
    """A row for each arc, and then one for each final state. Texts are in JSON, which can hold any."""
    rows = (*graph.arcs, *((state, state, None, *final) for state, final in graph.finals.items()))
    sources, targets, words, costs, marks = zip(*rows, strict=True)
    numbers = [{each: at for at, each in enumerate(dict.fromkeys(column))} for column in (words, marks)]
    numbered = [*map(numbers[0].get, words)], [*map(numbers[1].get, marks)]
    return {
        "states": graph.states,
        "arcs": len(graph.arcs),
        "columns": np.array([sources, targets, *numbered], np.int32),
        "costs": np.array(costs, np.float64),
        "texts": json.dumps([list(each) for each in numbers]),
    }


def _graph(data: dict[str, Any]) -> WordGraph:
    words, listed = json.loads(data["texts"])
    marks = [tuple(map(Mark._make, each)) for each in listed]
    sources, targets, word, mark = data["columns"].tolist()
    columns = (
        sources,
        targets,
        map(words.__getitem__, word),
        data["costs"].tolist(),
        map(marks.__getitem__, mark),
    )
    # As Arc._make does, with no call of Python for each.
    rows: tuple[Any, ...] = tuple(map(tuple.__new__, repeat(Arc), zip(*columns, strict=True)))
    finals = {row.source: Final(row.cost, row.marks) for row in rows[data["arcs"] :]}
    return WordGraph(data["states"], rows[: data["arcs"]], finals)
