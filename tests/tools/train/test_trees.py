import itertools

import numpy as np

from hearwood import Format, Units
from hearwood_plugins.encoder import TreeEncoder
from hearwood_tools.papers.experiments.codes import code_bits
from hearwood_tools.train.phones.phone_clusters import mutual_information
from hearwood_tools.train.stages.trees import mmi_tree
from hearwood_tools.train.stages.trees.forest import Tree, encoder_params
from hearwood_tools.train.stages.trees.mmi_tree import Growth
from hearwood_tools.train.stages.trees.splits import Dichotomy, Hyperplane


def quadrants(seed, count=4000):
    """Four classes, cut by two oblique planes in inputs 0, 1, 3 and 4."""
    x = np.random.default_rng(seed).integers(-1000, 1000, (6, count), np.int16)
    return x, (2 * (x[0] + 2 * x[1] > 100) + (x[3] - x[4] > 0)).astype(np.int32)


def grow(x, labels, leaves, width=6, least_gain=0.01, categories=0):
    growth = Growth(leaves, width, least_gain, 5000, categories)
    return mmi_tree.grow(x, labels, labels.max() + 1, growth, np.random.default_rng(0))


def bits(root):
    """Between the leaves and the classes of the samples that they were grown on."""
    return mutual_information(np.array([leaf.counts for leaf in root.leaves()])) / np.log(2)


def test_four_leaves_find_the_two_bits_behind_oblique_planes():
    assert bits(grow(*quadrants(0), leaves=4)) > 1.85


def test_soft_splits_fit_a_small_sample_less_and_other_samples_better():
    def noisy(seed, count):
        x = np.random.default_rng(seed).normal(0, 300, (26, count)).astype(np.int16)
        labels = np.random.default_rng(seed + 1).integers(2, size=count, dtype=np.int32)
        return (x + np.outer(np.arange(26) < 4, 250 * labels)).astype(np.int16), labels

    (fresh, fresh_labels), found = noisy(99, 5000), {False: [], True: []}
    for seed, soft in itertools.product(range(0, 20, 2), found):
        root = mmi_tree.grow(
            *noisy(seed, 200), 2, Growth(2, 26, 0, 5000, soft=soft), np.random.default_rng(0)
        )
        sides = root.split.sides(fresh, np.arange(5000)).astype(int)
        found[soft].append((bits(root), code_bits(sides, fresh_labels)))
    own, other = np.mean(found[True], 0) - np.mean(found[False], 0)
    assert own < 0 < other


def test_a_sparse_hyperplane_keeps_the_inputs_that_matter():
    root = grow(*quadrants(0), leaves=4, width=2)
    assert {tuple(node.split.inputs) for node in root.walk() if node.split} == {(0, 1), (3, 4)}


def test_a_node_is_not_split_for_too_small_a_gain():
    x, labels = quadrants(0)
    noise = np.random.default_rng(1).permutation(labels)
    assert len(grow(x, noise, leaves=8, least_gain=0.05).leaves()) == 1
    assert len(grow(x, noise, leaves=8, least_gain=0).leaves()) == 8


def test_pruning_keeps_the_splits_that_help_independent_data():
    x, labels = quadrants(0)
    fresh, fresh_labels = quadrants(1)
    # Input 2 tells more about the growing set alone.
    root = grow(x, 2 * labels + (x[2] > 0) * (x[5] > 500), leaves=12, least_gain=0)
    mmi_tree.prune(root, fresh, 2 * fresh_labels, leaves=4)
    assert sorted(leaf.counts.argmax() for leaf in root.leaves()) == [0, 2, 4, 6]


def test_the_runtime_sends_each_sample_to_the_leaf_that_training_did():
    x, labels = quadrants(0)
    x[5] = np.random.default_rng(2).integers(0, 6, len(labels))
    labels = (2 * labels + np.isin(x[5], [1, 2, 5])).astype(np.int32)
    root = grow(x, labels, leaves=10, width=3, categories=1)
    splits = [node.split for node in root.walk() if node.split]
    assert {type(split) for split in splits} == {Hyperplane, Dichotomy}
    assert {split.members for split in splits if isinstance(split, Dichotomy)} == {0b011001}

    encoder = TreeEncoder(encoder_params([Tree(np.arange(6), root)], 0, 0), Format(160, 6))
    blank = Units.zeros(Format(160, 6), len(labels))
    codes = encoder.push(Units(x.T, blank.codes, blank.durations)).codes[:, 0]
    for code, leaf in enumerate(root.leaves()):
        assert np.array_equal(np.bincount(labels[codes == code], minlength=8), leaf.counts)
