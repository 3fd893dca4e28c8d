"""Augments speech with random rooms, microphones, noise and levels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.fft
import soxr
from numpy.typing import NDArray

from hearwood import SAMPLE_RATE, Samples
from hearwood_tools.train.corpus.shards import Shard
from hearwood_tools.train.recipe import Augmentation
from hearwood_tools.train.work.workspace import Stored

Wave = NDArray[np.float32]

# Signal-to-noise ratios compare the loudest blocks of this many samples.
BLOCK = 2048
HIGHEST_SNR = 28
TRACK_SECONDS = 30
TAPS = 512  # of a frequency response
MEASURED = 0.55  # the share of rooms that are measured ones, if any are given
DIRECT = 40  # samples at the start of an impulse response that count as the direct sound
# The ranges of the levels of another talker and of a bang, in dB relative to the speech.
TALKER_LEVELS, BANG_LEVELS = (-26, -9), (5, 42)


def load_clips(shards: Sequence[Stored[Shard]]) -> list[Samples]:
    return [shard.audio(clip) for shard in (stored.load() for stored in shards) for clip in range(len(shard))]


@dataclass(frozen=True)
class Surroundings:
    """The recipe's settings for augmentation, with the recorded noises and rooms."""

    settings: Augmentation
    noises: Sequence[Stored[Shard]] = ()
    rooms: Sequence[Stored[Shard]] = ()  # impulse responses


class Recording(NamedTuple):
    samples: Samples
    has_other_voices: bool  # a talker or babble


def gain(decibels: float) -> np.float32:
    return np.float32(10 ** (decibels / 20))


def loudness(wave: Wave) -> float:
    """The root mean square of the loudest block."""
    blocks = np.pad(wave, (0, -len(wave) % BLOCK)).reshape(-1, BLOCK)
    return float(np.sqrt(np.einsum("ij,ij->i", blocks, blocks).max() / BLOCK)) + 1e-9


def change_speed(wave: Wave, speed: float) -> Wave:
    """Changes the speed by resampling, so faster speech is also higher, as if from a smaller speaker."""
    return wave if speed == 1 else np.asarray(soxr.resample(wave, SAMPLE_RATE * speed, SAMPLE_RATE, "QQ"))


def _filter(wave: Wave, hertz: Sequence[float], decibels: Sequence[float], echo: Wave | None = None) -> Wave:
    """Applies a frequency response, given at the points `hertz`, and an impulse response `echo` if there is one.

    It works by overlap-add, with only a few block sizes, so that the FFT's plans stay cached.
    """
    response = 10 ** (np.interp(np.linspace(0, SAMPLE_RATE / 2, TAPS // 2 + 1), hertz, decibels) / 20)
    taps = (np.roll(scipy.fft.irfft(response), TAPS // 2) * np.hanning(TAPS + 1)[:-1]).astype(np.float32)
    tail = TAPS + (0 if echo is None else len(echo))
    size = max(4096, 1 << (2 * tail).bit_length())
    spectrum = scipy.fft.rfft(taps, size) * (np.float32(1) if echo is None else scipy.fft.rfft(echo, size))
    hop = size - tail
    blocks = np.pad(wave, (0, TAPS + -(len(wave) + TAPS) % hop)).reshape(-1, hop)
    out = scipy.fft.irfft(scipy.fft.rfft(blocks, size) * spectrum, size)
    out[1:, :tail] += out[:-1, hop:]
    return np.asarray(out[:, :hop].ravel()[TAPS // 2 :][: len(wave)])


def _from_onset(response: Samples) -> Wave:
    """Trims an impulse response to at most 1.5 s, from just before the direct sound."""
    size = np.abs(wave := response.astype(np.float32))
    return wave[max(0, int(np.argmax(size >= size.max() / 4)) - DIRECT // 2) :][: 3 * SAMPLE_RATE // 2]


class Acoustics:
    """Applies random augmentations to speech. `voices` are recordings of other people, for babble and talkers."""

    def __init__(
        self, surroundings: Surroundings, voices: Sequence[Samples], rng: np.random.Generator
    ) -> None:
        self._settings, self._rng = (settings := surroundings.settings), rng
        self._recorded = [each for each in load_clips(surroundings.noises) if len(each) > BLOCK]
        self._rooms = list(map(_from_onset, load_clips(surroundings.rooms)))
        self._voices = voices = [voice for voice in voices if len(voice) > BLOCK]
        # A long recording of noise is drawn more often than a short one, but less than in proportion to its length.
        self._noise_weights = np.sqrt([len(each) for each in self._recorded])
        self._steady = [self._steady_track() for _ in range(6 if settings.noise else 0)]
        self._clatter = [self._clatter_track() for _ in range(3 if settings.noise else 0)]
        self._babble = [self._babble_track(voices) for _ in range(3 if settings.babble and voices else 0)]

    def _colour(self, spread: float) -> tuple[list[float], list[float]]:
        """A random, smooth frequency response in hertz and decibels: a tilt and some bumps, and often less bass."""
        hertz = [0, 100, 200, 400, 800, 1400, 2200, 3200, 4500, 6000, 8000]
        decibels = self._rng.normal(0, spread, len(hertz)) + self._rng.normal(0, 1.5 * spread) * np.linspace(
            -1, 1, 11
        )
        decibels[:3] -= self._rng.exponential(2) * np.array([4, 2, 1])
        return [*map(float, hertz)], decibels.tolist()

    def _echo(self, farther: float = 0) -> Wave:
        """A room's impulse response: a measured one at another size and distance, or else a direct sound followed by
        decaying noise. The direct sound is weaker by `farther` dB.
        """
        if self._rooms and self._rng.random() < MEASURED:
            response = self._rooms[int(self._rng.integers(len(self._rooms)))]
            room = np.array(
                change_speed(np.pad(response, (0, DIRECT)), float(np.exp(self._rng.uniform(-0.2, 0.2))))
            )
            room[:DIRECT] *= gain(self._rng.uniform(-4, 6) - farther)
            return np.asarray(room / np.linalg.norm(room))
        seconds = self._rng.uniform(0.1, self._settings.longest_echo)
        time = np.arange(int(seconds * 0.7 * SAMPLE_RATE)) / SAMPLE_RATE
        echo = (
            self._rng.standard_normal(len(time))
            * 10 ** (-3 * time / seconds)
            * (time > self._rng.uniform(0.001, 0.012))
        )
        echo *= gain(farther - self._rng.uniform(self._settings.least_direct, 14)) / np.linalg.norm(echo)
        echo[0] = 1
        return np.asarray(echo, np.float32)

    def _steady_track(self) -> Wave:
        """Hiss, fans and hum."""
        white = self._rng.standard_normal(TRACK_SECONDS * SAMPLE_RATE // 3, np.float32)
        hertz, decibels = self._colour(4)
        slope = self._rng.uniform(0, 6) * np.log2(np.maximum(hertz, 100) / 100)
        track = _filter(white, hertz, (decibels - slope).tolist())
        if self._rng.random() < 0.3:
            phase = 2 * np.pi * self._rng.uniform(48, 240) * np.arange(len(track)) / SAMPLE_RATE
            track += track.std() * np.sum(
                [self._rng.random() / k * np.sin(k * phase) for k in range(1, 7)], 0
            ).astype("f4")
        return track

    def _clatter_track(self) -> Wave:
        """Knocks, clinks and rustles: bursts of noise and of ringing tones, in a room."""
        track = np.zeros(TRACK_SECONDS * SAMPLE_RATE, np.float32)
        for _ in range(round(TRACK_SECONDS * self._rng.uniform(1.5, 6))):
            decay = np.exp(self._rng.uniform(np.log(0.004), np.log(0.15)))
            time = np.arange(int(5 * decay * SAMPLE_RATE), dtype=np.float32) / SAMPLE_RATE
            burst = _filter(self._rng.standard_normal(len(time), np.float32), *self._colour(7))
            burst *= self._rng.random() / burst.std()
            for pitch in np.exp(self._rng.uniform(np.log(150), np.log(7500), self._rng.integers(0, 7))):
                burst += self._rng.random() * np.sin(np.float32(2 * np.pi * pitch) * time)
            rise = 1 - np.exp(-time / (decay * self._rng.choice([0.01, 0.01, 1])))
            start = self._rng.integers(len(track) - len(time))
            track[start : start + len(time)] += (
                burst * rise * np.exp(-time / decay) * gain(self._rng.uniform(-25, 0))
            )
        return _filter(track, *self._colour(2), self._echo())

    def _babble_track(self, voices: Sequence[Samples]) -> Wave:
        """A few people talking at once, across a room."""
        track = np.zeros(TRACK_SECONDS * SAMPLE_RATE, np.float32)
        left = len(track) * self._rng.uniform(1.5, 5)
        while left > 0:
            voice = voices[int(self._rng.integers(len(voices)))][: len(track) // 2].astype(np.float32)
            start = self._rng.integers(len(track) - len(voice))
            track[start : start + len(voice)] += (
                voice * gain(self._rng.uniform(-10, 0)) / np.float32(loudness(voice))
            )
            left -= len(voice) + BLOCK
        return _filter(track, *self._colour(3), self._echo(farther=10))

    def _stretch(self, track: Wave | Samples, length: int) -> Wave:
        """A random stretch of a noise, at a loudness of 1. Recorded noises are few, so their speed is often changed."""
        speed = (
            np.exp(self._rng.uniform(-0.3, 0.3))
            if track.dtype == np.int16 and self._rng.random() < 0.4
            else 1
        )
        needed, start = int(length * speed) + 16, self._rng.integers(len(track))
        parts = [track[start : start + needed]]
        while (missing := needed - sum(map(len, parts))) > 0:
            parts.append(track[:missing])
        wave = change_speed(np.concatenate(parts, dtype=np.float32), speed)[:length]
        return wave / np.float32(loudness(wave))

    def _noise(self, length: int, babble: bool) -> Wave:
        """A mix of one to three noises, and perhaps babble, at a loudness of 1."""
        total = np.zeros(length, np.float32)
        for source in range(self._rng.integers(1, 4)):
            kind = self._rng.random()
            track: Wave | Samples
            if self._recorded and kind < 0.55:
                track = self._recorded[
                    self._rng.choice(len(self._recorded), p=self._noise_weights / self._noise_weights.sum())
                ]
            else:
                tracks = self._clatter if kind > 0.75 or kind < 0.25 else self._steady
                track = tracks[self._rng.integers(len(tracks))]
            total += self._stretch(track, length) * gain(-self._rng.uniform(0, 15) if source else 0)
        if babble:
            total += self._stretch(self._babble[self._rng.integers(3)], length) * gain(
                self._rng.uniform(-10, 6)
            )
        return total / np.float32(loudness(total))

    def talker(self, length: int) -> Wave:
        """Another person's speech, for all of a scene or a part of it. Its level suits speech at a loudness of 1."""
        rng, parts = self._rng, list[Wave]()
        while sum(map(len, parts)) < length + SAMPLE_RATE:
            voice = self._voices[int(rng.integers(len(self._voices)))][: 2 * length + SAMPLE_RATE].astype(
                np.float32
            )
            parts.append(voice / np.float32(loudness(voice)))
        track = np.concatenate(parts)
        track = track[rng.integers(len(track) - length) :][:length]
        if rng.random() < 0.25:
            at = rng.integers(length)
            track[slice(at) if rng.random() < 0.5 else slice(at, None)] = 0
        return track * (gain(rng.uniform(*TALKER_LEVELS)) / np.float32(loudness(track) + 1e-3))

    def _bang(self, longest: int) -> Wave:
        """A chime of a few notes, or a burst of noise. Its level suits speech at a loudness of 1."""
        rng = self._rng
        time = np.arange(min(longest, int(rng.uniform(0.08, 0.7) * SAMPLE_RATE))) / SAMPLE_RATE
        if rng.random() < 0.7:
            notes = np.exp(rng.uniform(np.log(300), np.log(2500), rng.integers(1, 4)))
            phase = 2 * np.pi * np.cumsum(notes[np.arange(len(time)) * len(notes) // len(time)]) / SAMPLE_RATE
            wave = sum(
                rng.random() ** 2 * np.sin(k * phase) for k in rng.uniform(1, 3, rng.integers(3))
            ) + np.sin(phase)
        else:
            wave = _filter(rng.standard_normal(len(time), np.float32), *self._colour(7))
        edges = np.minimum(time, time[::-1]) / rng.choice([1e-4, 0.005, 0.03])
        wave = (wave * edges.clip(0, 1) * np.exp(-time * rng.choice([0, 5, 15]))).astype(np.float32)
        return np.asarray(wave * (gain(rng.uniform(*BANG_LEVELS)) / np.float32(loudness(wave))))

    def _response(self, coloured: bool, notched: bool) -> tuple[list[float], list[float]]:
        """A microphone's frequency response, with one band removed if it is `notched`."""
        hertz, decibels = self._colour(2.5 if coloured else 0)
        if not notched:
            return hertz, decibels
        points, width = np.geomspace(700, 8700, 48) - 700, self._rng.integers(2, 9)
        levels = np.interp(points, hertz, decibels)
        levels[self._rng.integers(len(points) - width) :][:width] -= self._rng.uniform(20, 60)
        return points.tolist(), levels.tolist()

    def record(self, speech: Wave, wait: int = 0) -> Recording:
        """`speech`, which may be silence, as a random microphone in a random place would record it.

        Its first `wait` samples are empty, and a bang may be put there.
        """
        settings, rng, silent = self._settings, self._rng, not speech.any()
        coloured, in_room, talker, bang, notched = rng.random(5) < (
            settings.colour,
            settings.room,
            settings.talker,
            settings.bang,
            settings.notch,
        )
        if talker := bool(talker and self._voices and not silent):
            speech = speech + self.talker(len(speech)) * np.float32(loudness(speech))
        if (coloured or in_room or notched) and not silent:
            speech = _filter(speech, *self._response(coloured, notched), self._echo() if in_room else None)
        wave = speech / np.float32(loudness(speech))
        if bang := bang and wait > BLOCK:
            sound = self._bang(wait)
            wave[rng.integers(wait - len(sound) + 1) :][: len(sound)] += sound
        noisy = settings.noise and (silent or rng.random() < settings.noise)
        babble = bool(noisy and self._babble and rng.random() < settings.babble)
        if noisy:
            wave += self._noise(len(wave), babble) * gain(-rng.uniform(settings.lowest_snr, HIGHEST_SNR))
        elif rng.random() < 0.6:
            wave += rng.standard_normal(len(wave), np.float32) * gain(-rng.uniform(35, 70))
        if rng.random() < settings.telephone:
            low, high = (
                rng.choice([20, rng.uniform(100, 300)]),
                rng.choice([3400, 3700, 3700, rng.uniform(3700, 7000)]),
            )
            wave = _filter(wave, [low / 3, low, high, high + 300], [-30, 0, 0, -90])
        wave *= 32767 * gain(rng.uniform(-10 if bang else -36, 3)) / (np.abs(wave).max() + np.float32(1e-9))
        return Recording(np.asarray(np.rint(wave).clip(-32768, 32767), np.int16), talker or babble)
