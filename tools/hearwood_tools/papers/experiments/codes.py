"""Measures how much a stream of codes keeps of the frames' labels: their information and their boundaries."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hearwood_tools.train.phones.phone_clusters import mutual_information
from hearwood_tools.train.stages.trees.splits import entropy


def label_bits(labels: NDArray[Any]) -> float:
    """The labels' entropy, which bounds any code's information about them."""
    return float(entropy(np.bincount(labels)) / len(labels) / np.log(2))


def code_bits(codes: NDArray[Any], labels: NDArray[Any]) -> float:
    """The mutual information between codes and labels, in bits."""
    joint = np.zeros((int(codes.max()) + 1, int(labels.max()) + 1))
    np.add.at(joint, (codes, labels), 1.0)
    return float(mutual_information(joint) / np.log(2))


def segmentation(contexts: NDArray[Any], durations: NDArray[Any]) -> tuple[float, float]:
    """The mean number of segments in a target, and the share of targets that were merged.

    `contexts` labels each frame, and a target is a run of one label. It is merged if it lies wholly in one segment
    together with another. Silence, which is label 0, is left out.
    """
    lengths = durations.astype(np.int64)
    segment = np.repeat(np.arange(len(lengths)), lengths)
    starts = np.flatnonzero(np.diff(contexts, prepend=-1))
    spoken = contexts[starts] > 0
    first, last = segment[starts][spoken], segment[np.append(starts[1:], len(contexts)) - 1][spoken]
    held = np.bincount(first[first == last])
    middles = np.cumsum(lengths) - (lengths + 1) // 2
    return np.count_nonzero(contexts[middles]) / len(first), float(held[held > 1].sum() / len(first))
