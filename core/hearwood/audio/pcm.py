"""Uncompressed samples: integers, floats, and the mu-law and A-law of G.711."""

import functools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hearwood.audio.convert import Block, Sound, check_layout
from hearwood.errors import AudioError
from hearwood.stages import SAMPLE_RATE

ByteOrder = Literal["little", "big"]


class Encoding(NamedTuple):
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

    def __post_init__(self) -> None:
        check_layout("raw audio", self.rate, self.channels)
        if self.encoding not in ENCODINGS:
            raise AudioError(
                f"raw audio: the encoding {self.encoding!r} is not one of {', '.join(ENCODINGS)}"
            )


def decode(pieces: Iterable[bytes], rate: int, channels: int, encoding: Encoding) -> Sound:
    """The sound in `pieces`, which may be cut anywhere."""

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
    kind, width, order, padding = encoding
    endian = "<" if order == "little" else ">"
    if kind == "float":
        with np.errstate(over="ignore", invalid="ignore"):
            return np.frombuffer(data, f"{endian}f{width}").astype(np.float32)
    if (kind, width, padding) == ("signed", 2, 0):  # the usual case, for which the general way is slow
        return np.frombuffer(data, f"{endian}i2").astype(np.float32) / np.float32(2**15)
    octets = np.frombuffer(data, np.uint8)
    if kind != "signed":
        return _byte_values(kind)[octets]
    rows = octets.reshape(-1, width)
    highest = (rows if order == "little" else rows[:, ::-1])[:, : width - padding][:, -4:]
    words = np.zeros((len(rows), 4), np.uint8)
    words[:, 4 - highest.shape[1] :] = highest
    return words.view("<i4")[:, 0].astype(np.float32) / np.float32(2**31)


@functools.cache
def _byte_values(kind: str) -> NDArray[np.float32]:
    """What each of the 256 bytes stands for."""
    codes = np.arange(256)
    if kind == "unsigned":
        values = (codes - 128) << 8
    else:
        bits = codes ^ (0xFF if kind == "mulaw" else 0x55)
        exponent, mantissa = bits >> 4 & 7, bits & 15
        if kind == "mulaw":
            sizes = ((mantissa * 8 + 132) << exponent) - 132
        else:
            sizes = np.where(exponent, (mantissa * 8 + 132) << exponent, mantissa * 16 + 8)
        values = np.where(codes & 128, sizes, -sizes)
    return (values / 32768).astype(np.float32)
