"""Multi-phone units, and how pronunciations are split into them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from hearwood import LexiconError
from hearwood_native.lattice import EDGE, Edges
from hearwood_plugins.params import Reader, require

Unit = tuple[str, ...]
# A word's pronunciations, each as the labels of its units.
UnitSequences = Sequence[tuple[int, ...]]
# A label has 16 bits. 0 is none, and the graph compiler has one for silence.
MOST_LABELS = 65534
NANOBITS = 1e9


def split(phones: Unit, information: Mapping[Unit, float]) -> list[Unit]:
    """The fewest units that make up `phones`; of several such splits, the most informative."""
    best: list[tuple[int, float, int]] = [(0, 0.0, 0)]  # units, less their bits, and where the last starts
    for end in range(1, len(phones) + 1):
        splits = [
            (count + 1, loss - bits, start)
            for start, (count, loss, _) in enumerate(best)
            if (bits := information.get(phones[start:end])) is not None
        ]
        if not splits:
            raise LexiconError(f"the model does not know the phone {phones[end - 1]!r}")
        best.append(min(splits))
    units, end = [], len(phones)
    while end:
        units.append(phones[best[end][2] : end])
        end = best[end][2]
    return units[::-1]


class Inventory:
    """The units with their bits of information about words. Labels count from 1."""

    def __init__(self, information: Mapping[Unit, float]) -> None:
        self.information = information
        self.labels = {unit: label for label, unit in enumerate(information, 1)}
        self.size = len(information) + 1  # of an array that labels index

    @classmethod
    def read(cls, read: Reader) -> "Inventory":
        units = [tuple(name.split()) for name in read.names("phones")]
        require(
            0 < len(set(units)) == len(units) <= MOST_LABELS, "the units are repeated, too many or missing"
        )
        bits = read.array("nanobits", np.int32, (len(units),)) / NANOBITS
        read.finish()
        return cls(dict(zip(units, bits.tolist(), strict=True)))

    def to_params(self) -> dict[str, Any]:
        nanobits = np.round(NANOBITS * np.array(list(self.information.values()))).astype(np.int32)
        return {"phones": list(map(" ".join, self.information)), "nanobits": nanobits}

    def to_units(self, pronunciations: Iterable[Unit]) -> UnitSequences:
        return [tuple(map(self.labels.__getitem__, split(each, self.information))) for each in pronunciations]


def pronunciation_graph(words: Iterable[UnitSequences]) -> Edges:
    """The words in order, each in any of its pronunciations."""
    edges, start = [], 0
    for sequences in words:
        end, free = start + 1 + sum(len(each) - 1 for each in sequences), start + 1
        for labels in sequences:
            nodes = [start, *range(free, free + len(labels) - 1), end]
            edges += [(0.0, nodes[at], nodes[at + 1], label) for at, label in enumerate(labels)]
            free += len(labels) - 1
        start = end
    return np.array(sorted(edges), EDGE)
