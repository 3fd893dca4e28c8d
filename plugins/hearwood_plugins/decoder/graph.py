"""The flat graph of HMM states that the C runtime searches (hw_graph)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hearwood_native import runtime
from hearwood_native.structs import Struct
from hearwood_plugins.params import Reader, require

Q5 = 32  # a nat, as a cost


@dataclass(frozen=True)
class SearchGraph:
    """The arrays of an hw_graph, which hearwood.h describes."""

    senone: NDArray[np.uint16]
    flags: NDArray[np.uint8]
    first_arc: NDArray[np.uint32]
    arc_target: NDArray[np.uint32]
    arc_cost: NDArray[np.int16]
    arc_label: NDArray[np.uint16]

    @property
    def states(self) -> int:
        return len(self.first_arc) - 1

    @property
    def arc_source(self) -> NDArray[np.int64]:
        return np.repeat(np.arange(self.states), np.diff(self.first_arc))

    def struct(self, loop_cost: NDArray[np.int16]) -> Struct:
        sizes = {"emitting": len(self.senone), "states": self.states}
        return Struct("hw_graph", {**sizes, "loop_cost": loop_cost, **vars(self)})

    def to_params(self) -> dict[str, Any]:
        """A graph with no labels, as a model holds it."""
        return {name: array for name, array in vars(self).items() if name != "arc_label"}

    @classmethod
    def read(cls, read: Reader, senones: int) -> "SearchGraph":
        senone = read.array("senone", np.uint16, (None,), 0, senones - 1)
        first_arc = read.array("first_arc", np.uint32, (None,))
        require(len(first_arc) - 1 >= len(senone) + 2, "a graph needs a start and an end")
        target = read.array("arc_target", np.uint32, (None,), 0, len(first_arc) - 2)
        require(
            first_arc[0] == 0 and first_arc[-1] == len(target) and (first_arc[1:] >= first_arc[:-1]).all(),
            "first_arc must rise from 0 to the number of arcs",
        )
        flags = read.array("flags", np.uint8, (len(senone),))
        require(not flags[senone > 0].any(), "only a state of silence can have flags")
        cost = read.array("arc_cost", np.int16, (len(target),), -1024, 8191)
        read.finish()
        graph = cls(senone, flags, first_arc, target, cost, np.zeros(len(target), np.uint16))
        source = graph.arc_source
        require(
            ((target < len(senone)) | (target > source)).all() and (cost[source >= len(senone)] >= 0).all(),
            "a junction's arcs must lead onwards, at no negative cost",
        )
        return graph


def flat_loop(senone: NDArray[np.uint16], entry_cost: NDArray[np.int16]) -> SearchGraph:
    """A loop of phones with no bigram: each is entered at its own `entry_cost`, whatever came before.

    The first of `senone` is silence's one state. The other phones follow, all with the same number of states.
    """
    count = len(senone)
    firsts = np.append(0, np.arange(1, count, (count - 1) // (len(entry_cost) - 1)))
    onward = np.arange(1, count + 1)
    target = np.append(np.where(np.isin(onward, firsts), count, onward), firsts).astype(np.uint32)
    return SearchGraph(
        senone,
        np.where(np.arange(count) == 0, runtime.SILENT, 0).astype(np.uint8),
        np.array([*range(count + 1), len(target), len(target)], np.uint32),
        target,
        np.pad(entry_cost, (count, 0)),
        np.zeros(len(target), np.uint16),
    )


def flat_states(graph: SearchGraph) -> int:
    """How many states each phone has if the graph is a `flat_loop`, and otherwise 0."""
    entry_cost = graph.arc_cost[len(graph.senone) :]
    states, odd = divmod(len(graph.senone) - 1, max(1, len(entry_cost) - 1))
    if odd or not 0 < states < 256 or len(entry_cost) < 2:
        return 0
    flat = flat_loop(graph.senone, entry_cost)
    return states * all(map(np.array_equal, vars(graph).values(), vars(flat).values()))


@dataclass
class Arcs:
    """Arcs in no order, with costs in nats."""

    source: NDArray[np.int32]
    target: NDArray[np.int32]
    cost: NDArray[np.float32]
    label: NDArray[np.uint16]

    def keep(self, which: NDArray[Any]) -> None:
        for name, array in vars(self).items():
            setattr(self, name, array[which])


def with_skips(arcs: Arcs, skipping: NDArray[np.float64]) -> Arcs:
    """Adds arcs that skip each state whose cost in `skipping` is finite: one for each pair of arcs in and out.

    The arcs into such a state must have no labels.
    """
    order = np.argsort(arcs.source, kind="stable")
    into = np.flatnonzero(np.isin(arcs.target, np.flatnonzero(np.isfinite(skipping))))
    first, last = (np.searchsorted(arcs.source[order], arcs.target[into], side) for side in ("left", "right"))
    count = last - first
    out = order[np.repeat(first - np.cumsum(count) + count, count) + np.arange(count.sum())]
    into = np.repeat(into, count)
    cost = arcs.cost[into] + skipping.astype(np.float32)[arcs.target[into]] + arcs.cost[out]
    added = Arcs(arcs.source[into], arcs.target[out], cost, arcs.label[out])
    return Arcs(*map(np.append, vars(arcs).values(), vars(added).values()))


def _bypass(arcs: Arcs, near: NDArray[np.int32], far: NDArray[np.int32], first: int, count: int) -> None:
    """Removes each junction that is the `near` end of only one arc, by merging that arc into its other arcs.

    `near` and `far` are the arcs' targets and sources, in either order. Only the `count` junctions from `first` on may
    be removed, and one stays if merging would give an arc two labels.
    """
    # Most arcs lie between HMM states, so those that touch a junction are picked out first.
    nearby, distant = np.flatnonzero(near >= first), np.flatnonzero(far >= first)
    at_near, at_far = near[nearby] - first, far[distant] - first
    only, labelled = np.zeros(count, np.intp), np.zeros(count, bool)
    only[at_near], labelled[at_far[arcs.label[distant] > 0]] = nearby, True
    chosen = (np.bincount(at_near, minlength=count) == 1) & ~(labelled & (arcs.label[only] > 0))
    beyond = far[only] - first
    chosen &= ~(chosen[beyond.clip(0)] & (beyond >= 0))
    moved = distant[chosen[at_far]]
    joined = only[far[moved] - first]
    far[moved] = far[joined]
    arcs.cost[moved] += arcs.cost[joined]
    arcs.label[moved] += arcs.label[joined]
    kept = np.ones(len(near), bool)
    kept[only[chosen]] = False
    arcs.keep(kept)


def _renumber(arcs: Arcs, start: int, nodes: int) -> int:
    """Drops the junctions that no arc leaves, and moves the end from after the start to last. Returns how many states
    are left."""
    kept = np.zeros(nodes, bool)
    kept[: start + 1] = kept[arcs.source] = True
    number = np.cumsum(kept, dtype=np.int32)
    number -= 1
    number[start + 1] = end = int(kept.sum())
    arcs.source = number[arcs.source]
    arcs.target = number[arcs.target]
    return end + 1


def flatten(senone: NDArray[np.uint16], flags: NDArray[np.uint8], junctions: int, arcs: Arcs) -> SearchGraph:
    """Removes the junctions that save no arcs, renumbers the states, and sorts the arcs by source and label.

    In `arcs`, the junctions follow the HMM states, with the start first and the end second. In the result the end is
    last.
    """
    start, end = len(senone), len(senone) + 1
    for _ in range(2 if len(arcs.source) else 0):
        _bypass(arcs, arcs.target, arcs.source, end + 1, junctions - 2)
        _bypass(arcs, arcs.source, arcs.target, end + 1, junctions - 2)
    states = _renumber(arcs, start, start + junctions)
    # From here on the arithmetic is in place, since these arrays are the peak of a large grammar's memory.
    first_arc = np.zeros(states + 1, np.uint32)
    np.add.at(first_arc[1:], arcs.source, np.uint32(1))
    np.cumsum(first_arc, dtype=np.uint32, out=first_arc)
    arcs.keep(np.lexsort((arcs.label, arcs.source)).astype(np.int32))
    arcs.cost *= Q5
    cost = np.rint(arcs.cost, out=arcs.cost).clip(-32767, 32767, out=arcs.cost).astype(np.int16)
    return SearchGraph(senone, flags, first_arc, arcs.target.view(np.uint32), cost, arcs.label)
