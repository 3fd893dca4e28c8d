"""Reads corpora that are tables: CSV or TSV with a header, from Common Voice or a spreadsheet, and LJSpeech's list."""

import csv
import io
import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from hearwood_tools.corpus.clips import Clip, CorpusError, find_audio, parse_seconds, parse_span

# The headings that each column may have, in order of preference. Case, spaces and punctuation are ignored.
_COLUMNS = {
    "audio": "audiofilepath path audiopath filepath wavfilename filename audiofile file audio wav recording",
    "text": "text sentence transcript transcription words",
    "speaker": "speaker speakerid clientid spkid",
    "start": "offset start starttime",
    "end": "end endtime stop",
    "duration": "duration",
    "intent": "intent intentname",
    "slots": "slots",
    "in_grammar": "ingrammar",
}
_DELIMITERS = "\t;,|"
_TITLE_ROWS = 20  # the header is looked for in this many lines, since a title may come before it
# Where the audio may be, relative to the table. Common Voice uses clips/, and LJSpeech uses wavs/.
_FOLDERS = ("", "clips", "wavs")
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def _key(cell: str) -> str:
    return re.sub(r"\((s|sec|seconds)\)|[\W_]", "", cell.lower())


def _header(lines: list[str]) -> tuple[int, str, dict[str, int]] | None:
    """The index of the header's line, the delimiter, and the index of each known column; None if there is no header."""
    for number, line in enumerate(lines[:_TITLE_ROWS]):
        for delimiter in _DELIMITERS:
            keys = [_key(cell) for cell in line.split(delimiter)]
            places = {
                column: keys.index(found[0])
                for column, names in _COLUMNS.items()
                if (found := [name for name in names.split() if name in keys])
            }
            if "audio" in places and {"text", "intent", "slots"} & places.keys():
                return number, delimiter, places
    return None


def _rows(lines: list[str], delimiter: str, first: int, path: Path) -> Iterator[tuple[str, list[str]]]:
    """Each row's "file:line" and cells.

    Common Voice does not escape quotation marks, which would mislead a CSV reader. So a file whose lines all have the
    same number of tabs is simply split at them.
    """
    if delimiter == "\t" and len({line.count("\t") for line in lines if line.strip()}) == 1:
        for number, line in enumerate(lines, first + 1):
            cells = [re.sub(r'^"((?:[^"]|"")*)"$', r"\1", cell) for cell in line.split("\t")]
            yield f"{path}:{number}", cells
        return
    reader = csv.reader(
        io.StringIO("\n".join(lines)), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    done = 0
    try:
        for cells in reader:
            yield f"{path}:{first + done + 1}", cells
            done = reader.line_num
    except csv.Error as error:
        raise CorpusError(f"{path}:{first + done + 1}: check the quotation marks ({error})") from None


def _audio(name: str, folder: Path) -> Path:
    forms = name, name.replace("\\", "/"), f"{name}.wav", f"{name}.flac"
    places = (folder / inner / form for form in forms for inner in _FOLDERS)
    return next(filter(os.path.isfile, places), None) or find_audio(name, folder)


def _slots(cell: str, where: str) -> Any:
    with suppress(ValueError, RecursionError):
        if cell.startswith("{"):
            return json.loads(cell)
        pairs = (pair.split("=") for pair in re.split("[;,]", cell) if pair.strip())
        return {name.strip(): value.strip() for name, value in pairs}
    raise CorpusError(
        f'{where}: slots are written "room=kitchen; state=on" or as a JSON object, not {cell!r}'
    )


def _meaning(row: dict[str, str], where: str) -> dict[str, Any]:
    """The row's intent, slots and in_grammar, under the keys that a manifest has. Empty cells are left out."""
    meaning: dict[str, Any] = {"intent": row["intent"]} if row.get("intent") else {}
    if cell := row.get("slots"):
        meaning["slots"] = _slots(cell, where)
    if cell := row.get("in_grammar"):
        if cell.lower() not in _TRUTHS:
            raise CorpusError(f"{where}: in_grammar must be true or false, not {cell!r}")
        meaning["in_grammar"] = _TRUTHS[cell.lower()]
    return meaning


def _clip(row: dict[str, str], folder: Path, where: str) -> Clip:
    if not row["audio"]:
        raise CorpusError(f"{where}: the row names no audio file")
    start = row.get("start") or "0"
    offset, duration = parse_seconds(start, where), None
    if row.get("end"):
        offset, duration = parse_span(start, row["end"], where)
    elif row.get("duration") and "start" in row:
        # Without a column of starts, a duration is the whole file's length in an unknown unit, and is ignored.
        duration = parse_seconds(row["duration"], where)
    text, speaker = " ".join(row.get("text", "").split()), row.get("speaker", "")
    return Clip(_audio(row["audio"], folder), offset, duration, text, speaker, _meaning(row, where), where)


def _without_header(lines: list[str], path: Path) -> list[Clip]:
    """Reads LJSpeech's layout, whose rows are `name|text|text as it is spoken`, with no quoting."""
    rows = {f"{path}:{number}": line.split("|") for number, line in enumerate(lines, 1) if line.strip()}
    if not rows or len(next(iter(rows.values()))) < 2:
        found = f"its first line is {next(iter(rows.values()))[0][:80]!r}" if rows else "it is empty"
        raise CorpusError(
            f'{path}: not a corpus: a table needs a header row with the columns "path" and "text", or rows of '
            f"name|text, and a manifest has a JSON object on each line; {found}"
        )
    clips = []
    for where, (name, *texts) in rows.items():
        if not 1 <= len(texts) <= 2:
            raise CorpusError(
                f"{where}: expected name|text or name|text|spoken text; found {1 + len(texts)} cells"
            )
        clips.append(
            _clip({"audio": name.strip(), "text": texts[-1].strip() or texts[0]}, path.parent, where)
        )
    return clips


def parse_table(text: str, path: Path) -> list[Clip]:
    lines = text.split("\n")
    if not (found := _header(lines)):
        return _without_header(lines, path)
    first, delimiter, places = found
    rows, clips = _rows(lines[first:], delimiter, first, path), []
    _, header = next(rows)
    for where, cells in rows:
        if any(cell.strip() for cell in cells[len(header) :]):
            raise CorpusError(
                f"{where}: the row has more cells than the header; put text that holds {delimiter!r} in quotes"
            )
        padded = cells + [""] * (1 + max(places.values()))
        row = {column: padded[place].strip() for column, place in places.items()}
        if any(row.values()) and list(map(_key, cells)) != list(map(_key, header)):
            clips.append(_clip(row, path.parent, where))
    if not clips:
        raise CorpusError(f"{path}: the table lists no clips")
    return clips
