"""Trains the encoders that Anikst et al. compare: vector quantizers, and MMI trees on subsets of the features."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from scipy.cluster.vq import kmeans2

from hearwood import Params
from hearwood_plugins.quantizer import MAX_CODES, MAX_WEIGHT
from hearwood_tools.train.forest import ForestSettings, Tree, draw_samples, encoder_params, grow_trees
from hearwood_tools.train.recipe import Count, Subsets, TrainingError
from hearwood_tools.train.splits import Hyperplane
from hearwood_tools.train.streams import Stream, sample_windows
from hearwood_tools.train.workspace import Stored, Workspace


@dataclass(frozen=True)
class QuantizerSettings:
    codes: Annotated[int, 2, MAX_CODES] = 1024  # of each codebook
    subsets: Subsets = ()
    # A feature's squared difference is divided by its variance to this power.
    weighting: Annotated[float, 0, 1] = 0.5
    samples: Count = 100_000
    iterations: Count = 10


@dataclass(frozen=True)
class SubsetTreeSettings:
    """One tree for each subset of a unit's features."""

    subsets: Subsets
    leaves: Annotated[int, 2, 16384] = 256
    samples: Count = 1_000_000
    node_samples: Count = 20_000
    soft: bool = False


def train_quantizer(
    streams: Sequence[Stored[Stream]], subsets: Sequence[slice], settings: QuantizerSettings, seed: int
) -> Params:
    """Each codebook by k-means, from a random choice of the units."""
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


def _widened(tree: Tree, first: int, width: int) -> Tree:
    """The runtime's trees are all equally wide, so a narrow one gets inputs of no weight."""
    for node in tree.root.walk():
        if isinstance(plane := node.split, Hyperplane):
            padding = (0, width - len(plane.inputs))
            node.split = Hyperplane(np.pad(plane.inputs, padding), np.pad(plane.weights, padding), plane.bias)
    return Tree(first + np.pad(tree.view, (0, width - len(tree.view))), tree.root)


def train_subset_trees(
    work: Workspace,
    streams: Sequence[Stored[Stream]],
    held_out: Sequence[Stored[Stream]],
    subsets: Sequence[slice],
    settings: SubsetTreeSettings,
    classes: int,
    seed: int,
) -> Params:
    forest = ForestSettings(
        leaves=settings.leaves,
        left=0,
        right=0,
        samples=settings.samples,
        tree_samples=settings.samples,
        node_samples=settings.node_samples,
        soft=settings.soft,
    )
    drawn = work.each(
        "sampling", draw_samples, [(each, forest, classes, seed) for each in (streams, held_out)]
    )
    samples = [stored.load(mapped=False) for stored in drawn]
    calls = [
        ([0], *(work.keep((x[columns], labels)) for x, labels in samples), forest, classes, 0, seed)
        for columns in subsets
    ]
    trees = [stored.load(mapped=False)[0] for stored in work.each("growing trees", grow_trees, calls)]
    if not all(tree.root.children for tree in trees):
        raise TrainingError(
            "a tree could not be grown: there is too little speech, or its features say nothing"
        )
    width = max(len(tree.view) for tree in trees)
    pairs = zip(trees, subsets, strict=True)
    return encoder_params([_widened(tree, columns.start, width) for tree, columns in pairs], 0, 0)
