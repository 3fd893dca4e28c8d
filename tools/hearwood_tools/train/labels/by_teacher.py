"""Has a better model, the teacher, listen to the clean speech, for a smaller one to learn from: distillation.

The teacher's soft labels are its posteriors over a loop of phones, which is the graph that sequence training sums
over too. They say what else each sound was like, which a transcript cannot. A clip with no transcript also gets the
teacher's best path through that loop, as its alignment.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hearwood import SAMPLE_RATE, Model, Samples, StageSpec
from hearwood.engine import Engine
from hearwood.lexicon import Lexicon
from hearwood_native.kernels import LANES, Floats
from hearwood_plugins.decoder.hmms import HasHmms
from hearwood_plugins.decoder.tying import SILENCE
from hearwood_tools.alignment.aligner import acoustic_model, log_likelihoods
from hearwood_tools.alignment.hmm_graphs import open_ended, phone_loop, to_hmm_graph
from hearwood_tools.train.corpus.reading import LONGEST_SECONDS
from hearwood_tools.train.corpus.shards import Shard
from hearwood_tools.train.labels.speech import (
    SOFT_STEP,
    WHOLE,
    Alignment,
    SoftLabels,
    Speech,
    starting_states,
)
from hearwood_tools.train.phones.phone_clusters import count_bigrams
from hearwood_tools.train.recipe import Topology, TrainingError
from hearwood_tools.train.work.workspace import Stored, Workspace

CHOICES = 6  # senones that are kept at each time
# Posteriors are found for LANES stretches of this many units at once. Each is heard with MARGIN more on both sides.
STRETCH, MARGIN = 160, 16
LOWEST_SCORE = -15  # relative to a unit's best; it keeps the likelihoods within single precision
BEAM = 20.0
AT_ONCE = 64  # clips whose scores are held in memory
SHORTEST = SAMPLE_RATE // 5  # of a clip with no transcript


def check_teacher(teacher: Model, lexicon: Lexicon, topology: Topology) -> None:
    """The new model takes the teacher's senones, so the two must build words from the same parts."""
    hmms = acoustic_model(teacher)[1]
    states = len(hmms.tying.roots[0])
    if tuple(hmms.phones[1:]) != tuple(lexicon.phones) or topology.function_words:
        raise TrainingError(
            f"{teacher.path}: a teacher must have the dictionary's phones, and neither model may have function words"
        )
    if states != len(topology.states):
        raise TrainingError(
            f"{teacher.path}: the teacher has {states} states in a phone, and the recipe's "
            f"topology.states lists {len(topology.states)}"
        )


class Teacher:
    def __init__(self, stages: tuple[StageSpec, ...], bigrams: NDArray[np.int64]) -> None:
        engine = Engine(stages)
        assert isinstance(engine.decoder, HasHmms)
        self._pipeline, hmms = engine.pipeline, engine.decoder.hmms
        self._states = len(hmms.tying.roots[0])
        self._phone_of = hmms.tying.phone_of_senone(hmms.senones)
        loop = phone_loop(bigrams, hmms.tying, 1.0, np.zeros(hmms.senones, np.int16))
        self._senone, self._all_paths = loop.senone, to_hmm_graph(loop)
        self._any_end = open_ended(loop, np.full(hmms.senones, 0.5, np.float32))

    def scores(self, samples: Samples) -> Floats:
        """Log-likelihoods [times, senones], SOFT_STEP apart, relative to the best at each time."""
        units = self._pipeline.run(samples)
        ends = np.cumsum(units.durations) * self._pipeline.gives.frame_step
        times = np.arange(0, len(samples), SOFT_STEP) + SOFT_STEP // 2
        scores = log_likelihoods(self._pipeline.score(units))
        scores = scores.take(np.searchsorted(ends, times, "right"), axis=0, mode="clip")
        return np.asarray(np.maximum(scores - scores.max(1, keepdims=True), LOWEST_SCORE))

    def soft_labels(self, scores: Floats) -> SoftLabels:
        """For the scores of any number of clips, end to end."""
        parts, window = [], np.arange(-MARGIN, STRETCH + MARGIN)[:, None] + STRETCH * np.arange(LANES)
        for start in range(0, len(scores), LANES * STRETCH):
            likelihoods = np.exp(scores.take(start + window, axis=0, mode="clip")).transpose(2, 0, 1)
            posteriors = self._all_paths.denominator(np.ascontiguousarray(likelihoods))[1]
            posteriors = posteriors[:, MARGIN:-MARGIN].T.reshape(LANES * STRETCH, -1)
            senones = np.argpartition(-posteriors, min(CHOICES, scores.shape[1] - 1))[:, :CHOICES]
            shares = WHOLE * np.take_along_axis(posteriors, senones, 1).clip(0, 1)
            parts.append(np.stack([senones, shares], -1).astype(np.uint16))
        return np.concatenate(parts)[: len(scores)]

    def alignment(self, scores: Floats, samples: int, words: int) -> Alignment:
        """The best sequence of phones. Nothing says where the clip's `words` end, if it has any."""
        # The loop may end anywhere, so silence is added to let the last phone finish.
        silence = np.full((self._states + 1, scores.shape[1]), LOWEST_SCORE, np.float32)
        silence[:, SILENCE] = 0
        path = self._any_end.viterbi(np.concatenate([scores, silence]), BEAM)[1]
        entries = np.flatnonzero(np.diff(path, prepend=-1))
        visited, edges = self._phone_of[self._senone[path[entries]]], np.append(entries, len(path))
        phones, starts, at = list[int](), list[Any](), 0
        while at < len(visited):
            states = 1 if visited[at] == SILENCE else self._states
            if visited[at] != SILENCE or phones[-1:] != [SILENCE]:
                phones.append(visited[at])
                places = [at + (visited[at] != SILENCE) * state for state in starting_states(states)]
                starts += [*edges.take(places, mode="clip")]
            at += states
        bounds = np.append(np.minimum(SOFT_STEP * np.array(starts), samples), samples)
        return Alignment(np.array(phones), bounds, np.full(words, len(phones) - 1), 0.0)


def teach_shard(
    stored: Stored[Shard],
    aligned: Stored[list[Alignment | None]] | None,
    stages: Stored[tuple[StageSpec, ...]],
    bigrams: NDArray[np.int64],
) -> list[Alignment | None]:
    """A shard's alignments with soft labels. If it is not `aligned`, the teacher aligns it too."""
    shard, teacher = stored.load(), Teacher(stages.load(mapped=False), bigrams)
    alignments: list[Alignment | None] = aligned.load(mapped=False) if aligned else [None] * len(shard)
    lengths = np.diff(shard.bounds)
    usable = [
        clip
        for clip, length in enumerate(lengths)
        if (alignments[clip] if aligned else SHORTEST <= length <= LONGEST_SECONDS * SAMPLE_RATE)
    ]
    for clips in (usable[first : first + AT_ONCE] for first in range(0, len(usable), AT_ONCE)):
        scores = [teacher.scores(shard.audio(clip)) for clip in clips]
        labels = np.split(teacher.soft_labels(np.concatenate(scores)), np.cumsum([*map(len, scores)])[:-1])
        for clip, heard, soft in zip(clips, scores, labels, strict=True):
            alignment = alignments[clip] or teacher.alignment(heard, lengths[clip], len(shard.words[clip]))
            alignments[clip] = replace(alignment, soft=soft)
    return alignments


def teach(work: Workspace, speech: Speech, untranscribed: Sequence[Stored[Shard]], teacher: Model) -> Speech:
    """The speech and then the `untranscribed` shards, all with the teacher's soft labels."""
    said = [each.phones for stored in speech.alignments for each in stored.load(mapped=False) if each]
    shared = work.keep(teacher.stages), count_bigrams(said, len(teacher.lexicon.phones) + 1)
    shards, alignments = [*speech.shards, *untranscribed], [*speech.alignments, *[None] * len(untranscribed)]
    calls = [(*pair, *shared) for pair in zip(shards, alignments, strict=True)]
    return Speech(shards, work.each("listening with the teacher", teach_shard, calls), speech.left_out)
