"""Fits the weights of the maximum-entropy model."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.optimize
import scipy.sparse

from hearwood_plugins.papers.multiphone.detectors import Floats
from hearwood_plugins.papers.multiphone.features import KIND_SHIFT, Features, Kind, Weights
from hearwood_plugins.papers.multiphone.retrieval import Ints

# The prior's variance for the few weights that all hypotheses share. They need little regularization, but must stay
# finite even if no training recording is wrong.
SHARED_VARIANCE = 10.0
MOST_STEPS = 100
TOLERANCE = 1e-5


@dataclass(frozen=True)
class Problem:
    """The training data: a sparse matrix of features, with a row for each hypothesis of each utterance."""

    matrix: scipy.sparse.csr_array
    keys: Ints  # which feature each column is
    starts: Ints  # each utterance's first row
    right: Ints  # each utterance's row of the entry that was spoken

    @classmethod
    def of(cls, utterances: Sequence[Features], spoken: Sequence[int]) -> "Problem":
        """Each utterance's hypotheses must include the entry that was spoken."""
        bounds = np.cumsum([0, *(len(each.entries) for each in utterances)])
        keys, columns = np.unique(np.concatenate([each.keys for each in utterances]), return_inverse=True)
        rows = np.concatenate([each.rows + start for each, start in zip(utterances, bounds, strict=False)])
        values = np.concatenate([each.values for each in utterances])
        places = rows.astype(np.int32), columns.astype(np.int32)
        right = [each.entries.tolist().index(entry) for each, entry in zip(utterances, spoken, strict=True)]
        matrix = scipy.sparse.csr_array((values, places), (bounds[-1], len(keys)))
        return cls(matrix, keys, bounds[:-1], bounds[:-1] + right)

    def only(self, kinds: Collection[Kind], with_sum: Collection[Kind] = tuple(Kind)) -> "Problem":
        """The features of these kinds. The sum of a kind's features stays only if the kind is in `with_sum` too."""
        kind, own = np.divmod(self.keys, 1 << KIND_SHIFT)
        columns = np.flatnonzero(np.isin(kind, list(kinds)) & ((own > 0) | np.isin(kind, list(with_sum))))
        return Problem(self.matrix[:, columns], self.keys[columns], self.starts, self.right)

    def loss(self, weights: Floats, variances: Floats) -> tuple[float, Floats]:
        """The negative log-likelihood of the spoken entries, plus the Gaussian prior's penalty, and its gradient."""
        scores, sizes = self.matrix @ weights, np.diff(self.starts, append=self.matrix.shape[0])
        scores -= np.repeat(np.maximum.reduceat(scores, self.starts), sizes)
        excess = np.exp(scores)
        totals = np.add.reduceat(excess, self.starts)
        excess /= np.repeat(totals, sizes)
        excess[self.right] -= 1
        loss = np.log(totals).sum() - scores[self.right].sum() + (weights**2 / variances).sum() / 2
        return float(loss), excess @ self.matrix + weights / variances


def fit_weights(problem: Problem, variance: float) -> Weights:
    """Minimizes the loss by L-BFGS.

    `variance` is that of the prior on the weights of single units, words and entries.
    """
    variances = np.where(problem.keys % (1 << KIND_SHIFT), variance, SHARED_VARIANCE)
    # Each weight is scaled by its rough curvature. Otherwise the shared weights would limit the step size for all.
    curvature = np.asarray(problem.matrix.power(2).sum(0)) * len(problem.starts) / problem.matrix.shape[0]
    scale = (0.1 * curvature + 1 / variances) ** -0.5

    def scaled(steps: Floats) -> tuple[float, Floats]:
        loss, gradient = problem.loss(steps * scale, variances)
        return loss, gradient * scale

    options = {"maxiter": MOST_STEPS, "ftol": TOLERANCE}
    found = scipy.optimize.minimize(
        scaled, np.zeros(len(scale)), jac=True, method="L-BFGS-B", options=options
    )
    return Weights(problem.keys, found.x * scale)
