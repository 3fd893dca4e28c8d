import numpy as np

from hearwood import Format
from hearwood.conformance import check_stage


def test_nearest_conforms():
    centres = np.array([[0, 0], [900, -500], [-700, 100]], np.int16)
    check_stage("encoder", "nearest", {"centres": centres}, source=Format(160, features=2))


def test_pairs_conforms():
    check_stage("segmenter", "pairs", source=Format(160, codes=(3,)))


def test_gaussians_conform():
    means = np.array([[0.0, 0.0], [900, -500], [-700, 100]])
    params = {"means": means, "variances": np.full((3, 2), 300.0**2), "scale": 0.2}
    check_stage("scorer", "gaussians", params, source=Format(160, features=2))
