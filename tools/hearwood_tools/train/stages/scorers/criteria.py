"""The loss functions for training a scorer. Its scores [senones, time, lanes] are log-likelihood ratios."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from hearwood_native import kernels
from hearwood_native.kernels import HmmGraph, Ints
from hearwood_tools.train.labels.speech import WHOLE, SoftLabels
from hearwood_tools.train.work.adam import array, tensor

# Keeps every likelihood within single precision.
LOWEST_SCORE = -30
TEACHER_SHARE = 0.5  # of each unit's target, where a teacher has given soft labels


class Labels(NamedTuple):
    senones: Ints  # [time, lanes]
    soft: SoftLabels  # [time, lanes, choices, 2]
    knowable: NDArray[np.bool_]  # [time, lanes]: the units that count; see `Stream.knowable`

    def teachers_part(self) -> tuple[Tensor, Tensor]:
        """The teacher's senones [choices, time, lanes], and each one's share of its unit's target."""
        senones, probabilities = tensor(np.ascontiguousarray(self.soft.transpose(3, 2, 0, 1), np.int64))
        return senones, probabilities * (TEACHER_SHARE / WHOLE)


def log_prior(counts: Any) -> Tensor:
    """The senones' log priors, from their counts. Adding them to the scores gives the logits of the senones."""
    return tensor(np.log((counts + 1) / (counts + 1).sum()).astype(np.float32)[:, None, None])


class SequenceSettings(Protocol):
    """What the sequence criterion reads of a scorer's settings. defaults.toml says what each means."""

    @property
    def acoustic_scale(self) -> float: ...

    @property
    def frame_weight(self) -> float: ...

    @property
    def tolerance(self) -> int: ...


@dataclass(frozen=True)
class Criteria:
    log_prior: Tensor
    denominator_graph: HmmGraph  # a loop of phones, which holds all competing sequences
    settings: SequenceSettings

    def frames(self, scores: Tensor, labels: Labels) -> Tensor:
        """The frame-level cross-entropy."""
        senones, shares = labels.teachers_part()
        senones = torch.cat([senones, tensor(labels.senones).long()[None]])
        shares = torch.cat([shares, 1 - shares.sum(0, keepdim=True)]) * tensor(labels.knowable)
        return -((scores + self.log_prior).log_softmax(0).gather(0, senones) * shares).sum()

    def sequences(self, scores: Tensor, labels: Labels) -> Tensor:
        """Lattice-free MMI, and some cross-entropy against the posteriors along the labelled sequence.

        The kernels sum over the paths. With their posteriors held fixed, the expected score has the gradient
        of that sum's logarithm, though not its value.
        """
        scale, fixed = self.settings.acoustic_scale, scores.detach()
        likelihoods = array((fixed - fixed.amax(0)).clamp_(min=LOWEST_SCORE).mul_(scale).exp_())
        near_labels = kernels.numerator(labels.senones, likelihoods, self.settings.tolerance)[1]
        senones, shares = labels.teachers_part()
        right = (
            torch.as_tensor(near_labels).to(fixed).mul_(1 - shares.sum(0)).scatter_add_(0, senones, shares)
        )
        every = torch.as_tensor(self.denominator_graph.denominator(likelihoods)[1]).to(fixed)
        posteriors = (scores + self.log_prior).log_softmax(0)
        # In each frame both sets of posteriors add up to 1, so the scores' normalisation cancels.
        weights = (
            every.mul_(scale)
            .sub_(right, alpha=scale + self.settings.frame_weight)
            .mul_(tensor(labels.knowable))
        )
        return weights.flatten() @ posteriors.flatten()
