"""Reads the file of a list of names: plain lines, a spreadsheet's export with a value for each name, or JSON."""

import itertools
import json
import re
from pathlib import Path
from typing import NamedTuple

from hearwood.grammar.readers.cells import Row, heading_words, one_line, rows_of
from hearwood.grammar.readers.lines import list_lines, note_lines
from hearwood.grammar.rules import Place
from hearwood.grammar.values import Value
from hearwood.text import shorten

# The words that head each kind of column, the surest first.
_NAMES = ("spoken", "say", "phrase", "name", "title", "contact", "label", "item", "entry", "word", "in")
_VALUES = ("value", "out", "extension", "ext", "phone", "telephone", "tel", "mobile", "code", "key", "sku")
_VALUES_AT_A_PINCH = ("id", "number", "uri", "url", "path", "address", "email")
_REMARKS = frozenset({"note", "comment", "description", "remark"})
_PARTS_OF_A_NAME = ({"first", "given"}, {"middle"}, {"last", "family", "surname"})
_SAMPLED_ROWS = 50
_HEADER_ROWS = 10  # among which the header is looked for
_NUMBER = re.compile(r"[-+(#]?[0-9][0-9 ().,/-]*+")
_NO_PROSE = re.compile(
    r"[0-9_@]|\w\.\w"
)  # what a value may have, and the rest of a name after a comma seldom does
_ASSIGNMENT = re.compile(
    r"[^=:]+(?:=>?|->|:)\s*+[\"']?[+(]?(?:[0-9][0-9 ()-]*+|\w++[_.][\w.]++)[\"']?,?|[^=]+ = .+"
)
_SPOILT = re.compile(
    r"#(?:N/A|NAME\?|[A-Z/0]++!|#++)|[0-9](?:[.,][0-9]++)?E\+[0-9]++"
)  # errors, and long numbers
_MARKUP = r"</\w++>|&(?:nbsp|amp|quot|apos|lt|gt|#\w++);|```"
_ADVICE = "head the columns name and value"


class Name(NamedTuple):
    """An entry of a list. If `value` is None, the value is the name as it was typed."""

    text: str
    value: Value | None
    place: Place


class _Layout(NamedTuple):
    """Which columns hold a name's parts and which its value, counted from 0."""

    names: list[int]
    value: int | None
    width: int
    start: int = 0  # the last line of the title and the header, if there are any


def given_name(said: object, meant: object, place: Place) -> Name:
    """An entry that comes from Python or JSON."""
    if isinstance(said, bool) or not isinstance(said, str | int | float):
        raise place.error(f"a name is text or a number, not {type(said).__name__}")
    try:
        text, value = Value.of(said).text, Value.of(meant)
    except (ValueError, TypeError, RecursionError):
        raise place.error("a name's value must be something that JSON can hold") from None
    return Name(text, None if value == Value.typed(" ".join(text.split())) else value, place)


def read_names(text: str, path: Path, list_name: str, notices: list[str]) -> list[Name]:
    """The entries of a list's file."""
    file = str(path)
    if re.match(r'\s*+(?:\[\s*+["\]{]|\{\s*+["}])', text):
        return _json_names(text, file)
    if found := re.match(r"\s*+(?:BEGIN:VCARD|#EXTM3U|<\?xml)", text):
        raise Place(file, 1, 1).error(
            f"a file that starts with {found[0].strip()} is not read; save the list as CSV"
        )
    if ("</" in text or "&" in text or "`" in text) and (found := re.search(_MARKUP, text)):
        line = text.count("\n", 0, found.start()) + 1
        raise Place(file, line, 1).error(
            f"{shorten(found[0])} is HTML or Markdown; save the list as plain text"
        )
    headings = (*_NAMES, *heading_words(list_name)[-1:])
    if not (delimiter := _delimiter(text, path, headings)):
        return _plain_names(text, file, headings, notices)
    rows = list(rows_of(text, delimiter, file))
    layout = _headed_layout(rows, headings, file, notices) or _bare_layout(rows, delimiter)
    note_lines(
        notices, file, [line for line, _ in rows if line < layout.start], "left out a line above the header"
    )
    header = next((cells for line, cells in rows if line == layout.start), None)
    names = []
    for line, cells in rows:
        if line <= layout.start or cells == header:
            continue
        place = Place(file, line, 1)
        if any(cells[layout.width :]):
            raise place.error(
                f"this row has too many columns; {_ADVICE}, and put a name with a comma in quotes"
            )
        cells += [""] * layout.width
        value = "" if layout.value is None else one_line(cells[layout.value])
        said = " ".join(one_line(cells[at]) for at in layout.names if cells[at])
        if not said and value:
            notices.append(f'{place}: left out the value "{shorten(value)}": it has no name')
        elif said:
            if value[:1] == "#" or "E+" in value:
                _check_value(value, place)
            if (
                delimiter == "\t" and not said[:2].isalpha()
            ):  # lines with tabs may have bullets, as plain ones do
                said = list_lines(said)[0].strip()
            names.append(Name(said, Value.typed(value) if value else None, place))
    if len(names) > 2 and names[-1].value and names[-1].text.lower() in ("total", "grand total", "sum"):
        notices.append(f"{names.pop().place}: left out the row of totals")
    return names


def _check_value(value: str, place: Place) -> None:
    if _SPOILT.fullmatch(value):
        raise place.error(
            f"the spreadsheet has lost this value, and saved {value}; format its column as text"
        )


def _json_names(text: str, file: str) -> list[Name]:
    try:
        # An object is read as its pairs, so that a name which it gives twice is not lost.
        outermost: list[list[tuple[str, object]]] = []
        data = json.loads(text, object_pairs_hook=lambda pairs: outermost.append(pairs) or dict(pairs))  # type: ignore[func-returns-value]
    except (ValueError, RecursionError) as error:
        raise Place(file, getattr(error, "lineno", 1), 1).error(
            f"not valid JSON: {getattr(error, 'msg', error)}"
        ) from None
    pairs = outermost[-1] if isinstance(data, dict) else [(item, item) for item in data]
    return [given_name(*pair, Place(f"{file}: entry", number, 1)) for number, pair in enumerate(pairs, 1)]


def _plain_names(text: str, file: str, headings: tuple[str, ...], notices: list[str]) -> list[Name]:
    names = [
        Name(_unquoted(line), None, Place(file, number, 1))
        for number, raw in enumerate(list_lines(text), 1)
        if (line := raw.strip())
    ]
    if names and heading_words(names[0].text) in (
        ["name"],
        ["full", "name"],
        [headings[-1]],
        [headings[-1], "name"],
    ):
        notices.append(f'{names[0].place}: left out the heading "{shorten(names.pop(0).text)}"')
    for name in names:
        if name.text.count('"') == 1 and name.text[0] == '"':
            raise name.place.error("this quotation is not closed on its line")
        if name.text[-1:].isdigit() and re.search(r"[^\W\d][,;]\+?[0-9]+$", name.text):
            raise name.place.error(f"only this line seems to have a value; if it has, {_ADVICE}")
    sample = names[:_SAMPLED_ROWS]
    assignments = [name for name in sample if _ASSIGNMENT.fullmatch(name.text)]
    if 2 * len(assignments) > len(sample):
        raise assignments[0].place.error("put a tab or a comma between a name and its value")
    return names


def _unquoted(line: str) -> str:
    """A spreadsheet puts quotes round a lone cell too, if there is a comma or a quote in it."""
    return (
        line[1:-1].replace('""', '"') if line[0] == '"' and re.fullmatch(r'"(?:[^"]|"")*+"', line) else line
    )


def _delimiter(text: str, path: Path, headings: tuple[str, ...]) -> str | None:
    """What separates the columns, or None if the lines are plain names. "Smith, John" is one name."""
    lines = [line for line in map(str.strip, text.split("\n", _SAMPLED_ROWS)[:_SAMPLED_ROWS]) if line]
    if 2 * sum("\t" in line for line in lines) > len(lines):
        return "\t"
    for delimiter in (mark for mark in ";,|" if mark in text):
        rows = list(itertools.islice(rows_of(text, delimiter), _SAMPLED_ROWS))
        parted = [cells for _, cells in rows if len(cells) > 1]
        if any(_is_header(cells, headings) for cells in parted[:_HEADER_ROWS]):
            return delimiter
        if not parted or 2 * len(parted) < len(rows):
            continue
        unquoted = re.sub(r'"[^"]*"', "q", text[:50_000])
        is_tight = re.search(rf"(?m)[{delimiter}](?![0-9]{{3}} )(?:\S|$)", unquoted)
        if (
            is_tight
            or delimiter != ","
            or path.suffix.lower() == ".csv"
            or all(_NO_PROSE.search(cells[-1]) for cells in parted)
        ):
            return delimiter
    return "\t" if "\t" in text else None


def _column(names: list[list[str]], headings: tuple[str, ...]) -> int | None:
    """The column with the surest of the headings. A heading of one word beats a longer one."""
    for heading in headings:
        if found := [at for at, words in enumerate(names) if heading in words and len(words) <= 2]:
            return min(found, key=lambda at: len(names[at]))
    return None


def _is_header(cells: list[str], headings: tuple[str, ...]) -> bool:
    """Whether the cells are headings: one is a known one as it stands, or two have a known word. None is a number."""
    known = {*headings, *_VALUES, *_VALUES_AT_A_PINCH}
    names = [heading_words(cell) for cell in cells[:100] if cell]
    headed = [words for words in names if len(words) <= 2 and known.intersection(words)]
    if any(
        _NUMBER.fullmatch(cell) or _NO_PROSE.search(cell.replace("_", "").rstrip("0123456789"))
        for cell in cells
    ):
        return False
    return (
        (len(headed) > 1 and any(len(words) == 1 for words in headed))
        or ["name"] in headed
        or (
            len(names) > 1
            and any(words in ([headings[-1]], ["value"]) or words[-1] == "name" for words in headed)
        )
    )


def _headed_layout(
    rows: list[Row], headings: tuple[str, ...], file: str, notices: list[str]
) -> _Layout | None:
    header = next((row for row in rows[:_HEADER_ROWS] if _is_header(row.cells, headings)), None)
    if header is None:
        return None
    for row in rows[
        rows.index(header) + 1 : _HEADER_ROWS
    ]:  # a header may have two rows, of which the lower counts
        if not _is_header(row.cells, headings) or _column([*map(heading_words, row.cells)], headings) is None:
            break
        header = row
    place = Place(file, header.line, 1)
    names = [[] if _REMARKS.intersection(words) else words for words in map(heading_words, header.cells)]
    parts = [
        at
        for part in _PARTS_OF_A_NAME
        for at, words in enumerate(names)
        if part & {*words} and {*words} <= {*part, "name"}
    ]
    valued = {*_VALUES, *_VALUES_AT_A_PINCH}
    unvalued = [[] if at in parts or valued.intersection(words) else words for at, words in enumerate(names)]
    whole = _column(unvalued, headings)
    if parts and (whole is None or names[whole] not in (["name"], ["full", "name"], ["display", "name"])):
        said = parts
    else:
        said = [at for at, words in enumerate(unvalued) if words] if whole is None else [whole]
        if len(said) != 1:
            raise place.error(f"it is unclear which column has the names; {_ADVICE}")
    rest = [[] if at in said or at in parts else words for at, words in enumerate(names)]
    if (value := _column(rest, _VALUES + _VALUES_AT_A_PINCH)) is None:
        unknown = [at for at, words in enumerate(rest) if words]
        if len(unknown) > 1:
            raise place.error(f"it is unclear which column has the values; {_ADVICE}")
        value = unknown[0] if unknown else None
    if others := [cell for at, cell in enumerate(header.cells) if cell and at not in (*said, value)]:
        notices.append(f"{file}:{header.line}: left out the columns {shorten(', '.join(others), 80)}")
    return _Layout(said, value, len(header.cells), header.line)


def _bare_layout(rows: list[Row], delimiter: str) -> _Layout:
    """With no known headings there are names and values, perhaps after a column that numbers the rows."""
    filled = [row for row in rows if sum(map(bool, row.cells)) > 1]
    if not filled:
        return _Layout([0], 1, 2)
    first, *others = (cells for _, cells in filled)
    # A first row of words above a column of numbers is a header, in words or a language that is not known here.
    is_header = bool(others) and any(
        not any(map(str.isdigit, cell))
        and all(_NUMBER.fullmatch("".join(cells[at : at + 1])) for cells in others)
        for at, cell in enumerate(first)
        if cell
    )
    # So is a lone cell that an empty row sets apart from the table.
    is_titled = filled[0] is not rows[0] and rows[rows.index(filled[0]) - 1].line < filled[0].line - 1
    start = filled[0].line if is_header else filled[0].line - 1 if is_titled else 0
    leading = [cells[0] for line, cells in filled if line > start]
    if not any(leading):
        return _Layout([1], 2, 3, start)
    if all(re.fullmatch(r"\W?[0-9]+[.)]|\W", cell) for cell in leading) or (
        (delimiter == "\t" or any(first[2:])) and leading == [str(n + 1) for n in range(len(leading))]
    ):
        return _Layout([1], 2, 3, start)
    last = filled[-1].cells
    if (
        all(map(_NUMBER.fullmatch, leading))
        and not _NUMBER.fullmatch(last[1])
        and not _NO_PROSE.search(last[1].rstrip("0123456789"))
    ):
        return _Layout([1], 0, 2, start)
    return _Layout([0], 1, 2, start)
