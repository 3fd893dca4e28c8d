"""Draws the batches for training a scorer by gradient descent: chunks of units from anywhere in the streams."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hearwood_native.kernels import LANES, Ints
from hearwood_tools.train.recipe import TrainingError
from hearwood_tools.train.scenes.streams import Stream
from hearwood_tools.train.stages.scorers.network import Batch, Network
from hearwood_tools.train.work.workspace import Stored

# A chunk's length in units. Residual blocks have no history at the start of a chunk, so they get longer ones.
CHUNK, LONG_CHUNK = 64, 160


def chunk_length(network: Network) -> int:
    return LONG_CHUNK if network.residual.strides else CHUNK


class Chunks:
    """Draws batches from the streams. `senones` maps each context to its senone, and a lane is one chunk of a batch."""

    def __init__(
        self, streams: Sequence[Stored[Stream]], senones: NDArray[np.int32], network: Network
    ) -> None:
        self._chunk, self._first = chunk_length(network), network.context - network.delay
        self._length, width = self._chunk + network.context, None if network.residual.direct else 0
        self._streams = [
            (np.asarray(s.codes), np.asarray(s.features)[:, :width], np.asarray(s.contexts))
            for s in (stored.load() for stored in streams)
            if len(s) >= self._length
        ]
        if not self._streams:
            raise TrainingError("there is too little speech to train on")
        self._ends = np.cumsum([len(codes) - self._length + 1 for codes, *_ in self._streams])
        self._senones, self._first_rows = senones, network.first_rows
        self.units = int(self._ends[-1])

    def counts(self, senones: int) -> NDArray[np.int64]:
        return np.asarray(
            sum(np.bincount(self._senones[contexts], minlength=senones) for *_, contexts in self._streams)
        )

    def draw(self, rng: np.random.Generator, dropout: float = 0, lanes: int = LANES) -> tuple[Batch, Ints]:
        """A random batch, and its labels [time, lanes]. Each lane leaves out a share `dropout` of the trees."""
        rows = np.empty((self._length, lanes, len(self._first_rows)), np.int32)
        features = np.empty((self._length, lanes, self._streams[0][1].shape[1]), np.int16)
        labels = np.empty((self._chunk, lanes), np.int32)
        for lane, place in enumerate(rng.integers(self.units, size=lanes)):
            number = int(np.searchsorted(self._ends, place, "right"))
            (codes, measured, contexts), start = self._streams[number], self._ends[number] - 1 - place
            rows[:, lane], features[:, lane] = codes[start:][: self._length], measured[start:][: self._length]
            labels[:, lane] = self._senones[contexts[start + self._first :][: self._chunk]]
        rows += np.where(rng.random(rows.shape[1:]) < dropout, np.int32(-(2**20)), self._first_rows)
        return Batch(rows, features), labels
