"""Compiles the grammar that has been written for a house."""

from pathlib import Path

from hearwood import Grammar, GrammarError
from hearwood.generating import GrammarTooLargeError, Source, from_source


def compiled(text: str, name: str, path: Path | None = None) -> Grammar:
    """With a `path`, it is cached as that file's. A message about its size names no line, as the user wrote none."""
    try:
        return from_source(Source(text, path, {}), name)
    except GrammarTooLargeError as error:
        raise GrammarError(
            f"the house is too large: its grammar passes the limit of {error.limit}, which is enough for about "
            "3,000 entities. Expose fewer under Settings > Voice assistants > Expose"
        ) from None
