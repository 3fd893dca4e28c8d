"""Finds the samples in an uncompressed WAV file or pipe, without seeking.

libsndfile reads compressed WAV. It is not used here because it would lose audio that people really have:

- It trusts the length in the header. A program that writes to a pipe cannot know the length, and a recorder that
  crashed leaves 0 or too little. Here the audio ends where the data does, or where another chunk starts.
- It stops after the first of several files that were joined end to end.
- It reads arecord's 24 bits in 32 as 48 dB too quiet, and refuses integers of more than 32 bits.
"""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass

from hearwood.audio.bytestream import CHUNK, ByteStream
from hearwood.audio.convert import Sound, check_layout
from hearwood.audio.notices import warn
from hearwood.audio.pcm import ByteOrder, Encoding, decode
from hearwood.errors import AudioError

# The format tags of the "fmt " chunk.
_PCM, _FLOAT, _ALAW, _MULAW, _EXTENSIBLE = 1, 3, 6, 7, 0xFFFE
_LONGEST_FORMAT = 1 << 16  # no more bytes of a header chunk are kept in memory
# Writers that do not know the length put 0, or about the most that 31, 32 or 64 bits hold.
_UNKNOWN_LENGTHS = (
    range(1),
    range(0x7FFF0000, 0x80010000),
    range(0xFFFF0000, 1 << 32),
    range(1 << 62, 1 << 64),
)
_CHUNK_NAME = re.compile(rb"[\w ]{4}")
# What may follow the audio without being counted in the header: another WAV file, or tags.
_TRAILER = re.compile(rb"RIF[FX]|RF64|LIST|id3 |ID3|TAG|APETAG")


class CompressedWavError(Exception):
    """The samples need a codec. The format chunk has been put back, so libsndfile can read the stream as a WAV file."""


@dataclass(frozen=True)
class _Header:
    rate: int
    channels: int
    encoding: Encoding
    length: int  # bytes of audio that it declares
    after: int  # bytes of other chunks that it declares after the audio


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RIFX", b"RF64", b"BW64") and b"WAVE".startswith(head[8:12])


def read_wav(stream: ByteStream, *, quiet: bool = False) -> Iterator[Sound]:
    """The sound of each of the WAV files that follow one another in `stream`; usually there is one.

    `quiet` turns the warnings off, for a pass that only measures the level.
    """
    while is_wav(stream.peek(12)):
        header = _read_header(stream)
        yield decode(_read_data(stream, header, quiet), header.rate, header.channels, header.encoding)


def _read_header(stream: ByteStream) -> _Header:
    start = stream.read(12)
    order: ByteOrder = "big" if start.startswith(b"RIFX") else "little"
    total = int.from_bytes(start[4:8], order) + 8
    position = len(start)
    long_length = layout = None
    while len(chunk := stream.read(8)) == 8:
        name, size = chunk[:4], int.from_bytes(chunk[4:], order)
        position += 8
        if name == b"data":
            if layout is None:
                raise AudioError(f"{stream.name}: the WAV header has no format chunk before the audio")
            length = long_length if long_length is not None and size == 0xFFFFFFFF else size
            return _Header(*layout, length, total - position - length)
        body = stream.read(min(size, _LONGEST_FORMAT))
        stream.skip(size - len(body))
        if size % 2 and stream.peek(1) == b"\0":  # some writers leave the padding out
            body += stream.read(1)
            position += 1
        position += size
        # RF64 keeps its 64-bit lengths in the chunk "ds64".
        if name == b"ds64" and len(body) >= 16:
            total, long_length = struct.unpack_from("<QQ", body)
            total += 8
        elif name == b"fmt " and len(body) >= 16:
            layout = _parse_format(stream.name, body, order)
            if layout is None:
                stream.unread(start + chunk + body)
                raise CompressedWavError
    raise AudioError(f"{stream.name}: the WAV header is cut short or damaged; no audio was found")


def _parse_format(name: str, body: bytes, order: ByteOrder) -> tuple[int, int, Encoding] | None:
    """The rate, channels and encoding in a format chunk, or None if the samples are compressed."""
    tag, channels, rate, _, step, bits = struct.unpack_from(
        ("<" if order == "little" else ">") + "HHIIHH", body
    )
    extensible = tag == _EXTENSIBLE
    if extensible:
        tag = int.from_bytes(body[24:28], order)
    check_layout(name, rate, channels)
    width = (bits + 7) // 8
    # Samples may be stored in more bytes than their bits need, which only the size of a frame shows.
    if step % channels == 0 and width < step // channels <= 4 and bits > 16:
        width = step // channels
    if tag == _PCM and 1 <= width <= 8:
        # arecord's S24_LE puts 24 bits at the low end of 32. The standard's extensible format uses the high end.
        padding = int(bits == 24 and width == 4 and not extensible)
        return rate, channels, Encoding("signed" if width > 1 else "unsigned", width, order, padding)
    if tag == _FLOAT and width in (4, 8):
        return rate, channels, Encoding("float", width, order)
    if tag in (_ALAW, _MULAW):
        return rate, channels, Encoding("alaw" if tag == _ALAW else "mulaw", 1)
    if tag in (_PCM, _FLOAT):
        raise AudioError(f"{name}: the WAV header is damaged; it gives {bits} bits a sample")
    return None


def _read_data(stream: ByteStream, header: _Header, quiet: bool) -> Iterator[bytes]:
    """The bytes of the audio. It warns if there are fewer or more than the header declares."""
    known = not any(header.length in lengths for lengths in _UNKNOWN_LENGTHS)
    per_second = header.rate * header.channels * header.encoding.width
    declared = f"{header.length / per_second:.2f} s"
    done = 0
    while done < header.length and (data := stream.read_some(min(header.length - done, CHUNK))):
        done += len(data)
        yield data
    if done < header.length:
        if known and not quiet:
            warn(stream.name, f"cut short; read {done / per_second:.2f} s of the {declared} in its header")
    elif not _skip_trailer(stream, header):
        if known and not quiet:
            warn(stream.name, f"its header gives only {declared}; what follows was read as audio too")
        yield from iter(stream.read_some, b"")


def _skip_trailer(stream: ByteStream, header: _Header) -> bool:
    """Skips the chunks after the declared audio. Returns False if more audio follows instead."""
    following = stream.peek(9)
    padding = int(header.length % 2 == 1 and not _CHUNK_NAME.match(following))
    chunk = following[padding : padding + 8]
    size = int.from_bytes(chunk[4:], header.encoding.order)
    fits = _CHUNK_NAME.match(chunk) and 8 + size <= header.after < 0x7FFF0000
    if not (len(chunk) < 8 or fits or _TRAILER.match(chunk)):
        return False
    if not is_wav(stream.peek(12)):
        stream.skip(max(header.after, padding))
    return True
