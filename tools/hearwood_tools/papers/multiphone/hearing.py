"""Runs recordings through the acoustic model and the detectors of units and entries, a shard at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hearwood import StageSpec, Units
from hearwood.pipeline import Pipeline
from hearwood_native.lattice import EDGE
from hearwood_plugins.decoder import ViterbiDecoder
from hearwood_plugins.decoder.graph import SearchGraph
from hearwood_plugins.decoder.hmms import Hmms
from hearwood_plugins.papers.multiphone.detectors import Beam, Evidence, Graphs
from hearwood_tools.train.corpus.shards import Shard
from hearwood_tools.train.recipe import Augmentation
from hearwood_tools.train.scenes.acoustics import Acoustics, Surroundings, change_speed
from hearwood_tools.train.work.workspace import Stored


@dataclass(frozen=True)
class Detectors:
    """An acoustic model, and the two searches over its scores: for multi-phone units, and for the list's entries."""

    stages: Sequence[StageSpec]
    unit_graph: SearchGraph
    unit_search: Beam
    list_graph: SearchGraph | None
    list_search: Beam


@dataclass(frozen=True)
class ShardEvidence:
    """The evidence on a shard's clips, in joined arrays, since many small ones are slow to store."""

    clips: list[int]
    edges: np.ndarray[tuple[int], np.dtype[np.void]]
    ends: list[int]  # for each clip in turn, where its unit lattice ends in `edges`, and its list search's
    units: Units
    unit_ends: list[int]

    def __iter__(self) -> Iterator[tuple[int, Evidence, Units]]:
        parts = np.split(np.asarray(self.edges).astype(EDGE), self.ends)
        return zip(
            self.clips,
            map(Evidence, parts[::2], parts[1::2]),
            (self.units[start:end] for start, end in pairwise([0, *self.unit_ends])),
            strict=True,
        )


def scoring(stages: Sequence[StageSpec]) -> tuple[Pipeline, Hmms]:
    """The pipeline with its scorer, and the HMMs, of stages that end in a `viterbi` decoder."""
    pipeline = Pipeline(stages[:-1])
    return pipeline, ViterbiDecoder(stages[-1].params, pipeline.decoder_source).hmms


def hear_shard(
    stored: Stored[Shard],
    clips: list[int],
    stored_detectors: Stored[Detectors],
    surroundings: Surroundings,
    seed: tuple[int, ...],
) -> ShardEvidence:
    """Runs the detectors on some clips of a shard.

    Only the held-out clips, on which the weights are fitted, also get the list search and keep their acoustic units.
    """
    shard, detectors, rng = stored.load(), stored_detectors.load(mapped=False), np.random.default_rng(seed)
    pipeline, hmms = scoring(detectors.stages)
    graphs = Graphs(hmms)
    detect_units = graphs.detector(detectors.unit_graph, detectors.unit_search)
    detect_entries = detectors.list_graph and graphs.detector(detectors.list_graph, detectors.list_search)
    acoustics, augmentation = None, surroundings.settings
    if augmentation != Augmentation():
        acoustics = Acoustics(surroundings, [shard.audio(clip) for clip in clips], rng)
    parts, kept = (
        [nothing := np.zeros(0, EDGE)],
        [no_units := Units.zeros(pipeline.gives)],
    )
    for clip in clips:
        samples = shard.audio(clip)
        if acoustics and len(samples):
            pace = 1 + rng.uniform(-augmentation.speed, augmentation.speed)
            samples = acoustics.record(change_speed(samples.astype(np.float32), pace)).samples
        costs = pipeline.score(units := pipeline.run(samples)).costs
        kept.append(units if shard.held_out[clip] else no_units)
        parts += [
            detect_units(costs),
            detect_entries(costs) if detect_entries and shard.held_out[clip] else nothing,
        ]
    ends, unit_ends = (
        np.cumsum([*map(len, arrays[1:])], dtype=np.int64).tolist() for arrays in (parts, kept)
    )
    return ShardEvidence(clips, np.concatenate(parts), ends, Units.join(kept), unit_ends)
