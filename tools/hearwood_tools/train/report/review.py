"""Measures a trained model on a sample of its corpus, for the report."""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from rapidfuzz.distance import Levenshtein

from hearwood import SAMPLE_RATE, Model, Params, Samples, SearchOptions, WordGraph
from hearwood.engine import Engine
from hearwood.grammar import Arc, Final
from hearwood.pipeline import Pipeline
from hearwood_plugins.decoder.tying import SILENCE
from hearwood_tools.train.labels.speech import STATES, Alignment, Speech

# Seconds of speech for the information curves, which need much, and for recognizing phones, which is slow.
COUNTED_SECONDS, RECOGNIZED_SECONDS = 900, 180
TREES_SHOWN, CUTS = 8, 16
# A leaf's phone probabilities are drawn towards those of all the speech with the weight of this many units.
SMOOTHING = 10
WORST = 15

Labelled = tuple[Samples, Alignment]


@dataclass(frozen=True)
class Curve:
    """The information that one tree's code gives about the phone, in bits, as the tree is cut back."""

    leaves: list[int]
    training: list[float]
    held_out: list[float]


@dataclass(frozen=True)
class Fit:
    """How well one clip is aligned with its transcript."""

    score: float
    clip: str
    text: str


def sample(speech: Speech, held_out: bool, seconds: float) -> list[Labelled]:
    """About `seconds` of aligned clips from all over the corpus, either held-out ones or the others."""
    rng, chosen, left = np.random.default_rng(0), [], 0.0
    for stored, aligned in zip(speech.shards, speech.alignments, strict=True):
        left += seconds * SAMPLE_RATE / len(speech.shards)
        if left <= 0:
            continue
        shard, alignments = stored.load(), aligned.load(mapped=False)
        for clip in rng.permutation(len(shard)).tolist():
            if left > 0 and shard.held_out[clip] == held_out and (alignment := alignments[clip]):
                chosen.append((shard.audio(clip).copy(), alignment))
                left -= len(shard.audio(clip))
    return chosen


def _coded(pipeline: Pipeline, clips: Sequence[Labelled]) -> tuple[NDArray[np.uint16], NDArray[np.int64]]:
    """The units' codes, and the phone at the middle of each."""
    codes, phones = [], []
    for samples, alignment in clips:
        units = pipeline.run(samples)
        middles = (np.cumsum(units.durations) - units.durations / 2) * pipeline.gives.frame_step
        codes.append(units.codes[:, :TREES_SHOWN])
        phones.append(alignment.phones[np.searchsorted(alignment.bounds[:-1:STATES], middles, "right") - 1])
    return np.concatenate(codes), np.concatenate(phones)


def cut_back(children: NDArray[np.int16], nodes: int) -> NDArray[np.int64]:
    """Maps each code of a tree to a leaf of the smaller tree that has only the first `nodes` nodes."""
    leaf_of, owner = np.zeros(len(children) + 1, np.int64), dict[int, int]()
    for node, pair in enumerate(children.tolist()):
        for side, child in enumerate(pair):
            leaf = 2 * node + side if node < nodes else owner[node]
            if child < 0:
                leaf_of[-1 - child] = leaf
            else:
                owner[child] = leaf
    return leaf_of


def information(known: NDArray[np.int64], seen: NDArray[np.int64]) -> float:
    """The bits that a leaf tells about a unit's phone.

    Both arguments are counts [leaves, phones]: the probabilities are estimated from `known`, and evaluated on `seen`.
    """
    prior = (known.sum(0) + 1) / (known.sum() + known.shape[1])
    given = (known + SMOOTHING * prior) / (known.sum(1, keepdims=True) + SMOOTHING)
    return float((seen * np.log2(given / prior)).sum() / seen.sum())


def _curves(
    params: Params, pipeline: Pipeline, sets: Sequence[Sequence[Labelled]], phones: int
) -> Iterator[Curve]:
    coded = [_coded(pipeline, clips) for clips in sets]
    for tree, children in enumerate(np.split(params["children"], params["roots"][1:])[:TREES_SHOWN]):
        curve = Curve([], [], [])
        for leaves in np.unique(np.geomspace(2, len(children) + 1, CUTS).round().astype(int)).tolist():
            leaf_of = cut_back(children, leaves - 1)
            training, held_out = (
                np.bincount(leaf_of[codes[:, tree]] * phones + said, minlength=2 * leaves * phones).reshape(
                    -1, phones
                )
                for codes, said in coded
            )
            curve.leaves.append(leaves)
            curve.training.append(information(training, training))
            curve.held_out.append(information(training, held_out))
        yield curve


def information_curves(model: Model, speech: Speech) -> dict[str, list[Curve]]:
    """For each encoder that is made of trees, the curves of its first few trees."""
    sets = [sample(speech, held_out, COUNTED_SECONDS) for held_out in (False, True)]
    phones = len(model.lexicon.phones) + 1
    return {
        f"stage {number + 1}": list(_curves(spec.params, Pipeline(model.stages[: number + 1]), sets, phones))
        for number, spec in enumerate(model.stages)
        if spec.kind == "encoder" and {"children", "roots"} <= spec.params.keys() and all(sets)
    }


def confusions(model: Model, speech: Speech) -> NDArray[np.int64]:
    """The confusion matrix [said, heard] of a free phone loop, on held-out speech.

    Row 0 counts insertions, and column 0 deletions.
    """
    engine, names = Engine(model.stages), model.lexicon.phones
    counts = np.zeros((len(names) + 1,) * 2, np.int64)
    words = {str(number): [(name,)] for number, name in enumerate(names, 1)}
    arcs = tuple(Arc(source, 1, word) for source in (0, 1) for word in words)
    engine.decoder.prepare(WordGraph(2, arcs, {1: Final()}), words, SearchOptions("single", 0))
    for samples, alignment in sample(speech, True, RECOGNIZED_SECONDS):
        results = engine.decode(engine.pipeline.run(samples))
        heard = [int(word) for result in results for word in result.text.split()]
        said = alignment.phones[alignment.phones != SILENCE].tolist()
        for step in Levenshtein.opcodes(said, heard):
            pair = said[step.src_start : step.src_end] or 0, heard[step.dest_start : step.dest_end] or 0
            np.add.at(counts, pair, 1)
    return counts


def _fits(speech: Speech) -> Iterator[Fit]:
    for stored, aligned in zip(speech.shards, speech.alignments, strict=True):
        shard = stored.load()
        for name, words, alignment in zip(shard.names, shard.words, aligned.load(mapped=False), strict=True):
            if alignment is not None:
                yield Fit(alignment.score, name, " ".join(words))


def worst_aligned(speech: Speech) -> list[Fit]:
    return heapq.nsmallest(WORST, _fits(speech), lambda fit: fit.score)
