"""Trains the teacher for boosting: a small neural network over the trees' window of features.

Its class probabilities are far less noisy targets than the labels themselves.
"""

from itertools import pairwise

import numpy as np
import torch
from torch import Tensor

from hearwood_native.kernels import Floats
from hearwood_tools.train.stages.trees.splits import Inputs, Labels, centre
from hearwood_tools.train.work.adam import Adam, array, gradients, one_thread, pace, tensor
from hearwood_tools.train.work.workspace import Stored, Workspace

WIDTH = 256
BATCH, PASSES = 512, 1.5
RATE, DECAY = 0.004, 0.03
# The inputs' covariance is measured on so many samples.
WHITENING_SAMPLES = 50_000


def teach(
    work: Workspace, samples: Stored[tuple[Inputs, Labels]], classes: int, count: int, seed: int
) -> tuple[Inputs, Floats]:
    """Trains the teacher on all the samples, and returns up to `count` of them with their class probabilities."""
    (x, labels), rng = samples.load(), np.random.default_rng(seed)
    by_sample, labels = np.ascontiguousarray(x.T), np.asarray(labels)
    _, mean, covariance = centre(by_sample[rng.integers(len(labels), size=WHITENING_SAMPLES)].T)
    # The inputs are whitened only in part, since their weakest directions are mostly noise.
    variances, directions = np.linalg.eigh(covariance)
    whitening = (directions / np.sqrt(variances + 0.1 * variances.mean())).astype(np.float32)
    first = list[Tensor]()
    for shape, power in zip(pairwise([len(x), WIDTH, WIDTH, classes]), (0.09, 2, 0.1), strict=True):
        weights = tensor(rng.normal(0, np.sqrt(power / shape[0]), shape)).float()
        first += weights, weights.new_zeros(shape[1])

    def logits(values: list[Tensor], rows: Labels) -> Tensor:
        flat = tensor((by_sample.take(rows, 0) - mean) @ whitening).float()
        for at in range(0, len(values), 2):
            flat = torch.addmm(values[at + 1], flat.relu() if at else flat, values[at])
        return flat

    def learn(adam: Adam, step: int) -> Adam:
        rows = np.random.default_rng([seed, step]).integers(len(labels), size=BATCH, dtype=np.int32)
        right, loss = tensor(labels[rows]).long(), torch.nn.functional.cross_entropy
        slopes = gradients(lambda values: loss(logits(values, rows), right), adam.values)
        adam.step(slopes, [RATE * pace(step, steps)] * len(first), DECAY)
        return adam

    steps = max(1, round(PASSES * len(labels) / BATCH))
    values = work.repeat("training the trees' teacher", learn, Adam(first), steps, (samples, seed)).values
    kept = np.sort(rng.permutation(len(labels))[:count]).astype(np.int32)
    batches = np.array_split(kept, -(-len(kept) // BATCH))
    with one_thread():
        return x.take(kept, 1), np.concatenate([array(logits(values, rows).softmax(1)) for rows in batches])
