"""Plays scenes to the decoder, and labels the verifier's evidence by what was really said."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from hearwood import SAMPLE_RATE, Units
from hearwood_native.evidence import TRACE_KINDS
from hearwood_tools.train.calibration.commands import Spoken, draw_phrase
from hearwood_tools.train.calibration.grammars import Wording
from hearwood_tools.train.calibration.listener import Listener, Setting
from hearwood_tools.train.corpus.shards import Shard
from hearwood_tools.train.labels.speech import Alignment
from hearwood_tools.train.work.workspace import Stored

Kind = Literal["command", "near miss", "talk", "noise"]
RIGHT, WRONG, UNKNOWN = 1, 0, -1
GROUP = 8  # scenes that share a grammar
# The corpus has few real fillers, so in this share of the scenes one word is treated as a filler. It must last at
# least SHORTEST_FILLER seconds.
FILLER, SHORTEST_FILLER = 0.15, 0.2
SLACK = 0.2  # seconds by which a word may be found out of place
LONGEST_OVERHEARD = 4 * SAMPLE_RATE
# Held-out clips are drawn this many times as often, since the model fits its own training speakers too well.
HELD_OUT_WEIGHT = 5


@dataclass(frozen=True)
class Trial:
    """One scene under one grammar.

    Each utterance that the verifier judged has a trace, whose last entry is about the whole sentence.
    """

    kind: Kind
    held_out: bool
    traces: list[NDArray[Any]]
    truths: list[NDArray[np.int8]]  # for each entry of each trace: RIGHT, WRONG or UNKNOWN


def _truths(
    trace: NDArray[Any], texts: Sequence[str], scene: Spoken, step: float, wording: Wording
) -> NDArray[np.int8]:
    """Labels each entry of a trace.

    A word is right if it was said at about that time. Any part is wrong if a spoken word that the hypothesis lacks
    lies in it. The sentence is right if all of its parts are.
    """
    starts, ends, middles = step * trace["start"], step * trace["end"], scene.times.mean(1)
    is_word, is_filler = (trace["kind"] == TRACE_KINDS[kind] for kind in ("word", "filler"))
    truths = np.where(is_word, WRONG, RIGHT).astype(np.int8)
    unexplained = list(range(len(scene.words)))
    for part in [*np.flatnonzero(is_word).tolist(), *np.flatnonzero(is_filler).tolist()]:
        for word in unexplained:
            near = scene.times[word, 0] - SLACK < ends[part] and starts[part] < scene.times[word, 1] + SLACK
            if near and wording.same(texts[part], scene.words[word]):
                truths[part] = RIGHT
                unexplained.remove(word)
                break
    if (truths[is_word] == WRONG).any():
        truths[~is_word] = UNKNOWN
    for word in unexplained:
        if scene.times[word, 0] < ends.max() - 0.06:  # else it had not yet been heard
            part = np.maximum(starts - middles[word], middles[word] - ends)[:-1].argmin()
            truths[part] = min(truths[part], WRONG)
    truths[-1] = (truths[:-1] == RIGHT).all()
    return truths


def _play(listener: Listener, kind: Kind, held_out: bool, scene: Spoken, units: Units) -> Trial:
    """Decodes a scene, and labels its traces."""
    heard = listener.hear(scene, units)
    truths = [_truths(*each, scene, listener.step, listener.wording) for each in heard]
    for each in truths if kind == "talk" else ():
        each[:-1] = UNKNOWN  # some of those words may well have been said
    return Trial(kind, held_out, [trace for trace, _ in heard], truths)


def clip_weights(shard: Shard, alignments: Sequence[Alignment | None]) -> NDArray[np.int64]:
    """How likely each clip is to be drawn. One that has no words or no alignment never is."""
    usable = [
        bool(words) and alignment is not None
        for words, alignment in zip(shard.words, alignments, strict=True)
    ]
    return np.where(shard.held_out, HELD_OUT_WEIGHT, 1) * usable


def _phrases(
    shard: Shard, alignments: Sequence[Alignment | None], count: int, rng: np.random.Generator
) -> Iterator[tuple[bool, Spoken]]:
    weights = clip_weights(shard, alignments)
    for clip in rng.choice(len(shard), count, p=weights / weights.sum()):
        alignment = alignments[clip]
        if alignment and (phrase := draw_phrase(shard.audio(clip), shard.words[clip], alignment, rng)):
            yield shard.held_out[clip], phrase


def _filler(scene: Spoken, rng: np.random.Generator) -> int | None:
    """The index of a word to treat as a filler, or None. It is usually the first word or the last."""
    last = len(scene.words) - 1
    place = int(rng.choice([0, last, int(rng.integers(last + 1))]))
    return place if last and rng.random() < FILLER and np.ptp(scene.times[place]) >= SHORTEST_FILLER else None


def try_commands(
    stored: Stored[Shard],
    aligned: Stored[list[Alignment | None]],
    count: int,
    setting: Stored[Setting],
    seed: list[int],
) -> list[Trial]:
    """Makes about `count` scenes. Each is decoded under a grammar that has its sentence, and one with a near miss."""
    listener, trials = Listener(setting, seed), []
    rng, wording = listener.rng, listener.wording
    phrases = list(_phrases(stored.load(), aligned.load(mapped=False), count, rng))
    for first in range(0, len(phrases), GROUP):
        group = phrases[first : first + GROUP]
        scenes = [
            listener.home.command(phrase, phrases[rng.integers(len(phrases))][1]) for _, phrase in group
        ]
        units, sentences, fillers = list(map(listener.encode, scenes)), [], (list[str](), list[str]())
        for scene in scenes:
            sentences.append(list(scene.words))
            if (place := _filler(scene, rng)) is not None:
                fillers[0 < place < len(scene.words) - 1].append(sentences[-1].pop(place))
        for turn in range(2):
            exact = [number % 2 == turn for number in range(len(group))]
            listed = [
                words if kept else wording.near_miss(words)
                for words, kept in zip(sentences, exact, strict=True)
            ]
            listener.expect(wording.grammar(listed), *fillers)
            for (held_out, _), scene, encoded, kept in zip(group, scenes, units, exact, strict=True):
                trials.append(_play(listener, "command" if kept else "near miss", held_out, scene, encoded))
    return trials


def try_overheard(
    stored: Stored[Shard], kind: Kind, count: int, setting: Stored[Setting], seed: list[int]
) -> list[Trial]:
    """Decodes `count` stretches of talk or noise, under grammars of short commands, which give most false accepts."""
    listener, shard, trials = Listener(setting, seed), stored.load(), []
    rng, wording = listener.rng, listener.wording
    weights = np.sqrt(np.diff(shard.bounds))
    for number, clip in enumerate(rng.choice(len(shard), count, p=weights / weights.sum())):
        if number % (2 * GROUP) == 0:
            longest = rng.choice([1, 1, 2, 3, 5])
            lengths = rng.integers((longest + 1) // 2, longest + 1, rng.integers(5, 30))
            listener.expect(wording.grammar([wording.sentence(length) for length in lengths]))
        samples = shard.audio(clip)
        start = rng.integers(max(1, len(samples) - LONGEST_OVERHEARD))
        scene = listener.home.overheard(samples[start : start + LONGEST_OVERHEARD])
        trials.append(_play(listener, kind, False, scene, listener.encode(scene)))
    return trials
