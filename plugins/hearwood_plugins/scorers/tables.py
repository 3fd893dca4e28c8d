"""The `tables` scorer: checks its tables, and describes them for the C runtime (hw_tables_config)."""

from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from hearwood import Format, Params
from hearwood_native import runtime
from hearwood_native.structs import Field, Struct
from hearwood_plugins.native_stage import NativeScorer
from hearwood_plugins.params import Reader
from hearwood_plugins.scorers.leaves import read_leaves

# Tables whose entries all lie in this range are packed into 4 bits.
PACKED_RANGE = (-8, 7)
# The runtime adds up packed rows this many senones at a time, which is quickest if none is left over.
_SENONES_A_WORD = 4


def _pack(leaves: NDArray[np.int8]) -> NDArray[np.int8]:
    """Two rows share each byte, rather than two senones, so that any senone can still be left out of an export."""
    nibbles = np.pad(leaves - PACKED_RANGE[0], ((0, len(leaves) % 2), (0, 0))).astype(np.uint8)
    return (nibbles[::2] | nibbles[1::2] << 4).astype(np.int8)


class TableScorer(NativeScorer):
    """Adds up one table entry from each tree, for each senone."""

    takes: ClassVar[frozenset[str]] = frozenset({"codes"})

    def __init__(self, params: Params, source: Format) -> None:
        read = Reader(params)
        leaves, shared = read_leaves(read, source)
        senones = leaves.shape[1]
        gain_q8, self._bias = read.integer("gain_q8", 1, 32767, 256), read.array("bias", np.int16, (senones,))
        read.finish()
        small = PACKED_RANGE[0] <= int(leaves.min()) and int(leaves.max()) <= PACKED_RANGE[1]
        # The runtime does not clamp packed scores, so none may be able to pass the limit.
        reach = len(source.codes) * -PACKED_RANGE[0] * gain_q8 / 256 + np.abs(self._bias.astype(int)).max()
        self._packed = small and bool(reach < runtime.MAX_COST)
        self._leaves = _pack(leaves) if self._packed else leaves
        self._shared: dict[str, Field] = {**shared, "gain_q8": gain_q8}
        symbol = "hw_packed_tables" if self._packed else "hw_tables"
        super().__init__(symbol, self._config(self._leaves, self._bias), source, senones)

    def _config(self, leaves: NDArray[np.int8], bias: NDArray[np.int16]) -> Struct:
        return Struct(
            "hw_tables_config", {**self._shared, "senones": len(bias), "leaves": leaves, "bias": bias}
        )

    def trimmed(self, needed: NDArray[np.intp]) -> tuple[NDArray[np.intp], Struct]:
        spare = np.setdiff1d(np.arange(len(self._bias)), needed)
        kept = np.union1d(needed, spare[: -len(needed) % _SENONES_A_WORD * self._packed]).astype(np.intp)
        return kept, self._config(self._leaves[:, kept], self._bias[kept])
