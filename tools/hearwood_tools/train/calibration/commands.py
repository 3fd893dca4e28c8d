"""Simulates commands from the training speech: it cuts out phrases, and plays them as if they were said in a home."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import scipy.signal
from numpy.typing import NDArray

from hearwood import SAMPLE_RATE, Samples
from hearwood_plugins.decoder.tying import SILENCE
from hearwood_tools.train.labels.speech import STATES, Alignment
from hearwood_tools.train.recipe import Augmentation
from hearwood_tools.train.scenes.acoustics import (
    BLOCK,
    Acoustics,
    Surroundings,
    Wave,
    change_speed,
    gain,
    loudness,
)

# In seconds. A phrase may end at a pause of PAUSE, and speech after a pause of APART is another utterance.
PAUSE, APART = 0.12, 0.8
MARGIN = 0.4  # the most seconds of the clip's silence that a phrase keeps on each side
LONGEST = 16  # the most words in a phrase
# In this share of the scenes the speech is left as it was recorded. The verifier can be strictest with clear speech,
# but learns that only if it meets enough of it.
AS_RECORDED = 0.4
TALKER = 0.2  # the share with another, quieter voice
COMPANY = 0.12  # the share with another utterance of the same speaker, well apart
TONE = SAMPLE_RATE // 16  # the length in samples of the quiet stretch whose spectrum fills the waits


@dataclass(frozen=True)
class Spoken:
    """Some audio, with its words and their times."""

    samples: Samples
    words: list[str]
    times: NDArray[np.float64]  # [words, 2]: each word's start and end, in seconds
    # When another utterance of the speaker starts and ends, whose words are not among those above.
    other: tuple[float, float] = (0.0, 0.0)


def word_times(alignment: Alignment) -> NDArray[np.float64]:
    """The start and end of each word in seconds, with the shape [words, 2]."""
    edges, spoken = alignment.bounds[::STATES] / SAMPLE_RATE, np.flatnonzero(alignment.phones != SILENCE)
    firsts = spoken[np.searchsorted(spoken, np.append(0, alignment.word_ends[:-1] + 1))]
    return np.stack([edges[firsts], edges[alignment.word_ends + 1]], 1)


def draw_phrase(
    samples: Samples, words: list[str], alignment: Alignment, rng: np.random.Generator
) -> Spoken | None:
    """A random run of a clip's words, from one pause to another. None if every such run is too long."""
    times = word_times(alignment)
    pauses = times[1:, 0] - times[:-1, 1]
    cut = (pauses >= APART) | ((pauses >= PAUSE) & (rng.random(len(pauses)) < 0.6))
    runs = [run for run in pairwise([0, *np.flatnonzero(cut) + 1, len(words)]) if run[1] - run[0] <= LONGEST]
    if not runs:
        return None
    first, last = runs[rng.integers(len(runs))]
    start = max(times[first, 0] - MARGIN, times[first, 0] - pauses[first - 1] / 2 if first else 0)
    end = times[last - 1, 1] + min(MARGIN, pauses[last - 1] / 2 if last < len(words) else MARGIN)
    kept = samples[round(start * SAMPLE_RATE) : round(end * SAMPLE_RATE)]
    return Spoken(kept, words[first:last], times[first:last] - start)


def draw_fragment(samples: Samples, alignment: Alignment, rng: np.random.Generator) -> Samples:
    """One or two of a clip's phones, faded in and out. Long and loud ones, which are vowels, are the likeliest."""
    edges = alignment.bounds[::STATES]
    spoken = np.flatnonzero(alignment.phones != SILENCE)
    weights = np.array([np.abs(samples[edges[at] : edges[at + 1]] / 1).sum() for at in spoken]) ** 2 + 1
    phone, side = rng.choice(spoken, p=weights / weights.sum()), rng.integers(3)
    piece = samples[edges[max(0, phone - (side == 1))] : edges[min(len(edges) - 1, phone + 1 + (side == 2))]]
    faded = piece * scipy.signal.windows.tukey(len(piece), 0.4)
    return np.asarray(np.pad(faded, round(MARGIN * SAMPLE_RATE)), np.int16)


class Home:
    """Adds waits, rooms, noise and other talkers to phrases. `voices` are recordings of other people."""

    def __init__(
        self, surroundings: Surroundings, voices: Sequence[Samples], rng: np.random.Generator
    ) -> None:
        settings = replace(surroundings.settings, talker=0, notch=0)
        self._talks, self._rng, self._speed = any(len(voice) > BLOCK for voice in voices), rng, settings.speed
        self._harsh = Acoustics(replace(surroundings, settings=settings), voices, rng)
        self._plain = Acoustics(Surroundings(Augmentation()), [], rng)

    def _wait(self, longest: float) -> int:
        return int(SAMPLE_RATE * self._rng.uniform(0, longest)) if self._rng.random() < 0.7 else 0

    def _room_tone(self, wave: Wave, length: int) -> Wave:
        """Noise with the spectrum of the recording's quietest stretch. Sometimes it is zeros, as a noise gate gives."""
        if len(wave) < TONE or not length or self._rng.random() < 0.25:
            return np.zeros(length, np.float32)
        blocks = wave[: len(wave) // TONE * TONE].reshape(-1, TONE)
        quietest = blocks[blocks.std(1).argmin()]
        white = self._rng.standard_normal(length + TONE - 1, np.float32) / np.float32(np.sqrt(TONE))
        return np.asarray(scipy.signal.fftconvolve(white, quietest - quietest.mean(), "valid"), np.float32)

    def _draw_acoustics(self) -> Acoustics:
        return self._plain if self._rng.random() < AS_RECORDED else self._harsh

    def command(self, phrase: Spoken, other: Spoken | None) -> Spoken:
        """A scene of the phrase, with a wait on each side.

        Sometimes `other` is said well before or after it, as a separate utterance whose words are not listed.
        """
        rng, acoustics = self._rng, self._draw_acoustics()
        pace = 1 if acoustics is self._plain else 1 + rng.uniform(-self._speed, self._speed)
        wave = change_speed(phrase.samples.astype(np.float32), pace)
        sides = [self._room_tone(wave, self._wait(2.2)) for _ in range(2)]
        wait, elsewhere = len(sides[0]), np.zeros(2)
        if other and rng.random() < COMPANY:
            wait = 0
            more = (
                other.samples
                * gain(rng.uniform(-8, 4))
                * np.float32(loudness(wave) / loudness(other.samples.astype(np.float32)))
            )
            pause = self._room_tone(wave, int(SAMPLE_RATE * rng.uniform(APART, 2 * APART)))
            side = rng.integers(2)
            sides[side] = np.concatenate([pause, more] if side else [more, pause], dtype=np.float32)
            elsewhere = np.array([0, len(more)]) + side * (len(sides[0]) + len(wave) + len(pause))
        scene = np.concatenate([sides[0], wave, sides[1]])
        if self._talks and rng.random() < TALKER:
            scene += self._harsh.talker(len(scene)) * np.float32(loudness(scene))
        times = phrase.times / pace + len(sides[0]) / SAMPLE_RATE
        samples = acoustics.record(scene, wait).samples
        return Spoken(samples, phrase.words, times, tuple(elsewhere / SAMPLE_RATE))

    def overheard(self, samples: Samples) -> Spoken:
        """A scene of talk or noise that is no command. Recordings of noise are few, so their speed is varied widely."""
        wave = change_speed(samples.astype(np.float32), float(np.exp(self._rng.uniform(-0.25, 0.25))))
        scene = np.concatenate(
            [self._room_tone(wave, self._wait(1)), wave, self._room_tone(wave, self._wait(1))]
        )
        return Spoken(self._draw_acoustics().record(scene).samples, [], np.zeros((0, 2)))
