"""Reads and writes Wyoming events on one socket, with limits on size and time, since the protocol sets none."""

import contextlib
import io
import socket
import time
from collections.abc import Iterator
from typing import BinaryIO, cast

from wyoming.error import Error
from wyoming.event import Event, Eventable, read_event, write_event

MAX_HEADER_BYTES = 1 << 16
MAX_MESSAGE_BYTES = 1 << 22  # two minutes of 16 kHz audio, for clients that send an utterance as one chunk
_RECEIVE_BYTES = 1 << 16


class ClientError(Exception):
    """A client has misbehaved, and is dropped. The message gives the reason."""


class Connection:
    """One client. It must send each message, and accept each reply, within `timeout` seconds."""

    def __init__(self, sock: socket.socket, timeout: float) -> None:
        self._socket, self._timeout = sock, timeout
        self._buffer = bytearray()
        self._deadline = 0.0
        self._message_bytes = 0  # read so far, of the current message

    def events(self) -> Iterator[Event]:
        """What the client sends, until it closes the connection."""
        while True:
            self._deadline, self._message_bytes = time.monotonic() + self._timeout, 0
            if not self._buffer and not self._receive():
                return
            try:
                event = read_event(cast(BinaryIO, self))
            except (AttributeError, KeyError, RecursionError, TypeError):  # JSON of the wrong shape
                event = None
            if event is None or not isinstance(event.type, str) or not isinstance(event.data, dict | None):
                raise ClientError("it sent something that is not a Wyoming event")
            yield event

    def send(self, message: Eventable) -> None:
        packed = io.BytesIO()
        write_event(message.event(), packed)
        self._socket.settimeout(self._timeout)
        try:
            self._socket.sendall(packed.getvalue())
        except TimeoutError:
            raise ClientError(f"it took no reply for {self._timeout:g} s") from None

    def refuse(self, reason: str) -> None:
        """Tells the client why it is dropped, unless sending would block."""
        self._timeout = 0
        with contextlib.suppress(OSError):
            self.send(Error(f"the client was dropped: {reason}"))

    # The wyoming package reads events from a file. These two methods let the connection stand in for one.

    def readline(self) -> bytes:
        while (end := self._buffer.find(b"\n", 0, MAX_HEADER_BYTES)) < 0:
            if len(self._buffer) >= MAX_HEADER_BYTES:
                raise ClientError(f"a message's header passes the limit of {MAX_HEADER_BYTES:,} bytes")
            self._receive_more()
        return self.read(end + 1)

    def read(self, count: int) -> bytes:
        self._message_bytes += count
        if self._message_bytes > MAX_MESSAGE_BYTES:
            raise ClientError(f"a message passes the limit of {MAX_MESSAGE_BYTES:,} bytes")
        while len(self._buffer) < count:
            self._receive_more()
        data = bytes(self._buffer[:count])
        del self._buffer[:count]
        return data

    def _receive_more(self) -> None:
        if not self._receive():
            raise ClientError("it left in the middle of a message")

    def _receive(self) -> bool:
        """Waits for more bytes, and adds them to the buffer. Returns False if the client has closed the connection."""
        left = self._deadline - time.monotonic()
        if left > 0:
            self._socket.settimeout(left)
            with contextlib.suppress(TimeoutError):
                data = self._socket.recv(_RECEIVE_BYTES)
                self._buffer += data
                return bool(data)
        raise ClientError(f"it sent no whole message for {self._timeout:g} s")
