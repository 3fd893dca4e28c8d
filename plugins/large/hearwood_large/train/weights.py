"""The network's weights by name, and what its form for training and its form for streaming have in common."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from hearwood_large.logmel import STEPS_PER_BEL

# Each part NAME has NAME.weight and NAME.bias. A matrix is [inputs, outputs].
Weights = dict[str, NDArray[np.float32]]

# Whisper reads (bels + 4) / 4.
FEATURE_GAIN, FEATURE_OFFSET = 1 / (4 * STEPS_PER_BEL), 1.0
TAPS = 3  # of each convolution. The second steps by two spectra, which is one unit.
PAST_SPECTRA = 3  # that the two convolutions need before a block, as they look only back
TOP = ("hidden", "senones")  # the parts that are added to the pretrained ones


@dataclass(frozen=True)
class Encoder:
    weights: Weights
    heads: int
    positions: int  # that it was pretrained with

    @property
    def layers(self) -> int:
        return sum(name.endswith(".feed_in.bias") for name in self.weights)

    @property
    def width(self) -> int:
        return len(self.weights["last_norm.bias"])

    @property
    def bands(self) -> int:
        return len(self.weights["convolution1.weight"]) // TAPS

    @property
    def frequencies(self) -> NDArray[np.float32]:
        """In radians a unit. A position is coded as the sines of its angles, and then their cosines."""
        return np.geomspace(1, 1e-4, self.width // 2).astype(np.float32)

    def with_top(self, delay: int, width: int, senones: int, rng: np.random.Generator) -> Self:
        """The top reads a unit's encoding and those of the `delay` units after it. At first it favours no senone."""
        inputs = (delay + 1) * self.width
        top = {
            "hidden.weight": rng.normal(0, 0.5 * inputs**-0.5, (inputs, width)),
            "hidden.bias": np.zeros(width),
            "senones.weight": np.zeros((width, senones)),
            "senones.bias": np.zeros(senones),
        }
        weights = self.weights | {name: each.astype(np.float32) for name, each in top.items()}
        return type(self)(weights, self.heads, self.positions)
