"""Lattices: a beam search that sums over paths, and Levenshtein alignment. Indices must have been checked."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hearwood_native._lattice import ffi, lib
from hearwood_native.structs import Linked, Struct

# A graph's edges, sorted by source. Nodes rise along each edge, from 0 to the end. Label 0 is none.
Edges = NDArray[np.void]
EDGE = np.dtype([("weight", "f8"), ("source", "u4"), ("target", "u4"), ("label", "u4")], align=True)

MATCH: int = lib.HW_MATCH
SUBSTITUTION: int = lib.HW_SUBSTITUTION
INSERTION: int = lib.HW_INSERTION
DELETION: int = lib.HW_DELETION

# Steps that a search may take. Memory is touched only as it is used, at 80 bytes a step or less.
FIRST_CAPACITY, MOST_CAPACITY = 1 << 20, 1 << 24


def _uninitialised(kind: str, count: int) -> object:
    return ffi.from_buffer(f"{kind}[]", np.empty(count * ffi.sizeof(kind), np.uint8))


class LatticeSearch:
    """Searches an hw_network. `beam` is in nats, and `floor` is the least posterior that is sure to be kept."""

    def __init__(self, network: Struct, beam: float, max_active: int, floor: float) -> None:
        self._network = Linked(ffi, network)
        self._places = ffi.new("uint32_t[]", self._network.pointer.states)
        settings = {"beam": np.exp(-beam), "floor": floor, "max_active": max_active, "places": self._places}
        self._trellis = ffi.new("hw_trellis *", settings)
        self._allocate(FIRST_CAPACITY)

    def _allocate(self, capacity: int) -> None:
        trellis = self._trellis
        self._memory = (
            _uninitialised("hw_visit", capacity),
            _uninitialised("hw_link", capacity),
            _uninitialised("hw_link", capacity),
        )
        trellis.capacity, trellis.visits, trellis.links, trellis.edges = capacity, *self._memory

    def run(self, likelihoods: NDArray[np.float64]) -> Edges:
        """The lattice of [frames, senones], weighted by posteriors. It is empty if no path is found."""
        trellis, lent = self._trellis, ffi.from_buffer("double[]", likelihoods)
        while (count := lib.hw_lattice(self._network.pointer, lent, *likelihoods.shape, trellis)) < 0:
            if trellis.capacity >= MOST_CAPACITY:
                break
            self._allocate(4 * trellis.capacity)
        edges = np.frombuffer(ffi.buffer(trellis.edges, max(count, 0) * EDGE.itemsize), EDGE).copy()
        # Absurd weights can overflow or vanish, and leave edges that lead nowhere.
        sound = count > 0 and (edges["weight"] > 0).all() and edges["target"].max() == edges["source"][-1] + 1
        return edges if sound else edges[:0]


def align(heard: Edges, hypotheses: Sequence[Edges]) -> NDArray[np.int64]:
    """The cheapest edits between a lattice, whose weights are costs, and each hypothesis. None may be empty.

    A row holds a hypothesis's number, a kind of edit, and the label that was heard or deleted; the last come first.
    """
    nodes, widest = int(heard["target"][-1]) + 1, max(int(each["target"][-1]) + 1 for each in hypotheses)
    cells, lent = _uninitialised("hw_cell", nodes * widest), ffi.from_buffer("hw_link[]", heard)
    edits = np.empty((len(hypotheses) * (nodes + widest), 2), np.uint32)
    out, counts = ffi.cast("uint32_t *", edits.ctypes.data), []
    for each in hypotheses:
        counts.append(
            lib.hw_align(lent, len(heard), ffi.from_buffer("hw_link[]", each), len(each), cells, out)
        )
        out += 2 * counts[-1]
    return np.column_stack([np.repeat(np.arange(len(counts)), counts), edits[: sum(counts)]])
