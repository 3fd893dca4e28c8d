"""Aligns each hypothesis with the audio by the HMMs, to see how long each state lasts and how well it fits."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, islice, product

import numpy as np
from numpy.typing import NDArray

from hearwood import Pronunciations
from hearwood_plugins.decoder.graph import Q5
from hearwood_plugins.decoder.hmms import Hmms
from hearwood_plugins.decoder.tying import SILENCE, WORD_START
from hearwood_plugins.papers.multiphone.detectors import Floats
from hearwood_plugins.papers.multiphone.entries import Entry
from hearwood_plugins.papers.multiphone.retrieval import Ints

# The most combinations of its words' pronunciations that an entry is aligned in.
MOST_PRONUNCIATIONS = 8
# Where a phone is in its entry. The silences count with the first and the last.
FIRST, INNER, LAST = range(3)
# Above the cost of any path, and yet low enough that adding one to it does not overflow.
UNREACHED = np.int32(1 << 29)


@dataclass(frozen=True)
class Stays:
    """A row for each state that a hypothesis's best path passes through. One that is too long to fit has none."""

    hypothesis: Ints
    phone: Ints
    state: Ints  # of the phone
    position: Ints
    duration: Ints  # in units
    llr: Floats  # nats, against each unit's best senone


def best_paths(costs: NDArray[np.int16], firsts: Ints, lasts: Ints) -> tuple[Ints, Ints]:
    """The least cost of each line of states, and its path [units, lines], from costs [units, states].

    The lines lie end to end. A path may leave out its line's first state and its last.
    """
    best = np.full(costs.shape[1], UNREACHED)
    best[firsts] = best[firsts + 1] = 0
    best += costs[0]
    moved, before = np.zeros(costs.shape, np.bool_), np.empty_like(best)
    for unit in range(1, len(costs)):
        before[1:] = best[:-1]
        before[firsts] = UNREACHED
        np.less(before, best, out=moved[unit])
        np.minimum(before, best, out=best)
        best += costs[unit]
    at = lasts - (best[lasts - 1] < best[lasts])
    totals, paths = best[at].astype(np.int64), np.empty((len(costs), len(at)), np.int64)
    for unit in reversed(range(len(costs))):
        paths[unit] = at
        at = at - moved[unit, at]
    return totals, paths


class Aligner:
    def __init__(self, hmms: Hmms, entries: Sequence[Entry], pronunciations: Pronunciations) -> None:
        self._hmms, self._entries, self._pronunciations = hmms, entries, pronunciations
        self._lines: dict[int, list[Ints]] = {}

    def _line(self, phones: Sequence[int]) -> Ints:
        """For each state from silence to silence: its senone, its phone, its place in that, and the position."""
        padded, rows = [SILENCE, *phones, SILENCE], [(0, SILENCE, 0, FIRST)]
        for at, phone in enumerate(phones):
            position = FIRST if at == 0 else LAST if at == len(phones) - 1 else INNER
            senones = self._hmms.tying.senones(*padded[at : at + 3])
            rows += [(senone, phone % WORD_START, state, position) for state, senone in enumerate(senones)]
        return np.array([*rows, (0, SILENCE, 0, LAST)])

    def _lines_of(self, entry: int) -> list[Ints]:
        if entry not in self._lines:
            words = (
                [self._hmms.number_phones(word, each) for each in self._pronunciations[word]]
                for word in self._entries[entry].words
            )
            self._lines[entry] = [
                self._line([*chain(*parts)]) for parts in islice(product(*words), MOST_PRONUNCIATIONS)
            ]
        return self._lines[entry]

    def __call__(self, costs: NDArray[np.int16], entries: Ints) -> Stays:
        """`costs` are those of each senone for one or more units."""
        by_entry = [self._lines_of(entry) for entry in entries.tolist()]
        owners, lines = np.repeat(np.arange(len(by_entry)), [*map(len, by_entry)]), [*chain(*by_entry)]
        states, ends = np.concatenate(lines), np.cumsum([*map(len, lines)])
        llrs = (costs - costs.min(1, keepdims=True)).take(states[:, 0], axis=1)
        totals, paths = best_paths(llrs, np.append(0, ends[:-1]), ends - 1)

        ranked = np.lexsort((totals, owners))
        chosen = ranked[(np.diff(owners[ranked], prepend=-1) > 0) & (totals[ranked] < UNREACHED)]
        passed = paths[:, chosen].T.ravel()
        spent = np.bincount(passed, llrs[np.arange(len(passed)) % len(costs), passed], len(states))
        visited, durations = np.unique(passed, return_counts=True)
        _, phone, state, position = states[visited].T
        hypothesis = owners[np.searchsorted(ends, visited, "right")]
        return Stays(hypothesis, phone, state, position, durations, spent[visited] / Q5)
