"""Learns what the room makes of the loudspeaker's signal, and subtracts that from the microphone's.

This is a partitioned-block Kalman filter in the frequency domain (Enzner and Vary, 2006; Kuech, Mabande and Enzner,
2014). It tracks how unsure it is of each weight, and so learns fast at first and hardly at all while somebody speaks.
"""

import numpy as np
from numpy.typing import NDArray

from hearwood import Samples

BLOCK = 256  # samples that are cleaned together: 16 ms
PARTITIONS = 32  # blocks of echo that the filter spans: half a second, with any delay in the sound card
DRIFT = 2e-4  # the share of a weight's power by which the room may change in each block
FIRST_DOUBT = 0.3  # the variance of each weight before anything is known
LEAST_POWER = 1e-4  # a weight drifts as if it had at least this, so that one near 0 can still learn
SMOOTHING = 0.9  # of the power of what is left, which stands for the speech in the room
FLOOR = 100.0 * BLOCK  # the least that this power is taken to be


class EchoCanceller:
    """Takes the microphone in the first channel, and what is sent to the loudspeaker in the second."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        shape = (PARTITIONS, BLOCK + 1)
        self._held = np.zeros((0, 2), np.int16)
        self._played = np.zeros(2 * BLOCK, np.float32)  # the loudspeaker's last two blocks
        self._spectra = np.zeros(shape, np.complex64)  # of such pairs, the latest first
        self._weights = np.zeros(shape, np.complex64)
        self._doubt = np.full(shape, FIRST_DOUBT, np.float32)
        self._near_power = np.zeros(BLOCK + 1, np.float32)

    def filter(self, samples: Samples) -> Samples:
        """Cleans whole blocks only, so it makes no difference where the input is cut."""
        held = np.concatenate([self._held, samples])
        whole = len(held) // BLOCK * BLOCK
        self._held = held[whole:]
        cleaned = [self._clean(block) for block in held[:whole].astype(np.float32).reshape(-1, BLOCK, 2)]
        return np.rint(cleaned).clip(-32768, 32767).astype(np.int16).reshape(-1)

    def flush(self) -> Samples:
        count = len(self._held)
        rest = self.filter(np.zeros((-count % BLOCK, 2), np.int16))[:count]
        self.reset()
        return rest

    def _clean(self, block: NDArray[np.float32]) -> NDArray[np.float32]:
        self._played = np.concatenate([self._played[BLOCK:], block[:, 1]])
        self._spectra = np.concatenate([np.fft.rfft(self._played)[None], self._spectra[:-1]])
        if not self._spectra.any():  # nothing is playing, so there is nothing to subtract or to learn from
            return block[:, 0]
        left = block[:, 0] - np.fft.irfft((self._spectra * self._weights).sum(0))[BLOCK:]
        self._learn(np.fft.rfft(np.concatenate([np.zeros_like(left), left])))
        return left

    def _learn(self, error: NDArray[np.complex64]) -> None:
        powers = np.abs(self._spectra) ** 2
        self._near_power += (1 - SMOOTHING) * (np.abs(error) ** 2 - self._near_power)
        steps = self._doubt / ((powers * self._doubt).sum(0) + 2 * self._near_power + FLOOR)
        # The second half of each partition would wrap round in the circular convolution, so it is kept at zero.
        change = np.fft.irfft(steps * self._spectra.conj() * error)[:, :BLOCK]
        self._weights += np.fft.rfft(change, 2 * BLOCK)
        self._doubt *= 1 - steps * powers / 2
        self._doubt += DRIFT * (np.abs(self._weights) ** 2 + LEAST_POWER)
