"""Learns the waveform that repeats with the mains, and subtracts it."""

from collections import deque

import numpy as np

from hearwood import SAMPLE_RATE, Samples

# The fewest samples that hold a whole number of cycles: one at 50 Hz, three at 60 Hz.
PERIODS = {50: 320, 60: 800}
MEMORY = 2400  # samples averaged: 0.15 s, short enough to follow the drift of the mains
CREST = 8  # how far the peaks of a buzz may stand above its mean level


class HumCanceller:
    """A comb filter with a notch at every harmonic, which adds no delay.

    Hum never pauses, so it is no louder than the quietest period of the last second. Holding each update to
    that level keeps speech out of the waveform, and leaves clean audio all but untouched.
    """

    def __init__(self, mains: int) -> None:
        self._period = PERIODS[mains]
        self.reset()

    def reset(self) -> None:
        self._hum = np.zeros(self._period, np.int32)
        self._heard = np.zeros(self._period, np.int32)
        self._phase = 0
        self._levels: deque[int] = deque(maxlen=SAMPLE_RATE // self._period)

    def filter(self, samples: Samples) -> Samples:
        cleaned = np.empty(len(samples), np.int32)
        done = 0
        # Learning happens only between periods, so it makes no difference where the blocks are cut.
        while done < len(samples):
            piece = samples[done : done + self._period - self._phase]
            span = slice(self._phase, self._phase + len(piece))
            self._heard[span] = piece
            cleaned[done : done + len(piece)] = piece - self._hum[span]
            done += len(piece)
            self._phase = span.stop % self._period
            if self._phase == 0:
                self._learn()
        return cleaned.clip(-32768, 32767).astype(np.int16)

    def _learn(self) -> None:
        self._levels.append(int(np.abs(self._heard).sum()) // self._period)
        floor = min(self._levels)
        weight = min(len(self._levels), MEMORY // self._period)  # a plain mean, until there is enough
        limit = floor * (CREST if weight == 1 else 1)
        error = (self._heard - self._hum).clip(-limit, limit)
        self._hum = (self._hum + (error + weight // 2) // weight).clip(-CREST * floor, CREST * floor)
