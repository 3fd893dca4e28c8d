"""The `Lexicon` class: a model's pronouncing dictionary, its letter-to-sound rules, and a user's own words."""

import copy
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

from hearwood.errors import LexiconError, ModelError
from hearwood.grammar.spoken import usual_words
from hearwood.lexicon.dictionary import PhoneSpelling, check_word, read_dictionary
from hearwood.lexicon.packed import Phones, damaged, name_phones, take, take_list
from hearwood.lexicon.rules import Rules
from hearwood.lexicon.table import Table, pack_table
from hearwood.stages import Params, Pronunciations
from hearwood.text import fold, split_words

# A dictionary file, or a map from each word to one pronunciation or to a list of them.
DictionarySource = str | os.PathLike[str] | Mapping[str, str | Sequence[str] | Sequence[Sequence[str]]]

_VERSION = 1
_MOST_EXTRA_PHONES = 12
_MOST_PHONES = 255  # a phone is stored in a byte


class Lexicon:
    """Says how words sound. It never changes, so threads may share it.

    `phones` are the names that pronunciations use, with no silence and no stress. `credit` is the notice that
    the dictionary's authors ask for.
    """

    def __init__(self, data: Params) -> None:
        """Checks the data's top level. Each compressed block and tree is checked when it is first needed."""
        version = take(data, "version", int)
        if version != _VERSION:
            raise ModelError(f"the model's lexicon has version {version}; this Hearwood reads {_VERSION}")
        self.phones: Phones = take_list(data, "phones", str)
        if not 0 < len(set(self.phones)) == len(self.phones) <= _MOST_PHONES:
            raise damaged("the phones are repeated, too many or missing")
        self.credit = take(data, "credit", str)
        self._count = take(data, "count", int)
        if not 0 <= self._count < 1 << 31:
            raise damaged("the number of words is out of range")
        self._table = Table(data.get("table"))
        self._rules = None if data.get("rules") is None else Rules(data["rules"], self.phones)
        added: Mapping[str, Any] = take(data, "added", Mapping)  # type: ignore[type-abstract]
        self._added = {word: take_list(added, word, bytes) for word in added}
        if not all(sounds and all(sounds) for sounds in self._added.values()):
            raise damaged("a word has no pronunciation")
        self._data = data

    @classmethod
    def from_data(cls, params: Params) -> Self:
        """The lexicon that `to_data` describes. Raises ModelError if the data is damaged."""
        return cls(params)

    @classmethod
    def from_words(cls, words: Pronunciations, *, credit: str = "") -> Self:
        """A lexicon of just these words and the phones that they use, with no letter-to-sound rules."""
        phones = sorted({phone for variants in words.values() for variant in variants for phone in variant})
        if not 0 < len(phones) <= _MOST_PHONES:
            raise LexiconError(f"a dictionary must use 1 to {_MOST_PHONES} phones, not {len(phones)}")
        numbered = _number(words, phones)
        for word, sounds in list(numbered.items()):
            if not word.isalpha() and len(parts := split_words(word)) == 1:
                numbered.setdefault(parts[0], sounds)  # a grammar's "goin'" arrives as "goin"
        outline = {"version": _VERSION, "phones": phones, "credit": credit, "count": len(numbered)}
        return cls({**outline, "table": pack_table(numbered), "rules": None, "added": {}})

    def to_data(self) -> Params:
        """Plain data for a model file."""
        added = {word: list(sounds) for word, sounds in self._added.items()}
        return {**self._data, "count": self._count, "added": added}

    def __len__(self) -> int:
        """How many words there are."""
        return self._count

    def __repr__(self) -> str:
        rules = "with" if self._rules else "without"
        return f"<Lexicon of {self._count} words and {len(self.phones)} phones, {rules} rules>"

    def entries(self) -> Pronunciations:
        """Every word of the dictionary, with its pronunciations."""
        sounds: dict[str, list[bytes]] = {}
        for word, sound in self._table:
            sounds.setdefault(word, []).append(sound)
        return {
            word: [name_phones(sound, self.phones) for sound in variants]
            for word, variants in {**sounds, **self._added}.items()
        }

    def lookup(self, word: str) -> tuple[Phones, ...]:
        """The word's pronunciations in the dictionary, if any, whatever its case and accents."""
        word = fold(word)
        sounds = self._find(word)
        if not sounds and len(parts := split_words(word)) == 1:
            sounds = self._find(parts[0])
        return tuple(name_phones(sound, self.phones) for sound in sounds)

    def guess(self, word: str) -> Phones:
        """A pronunciation from the spelling. Raises LexiconError if there is no way to make one."""
        check_word(word)
        parts = split_words(word)
        if not parts:
            raise LexiconError(f'"{word}" cannot be pronounced: it has no letters')
        if len(parts) > 1:
            return tuple(phone for part in parts for phone in self._variants(part)[0])
        stem, apostrophe, rest = parts[0].rpartition("'")
        if stem and self._rules:
            said = (self.lookup(stem) or [self._apply_rules(stem)])[0]
            ending = self._rules.ending(apostrophe + rest, said[-1])
            if ending is not None:
                return said + ending
        return self._apply_rules(parts[0])

    def pronounce(self, words: Iterable[str]) -> tuple[Pronunciations, dict[str, Phones]]:
        """Every word's pronunciations, and apart from them those that had to be guessed."""
        known = {word: self.lookup(word) for word in words}
        guessed = {word: self.guess(word) for word, variants in known.items() if not variants}
        return known | {word: (phones,) for word, phones in guessed.items()}, guessed

    def with_words(self, words: Mapping[str, str | Sequence[str] | Sequence[Sequence[str]]]) -> Self:
        """A lexicon in which these words have just these pronunciations.

        A pronunciation is a sequence of phones or a string of them, and each word has one or a list of them.
        Grammars part words at hyphens and read out digits, so the phones of an entry such as "wi-fi" or "7up"
        are shared out between its parts, which keep the pronunciations that they had as well.
        """
        spelling = PhoneSpelling(self.phones)
        entries = {
            word: [spelling.read(word, written) for written in _as_variants(word, given)]
            for word, given in words.items()
        }
        typed = _merge(entries)
        spoken = {word: usual_words(word) for word in typed}
        whole = dict(typed)
        for word, parts in spoken.items():
            if len(parts) == 1 and parts == split_words(word):
                whole.setdefault(parts[0], typed[word])  # "no." stands for "no", unless that is there too
        lexicon = self._with(whole)
        shares: dict[str, list[Phones]] = {}
        for word, parts in spoken.items():
            if len(parts) > 1 or parts != split_words(word):
                for variant in typed[word]:
                    for part, share in zip(parts, lexicon._split_phones(word, parts, variant), strict=True):
                        shares.setdefault(part, list(lexicon.lookup(part))).append(share)
        return lexicon._with(shares)

    def with_dictionary(self, dictionary: DictionarySource | None) -> Self:
        """The lexicon with a user's pronunciations on top, from a file or a map. None adds nothing."""
        if dictionary is None:
            return self
        if isinstance(dictionary, Mapping):
            return self.with_words(dictionary)
        return self.with_words(read_dictionary(dictionary, self.phones))

    def _unpack(self) -> None:
        """Decompresses the whole dictionary and all the rules now, so that later look-ups and guesses are quick."""
        self._table.unpack()
        if self._rules:
            self._rules.unpack()

    def _unpronounceable(self, words: Iterable[str]) -> set[str]:
        """Those of the words that are not in the dictionary and cannot be guessed, such as words in another script."""
        alphabet = f"{self._rules.letters}'" if self._rules else ""
        failed = set()
        for word in words:
            if word.strip(alphabet) and not self.lookup(word):
                try:
                    self.guess(word)
                except LexiconError:
                    failed.add(word)
        return failed

    def _is_own(self, word: str) -> bool:
        """Whether a word's pronunciations came from `with_words`."""
        return word in self._added

    def _with(self, words: Pronunciations) -> Self:
        other = copy.copy(self)
        numbered = _number(words, self.phones)
        other._added = self._added | numbered
        other._count += sum(not self._find(word) for word in numbered)
        return other

    def _find(self, word: str) -> Sequence[bytes]:
        return self._added.get(word) or self._table.find(word)

    def _variants(self, word: str) -> tuple[Phones, ...]:
        return self.lookup(word) or (self.guess(word),)

    def _apply_rules(self, word: str) -> Phones:
        advice = "add it to a dictionary of your own"
        if self._rules is None:
            raise LexiconError(
                f'"{word}" is not in the dictionary, and there are no rules to guess it; {advice}'
            )
        letters = word.replace("'", "")
        strange = next((letter for letter in letters if letter not in self._rules.letters), None)
        if strange:
            raise LexiconError(
                f'"{word}" is not in the dictionary, and the letter-to-sound rules do not know "{strange}"; '
                + advice
            )
        said = self._rules.apply(word if "'" in self._rules.letters else letters)
        if not said or (self._rules.vowels and not set(letters) & set(self._rules.vowels)):
            names = [self.lookup(letter + ".") for letter in letters]  # CMUdict's "a." is the letter's name
            if all(names):
                said = tuple(phone for name in names for phone in name[0])
        if not said:
            raise LexiconError(f'"{word}" is not in the dictionary, and its letters are all silent; {advice}')
        return said

    def _split_phones(self, word: str, parts: list[str], phones: Phones) -> list[Phones]:
        """Splits a word's phones among its parts, so that each piece is closest to that part's own pronunciation."""
        from rapidfuzz.distance import Levenshtein

        if len(phones) < len(parts):
            raise LexiconError(
                f'"{word}" is {len(parts)} words in a grammar, but has only {len(phones)} phones'
            )
        best: dict[int, tuple[int, list[Phones]]] = {0: (0, [])}  # by the number of phones used
        for part in parts:
            try:
                alone: Sequence[Sequence[str]] = self._variants(part)
            except LexiconError:
                alone = ["?" * len(part)]  # with no pronunciation, its length is the only guide
            before, best = best, {}
            for start, (cost, pieces) in before.items():
                # No piece is far longer than its part alone, but the last must take what is left.
                longest = min(start + max(map(len, alone)) + _MOST_EXTRA_PHONES, len(phones))
                for end in sorted({*range(start + 1, longest + 1), len(phones)} - {start}):
                    piece = phones[start:end]
                    total = cost + min(Levenshtein.distance(piece, variant) for variant in alone) ** 2
                    if end not in best or total < best[end][0]:
                        best[end] = total, [*pieces, piece]
        return best[len(phones)][1]


def _merge(words: Pronunciations) -> dict[str, tuple[Phones, ...]]:
    """The words normalized, with duplicate pronunciations removed."""
    merged: dict[str, tuple[Phones, ...]] = {}
    for word, variants in words.items():
        if not variants or not all(variants) or "\0" in word:
            raise LexiconError(f"{word!r} has no phones, or is not a word")
        key = fold(word)
        merged[key] = tuple(dict.fromkeys((*merged.get(key, ()), *map(tuple, variants))))
    return merged


def _number(words: Pronunciations, phones: Sequence[str]) -> dict[str, tuple[bytes, ...]]:
    number = {phone: number for number, phone in enumerate(phones, 1)}.__getitem__
    return {
        word: tuple(bytes(map(number, variant)) for variant in variants)
        for word, variants in _merge(words).items()
    }


def _as_variants(word: object, given: Any) -> list[Sequence[str]]:
    """Takes any of "A B", ["A", "B"], ["A B", "C"] and [["A", "B"], ["C"]], and returns the last form."""
    items = list(given) if isinstance(given, list | tuple) else [given]
    if all(isinstance(item, str) and item.split() == [item] for item in items):
        items = [items]
    variants = [item.split() if isinstance(item, str) else item for item in items]
    if not isinstance(word, str) or not all(
        isinstance(variant, list | tuple) and all(isinstance(phone, str) for phone in variant)
        for variant in variants
    ):
        raise LexiconError(f"{word!r}: expected a word and its phones as text, not {given!r}")
    return variants
