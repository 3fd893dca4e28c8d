"""The direct model's features: how consistent each hypothesis is with what was heard.

A feature's key holds its kind, a unit's label and a checksum of some text, so keys outlast a change of the list.
With neither unit nor text, it is the sum of all features of its kind. Those sums carry what few recordings teach over
to units and words that have none.
"""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hearwood import Pronunciations
from hearwood_native import lattice
from hearwood_native.lattice import Edges
from hearwood_plugins.decoder.hmms import Hmms
from hearwood_plugins.papers.multiphone.alignment import Aligner, Stays
from hearwood_plugins.papers.multiphone.detectors import Evidence, Floats
from hearwood_plugins.papers.multiphone.entries import Entry
from hearwood_plugins.papers.multiphone.retrieval import Counts, FirstPass, Ints, Rows
from hearwood_plugins.papers.multiphone.units import Inventory, pronunciation_graph
from hearwood_plugins.params import Reader, require


class Kind(IntEnum):
    """Model files hold these numbers."""

    LETTERS = 0
    PRIOR = 1
    FINAL_S = 2
    UNIT_WORD = 3
    WORD = 4
    HYPOTHESIS = 5
    HMM = 6
    EDITS = 7
    MATCH = 8
    SUBSTITUTION = 9
    INSERTION = 10
    DELETION = 11
    DURATION = 12
    LLR = 13
    TOO_LONG = 14


KIND_SHIFT, UNIT_SHIFT = 48, 32
LETTERS = 6
FREQUENT = 100  # entries that have a prior feature of their own
# Smaller votes of a unit for a word would be most of the features, and change no score.
LEAST_VOTE = 2e-3
LEAST_RETRIEVAL = 1e-9
# In the alignment, a path through the lattice that is a nat less likely costs this share of an edit.
EDITS_A_NAT = 0.25
# In units: where each range of a state's durations starts, after the first.
DURATIONS = (2, 3, 4, 6, 9)
# A state's llr counts in steps of this many nats, so that one prior suits all the weights.
LLR_STEP = 3.0
Q16 = 65536


@dataclass(frozen=True)
class Pruning:
    hypotheses: int  # from the first pass
    hmm_hypotheses: int  # that the HMMs add; with none, their score and their alignments are not used
    hmm_depth: float  # nats: an entry that the HMMs do not find counts as this unlikely


@dataclass(frozen=True)
class Features:
    """A sparse matrix with a row for each hypothesis. Values with the same row and key add up."""

    entries: Ints
    rows: Ints
    keys: Ints
    values: Floats


@dataclass(frozen=True)
class Weights:
    keys: Ints  # sorted
    values: Floats

    @classmethod
    def read(cls, read: Reader) -> "Weights":
        keys = read.array("keys", np.int64, (None,))
        require(len(keys) and (keys[1:] > keys[:-1]).all(), "the keys of the weights must be sorted")
        weights = cls(keys, read.array("values_q16", np.int32, keys.shape) / Q16)
        read.finish()
        return weights

    def to_params(self) -> dict[str, Any]:
        return {"keys": self.keys, "values_q16": np.round(Q16 * self.values).astype(np.int32)}

    def probabilities(self, features: Features) -> Floats:
        """Of one or more hypotheses."""
        places = np.searchsorted(self.keys, features.keys).clip(max=len(self.keys) - 1)
        terms = np.where(self.keys[places] == features.keys, self.values[places], 0) * features.values
        scores = np.bincount(features.rows, terms, len(features.entries))
        return np.asarray(np.exp(scores - np.logaddexp.reduce(scores)))


def key(kind: Any, unit: Any = 0, checksum: Any = 0) -> Any:
    """Of numbers or of arrays."""
    return kind << KIND_SHIFT | unit << UNIT_SHIFT | checksum


def checksum(text: str) -> int:
    return zlib.crc32(text.encode()) or 1


def letter_grams(text: str) -> list[str]:
    """With a mark at each end. Text that is too short is one n-gram."""
    marked = f"<{text}>"
    return sorted({marked[at : at + LETTERS] for at in range(max(1, len(marked) - LETTERS + 1))})


def unit_counts(edges: Edges, labels: int) -> Floats:
    """How often each unit is expected to occur."""
    counts = np.bincount(edges["label"], edges["weight"], labels).astype(np.float64)
    counts[0] = 0
    return counts


def _shares(edges: Edges) -> Floats:
    """Each edge's probability, given its source."""
    return np.asarray(edges["weight"] / np.bincount(edges["source"], edges["weight"])[edges["source"]])


def final_counts(edges: Edges, labels: int) -> Floats:
    """How likely each unit is to be the last."""
    end, blank = edges["target"][-1], edges["label"] == 0
    ends = np.bincount(edges["source"][blank], _shares(edges)[blank], end + 1).astype(np.float64)
    ends[end] = 1
    counts = np.bincount(edges["label"], edges["weight"] * ends[edges["target"]], labels).astype(np.float64)
    counts[0] = 0
    return counts


def _best(scores: Floats, count: int) -> Ints:
    found = np.flatnonzero(scores)
    return found[np.argsort(-scores[found], kind="stable")[:count]]


Block = tuple[Ints, Ints, Floats]  # rows, keys and values


def _total(kind: int, values: NDArray[Any]) -> Block:
    return np.arange(len(values)), np.full(len(values), key(kind)), values


def _with_total(kind: int, hypotheses: int, block: Block) -> list[Block]:
    return [block, _total(kind, np.bincount(block[0], block[2], hypotheses))]


def _aligned(stays: Stays, hypotheses: int) -> list[Block]:
    """Each state has features of its own, and shares others with that state of every phone in its position."""
    rows, ones = stays.hypothesis, np.ones(len(stays.hypothesis))
    # A phone has at most eight states, so silence can pass for a ninth.
    place = 1 + 4 * np.where(stays.phone, stays.state, 8) + stays.position
    lasting, llr = (
        8 * place + np.searchsorted(DURATIONS, stays.duration, "right"),
        stays.llr / LLR_STEP,
    )
    return [
        *((rows, key(Kind.DURATION, phone, lasting), ones) for phone in (0, 1 + stays.phone)),
        *((rows, key(Kind.LLR, phone, place), llr) for phone in (0, 1 + stays.phone)),
        _total(Kind.TOO_LONG, np.bincount(rows, minlength=hypotheses) == 0),
    ]


class Generator:
    """Finds the hypotheses for an utterance among a list's entries, and their features."""

    def __init__(
        self,
        entries: Sequence[Entry],
        pronunciations: Pronunciations,
        inventory: Inventory,
        counts: Counts,
        hmms: Hmms,
    ) -> None:
        self._align = Aligner(hmms, entries, pronunciations)
        self._labels = inventory.size
        sequences = {word: inventory.to_units(each) for word, each in pronunciations.items()}
        self._graphs = [pronunciation_graph(sequences[word] for word in entry.words) for entry in entries]
        self.first_pass = FirstPass(entries, sequences, counts, inventory.size)
        self._checksums = np.array([checksum(word) for word in self.first_pass.words])
        self._ends_in_s = np.array([entry.text.endswith("s") for entry in entries])
        self._text_keys = _text_keys(entries, counts.requests)

    def __call__(self, evidence: Evidence, costs: NDArray[np.int16], pruning: Pruning) -> Features:
        """`costs`, of each senone for each unit, are read only if `pruning` uses the HMMs."""
        counts = unit_counts(evidence.lattice, self._labels)
        units, words, votes = self.first_pass.votes(counts)
        word_counts = np.bincount(words, votes, len(self._checksums)).astype(np.float64)
        retrieved = self.first_pass.posteriors(word_counts)
        by_hmm = unit_counts(evidence.hmm, len(retrieved) + 1)[1:]
        entries = np.union1d(_best(retrieved, pruning.hypotheses), _best(by_hmm, pruning.hmm_hypotheses))

        rows, keys = self._text_keys.take(entries)
        blocks = [
            (rows, keys, np.ones(len(rows))),
            _total(Kind.PRIOR, self.first_pass.log_priors[entries]),
            _total(Kind.HYPOTHESIS, np.log(retrieved[entries] + LEAST_RETRIEVAL)),
            *self._associative(entries, units, words, votes, word_counts),
        ]
        if pruning.hmm_hypotheses:
            blocks.append(_total(Kind.HMM, np.log(by_hmm[entries] + np.exp(-pruning.hmm_depth))))
            if len(entries) and len(costs):
                blocks += _aligned(self._align(costs, entries), len(entries))
        if len(entries) and len(evidence.lattice):
            blocks += [
                self._final_s(entries, evidence.lattice),
                *self._edits(entries, evidence.lattice, counts),
            ]
        return Features(entries, *map(np.concatenate, zip(*blocks, strict=True)))

    def _associative(
        self, entries: Ints, units: Ints, words: Ints, votes: Floats, word_counts: Floats
    ) -> list[Block]:
        rows, own = self.first_pass.entry_words.take(entries)
        strong = np.flatnonzero(votes >= LEAST_VOTE)
        strong = strong[np.argsort(words[strong], kind="stable")]
        owners, chosen = Rows(np.bincount(words[strong], minlength=len(word_counts)), strong).take(own)
        pairs = (
            rows[owners],
            key(Kind.UNIT_WORD, units[chosen], self._checksums[words[chosen]]),
            votes[chosen],
        )
        singles = rows, key(Kind.WORD, 0, self._checksums[own]), word_counts[own]
        return _with_total(Kind.UNIT_WORD, len(entries), pairs) + _with_total(
            Kind.WORD, len(entries), singles
        )

    def _final_s(self, entries: Ints, edges: Edges) -> Block:
        last = final_counts(edges, self._labels)
        rows, units = np.flatnonzero(self._ends_in_s[entries]), np.flatnonzero(last >= LEAST_VOTE)
        rows, units = np.repeat(rows, len(units)), np.tile(units, len(rows))
        return rows, key(Kind.FINAL_S, units), last[units]

    def _edits(self, entries: Ints, edges: Edges, counts: Floats) -> list[Block]:
        heard = edges.copy()
        heard["weight"] = -EDITS_A_NAT * np.log(_shares(edges))
        rows, edits, units = lattice.align(heard, [self._graphs[entry] for entry in entries]).T
        values = np.where(edits == lattice.DELETION, 1, counts[units])
        blocks = [_total(Kind.EDITS, np.bincount(rows, edits != lattice.MATCH, len(entries)))]
        for kind in (Kind.MATCH, Kind.SUBSTITUTION, Kind.INSERTION, Kind.DELETION):
            own = edits == getattr(lattice, kind.name)
            blocks += _with_total(kind, len(entries), (rows[own], key(kind, units[own]), values[own]))
        return blocks


def _text_keys(entries: Sequence[Entry], requests: Mapping[str, int]) -> Rows:
    frequent = set(sorted(requests, key=lambda text: (-requests[text], text))[:FREQUENT])
    return Rows.of(
        [
            [key(Kind.LETTERS, 0, checksum(gram)) for gram in letter_grams(entry.text)]
            + [key(Kind.PRIOR, 0, checksum(entry.text))] * (entry.text in frequent)
            for entry in entries
        ]
    )
