"""What is heard in an utterance: a lattice of units, and the posterior of each entry by the HMMs alone."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hearwood import Pronunciations, WordGraph
from hearwood.grammar import Final, Mark
from hearwood_native import runtime
from hearwood_native.lattice import Edges, LatticeSearch
from hearwood_native.structs import Struct
from hearwood_plugins.decoder.compiler import compile_graph
from hearwood_plugins.decoder.graph import Q5, SearchGraph
from hearwood_plugins.decoder.hmms import Hmms
from hearwood_plugins.decoder.labels import Label
from hearwood_plugins.decoder.nodes import Penalties
from hearwood_plugins.papers.multiphone.entries import Entry, word_tree
from hearwood_plugins.params import Reader, require

Floats = NDArray[np.float64]

SILENCE_PENALTY = 1.0
MOST_LEVELS = 32
# Within this many nats of the best senone, no product of likelihoods that a search keeps can underflow.
DEEPEST = 100


@dataclass(frozen=True)
class Beam:
    """The settings of one search."""

    scale: float  # on all costs: below 1, it spreads the posteriors
    beam: float  # nats, after scaling
    max_active: int
    depth: float  # nats: branches that are less likely than this are left out of the lattice

    @classmethod
    def read(cls, read: Reader) -> "Beam":
        beam = cls(
            read.number("scale", 0.05, 2),
            read.number("beam", 1, 80),
            read.integer("max_active", 1, 100_000),
            read.number("depth", 1, 80),
        )
        read.finish()
        return beam


@dataclass(frozen=True)
class Evidence:
    lattice: Edges  # of units
    hmm: Edges  # an edge for each entry that the HMMs find, labelled with its number from 1


def _levels(graph: SearchGraph) -> NDArray[np.uint8]:
    emitting, source = len(graph.senone), graph.arc_source
    between = (source >= emitting) & (graph.arc_target >= emitting)
    source, target = source[between], graph.arc_target[between]
    levels = (np.arange(graph.states) >= emitting).astype(np.uint8)
    for _ in range(MOST_LEVELS):
        late = levels[target] <= levels[source]
        levels[target[late]] += 1
        if not late.any():
            break
    require(not late.any(), "a graph's junctions form a cycle")
    return levels


class Detector:
    """Turns the costs of senones into a lattice over a graph's labels."""

    def __init__(self, graph: SearchGraph, loop_cost: NDArray[np.int16], settings: Beam) -> None:
        self._rate, levels = -settings.scale / Q5, _levels(graph)
        fields: dict[str, Any] = {
            **{
                name: getattr(graph, name)
                for name in ("states", "senone", "first_arc", "arc_target", "arc_label")
            },
            "emitting": len(graph.senone),
            "levels": int(levels.max()),
            "level": levels,
            "loop": np.exp(self._rate * loop_cost),
            "arc_weight": np.exp(self._rate * graph.arc_cost).astype(np.float32),
        }
        floor = float(np.exp(-settings.depth))
        self._search = LatticeSearch(Struct("hw_network", fields), settings.beam, settings.max_active, floor)

    def __call__(self, costs: NDArray[np.int16]) -> Edges:
        behind = np.minimum(costs - costs.min(1, keepdims=True), DEEPEST * Q5)
        return self._search.run(np.exp(self._rate * behind))


class Graphs:
    """Builds the detectors' graphs from a decoder's HMMs."""

    def __init__(self, hmms: Hmms) -> None:
        self.hmms = hmms

    def detector(self, graph: SearchGraph, settings: Beam) -> Detector:
        return Detector(graph, self.hmms.loop_cost, settings)

    def compile(
        self,
        graph: WordGraph,
        pronunciations: Pronunciations,
        labels: Mapping[Label, int],
        weight: float = 1.0,
    ) -> SearchGraph:
        """A graph with only these labels, which count from 1, and none for silence."""
        phones = {
            word: [self.hmms.number_phones(word, each) for each in pronunciations[word]]
            for word in graph.words
        }
        shifted = defaultdict(int, {key: label + runtime.SILENCE_LABEL for key, label in labels.items()})
        penalties = Penalties(weight, 0, SILENCE_PENALTY)
        states = compile_graph(graph, phones, self.hmms.tying, shifted, penalties, self.hmms.exit_cost)
        return replace(states, arc_label=states.arc_label - (states.arc_label > 0))

    def list_graph(self, entries: Sequence[Entry], pronunciations: Pronunciations) -> SearchGraph:
        """The entries with no priors. A path has one label: the entry's number, from 1."""
        finals = [Final(0, (Mark("intent", entry.text),)) for entry in entries]
        labels: dict[Label, int] = {(final.marks, None): label for label, final in enumerate(finals, 1)}
        return self.compile(word_tree([entry.words for entry in entries], finals), pronunciations, labels)


def read_graph(read: Reader, senones: int, labels: int) -> SearchGraph:
    """A graph whose arcs have labels below `labels`, from its `vars`."""
    senone = read.array("senone", np.uint16, (None,), 0, senones - 1)
    first_arc = read.array("first_arc", np.uint32, (None,))
    require(len(first_arc) >= len(senone) + 3, "the graph of units needs a start and an end")
    target = read.array("arc_target", np.uint32, (None,), 0, len(first_arc) - 2)
    require(
        first_arc[0] == 0
        and first_arc[-2] == first_arc[-1] == len(target)
        and (first_arc[1:] >= first_arc[:-1]).all(),
        "the arcs of the graph of units are out of order",
    )
    require((target != len(senone)).all(), "an arc leads back to the start of the graph of units")
    graph = SearchGraph(
        senone,
        read.array("flags", np.uint8, (len(senone),)),
        first_arc,
        target,
        read.array("arc_cost", np.int16, (len(target),), -1024),
        read.array("arc_label", np.uint16, (len(target),), 0, labels - 1),
    )
    read.finish()
    return graph
