"""Trains the `mel` front end's prior: the mean spectral shape of loud frames, from which its normalization starts."""

import numpy as np
from numpy.typing import NDArray

from hearwood import Params, Units
from hearwood.training import Job, Shard, Stored
from hearwood_plugins.frontend import MelFrontend

# The prior is measured on this many clips of each shard, on the frames whose level is within LOUD_Q8 of the peak.
PRIOR_CLIPS, LOUD_Q8 = 8, 256
# With these settings the front end hardly adapts, so its output shows the speech's own spectrum.
STILL = {"cepstra": 0, "differences": False, "memory": 2, "prior_weight": 255, "range_db": 90}


def loud_shapes(stored: Stored[Shard], settings: Params) -> NDArray[np.int16]:
    """The band energies of a shard's loud frames, each relative to its frame's level."""
    shard, frontend = stored.load(), MelFrontend({**settings, **STILL})
    clips = range(0, len(shard), -(-len(shard) // PRIOR_CLIPS))
    frames = Units.join(
        [each for c in clips for each in (frontend.push(shard.audio(c)), frontend.flush())]
    ).features
    loud = frames[frames[:, -2] > -LOUD_Q8]
    return np.asarray(loud[:, :-2] - loud[:, -2:-1])


class MelTrainer:
    def __init__(self, settings: Params) -> None:
        MelFrontend(settings)
        self._settings = settings

    def train(self, job: Job) -> Params:
        calls = [(shard, self._settings) for shard in job.recordings]
        total, count = np.int64(0), 0
        for shapes in (stored.load() for stored in job.work.each("measuring the prior", loud_shapes, calls)):
            total, count = total + shapes.sum(0), count + len(shapes)
        return {**self._settings, "prior_q8": np.round(total / max(1, count)).astype(np.int16)}
