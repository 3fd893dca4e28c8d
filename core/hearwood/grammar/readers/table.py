"""Phrases with their intents, as a spreadsheet saves them."""

import itertools
import re
from typing import NamedTuple

from hearwood.grammar.readers.cells import Row, heading_words, one_line, rows_of
from hearwood.grammar.readers.lines import is_marked, list_lines, note_lines
from hearwood.grammar.readers.phrases import intent_rules
from hearwood.grammar.rules import Place, Rule
from hearwood.text import shorten

_DELIMITERS = "\t,;|"
# The words that head each kind of column, the surest first.
_PHRASES = ("phrase", "sentence", "utterance", "text", "example", "say", "said", "speech", "command", "query")
_INTENTS = ("intent", "action", "label", "meaning", "function", "category", "class", "tag", "event")
_INTENTS_AT_A_PINCH = ("command", "name", "code", "id")
# A heading with one of these words is about a phrase, or is the answer to one: "sentence_id", "Response text".
_REMARKS = frozenset({"response", "reply", "answer", "feedback", "confirmation", "prompt", "tt", "output"})
_REMARKS |= {"note", "comment", "description", "remark", "count", "length", "language", "status", "statu"}
_NOT_SAID = _REMARKS | {"id", "no", "nr", "number", "index", "key", "code", "type", "phoneme"}
# After a comma, these show that a line is a sentence and not a row.
_ADDRESS = frozenset({"please", "thanks", "thank you", "now", "okay", "ok", "sir"})
_SAMPLED_ROWS = 50
_HEADER_ROWS = 10  # among which the header is looked for
_IDENTIFIER = re.compile(r"[^\s,;]+")
_BETWEEN_CELLS = re.compile(r'[,;][^\W\d]|[^\W\d"][,;][0-9"]|\t\s*+\S.*\t')
_SURELY_IDENTIFIER = re.compile(r"\w[_.]\w|[a-z][A-Z]")
_ADVICE = "head its columns phrase and intent"


class _Layout(NamedTuple):
    """Which columns hold phrases and which the intent, counted from 0."""

    delimiter: str
    phrases: list[int]
    intent: int | None
    header: int = 0  # the header's line, if there is one


def read_table(text: str, name: str, notices: list[str]) -> list[Rule]:
    """A rule for each intent, or none if the text is not a table."""
    if (layout := _layout(text[:50_000], name)) is None:
        return []
    rows = list(rows_of(text, layout.delimiter, name))
    header = next((cells for line, cells in rows if line == layout.header), ["", ""])
    if others := [
        cell for at, cell in enumerate(header) if cell and at not in (*layout.phrases, layout.intent)
    ]:
        notices.append(f"{name}:{layout.header}: left out the columns {shorten(', '.join(others), 80)}")
    note_lines(
        notices, name, [line for line, _ in rows if line < layout.header], "left out a line above the header"
    )
    phrases = []
    for line, cells in rows:
        place = Place(name, line, 1)
        if line <= layout.header or cells == header:
            continue
        if any(cells[len(header) :]):
            raise place.error(
                f'this row has too many columns; put a phrase with a "{layout.delimiter}" in quotes'
            )
        cells += [""] * len(header)
        intent = "" if layout.intent is None else one_line(cells[layout.intent])
        said = [phrase for at in layout.phrases for phrase in _phrases_in(cells[at])]
        if said and layout.intent is not None and not intent:
            raise place.error(f'"{shorten(said[0])}" has no intent')
        phrases += [(phrase, intent, place) for phrase in said or [""]]
    return intent_rules(phrases, name, notices)


def _phrases_in(cell: str) -> list[str]:
    """A cell holds one phrase, however it is wrapped, unless each of its lines has a bullet or a number."""
    if "\n" in cell and all(is_marked(line) for line in cell.split("\n") if line.strip()):
        return [line for line in list_lines(cell) if line.strip()]
    return [one_line(cell)] if cell else []


def _layout(head: str, name: str) -> _Layout | None:
    """How a table that starts with this text is laid out, or None if it is not a table."""
    samples = {
        mark: list(itertools.islice(rows_of(head, mark), _SAMPLED_ROWS))
        for mark in _DELIMITERS
        if mark in head
    }
    for delimiter, rows in samples.items():
        for at in range(min(len(rows), _HEADER_ROWS)):
            if layout := _headed_layout(delimiter, rows[at], rows[at + 1 :], name):
                return layout
    for delimiter, rows in samples.items():
        if layout := _bare_layout(head, delimiter, rows, name):
            return layout
    lines = [line for line in list_lines(head) if line.strip()][:_SAMPLED_ROWS]
    parted = sum(_BETWEEN_CELLS.search(line.strip()) is not None for line in lines)
    if (parted > 1 and 2 * parted >= len(lines)) or any(_is_regular(samples.get(mark, [])) for mark in ",;"):
        raise Place(name, 1, 1).error(
            f"this looks like a table, but its columns cannot be told; {_ADVICE}. "
            "If it is a list of phrases, leave out their commas"
        )
    return None


def _is_regular(rows: list[Row]) -> bool:
    """Whether every line has commas, and no column is just a word of address, as in "computer, lights on"."""
    if len(rows) < 2 or not all(len(cells) > 1 and any(cells[1:]) for _, cells in rows):
        return False
    if any(re.search(r"[0-9]\0[0-9]{3}\b", "\0".join(cells)) for _, cells in rows):
        return False
    columns = [{cells[at].lower().rstrip(".!?") for _, cells in rows} for at in (0, -1)]
    return not any(len(column) == 1 or column & _ADDRESS for column in columns)


def _columns(names: list[list[str]], headings: tuple[str, ...]) -> list[int]:
    """The columns with the surest of the headings. Among those, a heading of one word beats a longer one."""
    for heading in headings:
        if found := [at for at, words in enumerate(names) if heading in words]:
            return [at for at in found if len(names[at]) == 1] or found
    return []


def _headed_layout(delimiter: str, header: Row, rows: list[Row], name: str) -> _Layout | None:
    """The layout that a row gives, if it is a header."""
    if len(header.cells) < 2:
        return None
    names = [words if len(words) <= 3 else [] for words in map(heading_words, header.cells[:100])]
    phrases = _columns([[] if _NOT_SAID.intersection(words) else words for words in names], _PHRASES)
    if not phrases:
        return None
    # An intent's heading may have "id" or "name" in it, as "intent_id" does; "sentence_id" only numbers the rows.
    rest = [
        [] if at in phrases or _REMARKS.intersection(words) or {*words} & {*_PHRASES[:5]} else words
        for at, words in enumerate(names)
    ]
    intents = _columns(rest, _INTENTS + _INTENTS_AT_A_PINCH)
    if not intents:
        is_sure = names[phrases[0]] in ([word] for word in _PHRASES[:3])
        if not is_sure and (
            not rows or len(names[phrases[0]]) > 2 or any(len(cells) < 2 for _, cells in rows)
        ):
            return None
        intents = [
            at
            for at, words in enumerate(rest)
            if words
            and not _NOT_SAID.intersection(words)
            and all(" " not in "".join(cells[at : at + 1]) for _, cells in rows)
        ]
        if not is_sure and not intents:
            return None
    # "Phrase 1" and "Phrase 2" both hold phrases. "English phrase" and "German phrase" may not.
    for found in (phrases, intents):
        if len(found) > 1 and (found is intents or len({tuple(names[at]) for at in found}) > 1):
            first, second = (shorten(header.cells[at]) for at in found[:2])
            raise Place(name, header.line, 1).error(
                f'is the column "{first}" meant, or "{second}"? Please {_ADVICE}'
            )
    return _Layout(delimiter, phrases, intents[0] if intents else None, header.line)


def _bare_layout(head: str, delimiter: str, rows: list[Row], name: str) -> _Layout | None:
    """With no header there are two columns, and one has no spaces. "Yes, please" is a phrase."""
    cells = [[cell for cell in row if cell] for _, row in rows]
    if (
        delimiter == "|"
        or not cells
        or any(row != raw[: len(row)] or len(row) > 2 for row, (_, raw) in zip(cells, rows, strict=True))
    ):
        return None
    pairs = [row for row in cells if len(row) == 2]
    if 2 * len(pairs) <= len(cells) or (re.search(r"[0-9],[0-9]{3}\b", head) and delimiter == ","):
        return None
    if all(re.fullmatch(r"\W?[0-9]+\W?|\W", row[0]) for row in pairs):  # numbers or bullets
        return None if delimiter == "\t" else _Layout(delimiter, [1], None)
    sure = [sum(bool(_SURELY_IDENTIFIER.search(row[at])) for row in pairs) for at in (0, 1)]
    single = [all(_IDENTIFIER.fullmatch(row[at]) for row in pairs) for at in (0, 1)]
    intent = int(not any(single) or (single[1] and (not single[0] or sure[1] >= sure[0])))
    like_prose = f"{delimiter} " in re.sub(r'"[^"\n]*"', "", head) or len(pairs) < len(cells)
    if delimiter != "\t" and not (single[intent] and (sure[intent] or not like_prose)):
        return None
    first, *others = (row[intent] for row in pairs)
    if others and _is_heading(first) and not any(map(_is_heading, others)):
        raise Place(name, rows[0].line, 1).error(
            f"if this row is the table's header, {_ADVICE}; if not, add one"
        )
    return _Layout(delimiter, [1 - intent], intent)


def _is_heading(cell: str) -> bool:
    """Whether a cell is written as a heading is, with one capital at its start, and not as an identifier."""
    return cell[:1].isupper() and cell[1:].islower() and not _SURELY_IDENTIFIER.search(cell)
