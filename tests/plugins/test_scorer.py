"""The integer scorer against the floating-point network that it was quantised from."""

import numpy as np
import pytest

from hearwood import Format, ModelError, Scores, Units
from hearwood_plugins.scorers.network import NetworkScorer
from hearwood_plugins.scorers.tables import TableScorer
from hearwood_tools.train.stages.scorers.integers import Grid, from_integers
from hearwood_tools.train.stages.scorers.network import Batch, Network
from hearwood_tools.train.stages.scorers.settings import BlockShape, LayerShape, NetworkSettings
from hearwood_tools.train.work.adam import array, tensor

CODES, SENONES = (7, 12, 5, 9, 30, 4), 21
FEATURES = 9
SOURCE = Format(320, FEATURES, CODES)
# Wide enough for each of the vector loops, with some left over.
BLOCKS = BlockShape(224, 3, 1), BlockShape(21, 4, 3)
SHAPES = {
    "tables": {},
    "one layer": {"width": 40},
    "three layers": {"width": 35, "layers": (LayerShape(22, 3, 1), LayerShape(17, 3, 4)), "delay": 4},
    "blocks": {"width": 67, "blocks": BLOCKS, "layers": (LayerShape(70, 2, 2),), "delay": 5},
    "features": {"width": 21, "blocks": BLOCKS, "features": True, "delay": 1},
    "turns": {"width": 21, "blocks": (*(BlockShape(30, 3, 1, 2),) * 2, BlockShape(9, 2, 2, 3)), "delay": 2},
}


def random_network(settings, rng):
    network = Network.random(SOURCE, settings, SENONES, rng)
    spread = 0.08 if settings.blocks else 0.15
    noise = (tensor(rng.normal(0, spread, each.shape).astype(np.float32)) for each in network.values)
    return network.having([each + more for each, more in zip(network.values, noise, strict=True)])


def scores_of(scorer, *block):
    return -Scores.join([scorer.push(Units(*block)), scorer.flush()]).costs


def padded(network, codes, features):
    edges = (network.context - network.delay, network.delay), (0, 0)
    rows = (codes + network.first_rows).astype(np.int32)
    return Batch(*(np.pad(each, edges, "edge")[:, None] for each in (rows, features)))


@pytest.mark.parametrize("count", [1, 2, 200])
@pytest.mark.parametrize("shape", SHAPES)
def test_scores_are_right_to_a_tenth_of_a_nat(shape, count):
    rng = np.random.default_rng(0)
    network = random_network(NetworkSettings(**SHAPES[shape]), rng)
    codes = rng.integers(0, CODES, (400, len(CODES)), np.uint16)
    features = rng.integers(-2500, 300, (400, FEATURES), np.int16)
    grid = Grid.measure(network, 0.5, 0, padded(network, codes, features))
    scorer = (NetworkScorer if network.layers else TableScorer)(params := grid.scorer(network), SOURCE)
    block = features[:count], codes[:count], np.ones(count, np.uint16)
    found = scores_of(scorer, *block) / 32
    expected, held, recovered = (
        0.5 * array(each.forward(padded(network, codes[:count], features[:count]))[0])[:, :, 0].T
        for each in (network, grid.hold(network), from_integers(params, CODES, 0.5)[0])
    )
    # What training sees in its last steps, and what a later one starts from, differ only by the scores' rounding.
    assert max(np.abs(found - held).max(), np.abs(found - recovered).max()) < 0.055
    errors = found - expected
    assert expected.std() > 0.15
    assert np.abs(errors - errors.mean(1, keepdims=True)).max() < 0.1


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"filter_q12": np.full((5, 21), 30000)}, "overflow"),
        ({"filter_q12": np.zeros((0, 21), int)}, "1 to 32 taps"),
        ({"period": 0}, "period"),
        ({"expand": {"weights": np.zeros((513, 21), int)}}, "1 to 512"),
        ({"project": {"weights": np.zeros((21, 5), int)}}, "shape"),
    ],
)
def test_a_block_that_the_runtime_could_not_run_is_refused(change, problem):
    network = random_network(NetworkSettings(**SHAPES["features"]), np.random.default_rng(0))
    params = Grid(0.5, [np.full(21, 100, np.float32)]).scorer(network)
    params["blocks"][0] |= change
    with pytest.raises(ModelError, match=problem):
        NetworkScorer(params, SOURCE)


def test_weights_that_could_overflow_a_sum_are_refused():
    layer = {"weights": np.full((2, 1, 8), 32767), "bias": np.zeros(2, int), "shift": np.zeros(2, int)}
    with pytest.raises(ModelError, match="overflow"):
        NetworkScorer(
            ({"leaves": np.zeros((sum(CODES), 8), int), "bias": np.zeros(8, int), "layers": [layer]}),
            SOURCE,
        )


@pytest.mark.parametrize("trees", [1, 17, 18, 40])
@pytest.mark.parametrize("senones", [3, 24, 59])
def test_tables_that_fit_four_bits_take_half_the_room_and_add_up_exactly(trees, senones):
    rng, source = np.random.default_rng(0), Format(320, 0, (5,) * trees)
    leaves, bias = rng.integers(-8, 8, (trees, 5, senones)), rng.integers(-99, 99, senones)
    leaves[:, 0], leaves[:, 1] = 7, -8
    codes = rng.integers(0, 5, (50, trees), np.uint16)
    codes[0], codes[1] = 0, 1
    scorer = TableScorer(({"leaves": leaves.reshape(-1, senones), "bias": bias, "gain_q8": 512}), source)
    block = np.zeros((50, 0), np.int16), codes, np.ones(50, np.uint16)
    found = scores_of(scorer, *block)
    assert np.array_equal(found, 2 * leaves[np.arange(trees), codes].sum(1) + bias)
    assert scorer.config.fields["leaves"].nbytes == (5 * trees + 1) // 2 * senones
