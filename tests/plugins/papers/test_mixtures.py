"""The fixed-point `mixtures` scorer, against its formula in floating point."""

import numpy as np
import pytest

from hearwood import Format, ModelError, Units
from hearwood.conformance import check_stage
from hearwood_plugins.papers.mixtures import MixtureScorer
from random_models import codebook

SENONES = 37
SOURCE = Format(160, 30)
# In costs, which are 32nds of a nat.
EIGHTH_OF_A_NAT, BOUND = 4, 508


def params_of(streams, threshold=0.001, top=4096, acoustic_scale=0.5):
    return {"streams": streams, "threshold": threshold, "top": top, "acoustic_scale": acoustic_scale}


def random_streams(count):
    rng = np.random.default_rng(0)
    shapes = [(0, 13, 50), (13, 17, 23), (29, 1, 9), (5, 4, 1)]
    return [codebook(rng, *shape, SENONES) for shape in shapes[:count]]


def scored(params, x):
    units = Units.zeros(Format(160, x.shape[1]), len(x))
    units.features[:] = x
    return MixtureScorer(params, Format(160, x.shape[1])).push(units).costs


def formula(params, x):
    """The costs, and for each unit whether a Gaussian is so near the edge of the pruning that it may go either way."""
    logs, doubtful, top = 0, np.zeros(len(x), bool), params["top"]
    beam = -np.log(params["threshold"]) if params["threshold"] else np.inf
    for stream in params["streams"]:
        own = x[:, None, stream["first"] :][:, :, : len(stream["variance"])]
        nats = ((own - stream["means"]) ** 2 / (2.0 * stream["variance"])).sum(2)
        nats -= nats.min(1, keepdims=True)
        ordered = np.sort(nats)
        doubtful |= (np.abs(ordered[:, 1:] - beam) < 0.02).any(1)
        doubtful |= (np.diff(ordered[:, top - 1 : top + 1]) < 0.02).any(1)
        counts = (nats <= beam) & (np.argsort(np.argsort(nats)) < top)
        logs += np.log((counts * np.exp(-nats)) @ np.exp(-(stream["weight_costs"] / 16)))
    behind = 32 * params["acoustic_scale"] * (logs.max(1, keepdims=True) - logs)
    return np.minimum(behind - BOUND, BOUND), doubtful


def assert_near_the_formula(params, x):
    costs, (expected, doubtful) = scored(params, x), formula(params, x)
    assert doubtful.mean() < 0.4
    assert np.abs(costs - expected)[~doubtful].max() <= EIGHTH_OF_A_NAT
    assert (costs.min(1) == -BOUND).all()
    return costs


def test_it_conforms():
    check_stage("scorer", MixtureScorer, params_of(random_streams(3)), source=SOURCE)


@pytest.mark.parametrize("streams", [1, 4])
@pytest.mark.parametrize(("threshold", "top"), [(0, 4096), (0.001, 4096), (1, 4096), (0, 3), (0.05, 6)])
def test_the_costs_are_those_of_the_formula(streams, threshold, top):
    x = np.random.default_rng(1).integers(-1200, 1200, (300, SOURCE.features))
    assert_near_the_formula(params_of(random_streams(streams), threshold, top, acoustic_scale=1), x)


@pytest.mark.parametrize("acoustic_scale", [0, 0.1, 0.3])
def test_the_costs_follow_the_acoustic_scale(acoustic_scale):
    x = np.random.default_rng(2).integers(-1200, 1200, (100, SOURCE.features))
    assert_near_the_formula(params_of(random_streams(3), acoustic_scale=acoustic_scale), x)


def test_the_largest_features_are_scored_as_well():
    x = np.random.default_rng(3).choice([-4095, 4095], (100, SOURCE.features))
    assert_near_the_formula(params_of(random_streams(3)), x)


def test_narrow_gaussians_far_from_zero_and_from_each_other_keep_their_precision():
    rng = np.random.default_rng(4)
    means = np.sort(rng.integers(1500, 3500, (200, 1)), 0)
    stream = codebook(rng, 0, 1, 200, SENONES) | {"means": means, "variance": np.array([66])}
    assert_near_the_formula(params_of([stream], threshold=0), rng.integers(1500, 3500, (300, 1)))


@pytest.mark.parametrize("gaussians", [1, 4096])
def test_the_greatest_and_the_least_weights_do_not_overflow(gaussians):
    """The Gaussians are all the same, so in each stream the senones lie 0, 1 and 255 steps behind the best."""
    stream = {"first": 0, "means": np.zeros((gaussians, 1), int), "variance": np.array([1])}
    stream["weight_costs"] = np.tile([0, 1, 255], (gaussians, 1))
    costs = scored(params_of([stream] * 4, acoustic_scale=100), np.array([[0], [4095]]))
    assert costs[:, [0, 2]].tolist() == [[-BOUND, BOUND]] * 2
    # The logarithms are accurate to 0.003 nats, which this scale makes 9 in each stream.
    assert costs[:, 1] == pytest.approx([4 * 100 * 32 / 16 - BOUND] * 2, abs=4 * 9)


@pytest.mark.parametrize("width", [4, 5, 64, 300])
def test_the_greatest_distances_do_not_wrap_round(width):
    """Each senone has one Gaussian, and the units lie thousands of standard deviations beyond them."""
    means = np.outer([-4000, -3989, -3978], np.ones(width, int))
    stream = {"first": 0, "means": means, "variance": np.ones(width, int)}
    stream["weight_costs"] = 255 * (1 - np.eye(3, dtype=int))
    costs = assert_near_the_formula(params_of([stream]), np.outer([-4095, 4095], np.ones(width, int)))
    assert costs.argmin(1).tolist() == [0, 2]


def test_means_that_fixed_point_cannot_hold_are_refused():
    stream = codebook(np.random.default_rng(0), 0, 1, 2, SENONES)
    stream |= {"means": np.array([[-30000], [30000]]), "variance": np.array([1])}
    with pytest.raises(ModelError, match="too many standard deviations apart"):
        MixtureScorer(params_of([stream]), SOURCE)
