"""Cuts aligned clips into phrases, and joins those with waits into scenes like those that a recognizer meets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from hearwood import SAMPLE_RATE, Samples
from hearwood_plugins.decoder.tying import SILENCE
from hearwood_tools.train.corpus.shards import Shard
from hearwood_tools.train.labels.speech import SOFT_STEP, STATES, Alignment, SoftLabels
from hearwood_tools.train.scenes.acoustics import Acoustics, Surroundings, Wave, change_speed, gain, loudness

# A clip may be cut in a silence of this many samples.
PAUSE = SAMPLE_RATE // 5
WAIT = 0.55  # the mean length of a wait before a phrase, in seconds
# This share of the scenes have no speech, and last this many seconds.
EMPTY_SHARE, EMPTY_SECONDS = 0.03, 3


@dataclass(frozen=True)
class Phrase:
    """A part of a clip between two pauses, before augmentation."""

    samples: Samples
    phones: NDArray[np.int64]
    starts: NDArray[np.int64]  # the sample at which each state of each phone starts
    words: list[str]
    soft: SoftLabels  # the whole clip's
    offset: int  # the sample of the clip at which the phrase starts


@dataclass(frozen=True)
class Scene:
    """Augmented audio, with its phones and their times."""

    samples: Samples
    phones: NDArray[np.int64]
    bounds: NDArray[np.int64]  # as in an Alignment
    words: list[str]
    # Each phrase, with the sample at which it starts and its speed.
    phrases: Sequence[tuple[Phrase, int, float]] = ()
    has_other_voices: bool = False

    def soft_labels(self, times: NDArray[np.float64], choices: int) -> SoftLabels:
        """What the teacher heard in the clean speech at each of the `times`, in samples. It heard none of the waits."""
        soft = np.zeros((len(times), choices, 2), np.uint16)
        for phrase, start, pace in self.phrases:
            elapsed = (times - start) * pace
            within = (elapsed >= 0) & (elapsed < len(phrase.samples))
            rows = (phrase.offset + elapsed[within]).astype(np.int64) // SOFT_STEP
            soft[within] = phrase.soft.take(rows, axis=0, mode="clip")
        return soft


def cut_phrases(
    samples: Samples, words: list[str], alignment: Alignment, chance: float, rng: np.random.Generator
) -> Iterator[Phrase]:
    """Cuts a clip in the middle of each of its pauses, with the given chance."""
    edges = alignment.bounds[::STATES]
    pauses = np.flatnonzero((alignment.phones == SILENCE) & (np.diff(edges) >= PAUSE))
    inner = [int(at) for at in pauses if 0 < at < len(alignment.phones) - 1 and rng.random() < chance]
    cuts = [
        (0, 0),
        *((at, int(edges[at] + edges[at + 1]) // 2) for at in inner),
        (len(edges) - 2, len(samples)),
    ]
    for (first, start), (last, end) in pairwise(cuts):
        starts = np.maximum(alignment.bounds[STATES * first : STATES * (last + 1)] - start, 0)
        said = [word for word, at in zip(words, alignment.word_ends, strict=True) if first <= at <= last]
        phones = alignment.phones[first : last + 1]
        yield Phrase(samples[start:end], phones, starts, said, alignment.soft, start)


def shard_phrases(
    shard: Shard,
    alignments: Sequence[Alignment | None],
    held_out: bool,
    chance: float,
    rng: np.random.Generator,
) -> list[Phrase]:
    return [
        phrase
        for clip, alignment in enumerate(alignments)
        if alignment is not None and shard.held_out[clip] == held_out
        for phrase in cut_phrases(shard.audio(clip), shard.words[clip], alignment, chance, rng)
    ]


def stage_scene(
    phrases: Sequence[Phrase], speed: float, acoustics: Acoustics, rng: np.random.Generator
) -> Scene:
    """Joins the phrases with random waits, speeds and levels, and augments the result."""
    waves: list[Wave] = []
    phones, starts, placed = [], [], []

    def add(wave: Wave, its_phones: NDArray[np.int64], its_starts: NDArray[np.int64]) -> None:
        phones.append(its_phones)
        starts.append(its_starts + sum(map(len, waves)))
        waves.append(wave)

    def wait(seconds: float) -> None:
        add(np.zeros(int(seconds * SAMPLE_RATE), np.float32), np.array([SILENCE]), np.zeros(STATES, np.int64))

    # Phrases in one scene are usually about as loud as each other.
    spread = rng.choice([3, 3, 14])
    for phrase in phrases:
        if rng.random() < 0.5:
            wait(0.02 + rng.exponential(WAIT))
        pace = 1 + rng.uniform(-speed, speed)
        wave = change_speed(phrase.samples.astype(np.float32), pace)
        placed.append((phrase, sum(map(len, waves)), pace))
        add(
            wave * gain(rng.uniform(-spread, spread)) / np.float32(loudness(wave)),
            phrase.phones,
            (phrase.starts / pace).astype(np.int64),
        )
    if not phrases or rng.random() < 0.4:
        wait(0.02 + rng.exponential(1.5 * WAIT) if phrases else EMPTY_SECONDS)

    all_phones = np.concatenate(phones)
    keep = np.append(True, (all_phones[1:] != SILENCE) | (all_phones[:-1] != SILENCE))
    first_wait = len(waves[0]) * (phones[0] == SILENCE).all()
    samples, has_other_voices = acoustics.record(np.concatenate(waves), first_wait)
    bounds = np.append(np.concatenate(starts)[np.repeat(keep, STATES)], len(samples))
    words = [word for phrase in phrases for word in phrase.words]
    return Scene(samples, all_phones[keep], bounds, words, placed, has_other_voices)


def stage_scenes(
    phrases: Sequence[Phrase], surroundings: Surroundings, voices: Sequence[Samples], rng: np.random.Generator
) -> Iterator[Scene]:
    """Scenes that use each phrase once, in random order and up to three at a time."""
    if not phrases:
        return
    acoustics, order = Acoustics(surroundings, voices, rng), rng.permutation(len(phrases)).tolist()
    while order:
        count = 0 if rng.random() < EMPTY_SHARE else min(len(order), rng.choice([1, 1, 1, 1, 2, 3]))
        yield stage_scene(
            [phrases[order.pop()] for _ in range(count)], surroundings.settings.speed, acoustics, rng
        )
