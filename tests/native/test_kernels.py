"""The training kernels against enumeration and finite differences."""

import itertools

import numpy as np
import pytest

from hearwood_native import kernels

# Three HMM states, the start, one junction and the end.
ARCS = [
    (0, 1, 0.3),
    (0, 4, 0.2),
    (1, 4, 0.6),
    (2, 0, 0.1),
    (2, 5, 0.4),
    (3, 0, 0.7),
    (3, 4, 0.3),
    (4, 2, 0.5),
    (4, 5, 0.5),
]
SENONES, LOOP = np.array([0, 1, 0], np.uint16), np.array([0.5, 0.4, 0.5], np.float32)


def hmm():
    source, target, weight = zip(*ARCS, strict=True)
    first_arc = np.searchsorted(source, np.arange(7)).astype(np.uint32)
    return kernels.HmmGraph(
        SENONES, LOOP, first_arc, np.array(target, np.uint32), np.array(weight, np.float32)
    )


def paths(likelihoods, free_ends=False):
    """Every sequence of states with its weight."""
    step = np.zeros((6, 6))
    for source, target, weight in ARCS:
        step[source, target] = weight
    step += np.outer(step[:, 4], step[4]) + np.diag([*LOOP, 0, 0, 0])
    for path in itertools.product(range(3), repeat=len(likelihoods)):
        weight = 1 / 3 if free_ends else step[3, path[0]] * step[path[-1], 5]
        weight *= np.prod([step[pair] for pair in itertools.pairwise(path)])
        yield np.array(path), weight * likelihoods[np.arange(len(path)), SENONES[list(path)]].prod()


def summarise(weighted, senones=2):
    sequences, weights = zip(*weighted, strict=True)
    posteriors = np.tensordot(weights, np.eye(senones)[np.array(sequences)], 1) / sum(weights)
    return np.log(sum(weights)), posteriors


def test_forward_backward_sums_over_every_path():
    likelihoods = np.random.default_rng(0).random((6, 2), np.float32)
    every = list(paths(likelihoods))
    expected, posteriors = summarise((SENONES[path], weight) for path, weight in every)
    stays = sum(
        weight * np.bincount(SENONES[path[1:]], np.diff(path) == 0, 2) for path, weight in every
    ) / np.exp(expected)
    found = hmm().forward_backward(likelihoods)
    assert found[0] == pytest.approx(expected, abs=1e-5)
    assert found[1] == pytest.approx(posteriors, abs=1e-5)
    assert found[2] == pytest.approx(stays, abs=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_viterbi_finds_the_heaviest_path(seed):
    likelihoods = np.random.default_rng(seed).random((6, 2), np.float32) ** 3
    weights = {tuple(path): weight for path, weight in paths(likelihoods)}
    score, path = hmm().viterbi(np.log(likelihoods))
    assert score == pytest.approx(np.log(max(weights.values())), abs=1e-4)
    assert weights[tuple(path)] == pytest.approx(max(weights.values()))


def test_the_denominator_sums_over_paths_with_free_ends():
    likelihoods = np.random.default_rng(1).uniform(0.2, 1, (2, 5, kernels.LANES)).astype(np.float32)
    total, posteriors = hmm().denominator(likelihoods)
    lanes = [
        summarise((SENONES[path], w) for path, w in paths(lane, free_ends=True)) for lane in likelihoods.T
    ]
    assert total == pytest.approx(sum(score for score, _ in lanes), abs=0.02)
    assert pytest.approx(np.array([each for _, each in lanes]), abs=1e-3) == posteriors.T


def test_the_numerator_sums_over_boundaries_within_the_tolerance():
    rng, runs, senones = np.random.default_rng(2), np.array([0, 0, 1, 2, 2, 2]), np.array([2, 0, 1])
    likelihoods = rng.uniform(0.1, 1, (3, 6, kernels.LANES)).astype(np.float32)
    allowed = [set(runs[max(0, t - 1) : t + 2]) for t in range(6)]
    sequences = [senones[list(path)] for path in itertools.product(*allowed) if set(np.diff(path)) <= {0, 1}]
    lanes = [
        summarise(((each, lane[np.arange(6), each].prod()) for each in sequences), 3)
        for lane in likelihoods.T
    ]
    total, posteriors = kernels.numerator(
        np.tile(senones[runs, None], kernels.LANES).astype(np.int32), likelihoods, 1
    )
    assert total == pytest.approx(sum(score for score, _ in lanes), abs=1e-3)
    assert pytest.approx(np.array([each for _, each in lanes]), abs=1e-5) == posteriors.T


def soft_entropy(x, labels, plane, width):
    share = (0.5 + (plane[:-1] @ x / np.linalg.norm(plane[:-1]) + plane[-1]) / (2 * width)).clip(0, 1)
    sides = np.array([np.bincount(labels, each) for each in (share, 1 - share)]) + 0.05
    return -(sides * np.log(sides / sides.sum(1, keepdims=True))).sum() / len(labels)


def test_the_split_entropy_and_its_gradient_match_the_formula():
    rng = np.random.default_rng(3)
    labels = rng.integers(0, 4, 500, np.int32)
    x, plane = rng.normal(labels, 1, (3, 500)).astype(np.float32), np.array([1, -2, 2, -0.5])
    entropy, gradient = kernels.split_entropy(x, labels, 4, plane.astype(np.float32), 0.7)
    slopes = [
        soft_entropy(x, labels, plane + step, 0.7) - soft_entropy(x, labels, plane - step, 0.7)
        for step in 1e-6 * np.eye(4)
    ]
    assert entropy == pytest.approx(soft_entropy(x, labels, plane, 0.7), abs=1e-5)
    assert gradient == pytest.approx(np.array(slopes) / 2e-6, abs=1e-5)


def test_conjugate_gradients_turn_a_poor_plane_into_the_true_one():
    x, truth = np.random.default_rng(4).normal(size=(4, 3000)).astype(np.float32), np.array([0.6, 0, -0.8, 0])
    plane = np.array([1, 1, 0, 1, 0], np.float32) / 3**0.5
    for width in (1.0, 0.4, 0.15):
        kernels.fit_plane(x, (truth @ x > 0.5).astype(np.int32), 2, plane, width, 10)
    assert plane[:4] / np.linalg.norm(plane[:4]) == pytest.approx(truth, abs=0.03)
    assert plane[4] == pytest.approx(-0.5, abs=0.05)


def test_gather_and_scatter_are_a_matrix_and_its_transpose():
    rng = np.random.default_rng(5)
    table, rows = rng.random((30, 70), np.float32), rng.integers(-3, 30, (9, 20), np.int32)
    picks, values = (rows[:, :, None] == np.arange(30)).sum(1), rng.random((9, 70), np.float32)
    assert kernels.gather_rows(table, rows) == pytest.approx(picks @ table, abs=1e-4)
    expected = table + picks.T @ values
    kernels.scatter_rows(table, rows, values)
    assert table == pytest.approx(expected, abs=1e-4)
