"""Decoys: sentences that are listened for only so that they are not taken for the grammar's own."""

from dataclasses import replace

from hearwood.grammar.graph import DECOY, Arc, Final, Mark, WordGraph
from hearwood.results import Result

RULE = "DECOYS"  # the private rule of a JSGF grammar that holds them


def bare(graph: WordGraph) -> WordGraph:
    """The decoys' graph without its slots and spellings. Every sentence in it has the intent `DECOY`."""
    arcs = dict.fromkeys(Arc(*arc[:4]) for arc in graph.arcs)
    finals = {
        state: Final(cost, (Mark("intent", DECOY),)) for state, (cost, _) in graph.finals.items() if state
    }
    return WordGraph(graph.states, tuple(arcs), finals)


def joined(graph: WordGraph, decoys: WordGraph) -> WordGraph:
    """The union of the grammar's graph and the decoys', which share their start state."""
    shift = graph.states - 1
    arcs = tuple(
        Arc(source and source + shift, target + shift, word, cost)
        for source, target, word, cost, _ in decoys.arcs
    )
    finals = {state + shift: final for state, final in decoys.finals.items()}
    both, spelled = (
        WordGraph(decoys.states + shift, each.arcs + arcs, {**each.finals, **finals})
        for each in (graph, graph.spelled)
    )
    object.__setattr__(both, "_spelled", spelled)
    return both


def refused(result: Result) -> Result:
    """The result with decoys dealt with, for a decoder that does not know of them.

    A decoy that won becomes a rejection. One among the alternatives is removed, unless it is the rival that made the
    result ambiguous.
    """
    if result.intent == DECOY:
        return Result(
            result.start, result.end, False, 0.0, reason="decoy", nearest=result.text, wake=result.wake
        )
    others = tuple(
        replace(other, intent=None) if other.intent == DECOY else other
        for other in result.alternatives
        if other.intent != DECOY or result.reason == "ambiguous"
    )
    return replace(result, alternatives=others) if result.alternatives else result
