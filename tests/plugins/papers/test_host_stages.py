"""The stages that run on the host only, against plain floating-point references."""

import numpy as np
import pytest

from hearwood import Format, ModelError, Units
from hearwood.conformance import check_stage
from hearwood_native.mixtures import Gaussians, Observed, Pruning
from hearwood_plugins.papers.frames import FrameRepeater
from hearwood_plugins.papers.quantizer import Quantizer

SOURCE = Format(160, 5, (7,))
RNG = np.random.default_rng(0)
CODEBOOK = {"first": 1, "centres": RNG.integers(-900, 900, (20, 3)), "weights": np.array([1, 30, 900])}


def frames(features):
    count = len(features)
    return Units(np.asarray(features, np.int16), np.zeros((count, 1), np.uint16), np.ones(count, np.uint16))


@pytest.mark.parametrize(
    ("kind", "stage", "params"),
    [
        ("encoder", Quantizer, {"codebooks": [CODEBOOK, CODEBOOK]}),
        ("segmenter", FrameRepeater, {}),
    ],
)
def test_a_host_stage_conforms(kind, stage, params):
    check_stage(kind, stage, params, source=SOURCE)


def test_the_quantizer_picks_the_centre_at_the_least_weighted_distance():
    x = np.random.default_rng(1).integers(-999, 999, (300, 5))
    distances = (CODEBOOK["weights"] * (x[:, None, 1:4] - CODEBOOK["centres"]) ** 2).sum(2)
    codes = Quantizer({"codebooks": [CODEBOOK]}, SOURCE).push(frames(x)).codes
    assert codes[:, 0].tolist() == distances.argmin(1).tolist()


def test_a_codebook_that_reads_past_the_features_is_refused():
    with pytest.raises(ModelError, match="first"):
        Quantizer({"codebooks": [{**CODEBOOK, "first": 3}]}, SOURCE)


def test_each_frame_of_a_segment_gets_its_code():
    segments = Units(np.zeros((2, 5), np.int16), np.array([[4], [6]], np.uint16), np.array([3, 1], np.uint16))
    out = FrameRepeater({}, SOURCE).push(segments)
    assert (out.codes.ravel().tolist(), out.durations.tolist()) == ([4, 4, 4, 6], [1, 1, 1, 1])


@pytest.mark.parametrize("pruning", [Pruning(0), Pruning(0.05), Pruning(0, 3), Pruning(0.05, 3)])
def test_pruned_mixtures_and_their_counts_match_the_formulas(pruning):
    rng = np.random.default_rng(2)
    x, means, variance = rng.normal(size=(30, 4)), rng.normal(size=(21, 4)), rng.uniform(0.5, 2, 4)
    weights, posteriors = rng.dirichlet(np.ones(21), 5).T, rng.dirichlet(np.ones(5), 30)
    densities = np.prod(
        np.exp(-((x[:, None] - means) ** 2) / 2 / variance) / np.sqrt(2 * np.pi * variance), 2
    )
    ranks = np.argsort(np.argsort(-densities))
    densities *= (densities >= pruning.threshold * densities.max(1, keepdims=True)) & (ranks < pruning.top)
    shares = densities[:, :, None] * weights * (posteriors / (densities @ weights))[:, None]

    observed, sums = Observed(x, Gaussians(means, variance, pruning)), np.zeros((21, 4))
    weights32 = np.ascontiguousarray(weights, np.float32)
    found = np.log(observed.mix(weights32)).sum(0) + observed.log_scale
    assert found == pytest.approx(np.log(densities @ weights).sum(0), rel=1e-5)
    assert observed.share_out(weights32, posteriors.astype("f4"), sums) == pytest.approx(
        shares.sum(0), abs=1e-4
    )
    assert sums == pytest.approx(shares.sum(2).T @ x, abs=1e-4)
