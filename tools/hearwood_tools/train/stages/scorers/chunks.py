"""Draws the batches for training a scorer by gradient descent: chunks of units from anywhere in the streams."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hearwood_native.kernels import LANES
from hearwood_tools.train.labels.speech import SoftLabels
from hearwood_tools.train.recipe import TrainingError
from hearwood_tools.train.scenes.streams import Stream
from hearwood_tools.train.stages.scorers.criteria import Labels
from hearwood_tools.train.stages.scorers.network import Batch, Network
from hearwood_tools.train.work.workspace import Stored

# A chunk's length in units. Residual blocks have no history at the start of a chunk, so they get longer ones.
CHUNK, LONG_CHUNK = 64, 160


def chunk_length(network: Network) -> int:
    return LONG_CHUNK if network.residual.strides else CHUNK


class Stretch(NamedTuple):
    codes: NDArray[Any]
    features: NDArray[np.int16]
    senones: NDArray[np.int32]
    soft: SoftLabels
    knowable: NDArray[np.bool_]


def labels_of(stretches: Sequence[Stretch], units: slice) -> Labels:
    """The labels of some `units` of each stretch, side by side."""
    labels = [(each.senones[units], each.soft[units], each.knowable[units]) for each in stretches]
    return Labels(*(np.stack(lanes, 1) for lanes in zip(*labels, strict=True)))


def _unmapped(stream: Stream) -> Stream:
    """The same memory as plain arrays, which are quicker to slice than NumPy's class for mapped ones."""
    arrays: dict[str, Any] = {
        name: np.asarray(part) for name, part in vars(stream).items() if isinstance(part, np.memmap)
    }
    return replace(stream, **arrays)


class Stretches:
    """All stretches of `length` units in the streams, of which there are `units`. `senones` maps contexts to those."""

    def __init__(self, streams: Sequence[Stored[Stream]], senones: NDArray[np.int32], length: int) -> None:
        loaded = (stored.load() for stored in streams)
        self._streams = [_unmapped(stream) for stream in loaded if len(stream) >= length]
        self._senones, self._length = senones, length
        sizes = [len(stream) - length + 1 for stream in self._streams]
        self._ends, self.units = np.cumsum(sizes), sum(sizes)

    def counts(self, senones: int) -> NDArray[np.int64]:
        return np.asarray(
            sum(np.bincount(self._senones[each.contexts], minlength=senones) for each in self._streams)
        )

    def sample(self, rng: np.random.Generator, count: int) -> Iterator[Stretch]:
        for place in rng.integers(self.units, size=count):
            number = int(np.searchsorted(self._ends, place, "right"))
            stream, start = self._streams[number], self._ends[number] - 1 - place
            rows, knowable = slice(start, start + self._length), stream.knowable(start, self._length)
            senones = self._senones[stream.contexts[rows]]
            yield Stretch(stream.codes[rows], stream.features[rows], senones, stream.soft[rows], knowable)


class Chunks(Stretches):
    """Draws a network's batches. A lane is one chunk of a batch, with the context that the network needs."""

    def __init__(
        self, streams: Sequence[Stored[Stream]], senones: NDArray[np.int32], network: Network
    ) -> None:
        self._chunk, self._first = chunk_length(network), network.context - network.delay
        super().__init__(streams, senones, self._chunk + network.context)
        if not self.units:
            raise TrainingError("there is too little speech to train on")
        self._width = self._streams[0].features.shape[1] if network.residual.direct else 0
        self._first_rows = network.first_rows

    def draw(self, rng: np.random.Generator, dropout: float = 0, lanes: int = LANES) -> tuple[Batch, Labels]:
        """A random batch, and its labels. Each lane leaves out a share `dropout` of the trees."""
        rows = np.empty((self._length, lanes, len(self._first_rows)), np.int32)
        features = np.empty((self._length, lanes, self._width), np.int16)
        stretches = [*self.sample(rng, lanes)]
        for lane, each in enumerate(stretches):
            rows[:, lane], features[:, lane] = each.codes, each.features[:, : self._width]
        rows += np.where(rng.random(rows.shape[1:]) < dropout, np.int32(-(2**20)), self._first_rows)
        return Batch(rows, features), labels_of(stretches, slice(self._first, self._first + self._chunk))
