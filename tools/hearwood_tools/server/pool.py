"""A pool of recognizers that streams borrow, so that a new stream need not wait for its grammar to be prepared."""

import contextlib
import queue
from collections.abc import Iterator

from hearwood import Recognizer


class Pool:
    """Starts with one recognizer, and copies it only when all that it has are in use."""

    # The first recognizer and the idle ones. They are one attribute, so that `fill` replaces both atomically.
    _current: tuple[Recognizer, "queue.SimpleQueue[Recognizer]"]

    def fill(self, first: Recognizer) -> None:
        """Has new streams use this recognizer and its copies. Open streams keep theirs."""
        idle: queue.SimpleQueue[Recognizer] = queue.SimpleQueue()
        idle.put(first)
        self._current = first, idle

    @contextlib.contextmanager
    def borrow(self) -> Iterator[Recognizer]:
        """Lends a recognizer that is in its initial state, and that nothing else is using."""
        first, idle = self._current
        try:
            recognizer = idle.get_nowait()
        except queue.Empty:
            recognizer = first.copy()
        try:
            yield recognizer
        finally:
            recognizer.reset()
            idle.put(recognizer)
