"""Draws random grammars for the verifier's trials. Each has the sentence that was said, or a near miss of it."""

import itertools
from collections import Counter
from collections.abc import Sequence

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from hearwood import WordGraph
from hearwood.grammar import Arc, Final
from hearwood.lexicon import Lexicon

MOST_WORDS = 3000
# The share of wrong words that are chosen to sound like the right one: in a near miss, and among a slot's choices.
ALIKE, ALIKE_IN_SLOT = 0.6, 0.3
# The kinds of near miss, with their shares. The speaker says words before, after or inside the grammar's sentence,
# says another word in place of one, or leaves one unsaid.
FAULTS = {"before": 0.27, "after": 0.2, "inside": 0.2, "other": 0.27, "unsaid": 0.06}


class Wording:
    """Makes sentences, near misses and grammars from the words of `sentences`."""

    def __init__(
        self, sentences: Sequence[Sequence[str]], lexicon: Lexicon, rng: np.random.Generator
    ) -> None:
        counts = Counter(word for words in sentences for word in words)
        self._sentences, self._lexicon, self._rng = sentences, lexicon, rng
        known = {
            word: variants[0]
            for word, _ in counts.most_common(MOST_WORDS)
            if (variants := lexicon.lookup(word))
        }
        self._words, self._sounds = list(known), list(known.values())
        # The counts are flattened, since commands have fewer function words than prose does.
        self._cumulative_weights = np.cumsum([counts[word] ** 0.7 for word in self._words])

    def same(self, one: str, other: str) -> bool:
        """Whether two words are the same, or share a pronunciation."""
        return one == other or not {*self._lexicon.lookup(one)}.isdisjoint(self._lexicon.lookup(other))

    def _any_word(self) -> str:
        return self._words[
            int(np.searchsorted(self._cumulative_weights, self._rng.random() * self._cumulative_weights[-1]))
        ]

    def _other_word(self, word: str, alike: float) -> str:
        """A random word, which with the probability `alike` is one that sounds similar to `word`."""
        if self._rng.random() < alike and (sounds := self._lexicon.lookup(word)):
            near = process.extract(sounds[0], self._sounds, scorer=Levenshtein.normalized_distance, limit=20)
            return self._words[near[self._rng.integers(len(near))][2]]
        return self._any_word()

    def sentence(self, length: int) -> list[str]:
        """At most `length` words that somebody said in a row."""
        if length == 1:
            return [self._any_word()]
        words = self._sentences[int(self._rng.integers(len(self._sentences)))]
        return list(words[int(self._rng.integers(max(1, len(words) - length + 1))) :][:length])

    def near_miss(self, words: Sequence[str]) -> list[str]:
        """The sentence with one of the FAULTS, as the grammar is to have it."""
        rng, changed = self._rng, list(words)
        fault = rng.choice(list(FAULTS), p=list(FAULTS.values()))
        count = 1 if rng.random() < 0.65 else int(rng.integers(1, max(2, len(words) // 2 + 1)))
        if fault in ("before", "after") and len(words) > 1:
            return changed[count:] if fault == "before" else changed[:-count]
        if fault == "inside" and len(words) > 2:
            del changed[rng.integers(1, len(words) - 1)]
        elif fault == "unsaid":
            changed.insert(int(rng.integers(len(words) + 1)), self._any_word())
        else:
            place = int(rng.integers(len(words)))
            changed[place] = self._other_word(words[place], ALIKE)
        return changed

    def grammar(self, sentences: Sequence[Sequence[str]]) -> WordGraph:
        """A graph of these sentences, and sometimes of others.

        In two thirds of the graphs, some words have alternatives, as they would in a slot.
        """
        rng = self._rng
        branching = rng.choice([0, 0.3, 0.6])
        lengths = [
            len(sentences[int(rng.integers(len(sentences)))]) for _ in range(rng.choice([0, 0, 0, 10, 40]))
        ]
        arcs, finals, states = list[Arc](), {}, itertools.count(1)
        for number, words in enumerate([*sentences, *map(self.sentence, lengths)]):
            source = 0
            for word in words:
                choices, target = [word], next(states)
                if number < len(sentences) and rng.random() < branching:
                    choices += [self._other_word(word, ALIKE_IN_SLOT) for _ in range(rng.geometric(0.3))]
                    if rng.random() < 0.3:
                        detour = next(states)
                        arcs += [Arc(source, detour, self._any_word()), Arc(detour, target, word)]
                arcs += [Arc(source, target, choice) for choice in dict.fromkeys(choices)]
                source = target
            finals[source] = Final()
        return WordGraph(next(states), tuple(arcs), finals)
