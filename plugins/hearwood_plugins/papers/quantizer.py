"""The `quantizer` encoder: minimum-distortion vector quantizers, each on its own features. It runs on the host only."""

from typing import ClassVar

import numpy as np

from hearwood import Format, Params, Units
from hearwood_native.runtime import MAX_FEATURE
from hearwood_plugins.params import Reader, require

MAX_CODEBOOKS = 16
MAX_CODES = 16384
MAX_FEATURES = 4096
# Distances then stay below 2^53, so floating point holds them exactly, in whatever order they are summed.
MAX_WEIGHT = 4095
# Units are compared with the codebook this many at a time, which keeps the distances in the cache.
BLOCK = 128


class _Codebook:
    def __init__(self, read: Reader, features: int) -> None:
        centres = read.array("centres", np.int16, (None, None), -MAX_FEATURE, MAX_FEATURE).astype(np.float64)
        self.codes, width = centres.shape
        require(0 < self.codes <= MAX_CODES, f"a codebook must have 1 to {MAX_CODES} centres")
        require(0 < width <= min(features, MAX_FEATURES), f"a centre of {width} features is not possible")
        first = read.integer("first", 0, features - width)
        weights = read.array("weights", np.int16, (width,), 0, MAX_WEIGHT)
        read.finish()
        self._columns = slice(first, first + width)
        self._slopes, self._offsets = (2 * weights * centres).T, (weights * centres**2).sum(1)

    def nearest(self, units: Units) -> list[int]:
        closeness = units.features[:, self._columns].astype(np.float64) @ self._slopes
        closeness -= self._offsets
        return list(closeness.argmax(1).tolist())


class Quantizer:
    """A unit's code is the centre with the least weighted sum of squared differences from it."""

    takes: ClassVar[frozenset[str]] = frozenset({"features"})
    lookahead = 0

    def __init__(self, params: Params, source: Format) -> None:
        read = Reader(params)
        self._codebooks = [
            _Codebook(part, source.features) for part in read.parts("codebooks", MAX_CODEBOOKS)
        ]
        read.finish()
        require(self._codebooks, "there must be a codebook")
        self.gives = Format(source.frame_step, source.features, tuple(book.codes for book in self._codebooks))

    def push(self, units: Units) -> Units:
        codes = np.empty((len(units), len(self._codebooks)), np.uint16)
        for start in range(0, len(units), BLOCK):
            for column, book in enumerate(self._codebooks):
                codes[start : start + BLOCK, column] = book.nearest(units[start : start + BLOCK])
        return Units(units.features.copy(), codes, units.durations.copy())

    def flush(self) -> Units:
        return Units.zeros(self.gives)

    def reset(self) -> None:
        """Nothing is held."""
