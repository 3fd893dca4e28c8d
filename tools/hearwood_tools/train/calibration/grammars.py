"""Draws random grammars for the verifier's trials. Each has the sentence that was said, or a near miss of it."""

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from hearwood import WordGraph
from hearwood.grammar import Arc, Final
from hearwood.lexicon import Lexicon

# The share of wrong words that are chosen to sound like the right one: in a near miss, and among a slot's choices.
ALIKE, ALIKE_IN_SLOT = 0.45, 0.3
NEIGHBOURS = 20  # the words that count as sounding like one
CANDIDATES = 8  # any other wrong word is the nearest in length of so many random ones
# The kinds of near miss, with their shares. The speaker says words before, after or inside the grammar's sentence,
# says another word in place of one, or leaves one unsaid.
FAULTS = {"before": 0.2, "after": 0.16, "inside": 0.22, "other": 0.37, "unsaid": 0.05}
SHORTEST_LIST, LONGEST_LIST = 4, 1500
PAIRED = 0.4  # the share of lists whose entries have two words, as people's names do

Words = tuple[str, ...]
# A sentence of a grammar: at each place, the phrases that may stand there.
Pattern = list[list[Words]]


def word_graph(patterns: Iterable[Pattern]) -> WordGraph:
    """The phrases of one place share their first words, and all sentences their end, as in a compiled grammar."""
    arcs, final, states = dict[Arc, None](), 1, itertools.count(2)
    for pattern in patterns:
        start = 0
        for place, phrases in enumerate(pattern, 1):
            reached: dict[Words, int] = {(): start}
            end = final if place == len(pattern) else next(states)
            for phrase in phrases:
                for count, word in enumerate(phrase[:-1], 1):
                    if phrase[:count] not in reached:
                        reached[phrase[:count]] = next(states)
                        arcs[Arc(reached[phrase[: count - 1]], reached[phrase[:count]], word)] = None
                arcs[Arc(reached[phrase[:-1]], end, phrase[-1])] = None
            start = end
    return WordGraph(next(states), tuple(arcs), {final: Final()})


def _fixed(words: Iterable[str]) -> Pattern:
    return [[(word,)] for word in words]


class Wording:
    """Makes sentences, near misses and grammars from the words of `sentences`."""

    def __init__(
        self, sentences: Sequence[Sequence[str]], lexicon: Lexicon, rng: np.random.Generator
    ) -> None:
        counts = Counter(word for words in sentences for word in words)
        self._sentences, self._lexicon, self._rng = sentences, lexicon, rng
        # A letter stands for each phone, since strings are compared far faster than lists.
        letters = {phone: chr(48 + number) for number, phone in enumerate(lexicon.phones)}
        self._sound = {
            word: "".join(map(letters.__getitem__, variants[0]))
            for word in counts
            if (variants := lexicon.lookup(word))
        }
        self._words, self._sounds = list(self._sound), list(self._sound.values())
        # The counts are flattened, since commands have fewer function words than prose does, and lists fewer still.
        said = np.array([counts[word] for word in self._words])
        self._in_commands, self._in_lists = np.cumsum(said**0.8), np.cumsum(said**0.3)

    def same(self, one: str, other: str) -> bool:
        """Whether two words are the same, or share a pronunciation."""
        return one == other or not {*self._lexicon.lookup(one)}.isdisjoint(self._lexicon.lookup(other))

    def _draw(self, cumulative_weights: NDArray[np.float64], count: int) -> list[str]:
        places = np.searchsorted(cumulative_weights, self._rng.random(count) * cumulative_weights[-1])
        return [self._words[place] for place in places]

    def _any_word(self) -> str:
        return self._draw(self._in_commands, 1)[0]

    def _length(self, word: str) -> int:
        """In phones. The letters of a word that the lexicon lacks stand in for them."""
        return len(self._sound.get(word, word))

    def _other_word(self, word: str, alike: float) -> str:
        """A random word of about the length of `word`, which with the probability `alike` sounds similar to it."""
        if self._rng.random() < alike and (sound := self._sound.get(word)):
            near = process.extract(
                sound, self._sounds, scorer=Levenshtein.normalized_distance, limit=NEIGHBOURS
            )
            return self._words[near[self._rng.integers(len(near))][2]]
        others = self._draw(self._in_commands, CANDIDATES)
        return min(others, key=lambda other: abs(self._length(other) - self._length(word)))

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
            # Long words carry the meaning, and are few. If they were seldom replaced, the verifier would trust them.
            lengths = np.array([*map(self._length, words)])
            place = int(rng.choice(len(words), p=lengths / lengths.sum()))
            changed[place] = self._other_word(words[place], ALIKE)
        return changed

    def _with_slots(self, pattern: Pattern, share: float) -> Pattern:
        """A `share` of the places that have one word get a few other choices, and some an optional word before."""
        rng, changed = self._rng, []
        for phrases in pattern:
            if len(phrases) == 1 and rng.random() < share:
                word = phrases[0][0]
                phrases = [
                    *phrases,
                    *((self._other_word(word, ALIKE_IN_SLOT),) for _ in range(rng.geometric(0.3))),
                ]
                phrases += [(self._any_word(), word)] if rng.random() < 0.3 else []
            changed.append(phrases)
        return changed

    def with_list(self, words: Sequence[str], listed: bool) -> Pattern:
        """The sentence with a long list in the place of a word or two, which are left out unless they are `listed`.

        The search then finds the entry that is the most easily taken for them, which makes the hardest near misses.
        """
        rng = self._rng
        span = 2 if len(words) > 1 and rng.random() < PAIRED else 1
        # Names and numbers are seldom as short as function words.
        phones = np.array([min(5, self._length(word)) for word in words])
        weights = np.minimum(phones[: len(words) - span + 1], phones[span - 1 :]) ** 3 + 0.1
        first = int(rng.choice(len(weights), p=weights / weights.sum()))
        said = tuple(words[first : first + span])
        size = round(np.exp(rng.uniform(np.log(SHORTEST_LIST), np.log(LONGEST_LIST))))
        if span == 1:
            entries: list[Words] = [(word,) for word in self._draw(self._in_lists, size)]
        else:  # each word is shared by several entries, and so are those that were said
            parts = [
                [word, *self._draw(self._in_lists, round(size ** rng.uniform(0.5, 0.9)))] for word in said
            ]
            entries = [*zip(*(rng.choice(each, size).tolist() for each in parts), strict=True)]
        entries = [entry for entry in entries if entry != said] + [said] * listed
        return [*_fixed(words[:first]), entries or [(self._any_word(),)], *_fixed(words[first + span :])]

    def near_grammar(self, sentences: Sequence[Sequence[str]], exact: Sequence[bool]) -> WordGraph:
        """Has each sentence that is `exact`, and a near miss of each other one."""
        pairs = zip(sentences, exact, strict=True)
        return self._grammar([_fixed(words if kept else self.near_miss(words)) for words, kept in pairs])

    def list_grammar(self, sentences: Sequence[Sequence[str]], exact: Sequence[bool]) -> WordGraph:
        """Has each sentence with a list in it, which lacks what was said unless that sentence is `exact`."""
        return self._grammar([*itertools.starmap(self.with_list, zip(sentences, exact, strict=True))])

    def short_commands(self) -> WordGraph:
        """A grammar of a few words to a sentence, such as gives the most false accepts."""
        longest = self._rng.choice([1, 1, 2, 3, 5])
        lengths = self._rng.integers((longest + 1) // 2, longest + 1, self._rng.integers(5, 30))
        return self._grammar([_fixed(self.sentence(length)) for length in lengths])

    def _grammar(self, patterns: Sequence[Pattern]) -> WordGraph:
        """Two thirds of the graphs get slots, and some get other sentences too."""
        rng = self._rng
        share = rng.choice([0, 0.3, 0.6])
        lengths = [
            len(patterns[int(rng.integers(len(patterns)))]) for _ in range(rng.choice([0, 0, 0, 10, 40]))
        ]
        others = [_fixed(self.sentence(length)) for length in lengths]
        return word_graph([*(self._with_slots(each, share) for each in patterns), *others])
