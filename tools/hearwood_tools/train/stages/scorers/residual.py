"""The scorer's residual blocks, in floating point and as the runtime's integers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from hearwood import Params
from hearwood_tools.train.stages.scorers.settings import NetworkSettings
from hearwood_tools.train.stages.scorers.tables import rounded
from hearwood_tools.train.work.adam import array, tensor

# Features are normalized by subtracting USUAL_FEATURE and dividing by FEATURE_UNIT, which is 12 dB in a band.
FEATURE_UNIT, USUAL_FEATURE = 512, -1024
PARTS = 5  # tensors in a block: its filter, and the weights and bias of each of its two matrices
# The limits on one tap of a filter, and on the sum of its taps' magnitudes.
LARGEST_TAP, LARGEST_TAPS = 7.99, 31.9


def _filtered(x: Tensor, taps: Tensor, stride: int) -> Tensor:
    """A causal, dilated, depthwise convolution of x [time, lanes, width].

    Laying `stride` units side by side turns it into a convolution with no dilation, which is far faster.
    """
    time, lanes, width = x.shape
    padded = torch.cat([x[:1].expand((len(taps) - 1) * stride + -time % stride, -1, -1), x])
    image = padded.view(1, -1, stride * lanes, width).permute(0, 3, 1, 2)
    filtered = torch.nn.functional.conv2d(image, taps.T[:, None, :, None], groups=width)
    filtered = filtered.permute(0, 2, 3, 1).reshape(-1, lanes, width)
    return filtered[-time:] if time % stride else filtered


def _held(outputs: Tensor, first: int, period: int, time: int) -> Tensor:
    """Repeats each of the outputs [turns, lanes, width] until the next turn. Before the `first` there are zeros."""
    repeated = outputs[:, None].expand(-1, period, -1, -1).flatten(0, 1)[: time - first]
    return torch.nn.functional.pad(repeated, (0, 0, 0, 0, first, 0)) if first else repeated


def _shifts(weights: Tensor) -> Tensor:
    """For each output, the largest shift that leaves its weights within 8 bits."""
    return (127 / weights.abs().amax(0).clamp(min=1e-9)).log2().floor().clamp(0, 15)


def _on_grid(weights: Tensor) -> Tensor:
    """The weights, rounded to what 8 bits and a shift for each output can hold."""
    scale = _shifts(weights).exp2()
    return (weights * scale).round().clamp(-127, 127) / scale


def _matrix(weights: Tensor, bias: NDArray[Any]) -> Params:
    shift = array(_shifts(weights))
    return {
        "weights": rounded(array(weights).T * 2 ** shift[:, None], np.int8).clip(-127, 127),
        "bias": rounded((bias + 0.5) * 2**shift, np.int32).clip(-(2**30), 2**30),
        "shift": shift.astype(np.uint8),
    }


def _from_matrix(matrix: Params) -> tuple[NDArray[Any], NDArray[Any]]:
    scale = 0.5 ** matrix["shift"].astype(float)
    return matrix["weights"].T * scale, matrix["bias"] * scale - 0.5


@dataclass(frozen=True)
class ResidualBlocks:
    """The residual blocks. `values` holds the PARTS of each, and then the features' weights if they read features.

    In the runtime all their activations have one scale. `unit` is the integer that stands for 1.0 in it.
    """

    values: Sequence[Tensor] = ()
    strides: Sequence[int] = ()
    periods: Sequence[int] = ()

    @classmethod
    def of(cls, arrays: Sequence[NDArray[Any]], strides: Sequence[int], periods: Sequence[int]) -> Self:
        return cls([tensor(np.ascontiguousarray(each, np.float32)) for each in arrays], strides, periods)

    @classmethod
    def random(cls, features: int, settings: NetworkSettings, rng: np.random.Generator) -> Self:
        """Random initial blocks.

        Each filter starts near a pure delay, and the first blocks' delays add up to the network's.
        """
        width, arrays, ahead = settings.width, [], settings.delay
        for block in settings.blocks:
            lag = min(ahead // block.stride, block.taps // 2)
            taps = rng.normal(0, 0.1, (block.taps, width))
            taps[-1 - lag] += 1
            ahead -= lag * block.stride
            arrays += [taps, rng.normal(0, width**-0.5, (width, block.width)), np.zeros(block.width)]
            arrays += [rng.normal(0, 0.5 * block.width**-0.5, (block.width, width)), np.zeros(width)]
        if settings.features:
            arrays.append(rng.normal(0, 0.5 * features**-0.5, (features, width)))
        blocks = settings.blocks
        return cls.of(arrays, [block.stride for block in blocks], [block.period for block in blocks])

    @property
    def blocks(self) -> list[tuple[Any, ...]]:
        """Each one's PARTS, stride and period."""
        timings = zip(self.strides, self.periods, strict=True)
        return [(*self.values[PARTS * at :][:PARTS], *timing) for at, timing in enumerate(timings)]

    @property
    def direct(self) -> Sequence[Tensor]:
        """The features' weights, or nothing."""
        return self.values[PARTS * len(self.strides) :]

    @property
    def matrices(self) -> list[bool]:
        """For each of the values, whether it is a weight matrix."""
        return [False, True, False, True, False] * len(self.strides) + [True] * len(self.direct)

    def forward(
        self, flat: Tensor, features: NDArray[np.int16], kind: torch.dtype
    ) -> tuple[Tensor, list[Tensor]]:
        """`flat` [time * lanes, width] after all the blocks, and the activations on the way."""
        for weights in self.direct:
            flat = torch.addmm(flat, (tensor(features).flatten(0, 1) - USUAL_FEATURE) / FEATURE_UNIT, weights)
        flat, activations = flat.to(kind), []
        time, lanes = features.shape[:2]
        for number, (*parts, stride, period) in enumerate(self.blocks):
            taps, expand, threshold, project, bias = (each.to(kind) for each in parts)
            filtered, first = _filtered(flat.unflatten(0, (time, lanes)), taps, stride), number % period
            hidden = torch.addmm(threshold, filtered[first::period].flatten(0, 1), expand).relu_()
            outputs = torch.addmm(bias, hidden, project).unflatten(0, (-1, lanes))
            activations += [flat, filtered.flatten(0, 1), hidden]
            flat = (filtered + _held(outputs, first, period, time)).flatten(0, 1)
        return flat, activations

    def held(self, unit: float) -> Self:
        """The blocks with their matrices rounded to 8 bits, for quantization-aware training."""
        scales = [1.0] * PARTS * len(self.strides) + [unit / FEATURE_UNIT] * len(self.direct)
        parts = zip(self.values, scales, self.matrices, strict=True)
        return replace(
            self, values=[_on_grid(each * by) / by if matrix else each for each, by, matrix in parts]
        )

    def params(self, unit: float) -> Params:
        """The blocks as the runtime's integers."""
        blocks = []
        for taps, expand, threshold, project, bias, stride, period in self.blocks:
            taps = array(taps).clip(-LARGEST_TAP, LARGEST_TAP)
            taps /= np.maximum(1, np.abs(taps).sum(0) / LARGEST_TAPS)
            matrices = {
                "expand": _matrix(expand, array(threshold) * unit),
                "project": _matrix(project, array(bias) * unit),
            }
            timing = {"stride": stride, "period": period}
            blocks.append({"filter_q12": rounded(4096 * taps, np.int16), **timing, **matrices})
        params: dict[str, Any] = {"blocks": blocks} if blocks else {}
        for weights in (_on_grid(each * (unit / FEATURE_UNIT)) for each in self.direct):
            params["direct"] = _matrix(weights, -USUAL_FEATURE * array(weights).sum(0))
        return params

    @classmethod
    def from_params(cls, scorer: Params, unit: float) -> tuple[Self, NDArray[Any] | float]:
        """The blocks of a scorer's parameters, and the offset that they need added to the leaves' bias."""
        blocks, arrays, offset = scorer.get("blocks", []), [], np.zeros(1)
        for block in blocks:
            (expand, threshold), (project, bias) = map(_from_matrix, (block["expand"], block["project"]))
            arrays += [block["filter_q12"] / 4096, expand, threshold / unit, project, bias / unit]
        if "direct" in scorer:
            weights, bias = _from_matrix(scorer["direct"])
            arrays.append(weights * FEATURE_UNIT / unit)
            offset = (bias + USUAL_FEATURE * weights.sum(0)) / unit
        strides, periods = ([int(block.get(name, 1)) for block in blocks] for name in ("stride", "period"))
        return cls.of(arrays, strides, periods), offset
