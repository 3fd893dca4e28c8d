"""Reads JSON-lines manifests in the NeMo style.

Each line is an object with `audio_filepath` (relative to the manifest's folder, or else the current one) and any of
`offset` and `duration` (seconds), `text` and `speaker`. Other keys are kept.
"""

import gzip
import json
import os
import zlib
from pathlib import Path
from typing import Any

from hearwood.text import decode_text, read_bytes
from hearwood_tools import marks
from hearwood_tools.corpus.clips import LONGEST, Clip, CorpusError, find_audio


def read_manifest(path: str | os.PathLike[str]) -> list[Clip]:
    """The clips that a manifest lists, in its order. The audio is not opened."""
    return parse_manifest(read_list(path), path)


def read_list(path: str | os.PathLike[str]) -> str:
    """The text of a manifest or a table, which may be gzipped."""
    data = read_bytes(path, CorpusError)
    try:
        return decode_text(gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data, str(path), CorpusError)
    except (OSError, EOFError, zlib.error) as error:
        raise CorpusError(f"{path}: a damaged gzip file ({error})") from None


def parse_manifest(text: str, path: str | os.PathLike[str]) -> list[Clip]:
    lines = text.split("\n")
    clips = [
        _parse(line, Path(path).parent, f"{path}:{number}")
        for number, line in enumerate(lines, 1)
        if line.strip()
    ]
    if not clips:
        raise CorpusError(f"{path}: the manifest lists no clips")
    return clips


def _parse(line: str, folder: Path, where: str) -> Clip:
    try:
        entry = json.loads(line)
    except json.JSONDecodeError as error:
        raise CorpusError(
            f"{where}:{error.colno}: not valid JSON ({error.msg}); a manifest has one object a line"
        ) from None
    except (ValueError, RecursionError):
        raise CorpusError(f"{where}: the line is nested too deeply or holds too long a number") from None
    if not isinstance(entry, dict):
        raise CorpusError(f'{where}: expected an object such as {{"audio_filepath": "a.wav", "text": "yes"}}')
    audio = _text(entry, "audio_filepath", where)
    if not audio or "\0" in audio:
        raise CorpusError(f'{where}: "audio_filepath" must name an audio file')
    entry.pop(marks.JSON_KEY, None)  # it describes the file, and not the clip
    if type(entry.get("speaker")) is int:
        entry["speaker"] = str(entry["speaker"])
    return Clip(
        find_audio(audio, folder),
        _seconds(entry, "offset", where) or 0.0,
        _seconds(entry, "duration", where),
        _text(entry, "text", where),
        _text(entry, "speaker", where),
        entry,
        where,
    )


def _text(entry: dict[str, Any], key: str, where: str) -> str:
    """Removes `key` from the entry and returns its text, which is empty if it is missing."""
    value = entry.pop(key, None)
    if value is not None and not isinstance(value, str):
        raise CorpusError(f'{where}: "{key}" must be text in quotes, not {json.dumps(value)}')
    return value or ""


def _seconds(entry: dict[str, Any], key: str, where: str) -> float | None:
    """Removes `key` from the entry and returns its time, or None if it is missing."""
    value = entry.pop(key, None)
    if value is None:
        return None
    if type(value) not in (int, float) or not 0 <= value < LONGEST:
        raise CorpusError(f'{where}: "{key}" must be a number of seconds, 0 or more, not {json.dumps(value)}')
    return float(value)
