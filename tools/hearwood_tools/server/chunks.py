"""Converts Wyoming's audio chunks, of any rate, sample width and number of channels, to 16 kHz mono."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np
from wyoming.event import Event

from hearwood import AudioError, Samples
from hearwood.audio import pcm
from hearwood.audio.bytestream import CHUNK
from hearwood.audio.convert import check_layout, convert

_NAME = "audio-chunk"
_WIDTHS = range(1, 5)  # bytes in a sample


def samples_of(chunks: Iterable[Event]) -> Iterator[Samples]:
    """Blocks of samples, as the chunks arrive. Each chunk states its own format."""
    for (rate, width, channels), run in itertools.groupby(chunks, _format):
        pieces = (piece for chunk in run for piece in _pieces(chunk.payload or b""))
        if first := next(pieces, None):
            encoding = pcm.Encoding("unsigned" if width == 1 and _is_unsigned(first) else "signed", width)
            yield from convert(_NAME, pcm.decode(itertools.chain([first], pieces), rate, channels, encoding))


def _format(chunk: Event) -> tuple[int, int, int]:
    rate, width, channels = (_whole_number(chunk, name) for name in ("rate", "width", "channels"))
    check_layout(_NAME, rate, channels)
    if width not in _WIDTHS:
        raise AudioError(f"{_NAME}: a width of {width} bytes is outside {_WIDTHS[0]} to {_WIDTHS[-1]}")
    return rate, width, channels


def _whole_number(chunk: Event, name: str) -> int:
    value = (chunk.data or {}).get(name)
    if isinstance(value, int) or (isinstance(value, float) and value.is_integer()):
        return int(value)
    raise AudioError(f"{_NAME}: {name} is missing, or is not a whole number")


def _pieces(payload: bytes) -> Iterator[bytes]:
    """Cuts a payload into short pieces, so that converting a large one takes little memory."""
    return (payload[start : start + CHUNK] for start in range(0, len(payload), CHUNK))


def _is_unsigned(piece: bytes) -> bool:
    """Whether 8-bit samples are unsigned, judged by whether they lie around 128.

    The protocol does not say which they are, and the wyoming package sends both: unsigned bytes when it passes a WAV
    file on, and signed ones when it converts other audio.
    """
    return bool(np.abs(np.frombuffer(piece, np.uint8) - 128.0).mean() < 64)
