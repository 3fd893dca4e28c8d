"""Finds the pairs of a dictionary's words that differ only in an affix, as "lock" and "unlock" do.

Such words share most of their sounds and often mean the opposite, so a decoder listens for the one that a grammar
lacks.
"""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple, Self

from hearwood.stages import Pronunciations

# Two words have the same stem only if this many phones agree at the end that is away from the affix. That keeps "union"
# from being taken for "un-ion".
SHARED_PHONES = 3


class Affix(NamedTuple):
    """The letters before a stem and those after it. With neither, it stands for the bare stem."""

    prefix: str
    suffix: str

    @classmethod
    def parse(cls, written: str) -> Self:
        """Reads "un-", "-teen" or "-". Raises ValueError for anything else."""
        prefix, suffix = written.split("-")
        if prefix and suffix:
            raise ValueError(written)
        return cls(prefix, suffix)

    def stem_of(self, word: str) -> str | None:
        stem = word.removeprefix(self.prefix).removesuffix(self.suffix)
        return stem if stem and self.added_to(stem) == word else None

    def added_to(self, stem: str) -> str:
        return self.prefix + stem + self.suffix


def read_affixes(written: str) -> tuple[Affix, Affix]:
    """Reads two affixes that may take each other's place, such as "in- de-". Raises ValueError if there are not two."""
    one, other = map(Affix.parse, written.split())
    if one == other:
        raise ValueError(written)
    return one, other


def _pairs(one: Affix, other: Affix, words: Pronunciations) -> Iterator[tuple[str, str]]:
    shared = slice(-SHARED_PHONES, None) if one.prefix or other.prefix else slice(SHARED_PHONES)
    for word, variants in words.items():
        if not (word.isalpha() and (stem := one.stem_of(word))):
            continue
        partner = other.added_to(stem)
        if any(a[shared] == b[shared] for a, b in product(variants, words.get(partner, ()))):
            yield word, partner


def find_opposites(affixes: Iterable[str], words: Pronunciations) -> list[str]:
    """Each pair of `words` that differs by one of the pairs of `affixes`, written as "unlock lock"."""
    return sorted({" ".join(pair) for each in affixes for pair in _pairs(*read_affixes(each), words)})
