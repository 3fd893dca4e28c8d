"""A reader of bytes that never seeks, so that the same code reads files and pipes. Bytes can be put back."""

from collections.abc import Callable

CHUNK = 1 << 16  # the most bytes that are read at a time


class ByteStream:
    def __init__(self, name: str, read: Callable[[int], bytes]) -> None:
        """`read(most)` waits for at least one byte, and returns none at the end."""
        self.name = name
        self._read = read
        self._ahead = b""  # bytes that were put back, and are read first

    def read_some(self, most: int = CHUNK) -> bytes:
        """Up to `most` of the bytes that have arrived. It waits only if there are none, and is empty at the end."""
        if not self._ahead:
            return self._read(most)
        data, self._ahead = self._ahead[:most], self._ahead[most:]
        return data

    def read(self, count: int) -> bytes:
        """Waits for `count` bytes, and returns fewer only at the end of the stream."""
        data = b""
        while len(data) < count and (more := self.read_some(count - len(data))):
            data += more
        return data

    def unread(self, data: bytes) -> None:
        self._ahead = data + self._ahead

    def peek(self, count: int) -> bytes:
        data = self.read(count)
        self.unread(data)
        return data

    def skip(self, count: int) -> None:
        while count > 0 and (data := self.read_some(min(count, CHUNK))):
            count -= len(data)
