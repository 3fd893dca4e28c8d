"""A third party's scorer, whose costs are linear in a unit's features and the next unit's: in Python, and in C."""

from pathlib import Path

import numpy as np

from hearwood import Format, Scores, Units
from hearwood_native.structs import Struct

HERE = Path(__file__).parent


class Linear:
    takes = frozenset({"features"})
    lookahead = 1
    symbol = "linear"
    c_header = HERE / "linear.h"
    c_sources = (HERE / "linear.c",)

    def __init__(self, params, source):
        self.source, self.weights = source, params["weights"].astype(np.int8)
        self.gives = Format(source.frame_step, senones=len(self.weights), delay=1)
        _, self.config = self.trimmed(np.arange(len(self.weights)))
        self.reset()

    def trimmed(self, needed):
        fields = {"features": self.source.features, "senones": len(needed), "weights": self.weights[needed]}
        return needed, Struct("linear_config", fields)

    def push(self, units):
        units = Units.join([self.held, units])
        features = units.features.astype(int)
        costs = (features[:-1] + features[1:]) @ self.weights.T >> 13
        scored = np.vstack([self.before, features[:-1]])
        self.held, self.before = units[-1:], scored[-1]
        steady = (scored[1:] == scored[:-1]).all(1)
        return Scores(costs.astype(np.int16), units.durations[:-1].copy(), steady)

    def flush(self):
        scores = self.push(self.held)
        self.reset()
        return scores

    def reset(self):
        self.held, self.before = Units.zeros(self.source), np.zeros(self.source.features, int)
