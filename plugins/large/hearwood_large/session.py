"""Checks a streaming network's ONNX graph, and loads it into ONNX Runtime once for all streams."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import onnx
import onnxruntime
from google.protobuf.message import DecodeError, Message
from numpy.typing import NDArray

from hearwood import ModelError

FEATURES, SCORES = "features", "scores"
NEXT = "next_"  # put before a state's name, it names the output that is that state after the block

State = Mapping[str, NDArray[Any]]


def _parts(message: Message) -> Iterator[Message]:
    """The message and all that are inside it, down to the tensors. Subgraphs and functions are among them."""
    yield message
    if not isinstance(message, onnx.TensorProto):
        for field, value in message.ListFields():
            if field.message_type:
                for each in [value] if isinstance(value, Message) else value:
                    yield from _parts(each)


def _require_self_contained(graph: bytes) -> None:
    """Loading a model must read no other file, and run no code but ONNX's standard operators."""
    try:
        model = onnx.ModelProto.FromString(graph)
    except DecodeError:
        raise ModelError("graph is not an ONNX model") from None
    for part in _parts(model):
        if isinstance(part, onnx.TensorProto) and (part.data_location or part.external_data):
            raise ModelError(f"the graph keeps {part.name!r} in another file; save it with no external data")
        if isinstance(part, onnx.NodeProto) and part.domain not in ("", "ai.onnx"):
            raise ModelError(f"the graph has the custom operator {part.domain}.{part.op_type}")


class Session:
    """It holds no stream's state, so any number of streams and threads may share it."""

    def __init__(self, graph: bytes) -> None:
        _require_self_contained(graph)
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1  # so there is no pool to spin
        options.log_severity_level = 4  # errors are raised, and need not be printed too
        options.add_session_config_entry("session.load_model_format", "ONNX")
        try:
            self._session = onnxruntime.InferenceSession(graph, options, ["CPUExecutionProvider"])
        except Exception as error:  # ONNX Runtime's errors share no narrower class
            raise ModelError(f"ONNX Runtime cannot load the graph: {error}") from None
        inputs = {each.name: _blank(each) for each in self._session.get_inputs()}
        features = inputs.pop(FEATURES, None)
        if features is None or features.ndim != 2 or features.dtype != np.float32 or not features.size:
            raise ModelError(f"the graph needs the input {FEATURES!r}: floats, [units in a block, features]")
        self.block, self.features = features.shape
        self.first_state: State = inputs
        self._outputs = [SCORES, *(NEXT + name for name in inputs)]
        if missing := set(self._outputs) - {each.name for each in self._session.get_outputs()}:
            raise ModelError(f"the graph lacks the output {min(missing)!r}")
        # One block shows the shapes that come out, whether or not the graph declares them.
        scores, state = self.run(features, inputs)
        if scores.ndim != 2 or len(scores) != self.block or scores.dtype != np.float32:
            raise ModelError(f"the graph's {SCORES!r} must be floats, [{self.block}, senones]")
        for name, first in inputs.items():
            if (state[name].shape, state[name].dtype) != (first.shape, first.dtype):
                raise ModelError(f"the graph's {NEXT + name!r} must have the shape and type of {name!r}")
        self.senones: int = scores.shape[1]

    def run(self, features: NDArray[Any], state: State) -> tuple[NDArray[np.float32], State]:
        """One block's scores, and the state after it."""
        try:
            scores, *after = self._session.run(
                self._outputs, {FEATURES: features.astype(np.float32), **state}
            )
        except Exception as error:
            raise ModelError(f"ONNX Runtime cannot run the graph: {error}") from None
        return scores, dict(zip(state, after, strict=True))


_TYPES = {"tensor(float)": np.float32, "tensor(int32)": np.int32, "tensor(int64)": np.int64}


def _blank(argument: Any) -> NDArray[Any]:
    if argument.type not in _TYPES or not all(isinstance(size, int) for size in argument.shape):
        raise ModelError(
            f"the graph's input {argument.name!r} must have a fixed shape, and be float, int32 or int64"
        )
    return np.zeros(argument.shape, _TYPES[argument.type])


@lru_cache(maxsize=2)
def shared_session(graph: bytes) -> Session:
    return Session(graph)
