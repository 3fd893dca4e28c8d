"""Prints errors, warnings and notes. They go to stderr, so that stdout holds only results."""

import sys

BAD_INPUT = 2  # the exit status

ERASE_LINE = "\r\x1b[K"


def complain(message: str) -> None:
    """Prints an error, a warning or a note. On a terminal it first erases any meter or progress bar."""
    sys.stderr.write(f"{ERASE_LINE if sys.stderr.isatty() else ''}hearwood: {message}\n")
    sys.stderr.flush()


def note(text: str) -> None:
    complain(f"note: {text}")
