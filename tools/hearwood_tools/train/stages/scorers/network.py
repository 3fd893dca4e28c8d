"""The scorer in floating point: summed leaf vectors, and residual blocks and small layers over them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from hearwood import Format
from hearwood_native import kernels
from hearwood_native.kernels import Ints
from hearwood_tools.train.stages.scorers.residual import ResidualBlocks
from hearwood_tools.train.stages.scorers.settings import LayerShape, NetworkSettings
from hearwood_tools.train.work.adam import array, tensor


class _SumByKernels(torch.autograd.Function):  # type: ignore[misc]
    """Sums leaves with the C kernels, which on a CPU is several times faster than `sum_anywhere`."""

    @staticmethod
    def forward(saved: Any, leaves: Tensor, rows: Ints) -> Tensor:
        saved.rows, saved.shape = rows, leaves.shape
        return torch.from_numpy(kernels.gather_rows(array(leaves), rows))

    @staticmethod
    def backward(saved: Any, *slopes: Tensor) -> tuple[Tensor, None]:
        leaves = torch.zeros(saved.shape)
        kernels.scatter_rows(array(leaves), saved.rows, array(slopes[0].contiguous()))
        return leaves, None


def sum_anywhere(leaves: Tensor, rows: Ints) -> Tensor:
    """Does what `sum_leaves` does in plain PyTorch, so that it runs on any device."""
    picks = tensor(rows)
    kept = (picks >= 0).float()
    return torch.nn.functional.embedding_bag(picks.clamp(min=0), leaves, mode="sum", per_sample_weights=kept)


def sum_leaves(leaves: Tensor, rows: Ints) -> Tensor:
    """For each unit of rows [units, trees], the sum of the leaves that it names. Negative rows are left out."""
    total: Any = _SumByKernels.apply if leaves.is_cpu else sum_anywhere
    sums: Tensor = total(leaves, rows)
    return sums


@dataclass(frozen=True)
class Batch:
    """Chunks of units, in arrays with the shape [time + context, lanes, ...]."""

    rows: Ints  # each tree's row in the table of leaves; negative for a tree that is dropped
    features: NDArray[np.int16]


@dataclass(frozen=True)
class Network:
    """A scorer as it is trained.

    `own` holds the leaves and their bias, and then each layer's weights [taps, inputs, outputs] and bias. With no
    layers, the leaves are tables of the senones' scores.
    """

    own: Sequence[Tensor]
    strides: Sequence[int]
    codes: Sequence[int]  # how many leaves each tree has
    delay: int = 0
    residual: ResidualBlocks = field(default_factory=ResidualBlocks)
    ceilings: Sequence[Tensor] = ()  # if any, the most that each input of each layer can be

    @classmethod
    def of(
        cls,
        arrays: Sequence[NDArray[Any]],
        strides: Sequence[int],
        codes: Sequence[int],
        delay: int,
        residual: ResidualBlocks,
    ) -> Self:
        own = [tensor(np.ascontiguousarray(each, np.float32)) for each in arrays]
        return cls(own, strides, codes, delay, residual)

    @classmethod
    def random(
        cls, source: Format, settings: NetworkSettings, senones: int, rng: np.random.Generator
    ) -> Self:
        """A network with random initial weights. With a `width` of 0 in the settings, it is plain tables."""
        codes, width = source.codes, settings.width
        layers = [*settings.layers, LayerShape(senones)] if width else []
        leaves = rng.normal(0, 0.3 / np.sqrt(len(codes)) if width else 0, (sum(codes), width or senones))
        arrays = [leaves, np.zeros(width or senones)]
        for layer in layers:
            spread = np.sqrt((0.1 if layer is layers[-1] else 2) / (layer.taps * width))
            arrays += [rng.normal(0, spread, (layer.taps, width, layer.width)), np.zeros(layer.width)]
            width = layer.width
        residual = ResidualBlocks.random(source.features, settings, rng)
        return cls.of(arrays, [layer.stride for layer in layers], codes, settings.delay, residual)

    @property
    def values(self) -> list[Tensor]:
        """All the trainable tensors."""
        return [*self.own, *self.residual.values]

    def having(self, values: Sequence[Tensor]) -> Self:
        """The same network with these tensors in place of its `values`."""
        count = len(self.own)
        return replace(self, own=values[:count], residual=replace(self.residual, values=values[count:]))

    @property
    def layers(self) -> list[tuple[Tensor, Tensor, int]]:
        return list(zip(self.own[2::2], self.own[3::2], self.strides, strict=True))

    @property
    def senones(self) -> int:
        return len(self.own[-1])

    @property
    def shape(self) -> object:
        timing = [*self.strides], [*self.residual.strides], [*self.residual.periods], self.delay
        return [each.shape for each in self.values], timing

    @property
    def first_rows(self) -> Ints:
        """For each tree, the row of its first leaf in the table of leaves."""
        return np.cumsum([0, *self.codes[:-1]], dtype=np.int32)

    @property
    def context(self) -> int:
        """How many more units go in than scores come out.

        The residual blocks need none, since they pad with the first unit.
        """
        return max(self.delay, sum((len(weights) - 1) * stride for weights, _, stride in self.layers))

    def forward(
        self, batch: Batch, dropout: float = 0, kind: torch.dtype = torch.float32
    ) -> tuple[Tensor, list[Tensor]]:
        """Returns the scores [senones, time, lanes], and a list of each layer's input and the blocks' activations.

        `dropout` is the share of the trees that the batch's rows leave out. Products are computed in the type `kind`.
        """
        (length, lanes, trees), inputs = batch.rows.shape, list[Tensor]()
        sums = sum_leaves(self.own[0], batch.rows.reshape(-1, trees))
        flat = torch.add(self.own[1], sums, alpha=1 / (1 - dropout))
        flat, activations = self.residual.forward(flat, batch.features, kind)
        for number, (weights, bias, stride) in enumerate(self.layers):
            weights, bias = weights.to(kind), bias.to(kind)
            flat = flat.relu_() if number or not activations else flat
            inputs.append(flat := flat.clamp(max=self.ceilings[number].to(kind)) if self.ceilings else flat)
            if number == len(self.strides) - 1:
                flat = torch.addmm(bias[:, None], weights[0].T, flat[(self.context - length) * lanes :].T).T
            else:
                step = stride * lanes
                count = len(flat) - (len(weights) - 1) * step
                taps = [flat[tap * step : tap * step + count] for tap in range(len(weights))]
                flat = torch.addmm(bias, torch.cat(taps, 1) if len(taps) > 1 else flat, weights.flatten(0, 1))
        return flat.T.contiguous().float().unflatten(1, (-1, lanes)), inputs + activations
