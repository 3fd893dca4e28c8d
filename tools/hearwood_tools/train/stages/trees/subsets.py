"""Trains MMI trees on subsets of the features, which Anikst et al. compare with vector quantizers."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from hearwood import Params
from hearwood_tools.train.job import Job
from hearwood_tools.train.recipe import Count, Subsets, TrainingError, feature_subsets
from hearwood_tools.train.stages.trees.forest import (
    ForestSettings,
    Tree,
    draw_samples,
    encoder_params,
    grow_trees,
)
from hearwood_tools.train.stages.trees.splits import Hyperplane


@dataclass(frozen=True)
class SubsetTreeSettings:
    """One tree for each subset of a unit's features."""

    subsets: Subsets
    leaves: Annotated[int, 2, 16384] = 256
    samples: Count = 1_000_000
    node_samples: Count = 20_000
    soft: bool = False


def _widened(tree: Tree, first: int, width: int) -> Tree:
    """Pads a tree to `width` inputs with weights of 0, since the runtime needs all trees to be equally wide.

    Its inputs are also renumbered to start at feature `first`.
    """
    for node in tree.root.walk():
        if isinstance(plane := node.split, Hyperplane):
            padding = (0, width - len(plane.inputs))
            node.split = Hyperplane(np.pad(plane.inputs, padding), np.pad(plane.weights, padding), plane.bias)
    return Tree(first + np.pad(tree.view, (0, width - len(tree.view))), tree.root)


def train_subset_trees(job: Job, settings: SubsetTreeSettings) -> Params:
    work, classes, seed = job.work, job.inventory.classes, job.seed
    subsets = feature_subsets(settings.subsets, job.source.features)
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
        "sampling", draw_samples, [(each, forest, classes, seed) for each in (job.streams, job.held_out)]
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
