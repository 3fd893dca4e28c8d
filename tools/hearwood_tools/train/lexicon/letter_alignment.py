"""Aligns the letters of words with their phones, by expectation maximisation.

A letter stands for no phone, one or two, and that is called its chunk. Letters and phones are numbered from 1. A
chunk is numbered `first * size + second`, where `size` is one more than the number of phones and 0 means no phone. A
lone phone is the second.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.int64]
Floats = NDArray[np.float64]

_ITERATIONS = 6  # later ones change few alignments
# Weights for a letter with no, one and two phones. Plain maximum likelihood likes to pair a silent letter
# with a double one, which leaves the trees more chunks to tell apart.
_PRIOR = (1.0, 1.0, 0.1)
_FLOOR = 1e-3  # added to every count, so that no alignment is impossible


class _Batch:
    """The words that have the same numbers of letters and of phones."""

    def __init__(self, letters: Numbers, phones: Numbers, size: int) -> None:
        self.letters = letters
        count, self.length = phones.shape
        # For each width, the chunk that starts at each phone.
        self.chunks = (
            np.zeros((count, self.length + 1), np.int64),
            phones,
            phones[:, :-1] * size + phones[:, 1:],
        )
        self._columns = size * size

    def cells(self, at: int, width: int) -> Numbers:
        """For each word and first phone, the flat table's index for letter `at` and a chunk of `width` phones."""
        return self.letters[:, at, None] * self._columns + self.chunks[width]

    def arrivals(self, before: Floats, at: int, table: Floats) -> Floats:
        """One step of the forward pass, over letter `at`, with the shape [chunk's width, word, phones used]."""
        after = np.zeros((3, *before.shape))
        for width in range(3):
            after[width, :, width:] = before[:, : self.length + 1 - width] * table[self.cells(at, width)]
        return after

    def certain(self, used: int) -> Floats:
        """Probabilities [word, phones used] that are 1 at `used`, and 0 elsewhere."""
        probabilities = np.zeros((len(self.letters), self.length + 1))
        probabilities[:, used] = 1
        return probabilities

    def count(self, table: Floats, counts: Floats) -> None:
        """Adds how often each letter is expected to stand for each chunk, by forward-backward."""
        forward = [self.certain(0)]
        for at in range(self.letters.shape[1]):
            forward.append(self.arrivals(forward[-1], at, table).sum(axis=0))
        backward = self.certain(self.length) / np.maximum(forward[-1][:, -1:], 1e-300)
        for at in reversed(range(self.letters.shape[1])):
            earlier = np.zeros_like(backward)
            for width in range(3):
                cells = self.cells(at, width)
                onward = table[cells] * backward[:, width:]
                earlier[:, : onward.shape[1]] += onward
                np.add.at(counts, cells.ravel(), (forward[at][:, : onward.shape[1]] * onward).ravel())
            backward = earlier

    def best(self, table: Floats) -> Numbers:
        """[word, letter]: the chunks of the likeliest alignment."""
        scores = self.certain(0)
        widths = []
        for at in range(self.letters.shape[1]):
            options = self.arrivals(scores, at, table)
            scores = options.max(axis=0)
            # Break ties so that the second of a doubled letter is the silent one, whatever the rounding.
            options[0] *= 1 + 1e-9
            widths.append(options.argmax(axis=0))
        words = np.arange(len(self.letters))
        used = np.full(len(words), self.length)
        chosen = np.zeros_like(self.letters)
        for at in reversed(range(len(widths))):
            step = widths[at][words, used]
            used -= step
            for width in (1, 2):
                rows = words[step == width]
                chosen[rows, at] = self.chunks[width][rows, used[rows]]
        return chosen


def align(pairs: Sequence[tuple[bytes, bytes]], letters: int, phones: int) -> list[tuple[Numbers, Numbers]]:
    """Aligns spellings with their pronunciations, none of which may have over two phones a letter.

    Returns, for each length of word and pronunciation, the letters and their chunks, both [word, letter].
    """
    size = phones + 1
    groups = defaultdict(list)
    for spelling, sound in pairs:
        groups[len(spelling), len(sound)].append(spelling + sound)
    batches = []
    for (length, _), rows in sorted(groups.items()):
        both = np.frombuffer(b"".join(rows), np.uint8).reshape(len(rows), -1).astype(np.int64)
        batches.append(_Batch(both[:, :length], both[:, length:], size))
    prior = np.repeat(_PRIOR, [1, phones, size * phones])
    counts = np.ones((letters + 1, size * size))
    counts[:, size:] /= size
    for _ in range(_ITERATIONS):
        table = _normalise(counts, prior)
        counts = np.full_like(counts, _FLOOR)
        for batch in batches:
            batch.count(table, counts.reshape(-1))
    table = _normalise(counts, prior)
    return [(batch.letters, batch.best(table)) for batch in batches]


def _normalise(counts: Floats, prior: Floats) -> Floats:
    table: Floats = counts / counts.sum(axis=1, keepdims=True) * prior
    return table.ravel()
