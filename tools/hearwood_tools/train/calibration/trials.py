"""Plays scenes to the decoder, and labels the verifier's evidence by what was really said."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from hearwood import SAMPLE_RATE, Samples, Scores, Units
from hearwood_native.evidence import TRACE_KINDS
from hearwood_tools.train.calibration.commands import Spoken, draw_fragment, draw_phrase
from hearwood_tools.train.calibration.grammars import Wording
from hearwood_tools.train.calibration.listener import Listener, Setting
from hearwood_tools.train.corpus.shards import Shard
from hearwood_tools.train.labels.speech import Alignment
from hearwood_tools.train.work.workspace import Stored

Kind = Literal["command", "near miss", "talk", "noise", "fragment"]
RIGHT, WRONG, UNKNOWN = 1, 0, -1
GROUP = 8  # scenes that share a grammar
# Making and scoring a scene takes longer than searching it, so each is tried under several grammars.
COMMAND_GRAMMARS, OVERHEARD_GRAMMARS = 4, 3
# The corpus has few real fillers, so in this share of the scenes one word is treated as a filler. It must last at
# least SHORTEST_FILLER seconds.
FILLER, SHORTEST_FILLER = 0.15, 0.2
SLACK = 0.2  # seconds by which a word may be found out of place
SHARED = 0.2  # a part that covers more than this share of a word that is lacking no longer counts as right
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
    """Labels each entry of a trace that has no phones.

    A word is right if it was said at about that time. Any part is wrong if a spoken word that the hypothesis lacks
    lies in it, and unknown if only some of that word does. The sentence is right if all of its parts are.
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
            first, last = scene.times[word]
            shares = (np.minimum(ends, last) - np.maximum(starts, first)) / (last - first)
            truths[(shares > SHARED) & (truths == RIGHT)] = UNKNOWN
    truths[-1] = (truths[:-1] == RIGHT).all()
    return truths


def _play(listener: Listener, kind: Kind, held_out: bool, scene: Spoken, units: Units | Scores) -> Trial:
    """Decodes a scene, and labels its traces."""
    trial = Trial(kind, held_out, [], [])
    for trace, texts in listener.hear(scene, units):
        # The grammar may well have the speaker's other utterance, so a sentence that was heard in it is not judged.
        if scene.other[0] < listener.step * (trace["start"][-1] + trace["end"][-1]) / 2 < scene.other[1]:
            continue
        truths, judged = np.full(len(trace), UNKNOWN, np.int8), trace["kind"] != TRACE_KINDS["phone"]
        truths[judged] = _truths(
            trace[judged], [*compress(texts, judged)], scene, listener.step, listener.wording
        )
        if kind == "talk":
            truths[:-1] = UNKNOWN  # some of those words may well have been said
        trial.traces.append(trace)
        trial.truths.append(truths)
    return trial


def clip_weights(shard: Shard, alignments: Sequence[Alignment | None]) -> NDArray[np.int64]:
    """How likely each clip is to be drawn. One that has no words or no alignment never is."""
    usable = [
        bool(words) and alignment is not None
        for words, alignment in zip(shard.words, alignments, strict=True)
    ]
    return np.where(shard.held_out, HELD_OUT_WEIGHT, 1) * usable


def draw_clips(
    shard: Shard, alignments: Sequence[Alignment | None], count: int, rng: np.random.Generator
) -> list[tuple[int, Alignment]]:
    """`count` random clips by their `clip_weights`, each with its alignment."""
    weights = clip_weights(shard, alignments)
    clips = rng.choice(len(shard), count, p=weights / weights.sum()).tolist()
    return [(clip, alignment) for clip in clips if (alignment := alignments[clip])]


def _phrases(
    shard: Shard, alignments: Sequence[Alignment | None], count: int, rng: np.random.Generator
) -> Iterator[tuple[bool, Spoken]]:
    for clip, alignment in draw_clips(shard, alignments, count, rng):
        if phrase := draw_phrase(shard.audio(clip), shard.words[clip], alignment, rng):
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
    """Makes about `count` scenes. Each is decoded under COMMAND_GRAMMARS grammars, half of which have its sentence."""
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
        for turn in range(COMMAND_GRAMMARS):
            exact = [(number + turn) % 2 == 0 for number in range(len(group))]
            draw = wording.near_grammar if turn else wording.list_grammar
            listener.expect(draw(sentences, exact), *fillers)
            for (held_out, _), scene, encoded, kept in zip(group, scenes, units, exact, strict=True):
                trials.append(_play(listener, "command" if kept else "near miss", held_out, scene, encoded))
    return trials


def _try_no_commands(listener: Listener, kind: Kind, sounds: Sequence[Samples]) -> list[Trial]:
    """Decodes a scene of each sound under OVERHEARD_GRAMMARS grammars of short commands."""
    trials = []
    for first in range(0, len(sounds), 2 * GROUP):
        scenes = [*map(listener.home.overheard, sounds[first : first + 2 * GROUP])]
        units = [*map(listener.encode, scenes)]
        for _ in range(OVERHEARD_GRAMMARS):
            listener.expect(listener.wording.short_commands())
            trials += [_play(listener, kind, False, *each) for each in zip(scenes, units, strict=True)]
    return trials


def try_overheard(
    stored: Stored[Shard], kind: Kind, count: int, setting: Stored[Setting], seed: list[int]
) -> list[Trial]:
    """Tries `count` stretches of talk or noise."""
    listener, shard, sounds = Listener(setting, seed), stored.load(), []
    weights = np.sqrt(np.diff(shard.bounds))
    for clip in listener.rng.choice(len(shard), count, p=weights / weights.sum()):
        samples = shard.audio(clip)
        sounds.append(
            samples[listener.rng.integers(max(1, len(samples) - LONGEST_OVERHEARD)) :][:LONGEST_OVERHEARD]
        )
    return _try_no_commands(listener, kind, sounds)


def try_fragments(
    stored: Stored[Shard],
    aligned: Stored[list[Alignment | None]],
    count: int,
    setting: Stored[Setting],
    seed: list[int],
) -> list[Trial]:
    """Tries about `count` pieces of words, which stand for the grunts and false starts of a voice."""
    listener, shard, alignments = Listener(setting, seed), stored.load(), aligned.load(mapped=False)
    pieces = [
        draw_fragment(shard.audio(clip), alignment, listener.rng)
        for clip, alignment in draw_clips(shard, alignments, count, listener.rng)
    ]
    return _try_no_commands(listener, "fragment", [piece for piece in pieces if piece.any()])
