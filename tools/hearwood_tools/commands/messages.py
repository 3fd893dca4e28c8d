"""What commands say on stderr, which leaves stdout to results."""

import sys

BAD_INPUT = 2  # the exit status

ERASE_LINE = "\r\x1b[K"


def complain(message: str) -> None:
    """Prints an error, a warning or a note; on a terminal, in place of any meter or progress bar."""
    sys.stderr.write(f"{ERASE_LINE if sys.stderr.isatty() else ''}hearwood: {message}\n")
    sys.stderr.flush()


def note(text: str) -> None:
    complain(f"note: {text}")
