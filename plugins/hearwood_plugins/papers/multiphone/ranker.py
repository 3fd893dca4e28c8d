"""Ranks a list's entries for one whole utterance."""

import numpy as np
from numpy.typing import NDArray

from hearwood import Pronunciations
from hearwood_native.lattice import EDGE
from hearwood_plugins.decoder.hmms import Hmms
from hearwood_plugins.papers.multiphone.detectors import Beam, Evidence, Graphs, read_graph
from hearwood_plugins.papers.multiphone.entries import Entry
from hearwood_plugins.papers.multiphone.features import Generator, Pruning, Weights
from hearwood_plugins.papers.multiphone.retrieval import Counts
from hearwood_plugins.papers.multiphone.units import MOST_LABELS, Inventory
from hearwood_plugins.params import Reader


class DirectModel:
    """The trained parts, which suit any list."""

    def __init__(self, read: Reader, hmms: Hmms) -> None:
        self.hmms, self.graphs = hmms, Graphs(hmms)
        self.inventory = Inventory.read(read.part("units"))
        graph = read_graph(read.part("graph"), hmms.senones, self.inventory.size)
        self.detect_units = self.graphs.detector(graph, Beam.read(read.part("unit_search")))
        self.list_search = Beam.read(read.part("list_search"))
        self.counts = Counts.read(read.part("counts"), self.inventory.size)
        self.weights = Weights.read(read.part("weights"))
        self.pruning = Pruning(
            read.integer("hypotheses", 1, MOST_LABELS),
            read.integer("hmm_hypotheses", 0, MOST_LABELS),
            self.list_search.depth,
        )
        read.finish()


class Ranker:
    def __init__(self, model: DirectModel, entries: list[Entry], pronunciations: Pronunciations) -> None:
        self._model, self._entries = model, entries
        self._generate = Generator(entries, pronunciations, model.inventory, model.counts, model.hmms)
        self._detect_entries = None
        if model.pruning.hmm_hypotheses:
            graph = model.graphs.list_graph(entries, pronunciations)
            self._detect_entries = model.graphs.detector(graph, model.list_search)

    def __call__(self, costs: NDArray[np.int16]) -> list[tuple[Entry, float]]:
        """The hypotheses with their probabilities, the best first. There are none if nothing was heard."""
        model = self._model
        by_hmm = self._detect_entries(costs) if self._detect_entries else np.zeros(0, EDGE)
        features = self._generate(Evidence(model.detect_units(costs), by_hmm), costs, model.pruning)
        if not len(features.entries):
            return []
        probabilities = model.weights.probabilities(features)
        order = np.argsort(-probabilities, kind="stable")
        return [(self._entries[features.entries[at]], float(probabilities[at])) for at in order]
