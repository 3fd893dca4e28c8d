"""Turns what programs push into blocks of 16-bit samples."""

import sys
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hearwood.errors import AudioError
from hearwood.stages import SAMPLE_RATE

BLOCK = 2 * SAMPLE_RATE  # bounds each stage's working memory, yet makes the cost of a call negligible
# Resampling and lossy codecs overshoot 1 a little, and that is clipped. Far beyond, the scale is wrong.
_LOUDEST_FLOAT = 16.0
_UNCLIPPED = 32767 / 32768
_INT16, _FLOATS = np.dtype(np.int16), (np.dtype(np.float32), np.dtype(np.float64))
_FULL_SCALE = np.array(32768, np.float32)  # as an array, which numpy need not convert at each use
_LITTLE_ENDIAN = sys.byteorder == "little"


class SampleReader:
    """Reads arrays and interleaved PCM bytes. It keeps the last bytes of a push that ends inside a sample."""

    def __init__(self, channels: int = 1) -> None:
        self._channels = channels
        self._odd_bytes = b""

    def reset(self) -> None:
        self._odd_bytes = b""

    def blocks(self, audio: object) -> Iterable[bytes]:
        """Blocks of at most BLOCK samples, in this machine's byte order.

        Bad audio is refused before any of it is given out. What live sources push takes a fast path.
        """
        if self._odd_bytes or self._channels > 1:
            return self._converted(audio)
        if type(audio) is bytes:
            if _LITTLE_ENDIAN and 0 < len(audio) <= 2 * BLOCK and not len(audio) & 1:
                return (audio,)
        elif type(audio) is np.ndarray and 0 < audio.ndim <= 2 and 0 < len(audio) == audio.size <= BLOCK:
            if audio.dtype is _INT16:
                return (audio.tobytes(),)
            if audio.dtype in _FLOATS and (sizes := np.abs(audio)).item(sizes.argmax()) <= _UNCLIPPED:
                return (np.rint(audio * _FULL_SCALE).astype(_INT16).tobytes(),)
        return self._converted(audio)

    def _converted(self, audio: object) -> Iterator[bytes]:
        if not isinstance(audio, np.ndarray) and (data := _as_bytes(audio)) is not None:
            for start in range(0, len(data), 2 * BLOCK):
                piece = self._odd_bytes + data[start : start + 2 * BLOCK]
                whole = len(piece) - len(piece) % (2 * self._channels)
                self._odd_bytes = piece[whole:]
                yield np.frombuffer(piece, "<i2", whole // 2).astype(_INT16, copy=False).tobytes()
            return
        samples = _as_samples(audio, self._channels)
        if self._odd_bytes and len(samples):
            raise AudioError("an array cannot follow bytes that ended in the middle of a sample")
        for start in range(0, len(samples), BLOCK):
            block = samples[start : start + BLOCK]
            if block.dtype.kind == "f":
                block = np.rint(block * np.float64(32768), dtype=np.float64).clip(-32768, 32767)
            yield block.astype(_INT16, copy=False).tobytes()


def _as_bytes(audio: Any) -> memoryview | None:
    try:
        view = memoryview(audio)
    except TypeError:
        return None
    if view.itemsize != 1 or view.ndim != 1:
        return None
    return view if view.c_contiguous else memoryview(view.tobytes())


def _as_samples(audio: object, channels: int) -> NDArray[Any]:
    try:
        samples = np.asarray(audio)
    except ValueError:
        samples = np.asarray(None)
    if samples.ndim == 0:
        raise AudioError(
            f"push takes samples or PCM bytes, not {type(audio).__name__} (read_audio reads a file)"
        )
    if samples.ndim == 2 and samples.shape[1] == 1:
        samples = samples[:, 0]
    if channels > 1 and samples.size and samples.shape[1:] != (channels,):
        raise AudioError(
            f"this model takes {channels} channels, with shape (n, {channels}), not {samples.shape}"
        )
    if channels == 1 and samples.ndim != 1:
        raise AudioError(f"samples must be one channel, with shape (n,) or (n, 1), not {samples.shape}")
    if samples.dtype.kind == "f":
        peak = max(samples.max(initial=0), -samples.min(initial=0))
        if not np.isfinite(peak):
            raise AudioError("the samples include NaN or infinity")
        if peak > _LOUDEST_FLOAT:
            raise AudioError(f"float samples must lie within -1 to 1, and these reach {peak:g}")
    elif (samples.dtype.kind, samples.dtype.itemsize) != ("i", 2):
        raise AudioError(f"samples must be int16, or floats within -1 to 1, not {samples.dtype}")
    return samples
