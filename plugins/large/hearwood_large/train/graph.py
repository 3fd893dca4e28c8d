"""The network as an ONNX graph that streams, with 8-bit products; and the way back from that to the weights."""

from typing import Any

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

from hearwood_large.logmel import STACK
from hearwood_large.session import FEATURES, NEXT, SCORES
from hearwood_large.train.settings import Settings
from hearwood_large.train.weights import FEATURE_GAIN, FEATURE_OFFSET, PAST_SPECTRA, TAPS, Encoder, Weights

OPSET, IR_VERSION = 20, 9
# Without VNNI, x86 adds pairs of 8-bit products in 16 bits. Larger weights could overflow that.
LARGEST_WEIGHT = 63
HIDDEN = -1e4  # added to the attention that a unit before the start of the stream would get


class _Builder:
    """Each method adds nodes, and gives the name of their result. An operand that is not a name is a constant."""

    def __init__(self, weights: Weights, peaks: Weights) -> None:
        self._weights, self._peaks = weights, peaks
        self.graph = onnx.GraphProto(name="whisper")

    def constant(self, value: Any, name: str | None = None) -> str:
        values, name = np.asarray(value), name or f"constant{len(self.graph.initializer)}"
        values = values.astype(np.float32) if values.dtype.kind == "f" else values
        self.graph.initializer.append(numpy_helper.from_array(values, name))
        return name

    def __call__(self, operator: str, *operands: Any, name: str | None = None, **attributes: Any) -> str:
        return self.several(operator, 1, *operands, name=name, **attributes)[0]

    def several(
        self, operator: str, count: int, *operands: Any, name: str | None = None, **attributes: Any
    ) -> list[str]:
        inputs = [each if isinstance(each, str) else self.constant(each) for each in operands]
        outputs = [name or f"node{len(self.graph.node)}.{number}" for number in range(count)]
        self.graph.node.append(helper.make_node(operator, inputs, outputs, **attributes))
        return outputs

    def takes(self, name: str, *shape: int) -> str:
        self.graph.input.append(helper.make_tensor_value_info(name, TensorProto.FLOAT, shape))
        return name

    def gives(self, name: str, *shape: int) -> None:
        self.graph.output.append(helper.make_tensor_value_info(name, TensorProto.FLOAT, shape))

    def after_past(self, name: str, rows: str, shape: tuple[int, ...], axis: int = 0) -> str:
        """`rows`, after the earlier ones that the state `name` keeps."""
        joined = self("Concat", self.takes(name, *shape), rows, axis=axis)
        self.gives(self("Slice", joined, [-shape[axis]], [2**31], [axis], name=NEXT + name), *shape)
        return joined

    def windows(self, rows: str, count: int, taps: int, step: int = 1) -> str:
        return self("Flatten", self("Gather", rows, step * np.arange(count)[:, None] + np.arange(taps)))

    def weight(self, name: str) -> str:
        return self.constant(self._weights[name], name)

    def norm(self, name: str, rows: str) -> str:
        return self("LayerNormalization", rows, self.weight(f"{name}.weight"), self.weight(f"{name}.bias"))

    def linear(self, name: str, rows: str) -> str:
        """A few of Whisper's activations are far larger than the rest, and would take all 8 bits. So each input is
        scaled down, and its weights up, until the two are about as even: Xiao et al.'s SmoothQuant."""
        weight, peaks = self._weights[f"{name}.weight"], self._peaks[name]
        largest = np.abs(weight).max(1)
        gains = np.sqrt((largest + 0.1 * largest.mean() + 1e-9) / (peaks + 0.1 * peaks.mean() + 1e-9))
        weight = weight / gains[:, None]
        steps = np.abs(weight).max(0) / LARGEST_WEIGHT + 1e-12
        integers = self.constant(np.rint(weight / steps).astype(np.int8), f"{name}.integers")
        evened = self("Mul", rows, self.constant(gains, f"{name}.gains"))
        quantized, step, zero = self.several("DynamicQuantizeLinear", 3, evened)
        sums = self("Cast", self("MatMulInteger", quantized, integers, zero), to=TensorProto.FLOAT)
        scaled = self("Mul", sums, self("Mul", step, self.constant(steps, f"{name}.steps")))
        return self("Add", scaled, self.weight(f"{name}.bias"))


def to_graph(encoder: Encoder, peaks: Weights, settings: Settings) -> bytes:
    """`peaks` has the largest size that each input of each matrix reaches."""
    add, block, past = _Builder(encoder.weights, peaks), settings.block, settings.left * settings.block
    heads, depth = encoder.heads, encoder.width // encoder.heads

    features = add.takes(FEATURES, block, STACK * encoder.bands)
    spectra = add(
        "Reshape", add("Add", add("Mul", features, FEATURE_GAIN), FEATURE_OFFSET), [STACK * block, -1]
    )
    rows = add.after_past("spectra", spectra, (PAST_SPECTRA, encoder.bands))
    rows = add("Gelu", add.linear("convolution1", add.windows(rows, STACK * block + 1, TAPS)))
    rows = add("Gelu", add.linear("convolution2", add.windows(rows, block, TAPS, STACK)))

    position = add.takes("position", 1)
    add.gives(add("Add", position, float(block), name=f"{NEXT}position"), 1)
    angles = add("Mul", add("Add", position, np.arange(float(block))[:, None]), encoder.frequencies)
    rows = add("Add", rows, add("Concat", add("Sin", angles), add("Cos", angles), axis=1))
    mask = add("Where", add("Less", add("Add", position, np.arange(-past, float(block))), 0.0), HIDDEN, 0.0)

    for layer in (f"layer{number}" for number in range(encoder.layers)):
        parts = add.linear(f"{layer}.attention_in", add.norm(f"{layer}.attention_norm", rows))
        parts = add("Transpose", add("Reshape", parts, [block, 3 * heads, depth]), perm=[1, 0, 2])
        queries, keys, values = add.several("Split", 3, parts, num_outputs=3)
        keys = add.after_past(f"{layer}.keys", keys, (heads, past, depth), axis=1)
        values = add.after_past(f"{layer}.values", values, (heads, past, depth), axis=1)
        likeness = add("Mul", add("MatMul", queries, add("Transpose", keys, perm=[0, 2, 1])), depth**-0.5)
        attended = add("MatMul", add("Softmax", add("Add", likeness, mask)), values)
        attended = add("Flatten", add("Transpose", attended, perm=[1, 0, 2]))
        rows = add("Add", rows, add.linear(f"{layer}.attention_out", attended))
        hidden = add("Gelu", add.linear(f"{layer}.feed_in", add.norm(f"{layer}.feed_norm", rows)))
        rows = add("Add", rows, add.linear(f"{layer}.feed_out", hidden))

    rows = add.after_past("encodings", add.norm("last_norm", rows), (settings.delay, encoder.width))
    hidden = add("Relu", add.linear("hidden", add.windows(rows, block, settings.delay + 1)))
    scores = add("Mul", add.linear("senones", hidden), settings.acoustic_scale, name=SCORES)
    add.gives(scores, block, len(encoder.weights["senones.bias"]))
    model = helper.make_model(
        add.graph, opset_imports=[helper.make_opsetid("", OPSET)], ir_version=IR_VERSION
    )
    return bytes(model.SerializeToString())


def weights_in(graph: bytes) -> Weights:
    """Those that `to_graph` was given, but for their rounding. Any other graph gives few or none."""
    stored = {
        each.name: numpy_helper.to_array(each) for each in onnx.load_from_string(graph).graph.initializer
    }
    weights = {name: each for name, each in stored.items() if name.endswith((".weight", ".bias"))}
    for part in (name.removesuffix(".integers") for name in stored if name.endswith(".integers")):
        integers, gains, steps = (stored[f"{part}.{each}"] for each in ("integers", "gains", "steps"))
        weights[f"{part}.weight"] = integers * gains[:, None] * steps
    return weights
