"""Finds the pairs of a dictionary's words that differ only in an affix, as "lock" and "unlock" do.

Such words share most of their sounds and often mean the opposite, so a decoder listens for the one that a grammar
lacks.
"""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

from hearwood.lexicon import Lexicon
from hearwood.stages import Pronunciations
from hearwood_tools.train.recipe import Language

# Two words have the same stem only if this many phones agree at the end that is away from the affix. That keeps "union"
# from being taken for "un-ion".
SHARED_PHONES = 3


class Affix(NamedTuple):
    """The letters before a stem and those after it. With neither, it stands for the bare stem."""

    prefix: str
    suffix: str

    def stem_of(self, word: str) -> str | None:
        stem = word.removeprefix(self.prefix).removesuffix(self.suffix)
        return stem if stem and self.added_to(stem) == word else None

    def added_to(self, stem: str) -> str:
        return self.prefix + stem + self.suffix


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
    swaps = [[Affix(*written.split("-")) for written in each.split()] for each in affixes]
    return sorted({" ".join(pair) for one, other in swaps for pair in _pairs(one, other, words)})


def lists_for_model(language: Language, lexicon: Lexicon) -> dict[str, list[str]]:
    """The language's lists that the lexicon can say, with its opposites among the confusions."""
    lists = language.known(lexicon)
    return {**lists, "confusions": lists["confusions"] + find_opposites(language.affixes, lexicon.entries())}
