"""Labels the speech with no model to begin from, by training tied-mixture monophone HMMs from a flat start."""

import pickle
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hearwood import SAMPLE_RATE, Samples, Units
from hearwood_plugins.decoder.graph import SearchGraph
from hearwood_plugins.frontend import MelFrontend
from hearwood_tools.alignment.hmm_graphs import monophones, sentence_graph, to_hmm_graph, word_endings
from hearwood_tools.train.corpus.reading import LONGEST_SECONDS, Dictionary, usable
from hearwood_tools.train.corpus.shards import Shard
from hearwood_tools.train.labels.speech import STATES, Alignment
from hearwood_tools.train.labels.tied_mixtures import Expectation, FeatureStream, Floats, floored, scaled
from hearwood_tools.train.recipe import Labelling, TrainingError
from hearwood_tools.train.work.workspace import Stored, Workspace, progress

STEP = 160
# Latency does not matter here, and a long look-ahead lets the level normalization treat leading silence correctly.
FRONTEND = {"step": STEP, "window": 400, "bands": 24, "cepstra": 12, "differences": True, "delay": 32}
# The two feature streams: the cepstra with the power, and their differences.
STREAMS = (slice(0, 13), slice(13, 26))
POWER = 12
GAUSSIAN_SAMPLE = 60_000
# The silence model is initialized on this share of the frames, the quietest.
QUIET = 0.1
# Clips longer than this are used last, since a flat start converges poorly on them.
LONGEST_FIRST_SECONDS = 10
BEAM = 200.0
# One worker's share of a Baum-Welch pass is about this much speech.
PART_MINUTES = 4

Sentence = tuple[Floats, SearchGraph]  # a clip's features, and its transcript's graph


@dataclass(frozen=True)
class MonophoneHmms:
    """The HMMs that the flat start trains. A state's likelihood is the product of its two streams'."""

    streams: tuple[FeatureStream, ...]
    loop: Floats  # each state's self-loop probability

    def expect(self, clips: Sequence[Sentence]) -> Expectation:
        expectation, states = Expectation(self.streams), np.arange(len(self.loop))
        for x, graph in clips:
            expectation.add([x[:, columns] for columns in STREAMS], states, to_hmm_graph(graph, self.loop))
        return expectation

    def log_likelihoods(self, x: Floats) -> Floats:
        pairs = zip(self.streams, STREAMS, strict=True)
        first, second = (
            stream.observe(x[:, columns]).mix(stream.weights_of(slice(None))) for stream, columns in pairs
        )
        return np.asarray(np.log(first * second))


def features(samples: Samples) -> Floats:
    frontend = MelFrontend(FRONTEND)
    return scaled(Units.join([frontend.push(samples), frontend.flush()]).features)


def first_clips(
    shards: Sequence[Stored[Shard]], dictionary: Dictionary, phones: int, minutes: float, seed: Sequence[int]
) -> bytes:
    """Up to `minutes` of speech from each shard to train on, as a list of `Sentence`.

    Short clips are preferred. The list is returned pickled, since the cache is slow to store many small arrays.
    """
    rng, tying, clips = np.random.default_rng(seed), monophones(phones, STATES), list[Sentence]()
    for stored in shards:
        shard, left = stored.load(), minutes * 60 * SAMPLE_RATE
        order = rng.permutation(len(shard)).tolist()
        for clip in sorted(
            order, key=lambda clip: max(len(shard.audio(clip)), LONGEST_FIRST_SECONDS * SAMPLE_RATE)
        ):
            if left >= 0 and usable(shard, clip, dictionary):
                clips.append(
                    (features(shard.audio(clip)), sentence_graph(shard.words[clip], dictionary, tying))
                )
                left -= len(shard.audio(clip))
    return pickle.dumps(clips)


def flat_stream(
    parts: Sequence[Stored[bytes]], number: int, phones: int, gaussians: int, seed: int
) -> FeatureStream:
    """The initial Gaussians of one feature stream, with equal mixture weights in every state but silence."""
    frames = [x for part in parts for x, _ in pickle.loads(part.load())]
    if not frames:
        raise TrainingError(
            f"no clip has a transcript that can be pronounced, and up to {LONGEST_SECONDS} s of audio"
        )
    rng = np.random.default_rng([seed, number])
    sample = rng.permutation(np.concatenate(frames))[:GAUSSIAN_SAMPLE]
    stream = FeatureStream.split_from_one(
        sample[:, STREAMS[number]], gaussians, 1 + (phones - 1) * STATES, rng
    )
    # If silence started flat too, the phones that end sentences might learn the pauses in its place.
    quiet = np.ascontiguousarray(
        sample[sample[:, POWER] <= np.quantile(sample[:, POWER], QUIET), STREAMS[number]]
    )
    counts, silence = stream.no_statistics(), np.arange(1)
    counts.add(
        silence, stream.observe(quiet), stream.weights_of(silence), np.ones((len(quiet), 1), np.float32)
    )
    stream.weights[silence] = (stream.weights[silence] + floored(counts.weights[silence], 0)) / 2
    return stream


def expect_part(part: Stored[bytes], hmms: MonophoneHmms) -> Expectation:
    return hmms.expect(pickle.loads(part.load()))


def flat_start(
    shards: Sequence[Stored[Shard]],
    dictionary: Dictionary,
    phones: int,
    settings: Labelling,
    seed: int,
    *,
    work: Workspace,
) -> MonophoneHmms:
    """Trains the HMMs by Baum-Welch, on a sample of the speech."""
    count, minutes = (
        min(len(shards), 1 + int(settings.minutes / PART_MINUTES)),
        settings.minutes / len(shards),
    )
    calls = [(shards[part::count], dictionary, phones, minutes, (seed, part)) for part in range(count)]
    parts = work.each("sampling for the flat start", first_clips, calls)
    splits = [(parts, number, phones, settings.gaussians, seed) for number in range(len(STREAMS))]
    streams = tuple(each.load(mapped=False) for each in work.each("splitting Gaussians", flat_stream, splits))
    hmms = MonophoneHmms(streams, np.array([0.95, *[0.6] * ((phones - 1) * STATES)], np.float32))
    for _ in progress(range(settings.iterations), "flat start"):
        total = work.total("", expect_part, [(part, hmms) for part in parts], Expectation.merge)
        hmms = MonophoneHmms(*total.maximised())
    return hmms


def read_path(graph: SearchGraph, path: NDArray[np.int32], score: float) -> Alignment:
    """The phones along a path through a sentence's graph of monophones."""
    starts = np.flatnonzero(np.diff(path, prepend=-1))
    states, senones = path[starts], graph.senone[path[starts]].astype(np.int64)
    # Silence has one state; repeating its start lets it pass for three.
    repeats = np.where(senones == 0, STATES, 1)
    ends_word = word_endings(graph, states)
    return Alignment(
        (np.repeat(senones, repeats)[::STATES] + STATES - 1) // STATES,
        STEP * np.append(np.repeat(starts, repeats), len(path)),
        np.flatnonzero(np.repeat(ends_word, repeats)[STATES - 1 :: STATES]),
        score,
    )


def align_shard(stored: Stored[Shard], hmms: MonophoneHmms, dictionary: Dictionary) -> list[Alignment | None]:
    """Aligns a shard's clips, with None for each that is unusable or does not fit its transcript."""
    shard, tying = stored.load(), monophones((len(hmms.loop) - 1) // STATES + 1, STATES)

    def align(clip: int) -> Alignment | None:
        graph = sentence_graph(shard.words[clip], dictionary, tying)
        scores = hmms.log_likelihoods(features(shard.audio(clip)))
        total, path = to_hmm_graph(graph, hmms.loop).viterbi(scores, BEAM)
        return (
            None
            if total == -np.inf
            else read_path(graph, path, float(total - scores.max(1).sum()) / len(path))
        )

    return [align(clip) if usable(shard, clip, dictionary) else None for clip in range(len(shard))]
