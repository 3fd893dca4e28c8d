"""Which words sound almost alike."""

import functools
import itertools
from collections.abc import Iterable, Iterator

import numpy as np
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist

from hearwood.stages import Pronunciations

_ROWS = 1000  # rows of a table of edit distances that are computed at a time

Word = str | None  # as on an arc
Words = tuple[Word, ...]


class Sounds:
    """The words' pronunciations. For each word, `longer` has those that start with its sounds."""

    def __init__(self, pronunciations: Pronunciations) -> None:
        letters: dict[str, str] = {}  # a character for each phone
        self._sounds: dict[Word, list[str]] = {
            word: [
                "".join(letters.setdefault(phone, chr(len(letters) + 33)) for phone in variant)
                for variant in variants
            ]
            for word, variants in pronunciations.items()
        }
        self.near = functools.cache(self._near)
        by_sound: dict[str, list[Word]] = {}
        said = self._said(self._sounds)
        for word, sound in said:
            by_sound.setdefault(sound, []).append(word)
        self.longer: dict[Word, list[Word]] = {}
        for word, sound in said:
            for shorter in (other for end in range(1, len(sound)) for other in by_sound.get(sound[:end], ())):
                self.longer.setdefault(shorter, []).append(word)

    def of(self, words: Iterable[Word]) -> Iterator[str]:
        """Each way to say the words, one after another."""
        return map("".join, itertools.product(*(self._sounds.get(word, ()) for word in words)))

    def _said(self, words: Iterable[Word]) -> list[tuple[Word, str]]:
        return [(word, sound) for word in words for sound in self._sounds.get(word, ())]

    def _near(self, some: Words, others: Words) -> dict[tuple[Word, Word], int]:
        """The confusable pairs of one of `some` and one of `others`, and by how many phones they differ.

        That is by one (fifteen, fifty), or by two of five or more (lock, unlock).
        """
        rows, columns, near = self._said(some), self._said(others), dict[tuple[Word, Word], int]()
        theirs = [sound for _, sound in columns]
        for start in range(0, len(rows) * bool(columns), _ROWS):
            ours = [sound for _, sound in rows[start : start + _ROWS]]
            table = cdist(ours, theirs, scorer=Levenshtein.distance, score_cutoff=2, dtype=np.uint8)
            for place in np.flatnonzero(table <= 2).tolist():
                row, column = divmod(place, len(theirs))
                pair, distance = (rows[start + row][0], columns[column][0]), table.item(place)
                longest = max(len(ours[row]), len(theirs[column]))
                if pair[0] != pair[1] and distance <= (longest >= 2) + (longest >= 5):
                    near[pair] = min(distance, near.get(pair, distance))
        return near
