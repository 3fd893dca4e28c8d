"""Holds scenes as they reach each stage in turn: as units, each labelled with its phone's state and context.

A *context* is the number that `Inventory` gives to one state of one phone between two neighbours. A *class* is the
same without the neighbours.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hearwood import Example, Format, StageSpec, Units
from hearwood.pipeline import Pipeline, build_stage
from hearwood_plugins.decoder.tying import SILENCE, WORD_START
from hearwood_tools.train.corpus.shards import Shard
from hearwood_tools.train.labels.speech import STATES, Alignment, SoftLabels
from hearwood_tools.train.scenes.acoustics import Surroundings, load_clips
from hearwood_tools.train.scenes.staging import Scene, shard_phrases, stage_scenes
from hearwood_tools.train.work.workspace import Stored

# How often a clip is cut at a pause.
CUT_CHANCE = 0.6


@dataclass(frozen=True)
class Inventory:
    """Numbers each state of each phone in each context."""

    phones: tuple[str, ...]  # the first is silence, and any that function words own come last
    states: int

    @property
    def plain(self) -> NDArray[np.int64]:
        """Maps each phone to the one that it counts as when it is a neighbour.

        A function word's own phone maps to the usual phone, and every other to itself.
        """
        numbers = {phone: number for number, phone in enumerate(self.phones)}
        return np.array([numbers[phone.rpartition(" ")[2]] for phone in self.phones])

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """The axes that a context's number is made from: left neighbour, right neighbour, phone and state."""
        neighbours = sum(" " not in phone for phone in self.phones)
        return neighbours, neighbours, len(self.phones), self.states

    @property
    def classes(self) -> int:
        """The number of classes. A context modulo this is its class."""
        return len(self.phones) * self.states


@dataclass(frozen=True)
class Stream:
    """The units of many scenes end to end, with the context of each."""

    features: NDArray[np.int16]
    codes: NDArray[np.uint8] | NDArray[np.uint16]
    durations: NDArray[np.uint16]
    contexts: NDArray[np.int32]
    soft: SoftLabels
    bounds: NDArray[np.int64]  # [scenes + 1]: where each scene's units start, and the end
    states: NDArray[np.int32]  # each scene's sequence of contexts, with one entry for each visit
    state_bounds: NDArray[np.int64]  # [scenes + 1]: where each scene starts in `states`
    classes: int  # as in the Inventory
    has_other_voices: NDArray[np.bool_]  # [scenes]

    def __len__(self) -> int:
        return len(self.durations)

    def scenes(self) -> Iterator[tuple[Units, NDArray[np.int32]]]:
        features, codes, durations = (
            np.asarray(self.features),
            np.asarray(self.codes),
            np.asarray(self.durations),
        )
        for start, end in pairwise(self.bounds.tolist()):
            units = Units(features[start:end], codes[start:end].astype(np.uint16), durations[start:end])
            yield units, np.asarray(self.contexts[start:end])

    def knowable(self, start: int, count: int) -> NDArray[np.bool_]:
        """Which of `count` units from `start` have a label that could be known by hearing those units alone.

        Other people's voices are labelled as silence. Until the speaker has been heard beside them, nothing tells them
        from the speaker, and a network that is made to guess learns to ignore clear speech.
        """
        scenes = np.searchsorted(self.bounds, np.arange(start, start + count), "right") - 1
        is_speech = self.contexts[start : start + count] != SILENCE
        last_with_speech = np.maximum.accumulate(np.where(is_speech, scenes, -1))
        return np.asarray(~self.has_other_voices[scenes] | (last_with_speech == scenes))

    def examples(self) -> Iterator[Example]:
        return (Example(units, contexts % np.int32(self.classes)) for units, contexts in self.scenes())


def _join(
    parts: Sequence[tuple[Units, NDArray[np.int32], SoftLabels]], form: Format, choices: int, *rest: Any
) -> Stream:
    units = Units.join([Units.zeros(form), *(units for units, _, _ in parts)])
    codes = units.codes.astype(np.uint8) if max(form.codes, default=0) <= 256 else units.codes
    contexts = np.concatenate([np.zeros(0, np.int32), *(contexts for _, contexts, _ in parts)])
    soft = np.concatenate([np.zeros((0, choices, 2), np.uint16), *(soft for _, _, soft in parts)])
    bounds = np.cumsum([0, *(len(units) for units, _, _ in parts)])
    return Stream(units.features, codes, units.durations, contexts, soft, bounds, *rest)


def scene_states(scene: Scene, inventory: Inventory) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    """The contexts that a scene passes through, and the sample at which each starts."""
    (marked, phones), count = np.divmod(scene.phones, WORD_START), inventory.states
    starts = np.interp(
        np.arange(len(phones) * count) * STATES / count, np.arange(len(scene.bounds)), scene.bounds
    )
    padded = np.pad(inventory.plain[phones], 1, constant_values=SILENCE)
    left = np.where(marked, SILENCE, padded[:-2])
    right = np.where(np.append(marked[1:], 0), SILENCE, padded[2:])
    parts = (left[:, None], right[:, None], phones[:, None], np.arange(count))
    contexts = np.ravel_multi_index(parts, inventory.shape) * (phones != SILENCE)[:, None]
    keep = ((phones != SILENCE)[:, None] | (np.arange(count) == 0)).ravel()
    return contexts.ravel()[keep].astype(np.int32), starts[keep]


def frame_contexts(
    contexts: NDArray[np.int32], starts: NDArray[np.float64], frames: int
) -> NDArray[np.int32]:
    """Each frame's context, from the frames at which they start.

    The starts are moved so that each state gets a frame.
    """
    slack = starts - np.arange(len(starts))
    pushed = (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
    first_frames = np.floor(pushed + 0.5) + np.arange(len(starts))
    return contexts[np.maximum(np.searchsorted(first_frames, np.arange(frames), "right") - 1, 0)]


def record_stream(
    shard: Stored[Shard],
    alignments: Stored[list[Alignment | None]],
    held_out: bool,
    seed: tuple[int, ...],
    others: Sequence[Stored[Shard]],
    surroundings: Surroundings,
    frontend: StageSpec,
    inventory: Inventory,
) -> Stream:
    """One augmented copy of a shard's speech, put through the front end. The shards `others` supply other voices."""
    rng, pipeline = np.random.default_rng(seed), Pipeline([frontend])
    phrases = shard_phrases(shard.load(), alignments.load(mapped=False), held_out, CUT_CHANCE, rng)
    parts, states, step = [], [np.zeros(0, np.int32)], pipeline.gives.frame_step
    has_other_voices = []
    choices = phrases[0].soft.shape[1] if phrases else 0
    for scene in stage_scenes(phrases, surroundings, load_clips(others), rng):
        units = pipeline.run(scene.samples)
        contexts, starts = scene_states(scene, inventory)
        soft = scene.soft_labels((np.arange(len(units)) + 0.5) * step, choices)
        parts.append((units, frame_contexts(contexts, starts / step, len(units)), soft))
        states.append(contexts)
        has_other_voices.append(scene.has_other_voices)
    state_bounds = np.cumsum([*map(len, states)])
    of_scenes = np.concatenate(states), state_bounds, inventory.classes, np.array(has_other_voices, bool)
    return _join(parts, pipeline.gives, choices, *of_scenes)


def advance_stream(stream: Stream, spec: Stored[StageSpec], source: Format) -> Stream:
    """A stream after one more stage. A segment takes the labels at its middle."""
    stage, parts = build_stage(spec.load(mapped=False), source), []
    soft = np.asarray(stream.soft)
    for (units, contexts), start in zip(stream.scenes(), stream.bounds[:-1], strict=True):
        out = Units.join([stage.push(units), stage.flush()])
        middles = np.cumsum(out.durations) - out.durations / 2
        rows = np.searchsorted(np.cumsum(units.durations), middles)
        parts.append((out, contexts[rows], soft[start + rows]))
    of_scenes = stream.states, stream.state_bounds, stream.classes, stream.has_other_voices
    return _join(parts, stage.gives, soft.shape[1], *of_scenes)


def sample_windows(
    streams: Sequence[Stored[Stream]], left: int, right: int, count: int, seed: int
) -> tuple[NDArray[np.int16], NDArray[np.int32]]:
    """Up to `count` units from all over the streams: their windows of features [inputs, units], and contexts."""
    rng, windows, contexts = np.random.default_rng(seed), [], []
    share = min(1, count / max(1, sum(len(stored.load()) for stored in streams)))
    for stream in (stored.load() for stored in streams):
        rows = np.sort(rng.choice(len(stream), int(share * len(stream)), replace=False))
        window = (rows[:, None] + np.arange(-left, right + 1)).clip(0, max(0, len(stream) - 1))
        windows.append(
            np.asarray(stream.features)[window]
            .reshape(len(rows), (left + 1 + right) * stream.features.shape[1])
            .T
        )
        contexts.append(stream.contexts[rows])
    return np.ascontiguousarray(np.concatenate(windows, axis=1)), np.concatenate(contexts)
