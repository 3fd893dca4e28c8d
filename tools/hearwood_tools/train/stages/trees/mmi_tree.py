"""Grows a tree whose leaves carry the most information about the samples' classes, and prunes it."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hearwood_plugins.encoder import MAX_WEIGHT
from hearwood_tools.train.stages.trees.splits import (
    HARD,
    SOFT,
    Inputs,
    Labels,
    Split,
    best_dichotomy,
    best_hyperplane,
    entropy,
)

# A node with fewer samples is not split.
FEWEST = 40
# In pruning, a node's class probabilities are drawn towards its parent's with the weight of this many samples.
SMOOTHING = 20


@dataclass
class Node:
    # The number of samples of each class that the node was grown on. It is empty in a boosted tree.
    counts: NDArray[np.int64] = field(default_factory=lambda: np.zeros(0, np.int64))
    split: Split | None = None
    children: list["Node"] = field(default_factory=list)

    def walk(self) -> list["Node"]:
        """This node and all below it, parents first."""
        nodes = [self]
        for node in nodes:
            nodes.extend(node.children)
        return nodes

    def leaves(self) -> list["Node"]:
        return [node for node in self.walk() if not node.children]


# The state of a tree as it grows: its root, a heap of the leaves to try with their samples, and the random generator.
GrowingTree = tuple[Node, list[tuple[float, int, Node, NDArray[Any]]], np.random.Generator]


@dataclass(frozen=True)
class Growth:
    """The limits and settings for growing one tree."""

    leaves: int
    width: int  # weights in a hyperplane
    least_gain: float  # a split must remove this share of its node's entropy
    node_samples: int  # the most that one split is fitted on
    categories: int = 0  # how many of the last inputs are categorical
    soft: bool = False
    depth: int = 0  # if not 0, the most splits on the way to a boosted tree's leaf
    largest_weight: int = MAX_WEIGHT  # in such a tree


def _candidates(x: Inputs, labels: Labels, classes: int, growth: Growth) -> list[Split]:
    continuous = len(x) - growth.categories
    splits: list[Split] = [
        best_hyperplane(x[:continuous], labels, classes, growth.width, SOFT if growth.soft else HARD)
    ]
    return splits + [best_dichotomy(place, x[place], labels, classes) for place in range(continuous, len(x))]


def _plain_loop(
    step: Callable[[GrowingTree, int], GrowingTree], state: GrowingTree, count: int
) -> GrowingTree:
    return reduce(step, range(count), state)


def grow(
    x: Inputs,
    labels: Labels,
    classes: int,
    growth: Growth,
    rng: np.random.Generator,
    loop: Callable[..., GrowingTree] = _plain_loop,
) -> Node:
    """Grows a tree, by splitting the leaf with the most entropy until there are enough or no split gains enough.

    `loop` runs the steps, and may save checkpoints between them.
    """

    def split_next(tree: GrowingTree, number: int) -> GrowingTree:
        _, pending, rng = tree
        while pending:
            _, _, node, rows = heapq.heappop(pending)
            if len(rows) < FEWEST:
                continue
            some, trials = rows, []
            if len(rows) > growth.node_samples:
                some = np.sort(rng.choice(rows, growth.node_samples, replace=False))
            for split in _candidates(x.take(some, axis=1), labels[some], classes, growth):
                sides = split.sides(x, rows)
                second = np.bincount(labels[rows[sides]], minlength=classes)
                trials.append((entropy(second) + entropy(node.counts - second), split, sides, second))
            left_over, split, sides, second = min(trials, key=lambda trial: trial[0])
            if left_over < (1 - growth.least_gain) * entropy(node.counts) - 1e-6:
                node.split, node.children = split, [Node(node.counts - second), Node(second)]
                for side, child in enumerate(node.children):
                    heapq.heappush(
                        pending, (-entropy(child.counts), 2 * number + side, child, rows[sides == side])
                    )
                break
        return tree

    root = Node(np.bincount(labels, minlength=classes))
    return loop(split_next, (root, [(0.0, 0, root, np.arange(len(labels)))], rng), growth.leaves - 1)[0]


def _independent_gains(root: Node, x: Inputs, labels: Labels) -> dict[int, float]:
    """For each inner node, how much its split raises the log likelihood of samples that it was not grown on."""
    gains, classes = {}, len(root.counts)
    pending = [(root, np.arange(len(labels)), (root.counts + 1) / (root.counts.sum() + classes))]
    for node, rows, own in pending:
        if node.split is None:
            continue
        sides, gains[id(node)] = node.split.sides(x, rows), 0.0
        for side, child in enumerate(node.children):
            its_rows, theirs = (
                rows[sides == side],
                (child.counts + SMOOTHING * own) / (child.counts.sum() + SMOOTHING),
            )
            gains[id(node)] += np.bincount(labels[its_rows], minlength=classes) @ np.log(theirs / own)
            pending.append((child, its_rows, theirs))
    return gains


def prune(root: Node, x: Inputs, labels: Labels, leaves: int) -> None:
    """Removes pairs of leaves until at most `leaves` are left, first those that help least on the held-out samples."""
    gains, nodes = _independent_gains(root, x, labels), root.walk()
    parents = {id(child): number for number, node in enumerate(nodes) for child in node.children}

    def is_twig(node: Node) -> bool:
        return bool(node.children) and not any(child.children for child in node.children)

    twigs = [(gains[id(node)], number) for number, node in enumerate(nodes) if is_twig(node)]
    heapq.heapify(twigs)
    for _ in range(len(root.leaves()) - leaves):
        node = nodes[heapq.heappop(twigs)[1]]
        node.split, node.children = None, []
        parent = parents[id(node)]
        if is_twig(nodes[parent]):
            heapq.heappush(twigs, (gains[id(nodes[parent])], parent))
