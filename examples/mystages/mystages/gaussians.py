"""A scorer in Python: one diagonal Gaussian for each senone, which `fit` makes trainable."""

import numpy as np

from hearwood import Format, ModelError, Scores

# Frames are not independent, so the log-likelihoods are multiplied by this.
SCALE = 0.2


def estimate(features, senones, count, scale=SCALE):
    """The parameters for `count` senones, from units' features and the senone of each."""
    features = features.astype(np.float64)
    moments = np.hstack([np.ones((len(features), 1)), features, features**2])
    # Each senone also gets ten units' worth of all the speech, since some have few examples or none.
    sums = np.tile(10 * moments.mean(axis=0), (count, 1))
    np.add.at(sums, senones, moments)
    means, squares = np.hsplit(sums[:, 1:] / sums[:, :1], 2)
    return {"means": means, "variances": np.maximum(squares - means**2, 1), "scale": scale}


class Gaussians:
    """Scores each senone with one diagonal Gaussian."""

    takes = frozenset({"features"})
    lookahead = 0

    def __init__(self, params, source):
        means, variances, scale = params.get("means"), params.get("variances"), params.get("scale")
        if not isinstance(means, np.ndarray) or means.shape[1:] != (source.features,):
            raise ModelError(f"means must be an array with {source.features} columns")
        if (
            not isinstance(variances, np.ndarray)
            or variances.shape != means.shape
            or not (variances > 0).all()
        ):
            raise ModelError("variances must be positive, with one for each mean")
        if not isinstance(scale, int | float) or not scale > 0:
            raise ModelError("scale must be a positive number")
        # A log density is a weighted sum of the features and their squares, plus a constant.
        # With 64 bits, the size of the block makes no difference to the rounded costs.
        means, variances = means.astype(np.float64), variances.astype(np.float64)
        self.weights = scale * np.hstack([means / variances, -0.5 / variances]).T
        self.constants = -0.5 * scale * (means**2 / variances + np.log(variances)).sum(axis=1)
        self.gives = Format(source.frame_step, senones=len(means))

    @classmethod
    def fit(cls, settings, data):
        features = np.concatenate([example.units.features for example in data.examples])
        senones = np.concatenate([example.senones for example in data.examples])
        return estimate(features, senones, data.senones, settings.get("scale", SCALE))

    def push(self, units):
        features = units.features.astype(np.float64)
        nats = np.hstack([features, features**2]) @ self.weights + self.constants
        return Scores.from_log_likelihoods(nats, units.durations)

    def flush(self):
        return Scores.zeros(self.gives)

    def reset(self):
        pass
