"""The integer layers against the same sums in numpy, at widths that take the vector and the portable loops."""

import numpy as np
import pytest

from hearwood import Format, Units
from hearwood_plugins.scorers.network import NetworkScorer


def random_layer(rng, inputs, outputs):
    weights = rng.integers(-300, 301, (outputs, 1, inputs))
    return {
        "weights": weights,
        "bias": rng.integers(-9999, 9999, outputs),
        "shift": rng.integers(7, 12, outputs),
    }


@pytest.mark.parametrize("width", [5, 64, 150])
def test_layers_give_exactly_the_integers_of_their_definition(width):
    rng, codes = np.random.default_rng(width), np.arange(50, dtype=np.uint16)[:, None]
    leaves, layers = (
        rng.integers(-127, 128, (50, 37)),
        [random_layer(rng, 37, width), random_layer(rng, width, 9)],
    )
    scorer = NetworkScorer(
        ({"leaves": leaves, "bias": np.zeros(37, int), "layers": layers}), Format(320, 0, (50,))
    )
    values = leaves
    for layer in layers:
        values = (values.clip(0, 16383) @ layer["weights"][:, 0].T + layer["bias"]) >> layer["shift"]
    block = np.zeros((50, 0), np.int16), codes, np.ones(50, np.uint16)
    assert np.array_equal(scorer.push(Units(*block)).costs, -values.clip(-8191, 8191))
