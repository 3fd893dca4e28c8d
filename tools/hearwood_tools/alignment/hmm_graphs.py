"""Builds the HMM graphs for alignment and training, and the decoder's background loop of phones.

Most come from the compiler that recognition uses, as a `SearchGraph` of integer costs. `to_hmm_graph` converts one to
the probabilities that the Viterbi and forward-backward kernels take.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hearwood import WordGraph
from hearwood.grammar import Arc, Final
from hearwood_native import runtime
from hearwood_native.kernels import HmmGraph
from hearwood_plugins.decoder.compiler import Phones, compile_graph
from hearwood_plugins.decoder.graph import Q5, Arcs, SearchGraph, flatten, with_skips
from hearwood_plugins.decoder.labels import Label
from hearwood_plugins.decoder.nodes import Penalties
from hearwood_plugins.decoder.tying import SILENCE, Tying

# This is added to the count of every phone bigram, so that one that was never heard is still possible.
UNSEEN = 0.5
WORD_LABEL = 2


def monophones(phones: int, states: int) -> Tying:
    """The state tying of context-independent phones. Senone 0 is silence, and the phones' states follow in order."""
    return Tying(
        [], [[-1] * states, *(-2 - np.arange((phones - 1) * states)).reshape(-1, states).tolist()], []
    )


def sentence_graph(words: Sequence[str], phones: Mapping[str, Sequence[Phones]], tying: Tying) -> SearchGraph:
    """The graph of a transcript, with all of its words' pronunciations. The arc that ends a word has WORD_LABEL."""
    arcs = tuple(Arc(place, place + 1, word) for place, word in enumerate(words))
    labels: dict[Label, int] = {((), word): WORD_LABEL for word in words}
    labels[(), None] = 0
    return compile_graph(
        WordGraph(len(words) + 1, arcs, {len(words): Final()}), phones, tying, labels, Penalties()
    )


def phone_loop(
    bigrams: NDArray[np.int64],
    tying: Tying,
    weight: float,
    exit_cost: NDArray[np.int16],
    skip_cost: NDArray[np.int16] | None = None,
) -> SearchGraph:
    """Any phones in any order, at the costs of a bigram model times `weight`. Silence may come anywhere."""
    counts = bigrams + UNSEEN
    costs = -np.log(counts[:, 1:] / counts[:, 1:].sum(1, keepdims=True))
    pause = -np.log(counts[1:, SILENCE].sum() / counts[1:].sum())
    count = len(bigrams)
    arcs = tuple(Arc(a, b, str(b), costs[a, b - 1]) for a in range(count) for b in range(1, count))
    phones = {str(phone): [(phone,)] for phone in range(1, count)}
    penalties = Penalties(weight, 0, weight * pause)
    loop = WordGraph(count, arcs, {})
    graph = compile_graph(loop, phones, tying, defaultdict(int), penalties, exit_cost, skip_cost=skip_cost)
    graph.arc_label[:] = 0
    return graph


def plain_loop(
    bigrams: NDArray[np.int64],
    senones: NDArray[np.int64],
    weight: float,
    exit_cost: NDArray[np.int16],
    skip_cost: NDArray[np.int16] | None = None,
) -> SearchGraph:
    """A smaller `phone_loop`, of context-independent senones[phones, states] and a single state for silence."""
    counts, states = bigrams + UNSEEN, senones.shape[1]
    costs = -weight * np.log(counts / counts.sum(1, keepdims=True))
    senone = np.append(0, senones[1:])
    lasts = np.arange(0, len(senone), states)
    firsts = np.maximum(0, lasts - states + 1)
    pairs = [(a, b) for a in range(len(counts)) for b in range(len(counts)) if a or b]
    arcs = [(lasts[a], firsts[b], costs[a, b]) for a, b in pairs]
    arcs += [(state, state + 1, 0) for state in range(len(senone)) if state % states]
    arcs = [(source, target, cost + exit_cost[senone[source]] / Q5) for source, target, cost in arcs]
    arcs += [(len(senone), first, cost) for first, cost in zip(firsts, [0, *costs[0, 1:]], strict=True)]
    source, target, cost = map(np.array, zip(*arcs, strict=True))
    flags = np.array([runtime.SILENT] + [0] * (len(senone) - 1), np.uint8)
    table = Arcs(
        source.astype("i4"), target.astype("i4"), cost.astype("f4"), np.zeros(len(source), np.uint16)
    )
    if skip_cost is not None:
        table = with_skips(table, np.where(senone > 0, (skip_cost - exit_cost)[senone] / Q5, np.inf))
    return flatten(senone.astype(np.uint16), flags, 2, table)


def to_hmm_graph(graph: SearchGraph, loop: NDArray[np.float32] | None = None) -> HmmGraph:
    """The graph with probabilities in place of costs.

    `loop` is each senone's self-loop probability. Without it, staying in a state and leaving it cost nothing.
    """
    weight = np.exp(-graph.arc_cost.astype(np.float32) / Q5)
    stay = np.ones(len(graph.senone), np.float32)
    if loop is not None:
        stay = loop[graph.senone]
        weight[: graph.first_arc[len(stay)]] *= np.repeat(1 - stay, np.diff(graph.first_arc[: len(stay) + 1]))
    return HmmGraph(graph.senone, stay, graph.first_arc, graph.arc_target, weight)


def open_ended(graph: SearchGraph, loop: NDArray[np.float32]) -> HmmGraph:
    """Like `to_hmm_graph`, but with an arc from every state to the end, so that a path may stop anywhere."""
    emitting = len(graph.senone)
    places = graph.first_arc[1 : emitting + 1].astype(np.int64)
    more = replace(
        graph,
        first_arc=graph.first_arc + np.arange(graph.states + 1, dtype=np.uint32).clip(0, emitting),
        arc_target=np.insert(graph.arc_target, places, graph.states - 1),
        arc_cost=np.insert(graph.arc_cost, places, 0),
    )
    return to_hmm_graph(more, loop)


def linear_hmm(
    senones: NDArray[np.uint16], loop: NDArray[np.float32], skip: NDArray[np.float32] | None = None
) -> HmmGraph:
    """A left-to-right HMM with one state for each of the senones.

    `loop` and `skip` hold each state's probabilities of a self-loop and of being skipped.
    """
    count = len(senones)
    sources = np.arange(count + 1, dtype=np.uint32)
    targets = np.array([*range(1, count), count + 1, 0], np.uint32)
    weights = np.append(1 - loop, np.float32(1))
    if skip is not None:
        weights[:-1] *= 1 - skip
        passing = sources[targets < count]
        past = targets[passing]
        sources, weights = np.append(sources, passing), np.append(weights, weights[passing] * skip[past])
        order = np.argsort(sources, kind="stable")
        sources, targets, weights = sources[order], np.append(targets, targets[past])[order], weights[order]
    return HmmGraph(
        senones, loop, np.searchsorted(sources, np.arange(count + 3)).astype(np.uint32), targets, weights
    )


def word_endings(graph: SearchGraph, states: NDArray[np.int32]) -> NDArray[np.bool_]:
    """For each of the states that a path visits in turn, whether a word ends with it."""
    # One pronunciation may be the start of another, so a word ends only if the path does not go on within it.
    source, labelled = graph.arc_source, graph.arc_label == WORD_LABEL
    within = (source * graph.states + graph.arc_target)[~labelled]
    steps = states * np.int64(graph.states) + np.append(states[1:], graph.states - 1)
    return np.isin(states, source[labelled]) & ~np.isin(steps, within)
