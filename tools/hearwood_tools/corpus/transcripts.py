"""Normalizes a typed transcript into the words that were said."""

import re

from hearwood.grammar import usual_words
from hearwood.lexicon import Lexicon
from hearwood.text import split_words

# How corpora mark noises and silences: [laughter], <sil>, ++breath++, !SIL.
_MARKER = re.compile(r"\[[^\[\]\s]*\]|<[^<>\s]*>|\+\+\w+\+\+|(?<!\S)!sil\b", re.IGNORECASE)


def spoken_words(text: str, lexicon: Lexicon) -> list[str]:
    """The words of a transcript, without its marks for noises.

    Digits and symbols become English words, as in a grammar. They stay as typed if the lexicon has entries for the
    digits themselves, or lacks the English words, as another language's does.
    """
    text = _MARKER.sub(" ", text)
    typed, english = split_words(text), usual_words(text)
    replaced = {*typed} - {*english}
    if replaced and all(map(lexicon.lookup, replaced)):
        return typed
    return english if all(map(lexicon.lookup, {*english} - {*typed})) else typed
