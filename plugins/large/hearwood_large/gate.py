"""Tells when a sound has long been steady, as a quiet room or a fan is, so that the network need not run."""

import numpy as np
from numpy.typing import NDArray

SMOOTHING = 4  # units that are averaged, since noise varies too much from one to the next
PATIENCE = 32  # calm units that shut the gate: longer than any steady sound of speech
FOLLOWING = 0.5  # the share of the way that the long mean moves towards each block's
# What the features may stray beyond their allowance, on average, as a share of that allowance.
EXCESS = 0.02


class Gate:
    """`allowance` is how far a feature may stray from its long mean. With 0, the gate never shuts."""

    def __init__(self, allowance: int) -> None:
        self._allowance, self._calm = allowance, 0
        self._mean: NDArray[np.float64] | None = None

    def is_shut(self, block: NDArray[np.int16]) -> bool:
        """Takes in the next block of features."""
        if not self._allowance:
            return False
        span = min(SMOOTHING, len(block))
        recent = block[len(block) % span :].reshape(-1, span, block.shape[1]).mean(1)
        mean = recent[0] if self._mean is None else self._mean
        excess = np.maximum(np.abs(recent - mean) - self._allowance, 0).mean(1).max()
        self._mean = mean + FOLLOWING * (recent.mean(0) - mean)
        self._calm = 0 if excess > EXCESS * self._allowance else self._calm + len(block)
        return self._calm > PATIENCE + len(block)
