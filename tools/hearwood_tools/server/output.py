"""Standard output and standard error that never make the service wait.

A write to a pipe blocks once the pipe is full, and fails once it is closed. Neither may cost a client its answer, so
the service only queues its lines, and a thread for each stream writes them out.
"""

import collections
import contextlib
import io
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import TextIO

MAX_QUEUED_BYTES = 1 << 20  # for each stream; beyond that, the oldest lines are dropped
_DRAIN_SECONDS = 2.0  # how long a service that is stopping waits for its last lines to be read
_RETRY_SECONDS = 0.1  # between attempts on a full pipe that is in non-blocking mode


class QueuedStream(io.TextIOBase):
    """Stands in for a text stream, and passes whole lines on to that stream's file from a thread of its own.

    When the reader comes back after lines have been dropped, `report_loss` is called with their number.
    """

    def __init__(self, stream: TextIO, report_loss: Callable[[int], None]) -> None:
        stream.flush()
        self._descriptor, self._encoding, self._is_terminal = (
            stream.fileno(),
            stream.encoding,
            stream.isatty(),
        )
        self._report_loss = report_loss
        self._lock = threading.Condition()
        self._lines: collections.deque[bytes] = collections.deque()
        self._queued_bytes = self._lost_lines = 0
        self._unfinished = threading.local()  # so that the lines of two threads are never mixed
        self._closing = False
        self._writer = threading.Thread(target=self._write_lines, daemon=True)
        self._writer.start()

    def isatty(self) -> bool:
        return self._is_terminal

    def write(self, text: str) -> int:
        *lines, self._unfinished.text = (getattr(self._unfinished, "text", "") + text).split("\n")
        with self._lock:
            for line in lines:
                self._lines.append(f"{line}{os.linesep}".encode(self._encoding, "backslashreplace"))
                self._queued_bytes += len(self._lines[-1])
            while self._queued_bytes > MAX_QUEUED_BYTES:
                self._queued_bytes -= len(self._lines.popleft())
                self._lost_lines += 1
            self._lock.notify()
        return len(text)

    def drain(self, seconds: float) -> None:
        """Waits at most so long for the queued lines to be written. The thread ends once they are."""
        with self._lock:
            self._closing = True
            self._lock.notify()
        self._writer.join(seconds)

    def _write_lines(self) -> None:
        while True:
            with self._lock:
                self._lock.wait_for(lambda: self._lines or self._closing)
                if not self._lines:
                    return
                line = self._lines.popleft()
                self._queued_bytes -= len(line)
                lost, self._lost_lines = self._lost_lines, 0
            if lost:
                self._report_loss(lost)
            with contextlib.suppress(OSError):  # the pipe is closed, or the disk is full
                self._write_whole(line)

    def _write_whole(self, line: bytes) -> None:
        """Bypasses Python's buffered file, whose lock a blocked thread would still hold when the process exits."""
        while line:
            try:
                line = line[os.write(self._descriptor, line) :]
            except BlockingIOError:
                time.sleep(_RETRY_SECONDS)


@contextlib.contextmanager
def queued_output(report: Callable[[str], None]) -> Iterator[None]:
    """Queues all that any thread prints on stdout and stderr. `report` is told of lines that had to be dropped."""
    with contextlib.ExitStack() as stack:
        # Stderr comes first so that it is drained last, since draining stdout may report a loss on it.
        for name in ("stderr", "stdout"):
            with contextlib.suppress(io.UnsupportedOperation):  # a stream in memory, which cannot block
                stack.enter_context(_queued(name, report))
        yield


@contextlib.contextmanager
def _queued(name: str, report: Callable[[str], None]) -> Iterator[None]:
    stream = getattr(sys, name)
    queued = QueuedStream(
        stream, lambda count: report(f"{count:,} lines of {name} were not read, and are lost")
    )
    setattr(sys, name, queued)
    try:
        yield
    finally:
        try:
            queued.drain(_DRAIN_SECONDS)
        finally:
            setattr(sys, name, stream)
