"""Checks the tables and layers that score codes, and describes them for the C runtime (hw_scorer_config)."""

from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from hearwood import Format
from hearwood_native import runtime
from hearwood_native.structs import Field, Struct
from hearwood_plugins.params import Reader, require

MAX_TREES = 256
MAX_WIDTH = 16384
# More inputs to an 8-bit matrix could overflow its sums.
MAX_MATRIX, MAX_BLOCKS = 512, 32
# Tables whose entries all lie in this range are packed into 4 bits.
PACKED_RANGE = (-8, 7)
_CACHE_LINE = 64


def _pack(leaves: NDArray[np.int8]) -> NDArray[np.int8]:
    """Two rows to a byte, so that any of the columns can still be left out."""
    nibbles = np.pad(leaves - PACKED_RANGE[0], ((0, len(leaves) % 2), (0, 0))).astype(np.uint8)
    return (nibbles[::2] | nibbles[1::2] << 4).astype(np.int8)


def _aligned(array: NDArray[Any]) -> NDArray[Any]:
    """A copy that starts a line of the processor's cache, so that its rows take the fewest lines."""
    room = np.empty(array.nbytes + _CACHE_LINE, np.uint8)
    copy = room[-room.ctypes.data % _CACHE_LINE :][: array.nbytes].view(array.dtype).reshape(array.shape)
    copy[...] = array
    return copy


def _layer(read: Reader, inputs: int, last: bool) -> tuple[Struct, int]:
    weights = read.array("weights", np.int16, (None, 1 if last else None, inputs))
    outputs, taps, _ = weights.shape
    require(
        0 < outputs <= MAX_WIDTH and 0 < taps <= 32,
        f"a layer must have 1 to {MAX_WIDTH} outputs and 1 to 32 taps",
    )
    bias = read.array("bias", np.int32, (outputs,))
    reach = np.abs(weights.astype(np.int32)).sum(axis=(1, 2), dtype=np.int64) * runtime.MAX_ACTIVATION
    require(
        (reach + np.abs(bias.astype(np.int64)) < 2**31).all(), "a layer's weights could overflow its sums"
    )
    fields = {
        "inputs": inputs,
        "outputs": outputs,
        "taps": taps,
        "stride": read.integer("stride", 1, 32, 1),
    }
    shift = read.array("shift", np.uint8, (outputs,), 0, 31)
    read.finish()
    weights = _aligned(weights if last else weights.transpose(1, 2, 0))
    return Struct("hw_layer", {**fields, "weights": weights, "bias": bias, "shift": shift}), outputs


def _matrix(read: Reader, inputs: int, outputs: int | None) -> Struct:
    weights = read.array("weights", np.int8, (outputs, inputs), -127, 127)
    outputs = len(weights)
    require(
        min(inputs, outputs) > 0 and max(inputs, outputs) <= MAX_MATRIX,
        f"a block's matrices must have 1 to {MAX_MATRIX} inputs and outputs",
    )
    even = np.pad(weights, ((0, outputs % 2), (0, inputs % 2)))
    fields = {
        "tiles": _aligned(even.reshape(len(even) // 2, 2, -1, 2).transpose(2, 0, 3, 1)),
        "bias": read.array("bias", np.int32, (outputs,), -(2**30), 2**30),
        "shift": read.array("shift", np.uint8, (outputs,), 0, 31),
    }
    read.finish()
    return Struct("hw_matrix", {"inputs": inputs, "outputs": outputs, **fields})


def _block(read: Reader, width: int) -> Struct:
    taps = read.array("filter_q12", np.int16, (None, width))
    require(0 < len(taps) <= 32, "a block must have 1 to 32 taps")
    require((np.abs(taps.astype(np.int32)).sum(0) < 2**17).all(), "a block's filter could overflow its sums")
    expand = _matrix(read.part("expand"), width, None)
    fields: dict[str, Field] = {
        "taps": len(taps),
        "stride": read.integer("stride", 1, 32, 1),
        "filter_q12": taps,
        "expand": expand,
        "project": _matrix(read.part("project"), cast(int, expand.fields["outputs"]), width),
    }
    read.finish()
    return Struct("hw_residual", fields)


class Scorer:
    def __init__(self, read: Reader, source: Format) -> None:
        require(0 < len(source.codes) <= MAX_TREES, f"it scores 1 to {MAX_TREES} columns of codes")
        leaves = read.array("leaves", np.int8, (sum(source.codes), None))
        width = self.senones = leaves.shape[1]
        require(0 < width <= MAX_WIDTH, f"a leaf must have 1 to {MAX_WIDTH} entries")
        parts, layers = read.parts("layers", 8), []
        for part in parts:
            layer, self.senones = _layer(part, self.senones, last=part is parts[-1])
            layers.append(layer)
        blocks = [_block(part, width) for part in read.parts("blocks", MAX_BLOCKS if layers else 0)]
        direct = Struct("hw_matrix", {"inputs": 0})
        if blocks and "direct" in read:
            direct = _matrix(read.part("direct"), source.features, width)
        self.delay = read.integer("delay", 0, 64 if layers else 0, 0)
        gain_q8, bias = read.integer("gain_q8", 1, 32767, 256), read.array("bias", np.int16, (width,))
        reach = len(source.codes) * -PACKED_RANGE[0] * gain_q8 / 256 + np.abs(bias.astype(int)).max()
        small = PACKED_RANGE[0] <= int(leaves.min()) and int(leaves.max()) <= PACKED_RANGE[1]
        # Packed scores are not clamped.
        packed = not layers and small and bool(reach < runtime.MAX_COST)
        self.config = Struct(
            "hw_scorer_config",
            {
                "trees": len(source.codes),
                "width": width,
                "senones": self.senones,
                "layer_count": len(layers),
                "delay": self.delay,
                "gain_q8": gain_q8,
                "first_row": np.cumsum([0, *source.codes[:-1]], dtype=np.uint32),
                "packed": packed,
                "leaves": _pack(leaves) if packed else leaves,
                "bias": bias,
                "layers": layers,
                "block_count": len(blocks),
                "blocks": blocks,
                "direct": direct,
            },
        )
        read.finish()
