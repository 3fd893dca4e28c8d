"""What the scorers that read codes have in common: a row of 8-bit numbers for each leaf of each tree."""

import numpy as np
from numpy.typing import NDArray

from hearwood import Format
from hearwood_native.structs import Field
from hearwood_plugins.params import Reader, require

# With more trees, the sum of their 8-bit entries could overflow 16 bits.
MAX_TREES = 256
MAX_WIDTH = 16384


def read_leaves(read: Reader, source: Format) -> tuple[NDArray[np.int8], dict[str, Field]]:
    """The rows of all trees, and the fields of a scorer's config that say where each tree's rows start."""
    require(0 < len(source.codes) <= MAX_TREES, f"it scores 1 to {MAX_TREES} columns of codes")
    leaves = read.array("leaves", np.int8, (sum(source.codes), None))
    require(0 < leaves.shape[1] <= MAX_WIDTH, f"a leaf must have 1 to {MAX_WIDTH} entries")
    first_row = np.cumsum([0, *source.codes[:-1]], dtype=np.uint32)
    return leaves, {"trees": len(source.codes), "first_row": first_row}
