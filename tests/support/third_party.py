"""Stages as someone outside the project would write them for a recipe."""

import numpy as np

from hearwood import Format, Units

ENTRY_POINTS = """
[hearwood.encoders]
nearest = third_party:NearestMean
fewer = third_party:FewerFeatures
"""


class Stateless:
    takes = frozenset({"features"})
    lookahead = 0

    def flush(self):
        return Units.zeros(self.gives)

    def reset(self):
        pass


class FewerFeatures(Stateless):
    """Keeps every nth feature. It has no `fit`, so its parameters are the recipe's settings."""

    def __init__(self, params, source):
        self.kept = np.arange(0, source.features, params["every"])
        self.gives = Format(source.frame_step, len(self.kept))

    def push(self, units):
        return Units(units.features.take(self.kept, axis=1), units.codes[:, :0], units.durations)


class NearestMean(Stateless):
    """For each group of features, the code is the phone state whose mean is nearest."""

    @classmethod
    def fit(cls, settings, data):
        features = np.concatenate([example.units.features for example in data.examples])
        labels = np.concatenate([example.labels for example in data.examples])
        means = [features[labels == label].mean(0) for label in np.unique(labels)]
        return {"means": np.array(means, np.int16), "groups": settings["groups"]}

    def __init__(self, params, source):
        self.means = params["means"].astype(float)
        self.groups = np.array_split(np.arange(source.features), params["groups"])
        self.gives = Format(source.frame_step, codes=(len(self.means),) * len(self.groups))

    def push(self, units):
        squares = (units.features[:, None] - self.means) ** 2
        codes = np.stack([squares[:, :, group].sum(2).argmin(1) for group in self.groups], 1)
        return Units(units.features[:, :0], codes.astype(np.uint16), units.durations)
