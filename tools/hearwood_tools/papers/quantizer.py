"""Trains the `quantizer` encoder: the minimum-distortion codebooks that Anikst et al. compare their trees with."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from scipy.cluster.vq import kmeans2

from hearwood import Params
from hearwood_plugins.papers.quantizer import MAX_CODES, MAX_WEIGHT
from hearwood_tools.train.job import Job
from hearwood_tools.train.recipe import Count, Subsets, TrainingError, feature_subsets, parse
from hearwood_tools.train.scenes.streams import Stream, sample_windows
from hearwood_tools.train.work.workspace import Stored


@dataclass(frozen=True)
class QuantizerSettings:
    codes: Annotated[int, 2, MAX_CODES] = 1024  # of each codebook
    subsets: Subsets = ()
    # A feature's squared difference is divided by its variance to this power.
    weighting: Annotated[float, 0, 1] = 0.5
    samples: Count = 100_000
    iterations: Count = 10


def train_quantizer(
    streams: Sequence[Stored[Stream]], subsets: Sequence[slice], settings: QuantizerSettings, seed: int
) -> Params:
    """Trains a codebook for each subset of the features by k-means, starting from units that are drawn at random."""
    x, rng = sample_windows(streams, 0, 0, settings.samples, seed)[0].T, np.random.default_rng(seed)
    if len(x) < settings.codes:
        raise TrainingError(f"{len(x)} units are too few for a codebook of {settings.codes}")
    codebooks = []
    for columns in subsets:
        weights = (x[:, columns].var(0) + 1) ** -settings.weighting
        weights = np.ceil(MAX_WEIGHT * (weights / weights.max()))
        scaled = (x[:, columns] * np.sqrt(weights / MAX_WEIGHT)).astype(np.float32)
        start = rng.choice(scaled, settings.codes, replace=False)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "One of the clusters is empty")  # it keeps its centre
            centres = kmeans2(scaled, start, settings.iterations, minit="matrix")[0]
        codebooks.append(
            {
                "first": columns.start,
                "weights": weights.astype(np.int16),
                "centres": np.round(centres / np.sqrt(weights / MAX_WEIGHT)).astype(np.int16),
            }
        )
    return {"codebooks": codebooks}


class QuantizerTrainer:
    def __init__(self, settings: Params) -> None:
        self._settings = parse(QuantizerSettings, settings)

    def train(self, job: Job) -> Params:
        subsets = feature_subsets(self._settings.subsets, job.source.features)
        return job.work.run(train_quantizer, job.streams, subsets, self._settings, job.seed)
