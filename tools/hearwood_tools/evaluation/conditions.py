"""Degrades each clip before it is recognized, with a room, another talker, noise or a lower sampling rate."""

import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hearwood import SAMPLE_RATE, HearwoodError, Samples
from hearwood_tools.corpus import Clip, try_clips

_BLOCK = 2048  # samples over which loudness is measured
_PEAK = 16384  # half of full scale


@dataclass(frozen=True)
class Conditions:
    """The degradations, in the order in which they are applied.

    A clip is convolved with the impulse response that `rooms` has for its name, if there is one. `talker` and `noise`
    are mixed in at `talker_snr` and `snr` dB below the speech. Last, it is resampled to `rate` and back. Of several
    `channels`, only the first is degraded.
    """

    noise: Samples | None = field(default=None, repr=False, compare=False)
    snr: float = 0.0
    rate: int = SAMPLE_RATE
    seed: int = 0
    rooms: Mapping[str, Samples] = field(default_factory=dict, repr=False, compare=False)
    talker: Samples | None = field(default=None, repr=False, compare=False)
    talker_snr: float = 15.0
    channels: int = 1

    def apply(self, clip: Clip, samples: Samples) -> Samples:
        if samples.ndim > 1:
            return np.column_stack([np.resize(self.apply(clip, samples[:, 0]), len(samples)), samples[:, 1:]])
        if clip.name in self.rooms:
            samples = in_room(samples, self.rooms[clip.name])
        # Seeded by the clip, so that it meets the same noise whichever other clips are in the run.
        name = zlib.crc32(clip.path.name.encode(errors="replace"))
        random = np.random.default_rng([self.seed, name, round(clip.offset * SAMPLE_RATE)])
        for sound, snr in ((self.talker, self.talker_snr), (self.noise, self.snr)):
            if sound is not None:
                samples = mix_noise(samples, sound, snr, random)
        return samples if self.rate == SAMPLE_RATE else _through_rate(samples, self.rate)

    def read(self, clips: Sequence[Clip]) -> Iterator[tuple[Clip, Samples | HearwoodError]]:
        """Every clip with its audio under these conditions, or with the reason why it cannot be read."""
        for clip, samples in try_clips(clips, self.channels):
            yield clip, samples if isinstance(samples, HearwoodError) else self.apply(clip, samples)


CLEAN = Conditions()


def mix_noise(speech: Samples, noise: Samples, snr: float, random: np.random.Generator) -> Samples:
    """The speech plus a random stretch of the noise, scaled to peak at half of full scale.

    The loudest block of the speech stands `snr` dB above the loudest block of that stretch. A noise that is
    shorter than the speech repeats.
    """
    spare = len(noise) - len(speech)
    start = int(random.integers(spare + 1 if spare >= 0 else len(noise)))
    stretch = noise[(start + np.arange(len(speech))) % len(noise)].astype(np.float64)
    mixed = speech.astype(np.float64)
    if loudest_noise := _loudest_energy(stretch):
        mixed += stretch * np.sqrt(_loudest_energy(mixed) / loudest_noise) * 10 ** (-snr / 20)
    return _at_peak(mixed)


def in_room(speech: Samples, response: Samples) -> Samples:
    """The speech convolved with an impulse response, cut to its old length, and scaled as by `mix_noise`."""
    size = 1 << (len(speech) + len(response)).bit_length()
    return _at_peak(np.fft.irfft(np.fft.rfft(speech, size) * np.fft.rfft(response, size))[: len(speech)])


def _at_peak(wave: NDArray[np.float64]) -> Samples:
    return _to_samples(wave * _PEAK / (np.abs(wave).max(initial=0) or 1))


def _loudest_energy(samples: NDArray[np.float64]) -> float:
    blocks = np.pad(samples, (0, -len(samples) % _BLOCK)).reshape(-1, _BLOCK)
    return float(np.square(blocks).sum(axis=1).max(initial=0))


def _through_rate(samples: Samples, rate: int) -> Samples:
    """The samples after resampling to `rate` and back, which removes the higher frequencies."""
    import soxr

    # In floats, since soxr dithers integers at random.
    low = _to_samples(soxr.resample(samples.astype(np.float32), SAMPLE_RATE, rate))
    return _to_samples(soxr.resample(low.astype(np.float32), rate, SAMPLE_RATE))


def _to_samples(values: NDArray[Any]) -> Samples:
    samples: Samples = np.clip(np.rint(values), -32768, 32767).astype(np.int16)
    return samples
