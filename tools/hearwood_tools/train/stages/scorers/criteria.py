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


class _KnownSlope(torch.autograd.Function):  # type: ignore[misc]
    """A loss whose gradient was worked out with it, in far fewer passes over the scores than PyTorch would take."""

    @staticmethod
    def forward(saved: Any, scores: Tensor, loss: Tensor, slope: Tensor) -> Tensor:
        saved.slope = slope
        return loss.clone()

    @staticmethod
    def backward(saved: Any, *slopes: Tensor) -> tuple[Tensor, None, None]:
        return saved.slope.mul_(slopes[0]), None, None


def _loss(scores: Tensor, value: Tensor, slope: Tensor) -> Tensor:
    known: Any = _KnownSlope.apply
    loss: Tensor = known(scores, value, slope)
    return loss


def _relative(scores: Tensor) -> Tensor:
    """A copy of the scores, in which each unit's best is 0."""
    fixed = scores.detach()
    return (fixed - fixed.amax(0)).clamp_(min=LOWEST_SCORE)


@dataclass(frozen=True)
class Criteria:
    log_prior: Tensor
    denominator_graph: HmmGraph  # a loop of phones, which holds all competing sequences
    settings: SequenceSettings

    def _posteriors(self, relative: Tensor) -> Tensor:
        """Turns relative scores into each unit's posteriors, in place."""
        joint = relative.add_(self.log_prior).exp_()
        return joint.mul_(1 / joint.sum(0))

    def frames(self, scores: Tensor, labels: Labels) -> Tensor:
        """The frame-level cross-entropy."""
        senones, shares = labels.teachers_part()
        senones = torch.cat([senones, tensor(labels.senones).long()[None]])
        shares = torch.cat([shares, 1 - shares.sum(0, keepdim=True)])
        posteriors, knowable = self._posteriors(_relative(scores)), tensor(labels.knowable).float()
        entropy = -(posteriors.gather(0, senones).log() * shares * knowable).sum()
        return _loss(scores, entropy, posteriors.scatter_add_(0, senones, -shares).mul_(knowable))

    def sequences(self, scores: Tensor, labels: Labels) -> Tensor:
        """Lattice-free MMI, and some cross-entropy against the posteriors along the labelled sequence.

        The kernels sum over the paths. The value is that of MMI on the labels alone; the gradient has all the parts.
        """
        scale, frame_weight = self.settings.acoustic_scale, self.settings.frame_weight
        relative = _relative(scores)
        likelihoods = array((relative * scale).exp_())
        of_labels, near_labels = kernels.numerator(labels.senones, likelihoods, self.settings.tolerance)
        of_all, every = self.denominator_graph.denominator(likelihoods)
        # The gradient is what the scores expect, less the target: the labels' posteriors and the teacher's.
        (senones, shares), weight = labels.teachers_part(), scale + frame_weight
        slope = self._posteriors(relative).mul_(frame_weight)
        slope.add_(torch.as_tensor(every).to(slope), alpha=scale)
        slope.addcmul_(torch.as_tensor(near_labels).to(slope), 1 - shares.sum(0), value=-weight)
        slope.scatter_add_(0, senones, -weight * shares).mul_(tensor(labels.knowable).float())
        return _loss(scores, slope.new_tensor(of_all - of_labels), slope)
