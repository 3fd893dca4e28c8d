"""How often a keyword is expected to be heard by mistake, from its length and the common words that sound like it."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from hearwood_plugins.params import Reader, require

TOO_MANY = 1.0  # false alarms in an hour of talk, from which a phrase is poor
SHORT = 5  # phones; a phrase with fewer is poor whatever its rate
# A common word counts if it is within FARTHEST edits of the phrase's phones, times EACH_EDIT for each edit.
FARTHEST, EACH_EDIT = 3, 0.15


def rounded(rate: float) -> float:
    """A rate to one significant figure, since the estimate is no more exact than that."""
    return float(f"{rate:.1g}")


def foretold(rate: float) -> str:
    """The expected rate, as a notice words it."""
    return f"expect about {rounded(rate):g} false alarm{'s' * (rounded(rate) != 1)} in an hour of talk"


class Alarms:
    """Estimates a phrase's false alarms in an hour of talk, by a regression that training has fitted.

    The logarithm of the rate is `intercept + by_length * log(phones) + by_nearness * log(1 + nearness)`. Nearness is
    how often common words that sound like the phrase are said. The parameter `common` has lines such as "water W AO T
    ER", and `per_hour` says how often each of those is said.
    """

    def __init__(self, read: Reader) -> None:
        self.weights = [read.number(name, -100, 100) for name in ("intercept", "by_length", "by_nearness")]
        self._lines = read.names("common")
        require(all(map(str.strip, self._lines)), "a common word's line is empty")
        self._per_hour = read.array("per_hour", np.uint16, (len(self._lines),))
        read.finish()

    @cached_property
    def _words(self) -> list[str]:
        return [line.split()[0] for line in self._lines]

    @cached_property
    def _sounds(self) -> list[list[str]]:
        return [line.split()[1:] for line in self._lines]

    def terms(self, phrase: str, phones: Sequence[str]) -> tuple[list[float], list[str]]:
        """The regression's three terms for a phrase, and up to three common words that add most to its nearness."""
        from rapidfuzz import process  # here, since most recognizers have no keywords
        from rapidfuzz.distance import Levenshtein

        near = process.extract(
            list(phones), self._sounds, scorer=Levenshtein.distance, score_cutoff=FARTHEST, limit=None
        )
        shares = {
            self._words[at]: int(self._per_hour[at]) * EACH_EDIT**edits
            for _, edits, at in near
            if 2 * edits <= len(phones) and self._words[at] != phrase
        }
        nearest = sorted((word for word in shares if shares[word] >= 0.05), key=lambda word: -shares[word])
        return [1, math.log(len(phones)), math.log1p(sum(shares.values()))], nearest[:3]

    def expected(self, phrase: str, phones: Sequence[str]) -> tuple[float, list[str]]:
        """False alarms in an hour of talk at the default threshold, and what is poor about the phrase.

        A very short one is poor even with few, since it needs so much evidence that it is often missed.
        """
        terms, nearest = self.terms(phrase, phones)
        rate = math.exp(min(float(np.dot(self.weights, terms)), 8))
        reasons = [f"it has only {len(phones)} phones"] * (len(phones) <= SHORT)
        if phrase in self._words:
            reasons.append("it is a common word")
            rate += int(self._per_hour[self._words.index(phrase)])
        if nearest:
            reasons.append("it sounds like " + ", ".join(f'"{word}"' for word in nearest))
        return rate, (reasons or ["it is short"]) if rate >= TOO_MANY or len(phones) < SHORT else []

    def notice(self, phrase: str, phones: Sequence[str]) -> str | None:
        """A warning for the user if the phrase is poor."""
        rate, reasons = self.expected(phrase, phones)
        about = foretold(rate)
        return (
            f'"{phrase}" is a poor phrase to listen for: {"; ".join(reasons)}; {about}' if reasons else None
        )
