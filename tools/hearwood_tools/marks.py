"""Marks that tell whether a file is still as Hearwood wrote it.

A mark is a checksum of the rest of the file, in a place that the format's readers ignore. It lies inside the file,
so it survives a copy or a move to another machine, and any edit makes it wrong.
"""

import hashlib
import re
import struct
import zlib
from collections.abc import Callable
from dataclasses import dataclass

_TEXT = re.compile(rb"written by Hearwood, checksum [0-9a-f]{16}")


def _text_for(data: bytes) -> bytes:
    return b"written by Hearwood, checksum " + hashlib.sha256(data).hexdigest()[:16].encode()


@dataclass(frozen=True)
class Mark:
    """How one format holds the mark."""

    wrap: Callable[[bytes], bytes]  # turns the mark's text into a comment, or the like
    place: Callable[[bytes], int] = len  # the offset in the file at which that is inserted

    def add_to(self, data: bytes) -> bytes:
        at = self.place(data)
        return data[:at] + self.wrap(_text_for(data)) + data[at:]

    def is_intact(self, data: bytes) -> bool:
        """Windows' line endings are no edit, since Git may put them in on checkout."""
        return any(
            _text_for(version.replace(self.wrap(text), b"", 1)) == text
            for version in (data, data.replace(b"\r\n", b"\n"))
            for text in _TEXT.findall(version)[-1:]
        )


def _png_chunk(text: bytes) -> bytes:
    body = b"tEXtComment\0" + text
    return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))


JSGF = Mark(lambda text: b"// " + text + b"\n")
HTML = Mark(lambda text: b"<!-- " + text + b" -->\n")
# A text chunk before the 12 bytes that end every PNG.
PNG = Mark(_png_chunk, lambda data: len(data) - 12)
# Praat takes a comment anywhere. Other programs read a TextGrid line by line, and all skip this line.
TEXTGRID = Mark(lambda text: b" ! " + text, lambda data: data.index(b"item []:") + len(b"item []:"))
# One more key in the first object. JSON has no comments.
JSON_KEY = "hearwood_mark"
JSON_LINES = Mark(lambda text: b', "%s": "%s"' % (JSON_KEY.encode(), text), lambda data: data.index(b"}\n"))
