"""Turns typed text into the tree of its spoken words, with the marks that give the typed spelling back."""

import functools
import re

from hearwood.grammar import spoken
from hearwood.grammar.graph import Mark
from hearwood.grammar.limits import MAX_LINE, MAX_PARTS, MAX_STEPS, MAX_WORD
from hearwood.grammar.numbers import SCALES, SMALL, TENS
from hearwood.grammar.rules import Expansion, MarkedWord, Place, Wordings, series
from hearwood.grammar.shorthand import shorthand
from hearwood.grammar.values import START, Number, Value
from hearwood.text import shorten, split_words

_LETTERS = re.compile(r"[A-Za-z ]*")
RANGE = re.compile(r"[0-9]{1,20}\.\.[0-9]+")  # as part of a word or a name, this has no pronunciation
_WHOLE = re.compile(r"-?[1-9][0-9]{0,8}|0")
_WORDS_A_PART = MAX_STEPS // MAX_PARTS
_BLANK: tuple[Mark, ...] = (Mark("write"),)
_AMOUNTS = {word: amount for amount, word in enumerate(SMALL)} | {"a": 1, "oh": 0}
_AMOUNTS |= {word: 10 * tens for tens, word in enumerate(TENS, 2)}
_SIZES = {word: size for size, word in SCALES}


def check_length(text: str, place: Place) -> None:
    """Refuses a word or a line that is past its limit."""
    if len(text) <= MAX_WORD:
        return
    if len(longest := max(text.split(), key=len, default="")) > MAX_WORD:
        raise place.error(f'"{shorten(longest)}" has {len(longest):,} characters; the limit is {MAX_WORD}')
    check_line(text, place)


def check_line(text: str, place: Place) -> None:
    if len(text) > MAX_LINE:
        raise place.error(f'"{shorten(text)}" has {len(text):,} characters; the limit is {MAX_LINE:,}')


def expansion(text: str, place: Place, english: bool = True) -> Expansion:
    """The tree of every usual wording of a text, or `NULL` if it has no words.

    Digits and symbols are put into words only in English.
    """
    check_length(text, place)
    if ".." in text and (found := RANGE.search(text)):
        raise place.error(f"a range stands apart from other letters, in brackets: ({shorten(found[0])})")
    if _LETTERS.fullmatch(text):
        return series(text.split() if text.islower() else map(_word, text.split()))
    items: list[Expansion] = []
    before = ""
    for token in _tokens(text, english):
        # A number straight after another is kept as text, so that "20 5" is not added up to 25.
        items += _token(token, english, not before[-1:].isdigit())
        before = token
    # The network would find too many words as well, but only after every number had been put into words.
    words = sum(len(wording) for item in items if isinstance(item, Wordings) for wording in item.wordings[1:])
    if over_limit := shorthand().over_limit(words // _WORDS_A_PART):
        raise place.error(over_limit)
    return series(items)


@functools.lru_cache(4096)
def _word(text: str) -> Expansion:
    """A word of plain letters. This gives what `_token` would, but faster."""
    word = text.lower()
    return word if word == text else Wordings([[(word, (Mark("write", "", text),))]], Value(text))


def _tokens(text: str, english: bool) -> list[str]:
    """Splits a text at its spaces. A token with no word in it, such as a dash, is joined to its neighbour."""
    if any(map(str.isdigit, text)):
        bound = re.sub(spoken.BINDING_SPACE, "\0", text.replace("\0", " "))
        parts = [part.replace("\0", " ") for part in bound.split()]
    else:
        parts = text.split()
    tokens: list[str] = []
    waiting: list[str] = []
    for part in parts:
        if _token(part, english, True):
            tokens.append(" ".join([*waiting, part]))
            waiting = []
        elif tokens:
            tokens[-1] += f" {part}"
        else:
            waiting.append(part)
    return tokens


@functools.lru_cache(4096)
def _token(text: str, english: bool, counted: bool) -> tuple[Expansion, ...]:
    """The nodes for one token. If `counted`, a whole number's value is computed from its words as they are said."""
    pieces = [
        wordings for wordings in (spoken.pieces(text) if english else [[split_words(text)]]) if wordings[0]
    ]
    if not pieces:
        return ()
    value = Value.typed(text)
    if pieces == [[[text]]] and not value.json:
        return (text,)
    if english and counted and _WHOLE.fullmatch(text):
        wordings = pieces[-1] if len(pieces) == 1 else [a + b for a in pieces[0] for b in pieces[1]]
        counts = [_counted(wording) for wording in wordings]
        if all(digits == text for _, digits in counts):
            return (Wordings([said for said, _ in counts], value),)
    *first, last = pieces
    write: tuple[Mark, ...] = (Mark("write", value.json, text),)
    items = [Wordings([[(word, _BLANK) for word in wording] for wording in wordings]) for wordings in first]
    ends = [[*((word, _BLANK) for word in wording[:-1]), (wording[-1], write)] for wording in last]
    return (*items, Wordings(ends, value))


def as_number(value: Value) -> Value:
    """The number that a value such as "twenty five" names, or else the value as it is."""
    words = split_words(value.text)
    if not words or not all(word in _AMOUNTS or word in _SIZES or word == "and" for word in words):
        return value
    return Value.typed(_counted(words)[1])


def _counted(words: list[str]) -> tuple[list[MarkedWord], str]:
    """The words with the marks that work out their number, and its digits.

    Unlike marks that hold the whole number, these let a list of numbers share its last words.
    """
    said: list[MarkedWord] = []
    number, before = Number(), ""
    for word in words:
        if word in ("minus", "negative"):
            mark = Mark("minus")
        elif word in _SIZES:
            mark = Mark("times" if word == "hundred" else "scale", "", str(_SIZES[word]))
        else:
            amount = _AMOUNTS.get(word, 0)
            adds = before not in _AMOUNTS or (before in TENS and 0 < amount < 10)
            mark = Mark("add" if adds else "append", "", str(amount))
        number.take(mark)
        said.append((word, (mark,) if said else (START, mark)))
        before = word
    return said, number.digits()
