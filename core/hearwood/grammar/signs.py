"""Refuses the signs in a grammar's words that Hearwood can neither say nor take for punctuation.

Such a sign is nearly always another tool's markup, or a placeholder. Dropping it would silently change what the grammar
accepts, so only what is listed here passes. Names in lists and quotations in JSGF have no syntax, and are not checked.
"""

import re
import unicodedata

from hearwood.errors import GrammarError
from hearwood.grammar.rules import Place
from hearwood.text import shorten

_PLAIN = re.compile(r"[A-Za-z ',!?]*+\.?")
_SIGN = re.compile(r"[^\w\s.,!?'-]")
# Punctuation that is not heard, and symbols that spoken.py puts into words.
_UNDERSTOOD = frozenset('"\u2026\u00a1\u00bf\u00b4\u2032;:%&+@\u00b0\u2212\u2044\u2122\u00ae\u266f\u266d')
# Signs that are understood only in these surroundings: $3, #4, C#, can`t, 3/4, km/h and AC/DC.
_IN_CONTEXT = r"""(?x)
      [$€£](?=\.?[0-9]) | \#(?=[0-9]) | (?<=\b[A-Ga-g])\# | (?<=\w)`(?=\w)
    | (?<=[0-9])/(?=[0-9]) | (?<=\b[^\W\d])/(?=\w) | (?<=\w)/(?=[^\W\d]\b)
    | (?:(?<=\b[A-Z]{2})|(?<=\b[A-Z]{3}))/(?=[A-Z]{2,3}\b)
    """
_MARKUP = r"""(?x)
      (?<!\w)@\w+ | (?<![0-9])%[A-Za-z]\w*%? | &\#?\w+; | __+ | (?<!\S)_(?!\S) | [^\W\d]:[^\s]+
    | (?<![\w.])\w+\.\.\w+
    """
# Two numbers with a dash between them, other than a telephone number.
_DASHED_RANGE = r"(?<![\w.,:/-])(?![0-9]{3}-[0-9]{4}\b)"
_DASHED_RANGE += r"([0-9]{1,9}) ?(?:[-\u2013\u2014]|\.\.\.|…) ?([0-9]{1,9})(?![\w:/-]|\.\S)"


def check_signs(text: str, place: Place) -> None:
    """Raises GrammarError at the first sign that is not understood. The text starts at `place`."""
    if _PLAIN.fullmatch(text):
        return
    for sign in _SIGN.finditer(text):
        if not _is_understood(sign[0]) and not re.compile(_IN_CONTEXT).match(text, sign.start()):
            raise _error(
                sign,
                place,
                f"{sign[0]} has no meaning here. If it is said, write it as a word; if not, delete it",
            )
    if found := re.search(_MARKUP, text):
        if ".." in found[0]:
            raise _error(
                found, place, f"a range stands apart from other letters, in brackets: ({shorten(found[0])})"
            )
        raise _error(
            found,
            place,
            f"{shorten(found[0])} looks like markup or a placeholder; write the words that are said",
        )
    for found in re.finditer(_DASHED_RANGE, text):
        if int(found[1]) < int(found[2]):
            raise _error(
                found,
                place,
                f"is {found[0]} a range? If so, write ({found[1]}..{found[2]}); if both numbers are said, "
                f"write {found[1]} {found[2]}",
            )


def is_unsaid_sign(text: str) -> bool:
    """Whether a text is a lone sign that has a meaning but no words, such as - or *. A comma has no meaning."""
    return len(text) == 1 and (text == "-" or (bool(_SIGN.match(text)) and not _is_understood(text)))


def _is_understood(sign: str) -> bool:
    category = unicodedata.category(sign)
    # The full stops and commas of other scripts, but not the bullets and daggers of General Punctuation.
    other_script = category == "Po" and sign >= "\u0370" and not "\u2000" <= sign <= "\u2bff"
    return (
        sign in _UNDERSTOOD
        or category in ("Pi", "Pf", "Pd", "Cf")
        or category[0] == "M"
        or other_script
        or sign in "\u201a\u201e"
    )


def _error(found: re.Match[str], place: Place, cause: str) -> GrammarError:
    return place._replace(column=place.column + found.start()).error(cause)
