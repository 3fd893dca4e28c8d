"""Graphs of wake phrases and keywords."""

from collections.abc import Sequence

from hearwood import WordGraph
from hearwood.grammar import GARBAGE, Arc, Final, Mark

LONGEST = 3  # words; a longer keyword is never poor enough to need a warning


def first_phrases(graph: WordGraph, most: int = 20) -> list[str]:
    """The `most` shortest keywords of a graph, of up to LONGEST words, which are checked for being poor."""
    found, paths = list[str](), {0: ""}
    for _ in range(LONGEST):
        steps = [
            (arc.target, f"{paths[arc.source]} {arc.word}")
            for arc in graph.arcs
            if arc.source in paths and arc.word not in (None, GARBAGE)
        ]
        found += [text[1:] for state, text in steps if state in graph.finals]
        paths = dict(steps)
    return found[:most]


def phrase_graph(phrases: Sequence[str]) -> WordGraph:
    """A word graph of the wake phrases, in which each has itself as its intent."""
    arcs, finals = list[Arc](), {}
    for phrase in phrases:
        for place, word in enumerate(phrase.split()):
            arcs.append(Arc(len(arcs) if place else 0, len(arcs) + 1, word))
        finals[len(arcs)] = Final(0, (Mark("intent", phrase),))
    return WordGraph(len(arcs) + 1, tuple(arcs), finals)
