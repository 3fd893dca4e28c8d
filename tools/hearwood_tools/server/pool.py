"""A pool of recognizers that streams borrow, so that a new stream need not wait for its grammar to be prepared."""

import contextlib
import queue
import threading
from collections.abc import Callable, Iterator

from hearwood import Recognizer


class Pool:
    """Starts with one recognizer, and makes another only when all that it has are in use."""

    def __init__(self) -> None:
        self._making = threading.Lock()
        # The factory and its idle recognizers. They are one attribute, so that `fill` replaces both atomically.
        self._current: tuple[Callable[[], Recognizer], queue.SimpleQueue[Recognizer]]

    def fill(self, make: Callable[[], Recognizer]) -> Recognizer:
        """Has new streams use recognizers from `make`, and returns the first of those. Open streams keep theirs."""
        idle: queue.SimpleQueue[Recognizer] = queue.SimpleQueue()
        idle.put(first := make())
        self._current = make, idle
        return first

    @contextlib.contextmanager
    def borrow(self) -> Iterator[Recognizer]:
        """Lends a recognizer that is in its initial state, and that nothing else is using."""
        make, idle = self._current
        recognizer = _take(idle)
        if recognizer is None:
            # Make one at a time, and look again first: in a burst, one is often given back during the wait.
            with self._making:
                recognizer = _take(idle) or make()
        try:
            yield recognizer
        finally:
            recognizer.reset()
            idle.put(recognizer)


def _take(idle: "queue.SimpleQueue[Recognizer]") -> Recognizer | None:
    try:
        return idle.get_nowait()
    except queue.Empty:
        return None
