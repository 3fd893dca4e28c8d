"""The `parabola` encoder: appends second differences to the features. It runs on the host only."""

from typing import ClassVar

import numpy as np

from hearwood import Format, Params, Units
from hearwood_native.runtime import MAX_FEATURE
from hearwood_plugins.params import Reader


class Parabola:
    """Fits a parabola to each of the first `features` over `span` units to each side, by least squares.

    The new feature is how far the parabola's ends lie above its tangent. The first and the last unit stand in for
    those beyond them.
    """

    takes: ClassVar[frozenset[str]] = frozenset({"features"})
    _held: Units  # the units that wait, after those that they look back on

    def __init__(self, params: Params, source: Format) -> None:
        read = Reader(params)
        self._features = read.integer("features", 1, source.features, source.features)
        self.lookahead = span = read.integer("span", 1, 16, 3)
        read.finish()
        squares = np.arange(-span, span + 1) ** 2
        centred = len(squares) * squares - squares.sum()
        self._taps, self._divisor = span**2 * centred, int(centred @ squares)
        self._source = source
        self.gives = Format(source.frame_step, source.features + self._features, source.codes)
        self.reset()

    def push(self, units: Units) -> Units:
        span = self.lookahead
        window = Units.join([self._held if len(self._held) else Units.join([units[:1]] * span), units])
        count = max(0, len(window) - 2 * span)
        x = window.features[:, : self._features].astype(np.int64)
        total = sum(tap * x[at : at + count] for at, tap in enumerate(self._taps))
        bends = np.clip((total + self._divisor // 2) // self._divisor, -MAX_FEATURE, MAX_FEATURE)
        self._held, ready = Units.join([window[count:]]), window[span : span + count]
        return Units(np.hstack([ready.features, bends.astype(np.int16)]), ready.codes, ready.durations)

    def flush(self) -> Units:
        units = self.push(Units.join([self._held[-1:]] * self.lookahead))
        self.reset()
        return units

    def reset(self) -> None:
        self._held = Units.zeros(self._source)
