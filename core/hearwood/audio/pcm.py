"""Decodes samples that have no header, or whose header has been read: integers, floats, mu-law and A-law."""

import functools
import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hearwood.audio.bytestream import CHUNK, ByteStream
from hearwood.audio.convert import Block, Sound, check_layout, convert
from hearwood.audio.libsndfile import open_decoder
from hearwood.errors import AudioError
from hearwood.stages import SAMPLE_RATE, Samples

ByteOrder = Literal["little", "big"]

# The sample that each byte stands for in unsigned 8-bit audio, whose silence is 128.
_UNSIGNED_VALUES = (np.arange(-128, 128) / 128).astype(np.float32)


class Encoding(NamedTuple):
    """How one sample is stored."""

    kind: Literal["signed", "unsigned", "float", "mulaw", "alaw"]
    width: int  # bytes that a sample takes
    order: ByteOrder = "little"
    padding: int = 0  # how many of an integer's highest bytes are unused


ENCODINGS = {
    "s16le": Encoding("signed", 2),
    "s16be": Encoding("signed", 2, "big"),
    "s24le": Encoding("signed", 3),
    "s24be": Encoding("signed", 3, "big"),
    "s32le": Encoding("signed", 4),
    "s32be": Encoding("signed", 4, "big"),
    "f32le": Encoding("float", 4),
    "f32be": Encoding("float", 4, "big"),
    "f64le": Encoding("float", 8),
    "f64be": Encoding("float", 8, "big"),
    "s8": Encoding("signed", 1),
    "u8": Encoding("unsigned", 1),
    "mulaw": Encoding("mulaw", 1),
    "alaw": Encoding("alaw", 1),
}


@dataclass(frozen=True)
class RawFormat:
    """How to read samples that have no header. Channels are interleaved; encodings are named as in FFmpeg."""

    rate: int = SAMPLE_RATE
    channels: int = 1
    encoding: str = "s16le"
    ENCODINGS: ClassVar[tuple[str, ...]] = tuple(ENCODINGS)

    def __post_init__(self) -> None:
        check_layout("raw audio", self.rate, self.channels)
        if self.encoding not in ENCODINGS:
            raise AudioError(
                f"raw audio: the encoding {self.encoding!r} is not one of {', '.join(ENCODINGS)}"
            )

    def convert(self, pieces: Iterable[bytes], channels: int = 1) -> Iterator[Samples]:
        """Blocks as `stream_audio` gives them, from bytes in this format that may be cut anywhere, as they arrive."""
        # Long pieces are cut up, so that converting them takes little memory.
        short = (piece[start : start + CHUNK] for piece in pieces for start in range(0, len(piece), CHUNK))
        return convert(
            "raw audio", decode(short, self.rate, self.channels, ENCODINGS[self.encoding]), channels
        )


def decode(pieces: Iterable[bytes], rate: int, channels: int, encoding: Encoding) -> Sound:
    """The sound in `pieces` of bytes, which may be cut anywhere. Each piece is decoded as soon as it comes."""

    def blocks() -> Iterator[Block]:
        step = encoding.width * channels
        rest = b""
        for piece in pieces:
            data = rest + piece
            whole = len(data) // step * step
            rest = data[whole:]
            if whole:
                yield _to_floats(data[:whole], encoding).reshape(-1, channels)

    return Sound(rate, channels, blocks(), floating=encoding.kind == "float")


def _to_floats(data: bytes, encoding: Encoding) -> NDArray[np.float32]:
    """The samples, with a full scale of 1.

    Linear samples are cast by NumPy. Through libsndfile, the small pieces of a live stream take twice as long, and
    integers of more than 32 bits cannot be read at all.
    """
    kind, width, order, padding = encoding
    endian = "<" if order == "little" else ">"
    if kind == "float":
        with np.errstate(over="ignore", invalid="ignore"):  # damaged values are repaired later
            return np.frombuffer(data, f"{endian}f{width}").astype(np.float32)
    if kind == "signed" and width in (1, 2, 4) and not padding:
        return np.frombuffer(data, f"{endian}i{width}").astype(np.float32) / np.float32(2 ** (8 * width - 1))
    octets = np.frombuffer(data, np.uint8)
    if kind == "unsigned":
        return _UNSIGNED_VALUES[octets]
    if kind != "signed":
        return _g711_values(kind)[octets]
    # NumPy has no type for the other widths, so up to four of the highest bytes are copied into 32-bit integers.
    rows = octets.reshape(-1, width)
    highest = (rows if order == "little" else rows[:, ::-1])[:, : width - padding][:, -4:]
    words = np.zeros((len(rows), 4), np.uint8)
    words[:, 4 - highest.shape[1] :] = highest
    return words.view("<i4")[:, 0].astype(np.float32) / np.float32(2**31)


@functools.cache
def _g711_values(kind: str) -> NDArray[np.float32]:
    """The sample that each of the 256 bytes stands for in mu-law or A-law, as libsndfile decodes it."""
    codes = ByteStream(f"{kind} audio", io.BytesIO(bytes(range(256))).read)
    subtype = {"mulaw": "ULAW", "alaw": "ALAW"}[kind]
    with open_decoder(
        codes.name, codes, format="RAW", subtype=subtype, samplerate=8000, channels=1
    ) as decoder:
        return np.asarray(decoder.read(256, "float32"))
