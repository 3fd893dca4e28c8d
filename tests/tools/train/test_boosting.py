import numpy as np
import pytest

from hearwood_tools.train.stages.trees import boosting
from hearwood_tools.train.stages.trees.mmi_tree import Growth
from hearwood_tools.train.stages.trees.teacher import teach
from hearwood_tools.train.work.workspace import Workspace


def chance(logits):
    return 1 / (1 + np.exp(-logits))


@pytest.mark.parametrize("rounds", [1, 2])
def test_the_second_tree_asks_what_the_first_left_open(tmp_path, rounds):
    x = np.random.default_rng(0).integers(-1000, 1000, (6, 4000), np.int16)
    # Two independent bits, of which the first is the surer.
    first, second = (chance(logits) for logits in ((x[0] + 2 * x[1]) / 100, (x[3] - x[4]) / 300))
    targets = np.column_stack([a * b for a in (first, 1 - first) for b in (second, 1 - second)])
    work = Workspace(tmp_path)
    roots = boosting.boost(
        work, work.keep((x, targets.astype(np.float32))), Growth(2, 2, 0, 4000), 2, rounds, 4000, seed=0
    )
    one, two = (root.split for root in roots)
    assert (one.inputs.tolist(), two.inputs.tolist()) == ([0, 1], [3, 4])
    assert one.weights[1] / one.weights[0] == pytest.approx(2, rel=0.1)
    assert two.weights[1] / two.weights[0] == pytest.approx(-1, rel=0.1)


def test_the_teacher_recovers_the_probabilities_behind_noisy_labels(tmp_path):
    rng = np.random.default_rng(0)
    x = rng.integers(-1000, 1000, (4, 30_000), np.int16)

    def truth(x):
        return chance(x[0] / 500 * x[1] / 500)

    labels = (rng.random(x.shape[1]) < truth(x)).astype(np.int32)
    work = Workspace(tmp_path)
    kept, probabilities = teach(work, work.keep((x, labels)), 2, 1000, seed=0)
    assert kept.shape == (4, 1000)
    assert np.abs(probabilities[:, 1] - truth(kept)).mean() < 0.05


def test_small_integers_make_up_for_each_others_errors():
    """The inputs share most of their variance, which the weights cancel. Plain rounding would let it in."""
    weights, covariance = np.array([4.0, -1.4, -1.3, -1.3]), 20 + np.eye(4)
    found = boosting.nearest_integers(weights, covariance, 4)
    assert found.sum() == 0 != weights.round().sum()
    assert np.abs(found).max() <= 4 and np.array_equal(np.sign(found), np.sign(weights))
