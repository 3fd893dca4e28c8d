"""Cuts long recordings at their pauses, into pieces that a labeller can take."""

from collections.abc import Iterator

import numpy as np

from hearwood import SAMPLE_RATE, Samples

SHORTEST, LONGEST = 4 * SAMPLE_RATE, 20 * SAMPLE_RATE
# Power is measured in steps of 10 ms. A cut is made in the middle of the quietest run of PAUSE steps.
STEP, PAUSE = SAMPLE_RATE // 100, 30


def pieces(samples: Samples) -> Iterator[tuple[int, int]]:
    """The first sample of each piece, and the sample after its last."""
    start = 0
    while len(samples) - start > LONGEST:
        span = samples[start + SHORTEST : min(start + LONGEST, len(samples) - SHORTEST)]
        power = (span[: len(span) // STEP * STEP].astype(float) ** 2).reshape(-1, STEP).sum(1)
        quietest = int(np.convolve(power, np.ones(PAUSE), "valid").argmin())
        end = start + SHORTEST + STEP * (quietest + PAUSE // 2)
        yield start, end
        start = end
    yield start, len(samples)
