"""Reads the text files that people write, and normalizes their words to the one spelling that the lexicon uses."""

import os
import re
import unicodedata
from pathlib import Path

from hearwood.errors import HearwoodError

__all__ = ["decode_text", "fold", "read_bytes", "read_text", "shorten", "split_words"]

_NARROW_ENCODINGS = [
    "ascii",
    "utf_8",
    "utf_16",
    "utf_32",
]  # the last two are tried only after a byte-order mark
_WIDE_ENCODINGS = ["ascii", "utf_16", "utf_32", "utf_16_le", "utf_16_be", "utf_32_le", "utf_32_be"]
# How garbled a decoding may look to charset-normalizer. Its default, 0.2, refuses short lines such as "21°" and
# "l'été à Noël"; whole files in most other code pages score above this.
_MOST_CHAOS = 1.25
_PLAIN_ASCII = re.compile(rb"[\t\n\r -~]*+")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_PLAIN_WORD = re.compile(r"[a-z0-9]+(?:'[a-z0-9]+)*")
_APOSTROPHES = str.maketrans(dict.fromkeys("\u2018\u2019\u201b\u02bc\u2032\u00b4`\uff07", "'"))
# Latin letters that Unicode does not take apart into a plain letter and an accent.
_LATIN_LETTERS = str.maketrans(
    {"æ": "ae", "œ": "oe", "ß": "ss", "ø": "o", "ł": "l", "đ": "d", "ħ": "h", "\u0131": "i"}
)
_JOINERS = "\u200c\u200d"  # invisible, but part of the spelling in Persian and Indic scripts


def read_text(path: str | os.PathLike[str], error: type[HearwoodError]) -> str:
    """A file's text, whatever its encoding and line ends. Raises `error` if it cannot be read as text."""
    return decode_text(read_bytes(path, error), str(path), error)


def read_bytes(path: str | os.PathLike[str], error: type[HearwoodError], limit: int | None = None) -> bytes:
    """A file's bytes. Raises `error` if it cannot be read, or has more than `limit` of them."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(-1 if limit is None else limit + 1)
    except (OSError, ValueError) as cause:
        raise error(f"{path}: {getattr(cause, 'strerror', None) or cause}") from None
    if limit is not None and len(data) > limit:
        raise error(f"{path}: the file is larger than the limit of {limit / 1e6:g} MB")
    return data


def decode_text(data: bytes, name: str, error: type[HearwoodError], code_page: str = "cp1252") -> str:
    """The text of bytes in UTF-8, UTF-16, UTF-32 or the `code_page`, with `\\n` line ends."""
    if _PLAIN_ASCII.fullmatch(
        data
    ):  # nothing to decide, and importing the library would add 20 ms to a start
        return clean_lines(data.decode())
    from charset_normalizer import from_bytes

    encodings = _WIDE_ENCODINGS if b"\0" in data else [*_NARROW_ENCODINGS, code_page]
    matches = from_bytes(data, cp_isolation=encodings, threshold=_MOST_CHAOS, preemptive_behaviour=False)
    # A few words are too little for the library to rank by language. A wrong decoding is always the longer one.
    text = min(map(str, matches), key=lambda text: len(text.encode()), default="\0")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise error(
            f"{name}:{line}: not a text file in Unicode or Windows-1252. If it is compressed, or a spreadsheet or "
            "another office document, or in another encoding, save it as UTF-8 text or CSV"
        )
    return clean_lines(text)


def clean_lines(text: str) -> str:
    """Text with `\\n` line ends, and without byte-order marks or the Ctrl-Z that ends old DOS files."""
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def shorten(text: str, most: int = 40) -> str:
    """A text as an error message quotes it: on one line, and cut short if it is long."""
    return " ".join(text[:most].split()) + "..." * (len(text) > most)


def fold(text: str) -> str:
    """Normalizes a text to lower case, straight apostrophes and unaccented Latin letters.

    Other scripts keep their combining marks.
    """
    if text.isascii():
        return text.lower().replace("`", "'")
    kept: list[str] = []
    latin = True
    for char in unicodedata.normalize("NFD", text.translate(_APOSTROPHES)):
        category = unicodedata.category(char)
        if category.startswith("M") or char in _JOINERS:
            kept.append("" if latin else char)
        elif category != "Cf":
            # Ligatures and full-width forms become plain. The trade mark sign and Thai vowels stay whole.
            whole = category == "So" or (category == "Lo" and char < "\ufb00")
            plain = char if whole else unicodedata.normalize("NFKC", char)
            kept.append(" " + plain if category == "No" else plain)
            latin = not char.isalpha() or "LATIN" in unicodedata.name(char, "")
        elif char == "\u200b":
            kept.append(" ")
    return unicodedata.normalize("NFC", "".join(kept).lower().translate(_LATIN_LETTERS))


def split_words(text: str) -> list[str]:
    """The normalized words of a text. All punctuation separates words, except an apostrophe inside one."""
    text = fold(text)
    if text.isascii():
        return _PLAIN_WORD.findall(text)
    spaced = "".join(
        char if char in _JOINERS or char == "'" or unicodedata.category(char)[0] in "LMN" else " "
        for char in text
    )
    return [word for part in spaced.replace("''", " ").split() if (word := part.strip("'"))]
