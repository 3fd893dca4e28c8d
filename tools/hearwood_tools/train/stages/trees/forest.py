"""Trains a forest over a window of units: one MMI tree, many that each see a random patch of it, or boosted ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import joblib
import numpy as np
from numpy.typing import NDArray

from hearwood import Params
from hearwood.offers import GivesCategories, offered
from hearwood.pipeline import Pipeline
from hearwood_plugins.encoder import MAX_WEIGHT
from hearwood_tools.train.job import Job
from hearwood_tools.train.recipe import Count, Natural, Share, TrainingError
from hearwood_tools.train.scenes.streams import Stream, sample_windows
from hearwood_tools.train.stages.trees import boosting, mmi_tree
from hearwood_tools.train.stages.trees.splits import Dichotomy, Hyperplane, Inputs, Labels
from hearwood_tools.train.work.workspace import Stored, Workspace, resume

# Trees are grown in batches of up to BATCH, which load the samples once. A batch's leaves times the samples of a node
# stay within BATCH_WORK, which keeps it well under a minute.
BATCH, BATCH_WORK = 8, 2_000_000
# Boosted trees draw their samples from a pool that is this many times `tree_samples`.
POOL = 4


@dataclass(frozen=True)
class ForestSettings:
    trees: Annotated[int, 1, 256] = 1
    leaves: Annotated[int, 2, 16384] = 1024
    # Before pruning, a tree is grown to this many times `leaves`.
    overgrow: Annotated[float, 1, 4] = 1.4
    least_gain: Share = 0.002
    left: Annotated[int, 0, 64] = 1
    right: Annotated[int, 0, 64] = 1
    patch: Natural = 0  # how many neighbouring inputs a tree sees; 0 for the whole window
    weights: Natural = 0  # how many of those a hyperplane uses; 0 for all
    samples: Count = 1_000_000  # units that are drawn for all the trees
    tree_samples: Count = 1_000_000  # of those, for one tree
    node_samples: Count = 20_000
    soft: bool = False  # the limiter's annealing stops early, which suits nodes with few samples
    boosted: bool = False  # each tree is grown on what the earlier ones leave unexplained, and is not pruned
    rounds: Count = 1  # how often each boosted tree is grown, given the others
    depth: Natural = 0  # if not 0, a boosted tree's greatest depth, which bounds its time
    largest_weight: Annotated[int, 1, MAX_WEIGHT] = MAX_WEIGHT  # of a boosted tree's hyperplanes


@dataclass(frozen=True)
class Tree:
    view: NDArray[np.int64]  # for each input of the tree, its index in the window of features
    root: mmi_tree.Node


def _patch(span: int, features: int, size: int, rng: np.random.Generator) -> NDArray[np.int64]:
    """Draws `size` inputs of the window, scattered around a random time and feature in a region of random shape."""
    time, feature = np.divmod(np.arange(span * features), features)
    reach_in_time = np.exp(rng.uniform(np.log(0.3), np.log(0.3 * span + 0.1)))
    reach_in_features = np.exp(rng.uniform(np.log(1.5), np.log(0.5 * features + 1.5)))
    distance = ((time - rng.normal((span - 1) / 2, span / 8)) / reach_in_time) ** 2
    distance += ((feature - features * rng.random() ** 1.25) / reach_in_features) ** 2
    return np.sort(np.argsort(distance / 2 - rng.gumbel(size=len(time)))[:size])


def draw_samples(
    streams: Sequence[Stored[Stream]], settings: ForestSettings, classes: int, seed: int
) -> tuple[Inputs, Labels]:
    x, contexts = sample_windows(streams, settings.left, settings.right, settings.samples, seed)
    return x, contexts % np.int32(classes)


def grow_trees(
    numbers: Sequence[int],
    growing: Stored[tuple[Inputs, Labels]],
    pruning: Stored[tuple[Inputs, Labels]],
    settings: ForestSettings,
    classes: int,
    categories: int,
    seed: int,
) -> list[Tree]:
    """Grows the trees with these numbers on the samples `growing`, and prunes them on the samples `pruning`."""
    span, trees = settings.left + 1 + settings.right, []
    sets = [(np.asarray(x), np.asarray(labels)) for x, labels in (growing.load(), pruning.load())]
    inputs = len(sets[0][0])
    for number in numbers:
        rng = np.random.default_rng([seed, number])
        view = (
            _patch(span, inputs // span, settings.patch, rng)
            if 0 < settings.patch < inputs
            else np.arange(inputs)
        )
        seen = []
        for x, labels in sets:
            rows = np.flatnonzero(rng.random(len(labels)) * len(labels) < settings.tree_samples)
            seen.append((np.stack([x[place].take(rows) for place in view]), labels[rows]))
        width = min(settings.weights or len(view), len(view) - categories)
        growth = mmi_tree.Growth(
            round(settings.leaves * settings.overgrow),
            width,
            settings.least_gain,
            settings.node_samples,
            categories,
            settings.soft,
        )
        # One large tree takes minutes, so it has checkpoints of its own.
        key = joblib.hash((growing, settings, growth, seed, number))
        checkpoint = growing.path.with_name(f"tree-{key}.checkpoint")
        root = mmi_tree.grow(*seen[0], classes, growth, rng, partial(resume, checkpoint, ""))
        checkpoint.unlink(missing_ok=True)
        mmi_tree.prune(root, *seen[1], settings.leaves)
        trees.append(Tree(view, root))
    return trees


def _boosted_forest(
    work: Workspace, streams: Sequence[Stored[Stream]], settings: ForestSettings, classes: int, seed: int
) -> list[Tree]:
    from hearwood_tools.train.stages.trees.teacher import teach  # which loads PyTorch

    # Only these settings change the samples, so other forests can have the same teacher.
    window = ForestSettings(left=settings.left, right=settings.right, samples=settings.samples)
    (samples,) = work.each("sampling", draw_samples, [(streams, window, classes, seed)])
    taught = work.keep(teach(work, samples, classes, POOL * settings.tree_samples, seed))
    inputs = len(samples.load()[0])
    growth = mmi_tree.Growth(
        settings.leaves,
        min(settings.weights or inputs, inputs),
        0,
        settings.node_samples,
        depth=settings.depth,
        largest_weight=settings.largest_weight,
    )
    roots = boosting.boost(work, taught, growth, settings.trees, settings.rounds, settings.tree_samples, seed)
    return [Tree(np.arange(inputs), root) for root in roots]


def encoder_params(trees: Sequence[Tree], left: int, right: int) -> Params:
    """The trees as the encoder's parameters. Leaves get their codes in the order of `Node.leaves`."""
    planes = [
        (tree, node.split)
        for tree in trees
        for node in tree.root.walk()
        if isinstance(node.split, Hyperplane)
    ]
    width = max((len(plane.inputs) for _, plane in planes), default=1)
    sparse = width < len(trees[0].view)
    roots, rows = [], list[tuple[Any, ...]]()
    for tree in trees:
        roots.append(len(rows))
        inner = [node for node in tree.root.walk() if node.children]
        place = {id(node): number for number, node in enumerate(inner)}
        place |= {id(leaf): -1 - code for code, leaf in enumerate(tree.root.leaves())}
        for node in inner:
            split, below = node.split, [place[id(child)] for child in node.children]
            if isinstance(split, Dichotomy):
                rows.append(([0] * width, [0] * width, split.members, tree.view[split.input], below))
            elif split is not None:
                rows.append((tree.view[split.inputs], split.weights, split.bias, -1, below))
    inputs, weights, bias, category, children = zip(*rows, strict=True)
    return {
        "left": left,
        "right": right,
        "sparse": sparse,
        "roots": np.array(roots, np.uint32),
        "inputs": np.array(inputs if sparse else [tree.view for tree in trees], np.uint16),
        "weights": np.array(weights, np.int8),
        "bias": np.array(bias, np.int32),
        "category": np.array(category, np.int16),
        "children": np.array(children, np.int16),
    }


def train_forest(job: Job, settings: ForestSettings) -> Params:
    """Grows the forest on the job's streams. Trees that are not boosted are then pruned on the held-out streams."""
    work, streams, held_out, classes, seed = (
        job.work,
        job.streams,
        job.held_out,
        job.inventory.classes,
        job.seed,
    )
    categorical = offered(Pipeline(job.before).stages[-1], GivesCategories)
    categories = categorical.categories if categorical else 0
    if categories and (settings.left or settings.right or settings.patch):
        raise TrainingError("trees that read a window of segments must have left = 0, right = 0 and no patch")
    if settings.boosted:
        if categories or settings.patch:
            raise TrainingError("boosted trees take no patch, and no window of segments")
        trees = _boosted_forest(work, streams, settings, classes, seed)
    elif settings.depth or settings.rounds > 1 or settings.largest_weight != MAX_WEIGHT:
        raise TrainingError("rounds, depth and largest_weight are for boosted trees")
    else:
        growing, pruning = work.each(
            "sampling", draw_samples, [(each, settings, classes, seed) for each in (streams, held_out)]
        )
        size = min(BATCH, max(1, BATCH_WORK // (settings.leaves * settings.node_samples)))
        batches = [range(settings.trees)[first : first + size] for first in range(0, settings.trees, size)]
        calls = [(list(batch), growing, pruning, settings, classes, categories, seed) for batch in batches]
        grown = work.each("growing trees", grow_trees, calls)
        trees = [tree for stored in grown for tree in stored.load(mapped=False)]
    trees = [tree for tree in trees if tree.root.children]
    if not trees:
        raise TrainingError("no tree could be grown: there is too little speech, or its features say nothing")
    return encoder_params(trees, settings.left, settings.right)
