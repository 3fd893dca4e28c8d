"""Reads a Whisper encoder's weights, from huggingface.co or a folder, under the names that network.py uses."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from huggingface_hub import snapshot_download
from safetensors import SafetensorError, safe_open

from hearwood_large.train.weights import Encoder, Weights
from hearwood_tools.train.recipe import TrainingError

CONFIG, TENSORS = "config.json", "model.safetensors"
# Each layer's parts, with their names in the file.
_LAYER = {
    "attention_norm": "self_attn_layer_norm",
    "attention_out": "self_attn.out_proj",
    "feed_norm": "final_layer_norm",
    "feed_in": "fc1",
    "feed_out": "fc2",
}


def load_encoder(name: str, layers: int) -> Encoder:
    """Its first `layers` layers, or with 0 all of them. No code is run from the files."""
    try:
        folder = Path(
            name if Path(name).is_dir() else snapshot_download(name, allow_patterns=[CONFIG, TENSORS])
        )
        config = json.loads((folder / CONFIG).read_bytes())
        with safe_open(folder / TENSORS, "pt") as file:
            tensors = {
                key.partition("encoder.")[2]: file.get_tensor(key).float().numpy()
                for key in file.keys()  # noqa: SIM118, as it is no dict
                if key.removeprefix("model.").startswith("encoder.")
            }
        weights = _renamed(tensors, min(layers, config["encoder_layers"]) or config["encoder_layers"])
        return Encoder(weights, config["encoder_attention_heads"], config["max_source_positions"])
    except KeyError as error:
        raise TrainingError(f"the encoder {name} is not Whisper's: it lacks {error}") from None
    except (OSError, ValueError, SafetensorError) as error:
        raise TrainingError(
            f"the encoder {name} cannot be read, as a folder or from huggingface.co: {str(error).splitlines()[0]}"
        ) from None


def _renamed(tensors: dict[str, Any], layers: int) -> Weights:
    weights: Weights = {}

    def take(ours: str, theirs: str) -> None:
        # A matrix becomes [inputs, outputs]. A convolution's inputs are its taps' channels, the earliest tap first.
        weight = tensors[f"{theirs}.weight"].T
        weights[f"{ours}.weight"] = weight.reshape(-1, weight.shape[-1]) if weight.ndim > 1 else weight
        weights[f"{ours}.bias"] = tensors[f"{theirs}.bias"]

    take("convolution1", "conv1")
    take("convolution2", "conv2")
    for layer in range(layers):
        for ours, theirs in _LAYER.items():
            take(f"layer{layer}.{ours}", f"layers.{layer}.{theirs}")
        # Queries, keys and values come from one product. Keys have no bias.
        attention = f"layers.{layer}.self_attn"
        matrices = [tensors[f"{attention}.{each}_proj.weight"] for each in "qkv"]
        query, value = (tensors[f"{attention}.{each}_proj.bias"] for each in "qv")
        weights[f"layer{layer}.attention_in.weight"] = np.concatenate(matrices).T
        weights[f"layer{layer}.attention_in.bias"] = np.concatenate([query, np.zeros_like(query), value])
    take("last_norm", "layer_norm")
    return {name: np.ascontiguousarray(each) for name, each in weights.items()}
