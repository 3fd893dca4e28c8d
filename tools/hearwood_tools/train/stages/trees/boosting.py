"""Grows trees one after another, each to add the most information about the classes to that of the earlier ones.

The earlier trees give each sample class probabilities. Summed over a leaf's samples, those are its expected counts E.
A teacher network's probabilities, summed likewise, are its observed counts O. A split is chosen to maximize sum(O
log(O / E)) over the leaves. For the first tree that is the mutual information, up to a constant.
"""

import heapq
from typing import Any

import numpy as np
import scipy.linalg
import scipy.optimize
import scipy.special
from numpy.typing import NDArray

from hearwood_native import kernels
from hearwood_native.kernels import Floats
from hearwood_plugins.encoder import MAX_MULTIPLES, MAX_WEIGHT
from hearwood_tools.train.stages.trees.mmi_tree import FEWEST, Growth, Node
from hearwood_tools.train.stages.trees.splits import (
    Hyperplane,
    Inputs,
    Reals,
    centre,
    integer_hyperplane,
    strongest_inputs,
)
from hearwood_tools.train.work.workspace import Stored, Workspace

# Added to each count, observed or expected.
SMOOTHING = 1.0
TINY = 1e-7  # added to a probability whose logarithm is taken
# A split is optimized as a soft limiter, which is differentiable. These are its half-widths in standard deviations,
# and the number of L-BFGS steps at each.
WIDTHS, STEPS = (0.6, 0.25), 4
# The learning rate of boosting: only this share of a leaf's correction is applied.
SHRINKAGE = 0.7
CORRECTED = 8  # how many other trees have their leaves refitted before one is grown
# `nearest_integers` is used only for hyperplanes with at most this many weights.
MOST_SEARCHED = 32

# The state of boosting: the trees so far, a table of each leaf's correction to the log priors, each sample's row in
# that table for each tree (or -1), and the random generator.
Boosted = tuple[list[Node], Floats, NDArray[np.int32], np.random.Generator]


def _loss(
    plane: Reals, white: Floats, posteriors: Floats, totals: Floats, width: float
) -> tuple[float, Reals]:
    """The negated objective of a soft split of whitened inputs, and its gradient with respect to `plane`."""
    length = np.linalg.norm(plane[:-1])
    direction = plane[:-1] / length
    share = np.clip((direction.astype(np.float32) @ white + float(plane[-1])) / (2 * width) + 0.5, 0, 1)
    second = (share @ posteriors).astype(np.float64)
    observed, expected = np.hsplit(np.stack([totals - second, second]) + SMOOTHING, 2)
    ratios = observed / expected
    logs = np.log(ratios)
    pull = posteriors @ np.append(logs[1] - logs[0], ratios[0] - ratios[1]).astype(np.float32)
    pull *= (share > 0) & (share < 1)
    along = white @ pull
    gradient = np.append((along - direction * (along @ direction)) / length, pull.sum()) / (2 * width)
    return float(-(observed * logs).sum()), -gradient


def nearest_integers(weights: Reals, covariance: Reals, largest: int) -> Reals:
    """Integer weights, up to `largest`, whose output is most correlated with that of `weights`.

    The inputs are strongly correlated, so one weight's rounding error can be offset by another's. Several scales are
    therefore rounded, and each is tried with every change by 1 of one weight or of two.
    """
    single = np.vstack([np.zeros(len(weights)), np.eye(len(weights)), -np.eye(len(weights))])
    moves = (single[:, None] + single)[np.triu_indices(len(single))]
    roundings = np.round(np.outer(np.linspace(0.6, 1.1, 6) * largest / np.abs(weights).max(), weights))
    tries = (roundings[:, None] + moves).reshape(-1, len(weights)).clip(-largest, largest)
    weighed = tries @ covariance
    return np.asarray(tries[(weighed @ weights / np.sqrt((weighed * tries).sum(1) + TINY)).argmax()])


def best_hyperplane(x: Inputs, posteriors: Floats, width: int, largest: int = MAX_WEIGHT) -> Hyperplane:
    """A split with `width` weights. It starts from the direction that best predicts the earlier trees' errors, keeps
    the strongest inputs of that, and is then refined.

    `posteriors` [samples, 2 * classes] holds the teacher's probabilities, and then the earlier trees'.
    """
    centred, mean, covariance = centre(x)
    totals, (observed, expected) = np.ones(len(posteriors), np.float32) @ posteriors, np.hsplit(posteriors, 2)
    shared = centred @ (observed - expected) / np.sqrt(totals.reshape(2, -1).sum(0) + SMOOTHING)
    solved = scipy.linalg.cho_solve(scipy.linalg.cho_factor(covariance), shared)
    dense = solved @ np.linalg.eigh(shared.T @ solved)[1][:, -1]
    inputs = strongest_inputs(covariance, dense, width)
    whitening = np.linalg.inv(np.linalg.cholesky(covariance[np.ix_(inputs, inputs)]))
    white, start = whitening.astype(np.float32) @ centred[inputs], whitening @ covariance[inputs] @ dense
    plane = np.append(start / np.linalg.norm(start) if start.any() else np.ones(width), 0)
    for softness in WIDTHS:
        arguments, options = (white, posteriors, totals, softness), {"maxiter": STEPS}
        plane = scipy.optimize.minimize(_loss, plane, arguments, "L-BFGS-B", True, options=options).x
        plane[:-1] /= np.linalg.norm(plane[:-1])
    weights, among = whitening.T @ plane[:-1], covariance[np.ix_(inputs, inputs)]
    if largest <= MAX_MULTIPLES and width <= MOST_SEARCHED:
        weights = nearest_integers(weights, among, largest)
        largest, weights = int(np.abs(weights).max()), weights / np.sqrt(weights @ among @ weights)
    return integer_hyperplane(inputs, weights, plane[-1], mean, largest)


def grow(by_sample: NDArray[np.int16], posteriors: Floats, growth: Growth, rng: np.random.Generator) -> Node:
    """Grows one tree, by splitting the leaf where the earlier trees diverge most from the teacher until it is full."""
    observed, expected = np.hsplit(posteriors, 2)
    divergence = np.einsum("ij,ij->i", observed, np.log((observed + TINY) / (expected + TINY)))
    root, leaves = Node(), 1
    pending: list[tuple[float, int, int, Node, NDArray[Any]]] = [
        (0.0, 0, 1, root, np.arange(len(posteriors)))
    ]
    while pending and leaves < growth.leaves:
        _, _, depth, node, rows = heapq.heappop(pending)
        if len(rows) < FEWEST or depth > growth.depth > 0:
            continue
        some = np.sort(rng.choice(rows, min(len(rows), growth.node_samples), replace=False))
        split = best_hyperplane(
            by_sample.take(some, 0).T, posteriors.take(some, 0), growth.width, growth.largest_weight
        )
        sides = by_sample[rows[:, None], split.inputs] @ split.weights + split.bias > 0
        if sides.all() or not sides.any():
            continue
        node.split, node.children, leaves = split, [Node(), Node()], leaves + 1
        for side, child in enumerate(node.children):
            its_rows = rows[sides == side]
            heapq.heappush(
                pending, (-divergence[its_rows].sum(), 2 * leaves + side, depth + 1, child, its_rows)
            )
    return root


def leaf_codes(root: Node, x: Inputs) -> NDArray[np.int32]:
    """Each sample's leaf, in the order of `Node.leaves`."""
    codes, leaves, pending = np.empty(x.shape[1], np.int32), 0, [(root, np.arange(x.shape[1]))]
    for node, rows in pending:
        if node.split is None:
            codes[rows], leaves = leaves, leaves + 1
        else:
            sides = node.split.sides(x, rows)
            pending += zip(node.children, (rows[~sides], rows[sides]), strict=True)
    return codes


def _correct(table: Floats, picked: NDArray[np.int32], observed: Floats, expected: Floats) -> None:
    """Refits one tree's leaves in `table` towards the teacher's probabilities, and updates `expected` to match."""
    totals = np.full((2, *table.shape), SMOOTHING, np.float32)
    for total, probabilities in zip(totals, (observed, expected), strict=True):
        kernels.scatter_rows(total, picked[:, None].copy(), probabilities)
    factors = (totals[0] / totals[1]) ** SHRINKAGE
    table += np.log(factors)
    expected *= factors.take(picked, 0)
    expected /= (expected @ np.ones(table.shape[1], np.float32))[:, None]


def boost(
    work: Workspace,
    taught: Stored[tuple[Inputs, Floats]],
    growth: Growth,
    trees: int,
    rounds: int,
    samples: int,
    seed: int,
) -> list[Node]:
    """Grows the forest. `taught` holds the inputs and the teacher's probabilities [samples, classes], and each tree
    is grown on `samples` of them.

    The first trees cannot allow for the later ones, so each further round regrows every tree in turn.
    """
    x, targets = map(np.asarray, taught.load())
    by_sample, (count, classes) = np.ascontiguousarray(x.T), targets.shape
    priors = np.log(targets.sum(0) + SMOOTHING)

    def add_tree(state: Boosted, step: int) -> Boosted:
        (roots, table, picked, rng), number = state, step % trees
        rows = np.sort(rng.choice(count, min(count, samples), replace=False))
        first = number * growth.leaves
        table[first : first + growth.leaves], picked[:, number] = 0, -1
        observed, own = targets.take(rows, 0), picked.take(rows, 0)
        expected = scipy.special.softmax(priors + kernels.gather_rows(table, own), 1)
        others = [other for other in range(len(roots)) if other != number]
        for other in rng.permutation(others)[:CORRECTED]:
            _correct(table, own[:, other], observed, expected)
        root = grow(by_sample.take(rows, 0), np.hstack([observed, expected]), growth, rng)
        picked[:, number] = first + leaf_codes(root, x)
        _correct(table, picked[rows, number], observed, expected)
        return [*roots[:number], root, *roots[number + 1 :]], table, picked, rng

    table, picked = (
        np.zeros((trees * growth.leaves, classes), np.float32),
        np.full((count, trees), -1, np.int32),
    )
    start: Boosted = [], table, picked, np.random.default_rng(seed)
    inputs = taught, growth, trees, samples, seed
    return work.repeat("boosting trees", add_tree, start, rounds * trees, inputs)[0]
