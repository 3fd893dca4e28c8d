"""The `trees` encoder: binary trees of hyperplanes and categories over a window of units."""

from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from hearwood import Format, Params
from hearwood_native.structs import Struct
from hearwood_plugins.native_stage import NativeTransform
from hearwood_plugins.params import Reader, require

MAX_TREES = 256
MAX_WIDTH = 2048
MAX_WEIGHT = 127
MAX_BIAS = 2**30
# If no weight of sparse trees is larger than this, the runtime looks up their products instead of multiplying.
MAX_MULTIPLES = 8


def _count_leaves(roots: NDArray[np.uint32], children: NDArray[np.int16]) -> tuple[int, ...]:
    """Checks that every walk goes down its own tree to a code. A tree has one more code than it has nodes."""
    sizes = np.append(roots[1:], len(children)).astype(np.int64) - roots
    require(roots[0] == 0 and sizes.min() > 0, "roots must start at 0 and leave each tree a node")
    place = (np.arange(len(children)) - np.repeat(roots, sizes))[:, None]
    size = np.repeat(sizes, sizes)[:, None]
    inside = np.where(children >= 0, (children > place) & (children < size), ~children <= size)
    require(inside.all(), "a node's child must be a later node or a code of the same tree")
    return tuple((sizes + 1).tolist())


class TreeEncoder(NativeTransform):
    """Decision trees, which each give a unit a code."""

    takes: ClassVar[frozenset[str]] = frozenset({"features"})

    def __init__(self, params: Params, source: Format) -> None:
        read = Reader(params)
        left, right = read.integer("left", 0, 64), read.integer("right", 0, 64)
        window = (left + 1 + right) * source.features
        require(0 < window <= 2**15, f"a window of {window} features is not possible")
        sparse = read.flag("sparse", False)
        roots = read.array("roots", np.uint32, (None,))
        weights = read.array("weights", np.int16, (None, None), -MAX_WEIGHT, MAX_WEIGHT)
        nodes, width = weights.shape
        require(0 < len(roots) <= MAX_TREES, f"there must be 1 to {MAX_TREES} trees")
        require(0 < width <= MAX_WIDTH, f"a node must have 1 to {MAX_WIDTH} weights")
        category = read.array("category", np.int16, (nodes,), -1, window - 1)
        bias = read.array("bias", np.int32, (nodes,))
        require(
            (np.abs(bias[category < 0].astype(np.int64)) < MAX_BIAS).all(), "a hyperplane's bias is too large"
        )
        children = read.array("children", np.int16, (nodes, 2))
        inputs = read.array("inputs", np.uint16, (nodes if sparse else len(roots), width), 0, window - 1)
        multiples = max(1, int(np.abs(weights).max()))
        if (
            sparse
            and (category < 0).all()
            and multiples <= MAX_MULTIPLES
            and window * (2 * multiples + 1) <= 2**15
        ):
            inputs = (inputs * (2 * multiples + 1) + multiples + weights).astype(np.uint16)
        else:
            multiples = 0
        config = Struct(
            "hw_trees_config",
            {
                "features": source.features,
                "left": left,
                "right": right,
                "trees": len(roots),
                "width": width,
                "sparse": sparse,
                "categories": bool((category >= 0).any()),
                "roots": roots,
                "inputs": inputs,
                "weights": None if multiples else weights,
                "bias": bias,
                "category": category if (category >= 0).any() else None,
                "children": children,
                "multiples": multiples,
                "steady": read.integer("steady", 0, 255, 0),
            },
        )
        read.finish()
        gives = Format(source.frame_step, source.features, _count_leaves(roots, children))
        super().__init__("hw_trees", config, source, gives, right)
