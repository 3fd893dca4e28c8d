"""Joins the verifier's traces, and gives the evidence that each net would read under the nets that come before it."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hearwood_native.evidence import EVIDENCE, SPOT_ENTRY, TRACE_KINDS

Floats = NDArray[np.float64]
Nets = Mapping[str, Callable[[Floats], Floats]]

KINDS = {**TRACE_KINDS, "spot": SPOT_ENTRY}
# These two match the runtime's tally.c. A part's log odds are clipped to SURE bits. TALLIES names the first entry of
# each tally in the evidence, and the kinds of part that it sums up.
SURE = 12.0
TALLIES = {"worst_phone": ("phone",), "worst_word": ("word",), "worst_gap": ("filler", "gap")}


def tally(odds: Floats, owners: NDArray[np.intp], count: int) -> Floats:
    """For each of `count` wholes, in Q8: the log odds of its worst part, of the next worst, and that all are right.

    `owners` gives each part's whole.
    """
    odds = odds.clip(-SURE, SURE)
    order = np.lexsort((odds, owners))
    rank = np.arange(len(order)) - np.searchsorted(owners[order], owners[order])
    sums = np.full((count, 3), SURE)
    sums[owners[order][rank < 2], rank[rank < 2]] = odds[order][rank < 2]
    sums[:, 2] = -np.log2(np.bincount(owners, 2.0**-odds, count).clip(2**-SURE, 2**SURE))
    return np.asarray(256 * sums)


class Evidence:
    """The traces of many utterances or keywords, joined. `traces` gives each entry's."""

    def __init__(self, traces: Sequence[NDArray[Any]]) -> None:
        self._entries = np.concatenate(traces)
        self.traces = np.repeat(np.arange(len(traces)), list(map(len, traces)))

    def rows(self, kind: str) -> NDArray[np.intp]:
        return np.flatnonzero(self._entries["kind"] == KINDS[kind])

    def parts(self, part: str, whole: str) -> tuple[NDArray[np.bool_], NDArray[np.intp]]:
        """Which entries of the kind `part` belong to one of the kind `whole`, and to which of those each does.

        A phone belongs to the next entry that is no phone, and anything else to the sentence that ends its trace.
        """
        kinds = self._entries["kind"]
        ends = np.flatnonzero(kinds != KINDS["phone"] if part == "phone" else kinds == KINDS["sentence"])
        owners = ends[np.searchsorted(ends, self.rows(part))]
        belongs = kinds[owners] == KINDS[whole]
        return belongs, np.searchsorted(self.rows(whole), owners[belongs])

    def recorded(self, kind: str) -> Floats:
        """The evidence of all entries of one kind, as the decoder gave it."""
        return np.asarray(self._entries["evidence"][self.rows(kind), : len(EVIDENCE[kind])], np.float64)

    def of(self, kind: str, nets: Nets) -> Floats:
        """The evidence of all entries of one kind, with tallies of the odds that `nets` give their parts."""
        names, evidence = EVIDENCE[kind], self.recorded(kind)
        for name in filter(names.__contains__, TALLIES):
            odds, owners = [], []
            for part in TALLIES[name]:
                belongs, its_owners = self.parts(part, kind)
                odds.append(nets[part](self.of(part, nets)[belongs]))
                owners.append(its_owners)
            first = names.index(name)
            evidence[:, first : first + 3] = tally(
                np.concatenate(odds), np.concatenate(owners), len(evidence)
            )
        return evidence
