"""The rows and cells of a table that a spreadsheet has saved as text, and the words of its headings."""

import csv
import io
import re
from collections.abc import Iterator
from typing import NamedTuple

from hearwood.grammar.rules import Place

# A comment, the hint that Excel reads the delimiter from, or the rule under a Markdown table's header.
_NO_ROW = re.compile(r"#(?![0-9])(?!$)|//|sep=.?$|:?-{3,}:?$")


_COMMENT = re.compile(
    r"(?:^|\s++)(?:# |// ).*|\s++#[^\W\d].*"
)  # but #FF8800 at the start of a cell is its value


class Row(NamedTuple):
    line: int  # where it starts, since a quoted cell may span lines
    cells: list[str]


def rows_of(text: str, delimiter: str, file: str | None = None) -> Iterator[Row]:
    """Each row that holds something.

    With the name of the `file`, a badly quoted row is an error. Without it, the text is only being sampled.
    """
    strict = file is not None and delimiter != "\t"  # quotes are seldom escaped between tabs
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
    has_comments = "#" in text or "//" in text
    line = 1
    try:
        for row in reader:
            cells = list(map(str.strip, row))
            if has_comments:
                cells[1:] = [_COMMENT.sub("", cell) for cell in cells[1:]]
            if (first := next(filter(None, cells), "")) and not _NO_ROW.match(first):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        if file is not None:
            raise Place(file, line, 1).error(f"this row cannot be read: {error}") from None


def heading_words(cell: str) -> list[str]:
    """The words of a heading in lower case and the singular: "ExampleSentences_2" gives example and sentence."""
    words = re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", cell[:60]).lower())
    return [word if word.endswith(("ss", "as")) else word.removesuffix("s") for word in words]


def one_line(cell: str) -> str:
    """A cell's text. A line break in it is only where the text was wrapped."""
    return " ".join(cell.split()) if "\n" in cell else cell
