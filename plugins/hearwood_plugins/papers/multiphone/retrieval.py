"""The first pass: p(entry | audio) is the sum of p(unit | audio) p(word | unit) p(entry | word)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hearwood_plugins.papers.multiphone.detectors import Floats
from hearwood_plugins.papers.multiphone.entries import Entry
from hearwood_plugins.papers.multiphone.units import UnitSequences
from hearwood_plugins.params import Reader

Ints = NDArray[np.int64]
Q8 = 256


class Rows:
    """Lists of different lengths in one array."""

    def __init__(self, lengths: Sequence[int] | Ints, items: NDArray[Any]) -> None:
        self.lengths, self.items = np.asarray(lengths, np.int64), items
        self._ends = np.cumsum(self.lengths)

    @classmethod
    def of(cls, lists: Sequence[Sequence[int]]) -> "Rows":
        return cls([len(each) for each in lists], np.fromiter(chain.from_iterable(lists), np.int64))

    def places(self, rows: Ints) -> tuple[Ints, Ints]:
        """For each item of these rows, its row's place among them, and its own place in `items`."""
        lengths = self.lengths[rows]
        owners = np.repeat(np.arange(len(rows)), lengths)
        return owners, np.arange(len(owners)) + (self._ends[rows] - np.cumsum(lengths))[owners]

    def take(self, rows: Ints) -> tuple[Ints, NDArray[Any]]:
        owners, places = self.places(rows)
        return owners, self.items[places]


@dataclass(frozen=True)
class Counts:
    """What the recordings showed: how often each entry was asked for, and each unit heard along with each word."""

    requests: Mapping[str, int]
    together: Mapping[tuple[int, str], float]  # by the unit's label and the word

    @classmethod
    def read(cls, read: Reader, labels: int) -> "Counts":
        entries, words = read.names("entries"), read.names("words")
        requests = read.array("requests", np.int32, (len(entries),), 0)
        unit = read.array("unit", np.uint16, (None,), 1, labels - 1)
        word = read.array("word", np.int32, unit.shape, 0, len(words) - 1)
        count = read.array("count_q8", np.int64, unit.shape, 0) / Q8
        read.finish()
        pairs = zip(unit.tolist(), (words[each] for each in word.tolist()), strict=True)
        return cls(
            dict(zip(entries, requests.tolist(), strict=True)), dict(zip(pairs, count.tolist(), strict=True))
        )

    def to_params(self) -> dict[str, Any]:
        words = {word: number for number, word in enumerate(sorted({word for _, word in self.together}))}
        return {
            "entries": list(self.requests),
            "requests": np.array(list(self.requests.values()), np.int32),
            "words": list(words),
            "unit": np.array([unit for unit, _ in self.together], np.uint16),
            "word": np.array([words[word] for _, word in self.together], np.int32),
            "count_q8": np.round(Q8 * np.array(list(self.together.values()))).astype(np.int64),
        }


def log_priors(entries: Sequence[Entry], requests: Mapping[str, int]) -> Floats:
    """An entry counts once more than it was asked for, times its weight in the grammar."""
    scores = np.log([1.0 + requests.get(entry.text, 0) for entry in entries]) - [
        entry.cost for entry in entries
    ]
    return np.asarray(scores - np.logaddexp.reduce(scores))


class FirstPass:
    """Each entry also counts as heard once without error, so that one with no recordings can be retrieved."""

    def __init__(
        self, entries: Sequence[Entry], sequences: Mapping[str, UnitSequences], counts: Counts, labels: int
    ) -> None:
        self.words = sorted({word for entry in entries for word in entry.words})
        numbers = {word: number for number, word in enumerate(self.words)}
        self.entry_words = Rows.of([sorted({numbers[word] for word in entry.words}) for entry in entries])
        self._owners = np.repeat(np.arange(len(entries)), self.entry_words.lengths)
        self.log_priors = log_priors(entries, counts.requests)
        # A floor, as a grammar's weights can be too small for a double.
        self._priors = np.exp(np.maximum(self.log_priors, -100))
        self._word_priors = np.bincount(self.entry_words.items, self._priors[self._owners])

        together = {pair: count for pair, count in counts.together.items() if pair[1] in numbers and count}
        for entry in entries:
            heard = [
                (unit, 1 / len(sequences[word])) for word in entry.words for unit in chain(*sequences[word])
            ]
            for word in dict.fromkeys(entry.words):
                for unit, share in heard:
                    together[unit, word] = together.get((unit, word), 0) + share
        pairs = sorted(together)
        units, count = np.array([unit for unit, _ in pairs]), np.array([together[pair] for pair in pairs])
        self._unit_words = Rows(
            np.bincount(units, minlength=labels), np.array([numbers[w] for _, w in pairs])
        )
        self._word_given_unit = count / np.bincount(units, count)[units]

    def votes(self, unit_counts: Floats) -> tuple[Ints, Ints, Floats]:
        """Units, words, and the unit's posterior count times p(word | unit)."""
        heard = np.flatnonzero(unit_counts)
        owners, places = self._unit_words.places(heard)
        units = heard[owners]
        return units, self._unit_words.items[places], unit_counts[units] * self._word_given_unit[places]

    def posteriors(self, word_counts: Floats) -> Floats:
        """Of the entries, with p(entry | word) = p(entry) / p(word) for each of an entry's words."""
        scores = self._priors * np.bincount(
            self._owners, (word_counts / self._word_priors)[self.entry_words.items]
        )
        return np.asarray(scores / (scores.sum() or 1))
