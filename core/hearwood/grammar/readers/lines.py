"""Strips the numbering, bullets and comments that people put on the lines of a plain list."""

import re

_COMMENT = re.compile(r"(?:^|(?<=\s))(?:#(?![0-9])|//).*")
_BULLET = r"[-*+>\u2013\u2014](?:\s++|(?=[^\W\d]))|[•◦▪▫●○■□‣·\u2043\u2610-\u2612✓✔]"
_NUMBER = (
    r"[0-9]{1,5}(?:(?:\.[0-9]{1,3})*\.(?![0-9])|:\s|\t|\s[-\u2013]\s(?![0-9]))|\(?(?:[0-9]{1,5}|[a-z])\)"
)
_MARKER = re.compile(rf"\s*+(?:{_BULLET}|{_NUMBER})\s*+(?:\[[ xX]?\]\s++)?(?=\S)")
_LETTER = re.compile(r"\s*+([a-z])\.\s++", re.IGNORECASE)


def uncommented(line: str) -> str:
    return _COMMENT.sub("", line) if "#" in line or "//" in line else line


def list_lines(text: str) -> list[str]:
    """Each line without its comment. A number or bullet is replaced by spaces, so that errors give true columns."""
    lines = list(map(uncommented, text.split("\n")))
    # "A. " is a marker only in a run from A; otherwise it is someone's initial.
    filled = (line for line in lines if line.strip())
    first = [found and found[1].lower() for found, _ in zip(map(_LETTER.match, filled), "ab", strict=False)]
    return [_blanked(line, _LETTER if first == ["a", "b"] else _MARKER) for line in lines]


def is_marked(line: str) -> bool:
    return _MARKER.match(line) is not None


def note_lines(notices: list[str], name: str, lines: list[int], cause: str) -> None:
    """Adds one notice for all of these lines of a file, if there are any."""
    if lines:
        notices.append(f"{name}:{lines[0]}: {cause}" + f" (and {len(lines) - 1} more)" * (len(lines) > 1))


def _blanked(line: str, marker: re.Pattern[str]) -> str:
    found = marker.match(line)
    return " " * found.end() + line[found.end() :] if found else line
