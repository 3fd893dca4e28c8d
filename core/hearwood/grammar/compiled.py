"""The result of compiling a grammar, and its conversion to and from the plain data that the cache stores."""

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
    intents: tuple[str, ...] = ()

    def to_data(self) -> dict[str, Any]:
        graphs = self.graph, self.graph._spelled, self.decoys
        return {
            "graphs": [graph and _data(graph) for graph in graphs],
            "notices": json.dumps(self.notices),
            "credits": json.dumps(self.credits),
            "intents": json.dumps(self.intents),
            "is_language_model": self.is_language_model,
        }

    @staticmethod
    def from_data(data: dict[str, Any]) -> "Compiled":
        graph, spelled, decoys = (each and _graph(each) for each in data["graphs"])
        object.__setattr__(graph, "_spelled", spelled)
        notices, credits, intents = (
            tuple(json.loads(data[key])) for key in ("notices", "credits", "intents")
        )
        return Compiled(graph, notices, data["is_language_model"], decoys, credits, intents)


def _data(graph: WordGraph) -> dict[str, Any]:
    """A graph as a table, with a row for each arc and then one for each final state.

    Words and marks are numbered, and stored as JSON, which can hold any string.
    """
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
    # This builds the arcs as Arc._make would, but without a Python call for each.
    rows: tuple[Any, ...] = tuple(map(tuple.__new__, repeat(Arc), zip(*columns, strict=True)))
    finals = {row.source: Final(row.cost, row.marks) for row in rows[data["arcs"] :]}
    return WordGraph(data["states"], rows[: data["arcs"]], finals)
