"""The `network` scorer: checks its leaves, blocks and layers, and describes them for C (hw_network_config)."""

from typing import Any, ClassVar, cast

import numpy as np
from numpy.typing import NDArray

from hearwood import Format, Params
from hearwood_native import runtime
from hearwood_native.structs import Field, Struct
from hearwood_plugins.native_stage import NativeScorer
from hearwood_plugins.params import Reader, require
from hearwood_plugins.scorers.leaves import MAX_WIDTH, read_leaves

# More inputs to an 8-bit matrix could overflow its sums.
MAX_MATRIX = 512
MAX_BLOCKS, MAX_LAYERS, MAX_PERIOD = 32, 8, 8
_CACHE_LINE = 64


def _aligned(array: NDArray[Any]) -> NDArray[Any]:
    """A copy that starts a line of the processor's cache, so that its rows take the fewest lines."""
    memory = np.empty(array.nbytes + _CACHE_LINE, np.uint8)
    copy = memory[-memory.ctypes.data % _CACHE_LINE :][: array.nbytes].view(array.dtype).reshape(array.shape)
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
    padded = np.pad(weights, ((0, outputs % 2), (0, inputs % 2)))
    padded[::2] ^= np.int8(-128)  # adds 128 to each byte, read as unsigned
    fields = {
        "tiles": _aligned(padded.reshape(len(padded) // 2, 2, -1, 2).transpose(2, 0, 3, 1)),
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
        "period": read.integer("period", 1, MAX_PERIOD, 1),
        "filter_q12": taps,
        "expand": expand,
        "project": _matrix(read.part("project"), cast(int, expand.fields["outputs"]), width),
    }
    read.finish()
    return Struct("hw_residual", fields)


class NetworkScorer(NativeScorer):
    """Sums the trees' leaf vectors, under residual blocks and layers in integers."""

    takes: ClassVar[frozenset[str]] = frozenset({"codes"})

    def __init__(self, params: Params, source: Format) -> None:
        read = Reader(params)
        leaves, shared = read_leaves(read, source)
        width = senones = leaves.shape[1]
        parts, self._layers = read.parts("layers", MAX_LAYERS), list[Struct]()
        require(parts, "layers must list at least the one that gives the scores")
        for part in parts:
            layer, senones = _layer(part, senones, last=part is parts[-1])
            self._layers.append(layer)
        blocks = [_block(part, width) for part in read.parts("blocks", MAX_BLOCKS)]
        direct = Struct("hw_matrix", {"inputs": 0})
        if blocks and "direct" in read:
            direct = _matrix(read.part("direct"), source.features, width)
        delay = read.integer("delay", 0, 64, 0)
        fields: dict[str, Field] = {
            **shared,
            "width": width,
            "layer_count": len(self._layers),
            "block_count": len(blocks),
            "delay": delay,
            "leaves": leaves,
            "bias": read.array("bias", np.int16, (width,)),
            "layers": self._layers,
            "blocks": blocks,
            "direct": direct,
        }
        read.finish()
        super().__init__("hw_network", Struct("hw_network_config", fields), source, senones, delay)

    def trimmed(self, needed: NDArray[np.intp]) -> tuple[NDArray[np.intp], Struct]:
        *hidden, last = self._layers
        rows = {name: np.asarray(last.fields[name])[needed] for name in ("weights", "bias", "shift")}
        last = Struct(last.type, {**last.fields, **rows, "outputs": len(needed)})
        return needed, Struct(self.config.type, {**self.config.fields, "layers": [*hidden, last]})
