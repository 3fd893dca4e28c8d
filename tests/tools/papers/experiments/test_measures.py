"""The experiments' measures, on cases small enough to work out from their formulas."""

import math
from dataclasses import astuple

import numpy as np
import pytest

from hearwood_tools.evaluation.intervals import error_ratio
from hearwood_tools.papers.experiments.codes import code_bits, label_bits, segmentation


def test_information_is_that_of_the_papers_formula():
    codes, labels = np.array([0] * 4 + [1] * 4), np.array([0, 0, 0, 1, 0, 1, 1, 1])
    cells = [3 / 8, 1 / 8, 1 / 8, 3 / 8]
    assert code_bits(codes, labels) == pytest.approx(sum(p * math.log2(p / (0.5 * 0.5)) for p in cells))


def test_a_code_that_names_the_label_has_all_of_its_entropy():
    labels = np.array([0, 0, 1, 2])
    assert code_bits(2 - labels, labels) == pytest.approx(1.5) == label_bits(labels)


def test_segments_and_merged_targets_are_counted_without_silence():
    targets = np.array([0, 0, 1, 1, 1, 1, 2, 3, 4, 4, 0])
    # The first target has two segments, the next two share one, and the last has its own.
    assert segmentation(targets, np.array([2, 2, 2, 2, 2, 1])) == (4 / 4, 2 / 4)
    assert segmentation(targets, np.ones(11)) == (8 / 4, 0)


def test_half_the_errors_in_every_sentence_is_a_sure_ratio():
    assert astuple(error_ratio([1, 2, 4], [2, 4, 8])) == (0.5, 0.5, 0.5)
    assert error_ratio([1, 0], [0, 0]) is None
