"""Converts Wyoming's audio chunks, of any rate, sample width and number of channels, to 16 kHz."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np
from wyoming.event import Event

from hearwood import AudioError, Samples
from hearwood.audio import RawFormat

_NAME = "audio-chunk"
_WIDTHS = range(1, 5)  # bytes in a sample
_JUDGED = 1 << 16  # the most 8-bit samples that are read to tell whether they are signed


def samples_of(chunks: Iterable[Event], wanted_channels: int = 1) -> Iterator[Samples]:
    """Blocks of samples, as the chunks arrive. Each chunk states its own format."""
    for (rate, width, channels), run in itertools.groupby(chunks, _format):
        payloads = (chunk.payload for chunk in run if chunk.payload)
        if first := next(payloads, None):
            encoding = f"s{8 * width}le" if width > 1 else "u8" if _is_unsigned(first) else "s8"
            yield from RawFormat(rate, channels, encoding).convert(
                itertools.chain([first], payloads), wanted_channels
            )


def _format(chunk: Event) -> tuple[int, int, int]:
    rate, width, channels = (_whole_number(chunk, name) for name in ("rate", "width", "channels"))
    try:
        RawFormat(rate, channels)
    except AudioError as error:
        raise AudioError(f"{_NAME}: {error}") from None
    if width not in _WIDTHS:
        raise AudioError(f"{_NAME}: a width of {width} bytes is outside {_WIDTHS[0]} to {_WIDTHS[-1]}")
    return rate, width, channels


def _whole_number(chunk: Event, name: str) -> int:
    value = (chunk.data or {}).get(name)
    if isinstance(value, int) or (isinstance(value, float) and value.is_integer()):
        return int(value)
    raise AudioError(f"{_NAME}: {name} is missing, or is not a whole number")


def _is_unsigned(payload: bytes) -> bool:
    """Whether 8-bit samples are unsigned, judged by whether they lie around 128.

    The protocol does not say which they are, and the wyoming package sends both: unsigned bytes when it passes a WAV
    file on, and signed ones when it converts other audio.
    """
    return bool(np.abs(np.frombuffer(payload[:_JUDGED], np.uint8) - 128.0).mean() < 64)
