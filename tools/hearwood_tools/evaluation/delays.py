"""Measures latency: how much audio passes between the end of a command and its result."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hearwood import SAMPLE_RATE, HearwoodError
from hearwood_tools.corpus import Clip
from hearwood_tools.evaluation.conditions import Conditions
from hearwood_tools.evaluation.running import Listener, with_silence

BLOCK = SAMPLE_RATE // 100
AFTERWARDS = 5 * SAMPLE_RATE  # samples of silence after each clip


class Delays(NamedTuple):
    """The number of accepted results, and their delays in seconds from the end of the last word."""

    results: int
    median: float
    p95: float


def measure_delays(recognizer: Listener, clips: Sequence[Clip], conditions: Conditions) -> Delays | None:
    delays = []
    for _, audio in conditions.read(clips):
        if isinstance(audio, HearwoodError):
            continue
        samples = with_silence(audio, AFTERWARDS)
        for end in range(BLOCK, len(samples) + 1, BLOCK):
            results = recognizer.push(samples[end - BLOCK : end])
            delays += [end / SAMPLE_RATE - result.end for result in results if result.accepted]
        recognizer.flush()
    return Delays(len(delays), *np.percentile(delays, [50, 95]).round(3).tolist()) if delays else None
