"""Gives `values` and `written` to the results of a decoder that does not work them out itself."""

from dataclasses import replace
from typing import TypeVar

from hearwood.grammar.graph import WordGraph
from hearwood.grammar.paths import parses
from hearwood.results import Alternative, Result

Hypothesis = TypeVar("Hypothesis", Result, Alternative)

_MOST_PARSES = 16  # how many parses of the sentence are searched for the decoder's own


def with_values(result: Result, graph: WordGraph) -> Result:
    """The result, with slot values and a written form for itself and for each of its alternatives."""
    if (result.written or not result.text) and all(other.written for other in result.alternatives):
        return result
    return replace(
        _filled(result, graph), alternatives=tuple(_filled(each, graph) for each in result.alternatives)
    )


def _filled(hypothesis: Hypothesis, graph: WordGraph) -> Hypothesis:
    """The hypothesis with the values and written form of the parse that has its words, intent and slots.

    If there is no such parse, its slots serve as its values and its text as its written form.
    """
    if hypothesis.written or not hypothesis.text:
        return hypothesis
    if graph.spelled is not graph:
        for match in parses(graph, hypothesis.text.split(), _MOST_PARSES):
            if (match.intent, match.slots) == (hypothesis.intent, hypothesis.slots):
                return replace(hypothesis, values=match.values, written=match.written)
    return replace(hypothesis, values=dict(hypothesis.slots), written=hypothesis.text)
