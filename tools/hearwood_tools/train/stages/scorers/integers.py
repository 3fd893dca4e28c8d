"""Quantizes a scorer's floating-point network to the runtime's integers, and converts those back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from torch import Tensor

from hearwood import Params
from hearwood_native.runtime import MAX_ACTIVATION
from hearwood_plugins.decoder.graph import Q5
from hearwood_plugins.scorers.tables import PACKED_RANGE
from hearwood_tools.train.stages.scorers.network import Batch, Network
from hearwood_tools.train.stages.scorers.residual import ResidualBlocks
from hearwood_tools.train.stages.scorers.tables import KEPT_PERCENT, rounded, table_gain
from hearwood_tools.train.work.adam import array, one_thread, tensor

# Activations may go this far above the largest that were seen before they are clipped.
HEADROOM = 1.3
# The typical largest leaf entry and activation in a trained network. One that is read back from integers is scaled to
# these, so that the learning rates suit it.
USUAL_LEAF, USUAL_ACTIVATION = 0.6, 15.0


def _layer(weights: Tensor, bias: Tensor, stride: int, before: NDArray[Any], after: NDArray[Any]) -> Params:
    """Quantizes one layer. `before` and `after` are the integers that stand for 1.0 in each input and each output."""
    exact = (array(weights).astype(np.float64) / before[:, None] * after).transpose(2, 0, 1)
    offset = array(bias) * after
    # Each output gets the largest shift at which neither a weight nor the sum can overflow, rounding included.
    reach = np.abs(exact).sum(axis=(1, 2)) * MAX_ACTIVATION + np.abs(offset) + 1
    largest_scale = np.minimum(
        (2**31 - 1 - exact[0].size * MAX_ACTIVATION / 2) / reach,
        32767 / (np.abs(exact).max(axis=(1, 2)) + 1e-12),
    )
    shift = np.floor(np.log2(largest_scale)).clip(0, 31)
    return {
        "weights": rounded(exact * 2 ** shift[:, None, None], np.int16),
        "bias": rounded((offset + 0.5) * 2**shift, np.int32),
        "shift": shift.astype(np.uint8),
        "stride": stride,
    }


@dataclass(frozen=True)
class Grid:
    """The quantization scales for a network. Its integer scores are `scale` times its floating-point ones."""

    scale: float
    # The integers that stand for 1.0 in the leaves, and then in the inputs of each later layer.
    units: Sequence[NDArray[np.float32]]
    bounds: tuple[int, int] = (-127, 127)  # of the leaves

    @classmethod
    @one_thread()
    def measure(cls, network: Network, scale: float, quantum: float, batch: Batch) -> Self:
        """Chooses the scales from the ranges of the network's activations on `batch`."""
        leaves = array(network.own[0])
        if not network.layers:
            gain_q8 = (
                np.clip(round(scale * quantum * Q5 * 256), 1, 32767)
                if quantum
                else table_gain(scale * leaves)
            )
            return cls(
                scale,
                [np.full(1, scale * Q5 * 256 / gain_q8, np.float32)],
                PACKED_RANGE if quantum else cls.bounds,
            )
        tops = [array(inputs.abs().amax(0)) for inputs in network.forward(batch)[1]]
        units = [MAX_ACTIVATION / (HEADROOM * np.maximum(top, 0.05 * top.max() + 1e-6)) for top in tops]
        units[0] = np.minimum(units[0], 127 / (np.percentile(np.abs(leaves), KEPT_PERCENT, axis=0) + 1e-9))
        count = len(network.layers)
        if network.residual.strides:
            least = min(each.min() for each in (*units[count:], MAX_ACTIVATION / (HEADROOM * tops[0] + 1e-6)))
            units[0] = np.full_like(units[0], min(least, 127 / np.percentile(np.abs(leaves), KEPT_PERCENT)))
        return cls(scale, [each.astype(np.float32) for each in units[:count]])

    @one_thread()
    def hold(self, network: Network) -> Network:
        """The network with its 8-bit values rounded and its layers' inputs clipped, for quantization-aware training.

        Its other values have 14 bits or more, and are left exact.
        """
        unit = tensor(self.units[0])
        leaves = (network.own[0] * unit).round_().clamp_(*self.bounds).div_(unit)
        ceilings = [tensor(MAX_ACTIVATION / each) for each in self.units]
        residual = network.residual.held(float(self.units[0][0]))
        return replace(network, own=[leaves, *network.own[1:]], residual=residual, ceilings=ceilings)

    def scorer(self, network: Network) -> Params:
        """The network as the scorer's integer parameters."""
        unit, (leaves, bias) = self.units[0], map(array, network.own[:2])
        params = {"leaves": rounded(leaves * unit, np.int8).clip(*self.bounds)}
        if not network.layers:
            gain_q8 = round(self.scale * Q5 * 256 / unit.item())
            return {**params, "bias": rounded(self.scale * bias * Q5, np.int16), "gain_q8": gain_q8}
        units = [*self.units, np.full(network.senones, self.scale * Q5)]
        layers = [_layer(*layer, *units[at : at + 2]) for at, layer in enumerate(network.layers)]
        rest = {"layers": layers, "delay": network.delay, **network.residual.params(float(unit[0]))}
        return {**params, "bias": rounded(bias * unit, np.int16), **rest}


def from_integers(scorer: Params, codes: Sequence[int], scale: float = 1.0) -> tuple[Network, float]:
    """Converts a scorer's parameters back to a network, whose scores times `scale` are the scorer's.

    It also returns the integer that stands for 1.0 in the leaves.
    """
    layers = scorer.get("layers", [])
    hidden = [MAX_ACTIVATION / USUAL_ACTIVATION] * (len(layers) - 1)
    units = [127 / USUAL_LEAF, *hidden, scale * Q5] if layers else [scale * Q5]
    unit = units[0] if layers else units[0] * 256 / scorer.get("gain_q8", 256)
    residual, offset = ResidualBlocks.from_params(scorer, unit)
    arrays = [scorer["leaves"] / unit, scorer["bias"] / units[0] + offset]
    for layer, before, after in zip(layers, units, units[1:], strict=False):
        shift = 0.5 ** layer["shift"].astype(float)
        # The runtime's shift rounds down, by half a step on average.
        arrays += [
            layer["weights"].transpose(1, 2, 0) * shift * before / after,
            (layer["bias"] * shift - 0.5) / after,
        ]
    strides = [int(layer.get("stride", 1)) for layer in layers]
    return Network.of(arrays, strides, codes, scorer.get("delay", 0), residual), unit
