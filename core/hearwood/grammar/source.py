"""What a grammar is compiled from, and how its file is turned into text."""

import codecs
import io
import os
import re
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from hearwood.errors import GrammarError
from hearwood.grammar.limits import MAX_FILE_BYTES
from hearwood.text import decode_text, read_bytes

_DECLARED_ENCODING = re.compile(rb"\s*#JSGF[ \t]+[^\s;]+[ \t]+([\w.:-]+)", re.IGNORECASE)
_JAVA_ENCODINGS = {"jis": "iso2022_jp", "ms874": "cp874", "utf8": "utf-8"}
# Editors save a file anew and leave its header alone, so these say little: such a file may be in Windows-1252.
_USUAL_ENCODINGS = ("utf-8", "ascii", "iso8859-1")

# A file, some names or numbers, or a map from what is said to its value.
ListSource: TypeAlias = str | os.PathLike[str] | Iterable[str | int | float] | Mapping[str, Any]


class Source(NamedTuple):
    """All that a grammar is compiled from. Imports and lists are looked for beside `path`, if there is one."""

    text: str
    path: Path | None
    lists: Mapping[str, ListSource]
    unpronounceable: tuple[str, ...] = ()  # the lists' names that have any of these words are left out


def _unpacked(data: bytes, path: Path) -> bytes:
    """The contents of a gzip file, which are held to the same size limit as any other file."""
    import gzip

    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise GrammarError(f"{path}: this gzip file is damaged or cut short: {error}") from None
    if len(data) > MAX_FILE_BYTES:
        raise GrammarError(
            f"{path}: unpacked, the file is larger than the limit of {MAX_FILE_BYTES / 1e6:g} MB"
        )
    return data


def read_source(path: Path) -> str:
    """A grammar file's text, in the encoding that its JSGF header declares if it has one. It may be gzipped."""
    data = read_bytes(path, GrammarError, MAX_FILE_BYTES)
    data = _unpacked(data, path) if data.startswith(b"\x1f\x8b") else data
    header = _DECLARED_ENCODING.match(data)
    if header is None:
        return decode_text(data, str(path), GrammarError)
    name = header[1].decode()
    declared = _JAVA_ENCODINGS.get(name.lower(), name)
    try:
        # The header has just been read as ASCII, so an encoding such as UTF-16 is no longer true of the file.
        credible = b"#JSGF".decode(declared) == "#JSGF"
    except ValueError:
        credible = False
    except LookupError:
        if data.decode(errors="replace").encode() != data:
            raise GrammarError(
                f"{path}:1:{header.start(1) + 1}: unknown encoding {name}; save the file as UTF-8"
            ) from None
        credible = False
    usual = not credible or codecs.lookup(declared).name in _USUAL_ENCODINGS
    return decode_text(data, str(path), GrammarError, "cp1252" if usual else codecs.lookup(declared).name)
