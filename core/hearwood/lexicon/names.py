"""How names sound, from the way that they are typed: LED, HVAC, YouTube, Wi-Fi, HDMI2.

A name stays one word however it is said, so a result's text is the same for "led" and for "L E D".
"""

import contextlib
import itertools
import re
from collections.abc import Iterable, Iterator

from hearwood.errors import LexiconError
from hearwood.grammar.graph import SLOT_KINDS, WordGraph
from hearwood.lexicon.lexicon import Lexicon
from hearwood.lexicon.packed import Phones
from hearwood.stages import Pronunciations
from hearwood.text import fold

_LETTERS = re.compile(r"[^\W\d_]+(?:['\u2019][^\W\d_]+)*")
_HYPHENATED = re.compile(r"(?<![^\W\d_])[A-Za-z]++(?:[-\u2010\u2011][A-Za-z]++)+")
_INITIALS = re.compile(r"([A-Z]{2,})(?:['\u2019]?(s))?")
# One part of a name in camel case, such as Smart, TV or LEDs.
_HUMP = re.compile(r"[A-Z]{2,}s(?![a-z])|[A-Z]+(?![a-z])|[A-Z]?[a-z'\u2019]+")
# A rough model of English syllables, which tells NAS, that can be said as a word, from HDMI.
_ONSET = "(?:[^aeiouy]|[bcfgkp][lr]|[dt][rw]|[cpstw]h|[kg]n|wr|s[cklmnptw]|s[cpt]r|spl|[st]hr|sch|qu|squ)?"
_CODA = "(?:[^aeiouyjq]|[lmnr][^aeiouyjq]|[^aeiouyjq][st]|ck|[cgpst]h|ff|ss|zz|s[kp]|ght|[nrt]ch|[nr]th|w[lnk])?s?"
_SAYABLE = re.compile(rf"{_ONSET}[aeiouy]{{1,3}}+(?:[^aeiouy]{{1,3}}+[aeiouy]{{1,3}}+)*{_CODA}")
_CONTRACTION = re.compile(
    r"(i|you|s?he|it|we|they|th[ae]\w+|wh\w+|how|here|let|[a-z]+n(?=t$))(m|s|d|t|ll|ve|re)"
)
# Contractions that, without their apostrophes, are rare words or names in the dictionary.
_LOOK_LIKE_WORDS = frozenset({"im", "ive", "id", "ill", "wont", "hes", "shes", "whos", "wheres", "theres"})
_LONGEST_SPELLED = 5  # a longer acronym that can be said as a word, such as UNESCO, is never spelled out
_LONGEST_INITIALS = 8
_MOST_PRONUNCIATIONS = 4  # of a name that is put together from parts


def pronounce_graph(
    lexicon: Lexicon, graph: WordGraph, others: Iterable[str] = (), also: str = ""
) -> tuple[Pronunciations, dict[str, Phones]]:
    """The pronunciations of the graph's words and of `others`, and separately those that had to be guessed.

    Unlike `Lexicon.pronounce`, this adds the pronunciations that a word's typed spelling suggests, in the graph or
    in the text `also`.
    """
    words = sorted({*graph.words, *others})
    known = {word: lexicon.lookup(word) for word in words}
    marks = {arc.marks[-1] for arc in graph.spelled.arcs if arc.marks}
    typed = sorted({also, *(mark.value for mark in marks if mark.kind == "write")})
    # In a grammar that is all in capitals, capitals do not mark a word as initials.
    all_capitals = all(text == text.upper() for text in typed) and _are_sentences_in_capitals(graph)
    unmarked = {word for word in words if not known[word]} - {*_LETTERS.findall(fold(" ".join(typed)))}
    added: dict[str, list[Phones]] = {}
    for word, phones in _Names(lexicon, all_capitals).pronunciations(typed, sorted(unmarked)):
        if word in known and not lexicon._is_own(word):
            added.setdefault(word, []).append(phones)
    for word in words:
        if (not known[word] or word in _LOOK_LIKE_WORDS) and not lexicon._is_own(word):
            added.setdefault(word, []).extend(_as_contraction(lexicon, word))
    found = {
        word: tuple(dict.fromkeys((*known[word], *added.get(word, ())))) or (lexicon.guess(word),)
        for word in words
    }
    return found, {word: found[word][0] for word in words if not known[word]}


def _as_contraction(lexicon: Lexicon, word: str) -> tuple[Phones, ...]:
    """The pronunciations of a contraction that is typed without its apostrophe, as "im" and "dont" are in Rhasspy."""
    found = _CONTRACTION.fullmatch(word)
    return lexicon.lookup(f"{found[1]}'{found[2]}") if found else ()


def _are_sentences_in_capitals(graph: WordGraph) -> bool:
    """Whether the graph has sentences, and no word in them was typed in lower case.

    A list of single words does not count, since those may well all be initials.
    """
    return graph.states > 2 and all(
        arc.marks and arc.marks[-1].kind not in SLOT_KINDS for arc in graph.spelled.arcs
    )


class _Names:
    def __init__(self, lexicon: Lexicon, all_capitals: bool) -> None:
        self._lexicon, self._all_capitals = lexicon, all_capitals

    def pronunciations(self, typed: Iterable[str], unknown: Iterable[str]) -> Iterator[tuple[str, Phones]]:
        """Yields words with further pronunciations, the likeliest first.

        For a word that no dictionary has, these replace the guess. The `unknown` words are such words that were
        typed in lower case.
        """
        for text in typed:
            if text[1:].islower() and text.isalpha():
                continue
            for found in _HYPHENATED.finditer(text):
                yield from self._hyphenated(found[0])
            for name in _LETTERS.findall(text):
                if name.isascii() or "\u2019" in name:
                    with contextlib.suppress(LexiconError):  # the word's own guess will report it
                        yield from ((fold(name), phones) for phones in self._name(name, text))
        for word in unknown:
            if (
                len(word) <= _LONGEST_SPELLED
                and word.isascii()
                and word.isalpha()
                and not _SAYABLE.fullmatch(word)
            ):
                with contextlib.suppress(LexiconError):
                    guess = self._lexicon.guess(word)
                    yield from ((word, phones) for phones in (*self._initials(word), guess))

    def _hyphenated(self, name: str) -> Iterator[tuple[str, Phones]]:
        """Splits the dictionary's pronunciation of "wi-fi" or "wifi" among the parts, as further ones for each."""
        parts = re.findall("[a-z]+", name.lower())
        whole = self._lexicon.lookup("-".join(parts)) or self._lexicon.lookup("".join(parts))
        for phones in whole[:_MOST_PRONUNCIATIONS]:
            with contextlib.suppress(LexiconError):
                yield from zip(parts, self._lexicon._split_phones(name, parts, phones), strict=True)

    def _name(self, name: str, token: str) -> list[Phones]:
        word = fold(name)
        in_dictionary = bool(self._lexicon.lookup(word))
        if len(name) == 1:  # the A of "A4" is a letter
            return self._spelled(word) if name != token else []
        if _INITIALS.fullmatch(name):
            return [] if self._all_capitals and in_dictionary else self._capitals(name)
        humps = _HUMP.findall(name)
        if len(humps) < 2 or "".join(humps) != name:
            return []
        each = [self._hump(hump) for hump in humps]
        joined = [
            sum(parts, ()) for parts in itertools.islice(itertools.product(*each), _MOST_PRONUNCIATIONS)
        ]
        if in_dictionary:  # such as McDonald
            return joined[:1] if all(len(hump) == 1 or self._lexicon.lookup(hump) for hump in humps) else []
        return joined + ([self._lexicon.guess(word)] if _SAYABLE.fullmatch(word) else [])

    def _hump(self, hump: str) -> list[Phones]:
        if len(hump) == 1 and (letter := self._spelled(hump.lower())):
            return letter
        pronunciations = [
            *self._lexicon.lookup(hump),
            *(self._capitals(hump) if _INITIALS.fullmatch(hump) else ()),
        ]
        return list(dict.fromkeys(pronunciations)) or [self._lexicon.guess(hump)]

    def _capitals(self, name: str) -> list[Phones]:
        """Initials, perhaps with a plural s, said by their letters, and as a word if that is possible."""
        found = _INITIALS.fullmatch(name)
        assert found is not None
        letters = found[1].lower()
        sayable = _SAYABLE.fullmatch(letters) is not None
        known = self._lexicon.lookup(letters)
        if len(letters) > (_LONGEST_SPELLED if sayable or known else _LONGEST_INITIALS):
            return []
        pronunciations = self._initials(letters)
        if pronunciations and sayable and not known and len(letters) > 2:
            pronunciations.append(self._lexicon.guess(letters))
        return [self._plural(phones) for phones in pronunciations] if found[2] else pronunciations

    def _initials(self, letters: str) -> list[Phones]:
        """Initials said letter by letter; and also as in HVAC or JPEG, where only the first letter is spelled out."""
        pronunciations = self._spelled(letters)
        rest = letters[1:]
        halves = len(rest) > 2 and rest[0] not in "aeiouy" and _SAYABLE.fullmatch(rest)
        if pronunciations and halves and not _SAYABLE.fullmatch(letters):
            said = self._lexicon.lookup(rest) or [self._lexicon.guess(rest)]
            pronunciations.append(self._spelled(letters[0])[0] + said[0])
        return pronunciations

    def _spelled(self, letters: str) -> list[Phones]:
        # CMUdict lists a letter's name with a full stop: "a." is EY.
        names = [self._lexicon.lookup(letter + ".") for letter in letters]
        return [tuple(phone for name in names for phone in name[0])] if all(names) else []

    def _plural(self, phones: Phones) -> Phones:
        rules = self._lexicon._rules
        return phones + ((rules and rules.ending("'s", phones[-1])) or ())
