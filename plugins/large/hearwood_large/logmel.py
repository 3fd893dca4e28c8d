"""The `logmel` front end: the log-mel spectrum that Whisper reads, made to stream.

Whisper floors its spectrum 80 dB below the clip's peak. A stream has no peak yet, so the floor here is fixed.
"""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from hearwood import SAMPLE_RATE, Format, Params, Samples, Units
from hearwood_plugins.params import Reader

WINDOW, HOP = 400, 160  # samples
STACK = 2  # spectra in a unit, the earlier first
STEPS_PER_BEL = 256  # of a feature; 0 stands for a power of 1, where the samples lie within +-1
FLOOR_BELS = -8
# A window reaches this many samples to each side of its own hop.
MARGIN = (WINDOW - HOP) // 2
_HANN = np.hanning(WINDOW + 1)[:-1] / 32768


@cache
def mel_filters(bands: int) -> NDArray[np.float64]:
    """[bins, bands]: triangles of equal area on Slaney's mel scale, which is linear up to 1 kHz, then logarithmic."""
    knee, growth = 15, np.log(6.4) / 27  # the mels at 1 kHz, and the log of the ratio between higher ones
    mels = np.linspace(0, knee + np.log(SAMPLE_RATE / 2000) / growth, bands + 2)
    edges = 1000 * np.where(mels < knee, mels / knee, np.exp((mels - knee) * growth))
    low, middle, high = edges[:-2], edges[1:-1], edges[2:]
    hz = np.fft.rfftfreq(WINDOW, 1 / SAMPLE_RATE)[:, None]
    triangles = np.minimum((hz - low) / (middle - low), (high - hz) / (high - middle)).clip(0)
    return np.asarray(triangles * 2 / (high - low))


class LogMelFrontend:
    """Whisper's log-mel spectrum, with two spectra in each unit.

    It works on `block` units at a time, which is faster. A scorer that waits for as many is no later for that.
    """

    takes = frozenset({"samples"})

    def __init__(self, params: Params) -> None:
        reader = Reader(params)
        bands = reader.integer("bands", 8, 128, 80)
        self.lookahead = self._block = reader.integer("block", 1, 64, 1)
        reader.finish()
        self._filters = mel_filters(bands)
        self.gives = Format(STACK * HOP, features=STACK * bands)
        self._nothing = Units.zeros(self.gives)
        self.reset()

    def reset(self) -> None:
        self._held = bytearray(2 * MARGIN)  # samples, from the start of the next window

    def push(self, samples: Samples) -> Units:
        self._held += samples.tobytes()
        return self._take(self._ready() // self._block * self._block)

    def flush(self) -> Units:
        self._held += bytes(2 * MARGIN)
        units = self._take(self._ready())
        self.reset()
        return units

    def _ready(self) -> int:
        return max(0, len(self._held) // 2 - 2 * MARGIN) // self.gives.frame_step

    def _take(self, count: int) -> Units:
        if not count:
            return self._nothing
        units, step = Units.zeros(self.gives, count), self.gives.frame_step
        samples = np.frombuffer(self._held[: 2 * (count * step + 2 * MARGIN)], np.int16)
        del self._held[: 2 * count * step]
        windows = sliding_window_view(samples, WINDOW)[::HOP]
        # A block at a time, so that the sums are the same however the audio was cut.
        for first in range(0, count, self._block):
            spectra = np.fft.rfft(windows[STACK * first : STACK * (first + self._block)] * _HANN)
            powers = (spectra.real**2 + spectra.imag**2) @ self._filters
            features = np.rint(STEPS_PER_BEL * np.log10(np.maximum(powers, 10.0**FLOOR_BELS)))
            units.features[first : first + self._block] = features.reshape(-1, self.gives.features)
        return units
