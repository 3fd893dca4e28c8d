"""The parts of gradient descent that PyTorch does not work out for itself."""

import pickle

import numpy as np
import pytest
import torch

from hearwood_native import kernels
from hearwood_native.kernels import LANES
from hearwood_tools.alignment.hmm_graphs import monophones, phone_loop, to_hmm_graph
from hearwood_tools.train.labels.speech import WHOLE
from hearwood_tools.train.scenes.streams import Stream
from hearwood_tools.train.stages.scorers.criteria import TEACHER_SHARE, Criteria, Labels, log_prior
from hearwood_tools.train.stages.scorers.network import sum_anywhere, sum_leaves
from hearwood_tools.train.stages.scorers.settings import NetworkSettings
from hearwood_tools.train.work.adam import Adam, array, gradients, tensor


@pytest.mark.parametrize("add_up", [sum_leaves, sum_anywhere])
def test_summing_leaves_is_a_product_with_a_matrix_of_counts(add_up):
    rng = np.random.default_rng(0)
    leaves, rows = rng.random((30, 70), np.float32), rng.integers(-3, 30, (9, 20), np.int32)
    picks, weights = (rows[:, :, None] == np.arange(30)).sum(1), rng.random((9, 70), np.float32)
    assert array(add_up(tensor(leaves), rows)) == pytest.approx(picks @ leaves, abs=1e-4)
    (slope,) = gradients(lambda values: (add_up(values[0], rows) * tensor(weights)).sum(), [tensor(leaves)])
    assert array(slope) == pytest.approx(picks.T @ weights, abs=1e-4)


def test_the_sequence_criterion_has_the_gradient_of_the_right_paths_log_posterior():
    rng, settings = np.random.default_rng(0), NetworkSettings(frame_weight=0)
    rivals = to_hmm_graph(phone_loop(np.ones((3, 3), np.int64), monophones(3, 2), 1.0, np.zeros(5, np.int16)))
    criteria = Criteria(log_prior(np.arange(5)), rivals, settings)
    scores = rng.normal(size=(5, 6, LANES)).astype(np.float32)
    labels = np.tile(np.array([0, 1, 2, 2, 3, 4], np.int32)[:, None], LANES)

    def loss(scores):
        likelihoods = np.exp(settings.acoustic_scale * scores)
        return (
            rivals.denominator(likelihoods)[0] - kernels.numerator(labels, likelihoods, settings.tolerance)[0]
        )

    untaught = Labels(labels, np.zeros((6, LANES, 0, 2), np.uint16), np.ones((6, LANES), bool))
    slope = array(gradients(lambda values: criteria.sequences(values[0], untaught), [tensor(scores)])[0])
    for direction in (slope, np.sign(slope) * rng.random(slope.shape, np.float32)):
        change = loss(scores + 0.01 * direction) - loss(scores - 0.01 * direction)
        assert change / 0.02 == pytest.approx((slope * direction).sum(), rel=0.01)


@pytest.mark.parametrize("criterion", ["frames", "sequences"])
def test_a_teacher_moves_its_share_of_the_target_from_the_label_to_its_own_senones(criterion):
    rivals = to_hmm_graph(phone_loop(np.ones((3, 3), np.int64), monophones(3, 2), 1.0, np.zeros(5, np.int16)))
    settings = NetworkSettings(frame_weight=0, acoustic_scale=1, tolerance=0)
    loss = getattr(Criteria(log_prior(np.arange(5)), rivals, settings), criterion)
    scores = tensor(np.random.default_rng(0).normal(size=(5, 4, LANES)).astype(np.float32))
    senones, soft = np.zeros((4, LANES), np.int32), np.zeros((4, LANES, 2, 2), np.uint16)
    labels = Labels(senones, soft, np.ones((4, LANES), bool))

    def slope():
        return array(gradients(lambda values: loss(values[0], labels), [scores])[0])

    before, expected = slope(), np.zeros(scores.shape)
    soft[2, 5] = (3, 0.6 * WHOLE), (1, 0.2 * WHOLE)
    expected[[0, 3, 1], 2, 5] = TEACHER_SHARE * np.array([0.8, -0.6, -0.2])
    assert slope() - before == pytest.approx(expected, abs=1e-4)

    # A unit whose label cannot be known teaches nothing, and the others teach what they did.
    expected = slope()
    assert expected[:, 1, 7].any()
    labels.knowable[1, 7] = expected[:, 1, 7] = 0
    assert slope() == pytest.approx(expected, abs=1e-6)


def test_other_voices_count_as_silence_only_once_the_speaker_has_been_heard_beside_them():
    # Three scenes, each of two silent units, two of speech, and one more of silence. The first has no other voice.
    contexts = np.tile(np.array([0, 0, 7, 8, 0], np.int32), 3)
    others = np.array([False, True, True])
    stream = Stream(None, None, None, contexts, None, 5 * np.arange(4), None, None, 9, others)
    assert stream.knowable(0, 15).tolist() == [1, 1, 1, 1, 1, 0, 0, 1, 1, 1, 0, 0, 1, 1, 1]
    assert stream.knowable(8, 3).tolist() == [1, 1, 0]
    assert stream.knowable(9, 4).tolist() == [0, 0, 0, 1]


def test_adam_follows_its_definition_through_checkpoints():
    rng = np.random.default_rng(6)
    expected, mean, square = rng.random((4, 10)), 0, 0
    adam = Adam([tensor(expected).to(torch.float32)])
    for step in range(1, 6):
        slope = rng.normal(size=(4, 10)).astype(np.float32)
        adam.step([tensor(slope)], [0.1], 0.5)
        adam = pickle.loads(pickle.dumps(adam))
        mean, square = 0.9 * mean + 0.1 * slope, 0.99 * square + 0.01 * slope**2
        expected = 0.95 * expected - 0.1 * mean / (1 - 0.9**step) / np.sqrt(square / (1 - 0.99**step))
    assert array(adam.values[0]) == pytest.approx(expected, abs=1e-5)
