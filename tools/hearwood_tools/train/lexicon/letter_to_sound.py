"""Learns letter-to-sound rules from a dictionary, knowing nothing of its language.

`hearwood.lexicon.rules` describes the data that comes out, and applies it.
"""

import zlib
from collections import Counter, defaultdict, deque
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hearwood import Params, Pronunciations
from hearwood.text import split_words
from hearwood_tools.train.lexicon.letter_alignment import Floats, Numbers, align
from hearwood_tools.train.phones.phone_clusters import broad_classes, cluster, count_bigrams, questions
from hearwood_tools.train.phones.questions import as_table

_OFFSETS = (1, -1, 2, -2, 3, -3, 4, -4, 5, -5)  # where the letters lie that a tree may ask about
_HISTORY = 3  # how many of the preceding phones it may ask about
_FADE = 0.95  # a question's gain is discounted by this for each step away, as far ones often fit by chance
_LEAST_GAIN = 1.5  # nats that a split must gain over all of its examples
# Clustering takes time as the fourth power of the alphabet's size, so words with rarer letters are left out.
_MOST_LETTERS = 128
_LONGEST_WORD = 40  # keeps an alignment's probability within floating point
_MOST_SEMIVOWELS = 2  # letters that cluster with the consonants and can still carry a syllable
_LEAST_ENDINGS = 10  # words that must have an ending such as 's before it gets a rule

Sounds = Mapping[str, Sequence[bytes]]


def learn_rules(
    words: Pronunciations,
    phones: Sequence[str],
    phone_sets: NDArray[np.bool_] | None = None,
    letter_classes: Sequence[str] | None = None,
) -> Params | None:
    """Rules that give each word's first pronunciation, or None if no word is fit to learn from.

    The trees ask about `phone_sets` [question, the word's edge and then each phone], and about single letters and
    `letter_classes`. What is not given comes from clustering the dictionary's bigrams.
    """
    numbers = {phone: number for number, phone in enumerate(phones, 1)}
    sounds = {
        word: [bytes(map(numbers.__getitem__, variant)) for variant in variants]
        for word, variants in words.items()
    }
    usable = _usable_words(sounds)
    if not usable:
        return None
    letters = "".join(sorted(set("".join(usable))))
    numbering = {ord(letter): number for number, letter in enumerate(letters, 1)}
    pairs = [(word.translate(numbering).encode("latin-1"), sounds[word][0]) for word in usable]
    letter_merges = _cluster([spelling for spelling, _ in pairs], len(letters) + 1)
    letter_sets = questions(letter_merges, len(letters) + 1)
    if letter_classes is not None:
        letter_sets = as_table(letter_classes, ["", *letters])
    if phone_sets is None:
        phone_sets = questions(_cluster([sound for _, sound in pairs], len(phones) + 1), len(phones) + 1)

    centres, contexts, chunks = _examples(align(pairs, len(letters), len(phones)), len(phones) + 1)
    outputs, targets = np.unique(chunks, return_inverse=True)
    grower = _Grower(letter_sets, phone_sets, len(targets))
    trees = [grower.grow(contexts[centres == at], targets[centres == at]) for at in numbering.values()]
    return {
        "letters": letters,
        "vowels": _vowels(sounds, letters, letter_merges),
        "offsets": list(_OFFSETS),
        "history": _HISTORY,
        "letter_sets": [bytes(np.flatnonzero(row).tolist()) for row in letter_sets],
        "phone_sets": [bytes(np.flatnonzero(row).tolist()) for row in phone_sets],
        "outputs": [bytes(divmod(chunk, len(phones) + 1)).lstrip(b"\0") for chunk in outputs.tolist()],
        "trees": [zlib.compress(np.array(tree, "<i4").tobytes(), 9) for tree in trees],
        "endings": _endings(sounds, len(phones)),
    }


def _usable_words(sounds: Sounds) -> list[str]:
    """The plain words that are read as they are written: no abbreviations, and none spelled out."""
    plain = [
        word
        for word, variants in sounds.items()
        if len(variants[0]) <= 2 * len(word) <= 2 * _LONGEST_WORD
        and split_words(word) == [word]
        and not any(map(str.isdigit, word))
        and not (len(word) > 1 and _is_spelled_out(word, sounds))
    ]
    common = {letter for letter, _ in Counter("".join(plain)).most_common(_MOST_LETTERS)}
    return [word for word in plain if common.issuperset(word)]


def _is_spelled_out(word: str, sounds: Sounds) -> bool:
    """Whether one of the word's pronunciations is the names of its letters."""
    names = [sounds.get(letter + ".") or sounds.get(letter) for letter in word]
    # Where letters are named by their sounds, every word would seem to be spelled out.
    named = b"".join(name[0] for name in names if name)
    return all(names) and len(named) > len(word) and named in sounds[word]


def _cluster(sequences: Sequence[bytes], size: int) -> list[tuple[int, int]]:
    """Clusters the symbols together with the word's edge, which is 0."""
    return cluster(count_bigrams([np.frombuffer(b"\0".join([b"", *sequences, b""]), np.uint8)], size))


def _examples(
    aligned: list[tuple[Numbers, Numbers]], size: int
) -> tuple[Numbers, NDArray[np.uint8], Numbers]:
    """For every letter of every word: the letter, its context and its chunk."""
    reach = max(map(abs, _OFFSETS))
    centres, contexts, targets = [], [], []
    for letters, chunks in aligned:
        padded = np.pad(letters, ((0, 0), (reach, reach)))
        said = np.zeros((len(letters), _HISTORY), np.int64)  # the latest first
        for at in range(letters.shape[1]):
            centres.append(letters[:, at])
            contexts.append(np.hstack([padded[:, np.add(_OFFSETS, at + reach)], said]).astype(np.uint8))
            targets.append(chunks[:, at])
            for phone in np.divmod(chunks[:, at, None], size):
                said = np.where(phone > 0, np.hstack([phone, said[:, :-1]]), said)
    return np.concatenate(centres), np.concatenate(contexts), np.concatenate(targets)


class _Grower:
    """Grows decision trees. Each node asks the question that gives the most information about the letter's chunk."""

    def __init__(self, letter_sets: NDArray[np.bool_], phone_sets: NDArray[np.bool_], examples: int) -> None:
        sets = [letter_sets] * len(_OFFSETS) + [phone_sets] * _HISTORY
        self._members = np.zeros((len(sets), *np.maximum(letter_sets.shape, phone_sets.shape)), np.float32)
        for place, rows in enumerate(sets):
            self._members[place, : rows.shape[0], : rows.shape[1]] = rows
        distances = np.array([*map(abs, _OFFSETS), *range(1, _HISTORY + 1)])
        self._weights = (_FADE ** (distances - 1))[:, None]
        counts = np.arange(examples + 1, dtype=np.float64)
        self._n_log_n: Floats = counts * np.log(np.maximum(counts, 1))

    def grow(self, contexts: NDArray[np.uint8], targets: Numbers) -> list[int]:
        """The tree's nodes, breadth first."""
        nodes = []
        waiting = deque([(contexts, targets)])
        while waiting:
            contexts, targets = waiting.popleft()
            totals = np.bincount(targets)
            question = self._best_question(contexts, targets, totals)
            if question is None:
                nodes.append(-1 - int(totals.argmax()))
                continue
            nodes.append(question)
            place, row = divmod(question, self._members.shape[1])
            yes = self._members[place, row, contexts[:, place]] > 0
            waiting += [(contexts[~yes], targets[~yes]), (contexts[yes], targets[yes])]
        return _prune(nodes)

    def _best_question(self, contexts: NDArray[np.uint8], targets: Numbers, totals: Numbers) -> int | None:
        present = np.flatnonzero(totals)
        if len(present) == 1:
            return None
        places, _, symbols = self._members.shape
        cells = (np.arange(places) * symbols + contexts) * len(present) + np.searchsorted(present, targets)[
            :, None
        ]
        counts = np.bincount(cells.ravel(), minlength=places * symbols * len(present))
        yes = (self._members @ counts.reshape(places, symbols, -1).astype(np.float32)).astype(np.int64)
        gains = self._entropy(totals[present]) - self._entropy(yes) - self._entropy(totals[present] - yes)
        best = int((gains * self._weights).argmax())
        return best if gains.flat[best] >= _LEAST_GAIN else None

    def _entropy(self, counts: Numbers) -> Any:
        """The entropy in nats, times the number of examples. The last axis of `counts` is the chunks."""
        return self._n_log_n[counts.sum(axis=-1)] - self._n_log_n[counts].sum(axis=-1)


def _prune(nodes: list[int]) -> list[int]:
    """Drops the questions whose answer makes no difference."""
    children = (2 * np.cumsum(np.array(nodes) >= 0) - 1).tolist()
    for at in reversed(range(len(nodes))):
        if nodes[at] >= 0 and nodes[children[at]] == nodes[children[at] + 1] < 0:
            nodes[at] = nodes[children[at]]
    kept = [0]
    for at in kept:
        if nodes[at] >= 0:
            kept += [children[at], children[at] + 1]
    return [nodes[at] for at in kept]


def _vowels(sounds: Sounds, letters: str, merges: list[tuple[int, int]]) -> str:
    """The vowel letters, for the rule that a word with none is spelled out. It is empty if that rule does not hold.

    The last two clusters of an alphabet are usually its vowels and its consonants. A semivowel such as y is found
    from the words that have no vowel and yet are not spelled out.
    """
    classes = broad_classes(merges, len(letters) + 1, 2)[1:].tolist()
    halves = [
        {letter for letter, own in zip(letters, classes, strict=True) if own == half} for half in (0, 1)
    ]
    vowels = {letter for letter in min(halves, key=len) if letter != "'"}
    for _ in range(_MOST_SEMIVOWELS + 1):
        without = [word for word in sounds if len(word) > 1 and word.isalpha() and vowels.isdisjoint(word)]
        read = [word for word in without if not _is_spelled_out(word, sounds)]
        if 2 * len(read) < len(without):
            return "".join(sorted(vowels))
        vowels.add(max(letters, key=lambda letter: sum(letter in word for word in read)))
    return ""


def _endings(sounds: Sounds, phones: int) -> dict[str, list[bytes]]:
    """For each common ending after an apostrophe, the phones that it most often adds after each phone."""
    seen: dict[str, list[tuple[int, bytes]]] = defaultdict(list)
    for word, variants in sounds.items():
        stem, apostrophe, rest = word.rpartition("'")
        if rest and stem in sounds and variants[0].startswith(said := sounds[stem][0]):
            seen[apostrophe + rest].append((said[-1], variants[0][len(said) :]))
    return {
        ending: [_commonest_after(phone, cases) for phone in range(1, phones + 1)]
        for ending, cases in seen.items()
        if len(cases) >= _LEAST_ENDINGS
    }


def _commonest_after(phone: int, cases: list[tuple[int, bytes]]) -> bytes:
    counts = Counter(added for last, added in cases if last == phone) or Counter(added for _, added in cases)
    return counts.most_common(1)[0][0]
