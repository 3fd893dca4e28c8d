"""Reads pronouncing dictionaries in the formats of CMUdict, Sphinx and Kaldi, or saved from a spreadsheet."""

import csv
import os
import re
from collections.abc import Iterable, Sequence

from hearwood.errors import LexiconError
from hearwood.grammar.limits import MAX_LINE, MAX_WORD
from hearwood.lexicon.packed import Phones
from hearwood.text import fold, read_text, shorten, split_words

_COMMENT = re.compile(r"^\s*+(?:;;|//|#).*|\s(?:;;|//|#).*")
_VARIANT = re.compile(r"\s{0,9}\(\d+\)$")
_WIDE_GAP = re.compile(r"\s{2,}|\t")
_ROW = re.compile(r' *+(?:"(?:[^"]|"")*+" *+|[^,;\t"]*+)([,;\t])')
_PHONES_HEADING = re.compile(
    r"(?i)(?:\w+ )?(?:phon(?:e|eme|etic)|pron|pronunciation|arpabet|transcription|sound)s?"
)
_WORD_HEADING = re.compile(r"(?i)(?:word|name|spelling|grapheme|term|text|entry|token|phrase)s?")
_HEADER_LINES = 10
_FILLER = re.compile(r"<.*>|\[.*\]|\+\+.*\+\+|!sil")  # silences and noises, which are not words
_PROBABILITY = re.compile(r"[01]|\d*\.\d+(?:e-?\d+)?|\de-\d+")
_ARPABET_STRESS = re.compile(r"(?<=^[A-Z]{2})[012]$")


def read_dictionary(
    path: str | os.PathLike[str], phones: Sequence[str] | None = None
) -> dict[str, list[tuple[str, ...]]]:
    """Each word's pronunciations in the file's order, without stress marks or duplicates.

    A line is a word and its phones. If `phones` is given, any other phone is an error.
    """
    return parse_dictionary(read_text(path, LexiconError), str(path), phones)


def parse_dictionary(text: str, name: str, phones: Sequence[str] | None = None) -> dict[str, list[Phones]]:
    spelling = PhoneSpelling(phones)
    entries: dict[str, list[Phones]] = {}
    for number, line in enumerate(_in_order(text.split("\n")), 1):
        if len(line) > MAX_LINE:
            raise LexiconError(
                f"{name}:{number}: the line is longer than the limit of {MAX_LINE:,} characters"
            )
        word, written = _split_row(line, spelling) or _split_line(line, spelling)
        if not word or _FILLER.fullmatch(word):
            continue
        try:
            pronunciation = spelling.read(word, written)
        except LexiconError as error:
            raise LexiconError(f"{name}:{number}: {error}") from None
        if pronunciation not in entries.setdefault(word, []):
            entries[word].append(pronunciation)
    return entries


def _in_order(lines: list[str]) -> list[str]:
    """The lines with any title and header made blank, and with the columns in the order word, phones."""
    for at, line in enumerate(lines[:_HEADER_LINES]):
        for delimiter in ",;\t":
            cells = [cell.strip(' "') for cell in line.split(delimiter)]
            phones = next((i for i, cell in enumerate(cells) if _PHONES_HEADING.fullmatch(cell)), None)
            word = next((i for i, cell in enumerate(cells) if _WORD_HEADING.fullmatch(cell)), None)
            if phones is None or word is None:
                continue
            rows = lines[at + 1 :]
            if (word, phones) != (0, 1):
                cut = (_cells(row[:MAX_LINE], delimiter) + [""] * len(cells) for row in rows)
                rows = [f'"{row[word].replace(chr(34), "")}",{row[phones]}' for row in cut]
            return [""] * (at + 1) + rows
    return ["" if re.fullmatch(r"sep=.", line) else line for line in lines[:1]] + lines[1:]


def _cells(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))


def _split_row(line: str, spelling: "PhoneSpelling") -> tuple[str, list[str]] | None:
    """A spreadsheet's row: the word, then its phones in one cell or in a cell each. None for any other line."""
    found = _ROW.match(line) if "," in line or ";" in line or '"' in line else None
    if found is None or _COMMENT.match(line):
        return None
    word, *cells = _cells(line, found[1])
    filled = [cell.split() for cell in cells if cell.strip()]
    if not word.strip() and not filled:
        return "", []
    if not word.strip() or not filled or not filled[0][0][0].isalpha():
        # This is CMUdict's ",COMMA K AA M AH", Kaldi's "1,000 W AH N ...", or a line that ends in a comma.
        return None
    rest = _COMMENT.sub("", line).split()[1:]
    if len(word.split()) > 1 and '"' not in line and all(map(spelling.may_be_phone, rest)):
        return None  # "hue HH, Y, UW", or a comma in a comment
    # If the first cell has several phones, any further cells are notes.
    written = filled[0] if len(filled[0]) > 1 else [phone for cell in filled for phone in cell]
    return fold(_VARIANT.sub("", word.strip()) or word), written


def _split_line(line: str, spelling: "PhoneSpelling") -> tuple[str, list[str]]:
    line = _COMMENT.sub("", line).strip()
    if not line:
        return "", []
    word, *written = line.split()
    name, *rest = _WIDE_GAP.split(line)
    if len(rest) == 1 and not all(map(spelling.may_be_phone, name.split()[1:])):
        word, written = name, rest[0].split()  # a tab or a wide gap lets a name hold spaces
    if written and _VARIANT.fullmatch(written[0]):
        del written[0]
    while len(written) > 1 and _PROBABILITY.fullmatch(written[0]):
        del written[0]
    return fold(_VARIANT.sub("", word) or word), written


def check_word(word: str) -> None:
    if len(word) > MAX_WORD:
        raise LexiconError(f'"{shorten(word)}" has {len(word):,} characters; the limit is {MAX_WORD}')


class PhoneSpelling:
    """Maps phones as people write them, in either case and with stress marks, to the model's phone set."""

    def __init__(self, phones: Sequence[str] | None) -> None:
        self._phones = phones
        self._seen = {phone: phone for phone in phones or ()}

    def read(self, word: str, written: Iterable[str]) -> Phones:
        check_word(word)
        pronunciation = tuple(self._seen.get(phone) or self._find(phone, word) for phone in written)
        if len(pronunciation) > MAX_WORD:
            raise LexiconError(f'"{word}" has {len(pronunciation):,} phones; the limit is {MAX_WORD}')
        if not pronunciation:
            raise LexiconError(f'"{word}" has no phones; write a word, then its phones, with spaces between')
        if not word.isalpha() and not split_words(word):
            raise LexiconError(f'"{word}" is not a word: it has no letters')
        return pronunciation

    def may_be_phone(self, written: str) -> bool:
        return len(written.rstrip("012")) <= 2 if self._phones is None else bool(self._match(written))

    def _find(self, written: str, word: str) -> str:
        found = self._seen[written] = self._match(written)
        if not found:
            known = " ".join(self._phones or ())
            raise LexiconError(
                f'unknown phone "{shorten(written)}" in "{word}"; the model\'s phones are {known}'
            )
        return found

    def _match(self, written: str) -> str:
        if self._phones is None:
            return _ARPABET_STRESS.sub("", written)
        bare = written.rstrip(".,;")
        forms = (form for text in (bare, bare.rstrip("012")) for form in (text, text.upper(), text.lower()))
        return next((form for form in forms if form in self._phones), "")
