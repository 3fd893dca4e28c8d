"""The `parabola` encoder, against least squares in floating point and in exact fractions."""

import math
from fractions import Fraction

import numpy as np
import pytest

from hearwood import Format, Units
from hearwood.conformance import check_stage
from hearwood_plugins.papers.parabola import MAX_SPAN, Parabola

SOURCE = Format(160, 5, (7, 60000))


def encoded(x, **params):
    """The second differences of the features x, once all else has been seen to pass through unchanged."""
    rng, count = np.random.default_rng(0), len(x)
    codes = rng.integers(0, SOURCE.codes, (count, 2)).astype(np.uint16)
    units = Units(np.asarray(x, np.int16), codes, rng.integers(1, 2**16, count).astype(np.uint16))
    stage = Parabola(params, SOURCE)
    out = Units.join([stage.push(units), stage.flush()])
    assert np.array_equal(out.features[:, :5], units.features)
    assert np.array_equal(out.codes, units.codes) and np.array_equal(out.durations, units.durations)
    return out.features[:, 5:]


def test_it_conforms():
    check_stage("encoder", Parabola, {"features": 2}, source=SOURCE)


@pytest.mark.parametrize("count", [1, 2, 3, 4, 20])
def test_the_parabola_is_the_least_squares_one(count):
    x = np.random.default_rng(1).integers(-999, 999, (count, 5))
    padded = np.pad(x[:, :2], ((3, 3), (0, 0)), "edge")
    expected = [9 * np.polyfit(np.arange(-3, 4), padded[at : at + 7], 2)[0] for at in range(count)]
    assert np.abs(encoded(x, features=2) - expected).max() <= 0.5001


@pytest.mark.parametrize("span", [1, 2, 7, MAX_SPAN])
def test_the_largest_features_are_fitted_exactly_and_halves_are_rounded_up(span):
    t = np.arange(-span, span + 1)
    # Of the three polynomials that are orthogonal over the window, this is the one of the second degree.
    basis = [int(each) ** 2 - Fraction(span * (span + 1), 3) for each in t]
    steepest = np.outer([4095 if each > 0 else -4095 for each in basis], [1, -1, 1, -1, 1])
    x = np.vstack([steepest, np.random.default_rng(span).integers(-4095, 4096, (30, 5))])
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(x, ((span, span), (0, 0)), "edge"), len(t), 0)
    bends = span**2 * (windows.astype(object) @ basis) / sum(each**2 for each in basis)
    expected = np.vectorize(math.floor)(bends + Fraction(1, 2))
    assert np.abs(expected).max() > 4095
    assert np.array_equal(encoded(x, span=span), expected.clip(-4095, 4095))
