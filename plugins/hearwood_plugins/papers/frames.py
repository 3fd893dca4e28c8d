"""The `frames` segmenter, which undoes segmentation. It runs on the host only."""

from typing import ClassVar

import numpy as np

from hearwood import Format, Params, Units
from hearwood_plugins.params import Reader


class FrameRepeater:
    """Each frame of a segment becomes a unit with the segment's features and codes."""

    takes: ClassVar[frozenset[str]] = frozenset({"codes"})
    lookahead = 0

    def __init__(self, params: Params, source: Format) -> None:
        Reader(params).finish()
        self.gives = source

    def push(self, units: Units) -> Units:
        rows = np.repeat(np.arange(len(units)), units.durations)
        return Units(units.features[rows], units.codes[rows], np.ones(len(rows), np.uint16))

    def flush(self) -> Units:
        return Units.zeros(self.gives)

    def reset(self) -> None:
        """Nothing is held."""
