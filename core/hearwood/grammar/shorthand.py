"""Counts how much one grammar's numbers, ranges and permutations expand to.

In each of them a few characters make a large tree, so the limit on a file's size does not bound the work.
"""

import contextlib
from collections.abc import Hashable, Iterator
from contextvars import ContextVar
from typing import Any

from hearwood.grammar.limits import MAX_PARTS


class Shorthand:
    def __init__(self) -> None:
        self.parts = 0
        self.made: dict[Hashable, Any] = {}  # the ranges' trees, so that one typed again costs nothing

    def over_limit(self, parts: int) -> str | None:
        """Adds to the count of parts, and returns an error message if it is now past the limit."""
        self.parts += parts
        if self.parts <= MAX_PARTS:
            return None
        return (
            f"the grammar's numbers, ranges and permutations together pass the limit of {MAX_PARTS:,} parts"
        )


_current: ContextVar[Shorthand | None] = ContextVar("shorthand", default=None)


def shorthand() -> Shorthand:
    """The count for the grammar that is being read, or a fresh one outside `one_grammar`."""
    return _current.get() or Shorthand()


@contextlib.contextmanager
def one_grammar() -> Iterator[None]:
    """All that is read inside this context counts against one limit."""
    token = _current.set(Shorthand())
    try:
        yield
    finally:
        _current.reset(token)
