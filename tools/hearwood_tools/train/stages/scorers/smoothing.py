"""Smooths the output distributions of discrete HMMs. Counts and distributions have the shape [codes, senones]."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
# From counts to distributions.
Estimator = Callable[[Reals], Reals]

# At each node, a senone's choice of branch is drawn towards that of all the speech with the weight of this many units.
BRANCH_SMOOTHING = 4.0
# Senones share their interpolation weights if their counts lie within this factor.
BUCKET = 4.0
EM_STEPS = 12


def relative(counts: Reals) -> Reals:
    """Relative frequencies. A senone that was never seen gives each code the same probability."""
    return np.asarray((counts + 1e-9) / (counts + 1e-9).sum(0))


def cooccurrence(counts: Reals) -> Reals:
    """Lee and Hon's co-occurrence smoothing: a code shares its probability with the codes that the same senones emit.

    p(k | s) becomes the sum over codes j and senones r of p(k | r) p(r | j) p(j | s).
    """
    own = relative(counts).astype(np.float32)
    return np.asarray(own @ relative(counts.T).astype(np.float32) @ own, np.float64)


def along_tree(children: NDArray[Any], counts: Reals) -> Reals:
    """Smooths along the encoder's tree: a code's probability is the product of the smoothed probabilities of the
    branches that lead to it. `children` is as in the `trees` encoder.
    """
    # Negative children count from the end, so the codes go there, backwards.
    below = np.concatenate([np.zeros((len(children), counts.shape[1])), counts[::-1]])
    for node in reversed(range(len(children))):
        below[node] = below[children[node]].sum(0)
    reach, overall = np.ones_like(below), below.sum(1) + 0.5
    for node, pair in enumerate(children):
        prior = BRANCH_SMOOTHING * overall[pair, None] / overall[pair].sum()
        reach[pair] = reach[node] * (below[pair] + prior) / (below[node] + BRANCH_SMOOTHING)
    return reach[len(children) :][::-1]


def _buckets(counts: Reals) -> NDArray[np.int64]:
    return np.asarray(np.log1p(counts.sum(0)) / np.log(BUCKET), np.int64)


def interpolation_weights(blocks: Sequence[Reals], estimators: Sequence[Estimator]) -> Reals:
    """Deleted interpolation's weights [estimator, senone], found by EM.

    They maximize the likelihood of each block of counts under the estimates from the other blocks.
    """
    total = np.sum(blocks, axis=0)
    masses, groups, chances = [], [], []
    for block in blocks:
        rest, cells = np.maximum(total - block, 0), np.nonzero(block > 1e-2)
        masses.append(block[cells])
        groups.append(_buckets(rest)[cells[1]])
        chances.append([estimate(rest)[cells] for estimate in estimators])
    mass, group, chance = np.concatenate(masses), np.concatenate(groups), np.concatenate(chances, axis=1)
    weights = np.full((len(estimators), group.max(initial=0) + 1), 1 / len(estimators))
    for _ in range(EM_STEPS):
        shares = weights[:, group] * chance
        shares *= mass / shares.sum(0)
        weights = relative(np.array([np.bincount(group, row, weights.shape[1]) for row in shares]) + 0.1)
    return weights[:, np.minimum(_buckets(total), weights.shape[1] - 1)]


def deleted_interpolation(blocks: Sequence[Reals], estimators: Sequence[Estimator]) -> Reals:
    total, weights = np.sum(blocks, axis=0), interpolation_weights(blocks, estimators)
    return np.asarray(sum(own * estimate(total) for own, estimate in zip(weights, estimators, strict=True)))
