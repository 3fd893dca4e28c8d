"""A Whisper encoder that is small and untrained, saved in a folder as the pretrained ones are."""

import json

import numpy as np
from safetensors.numpy import save_file

WIDTH, BANDS, LAYERS, HEADS, POSITIONS = 32, 20, 2, 2, 200


def save_small_whisper(folder):
    shapes = {"conv1": (WIDTH, BANDS, 3), "conv2": (WIDTH, WIDTH, 3), "layer_norm": (WIDTH,)}
    for layer in (f"layers.{number}" for number in range(LAYERS)):
        shapes |= {f"{layer}.self_attn.{each}_proj": (WIDTH, WIDTH) for each in ("q", "k", "v", "out")}
        shapes |= {f"{layer}.{each}_layer_norm": (WIDTH,) for each in ("self_attn", "final")}
        shapes |= {f"{layer}.fc1": (2 * WIDTH, WIDTH), f"{layer}.fc2": (WIDTH, 2 * WIDTH)}
    rng, tensors = np.random.default_rng(0), {}
    for name, shape in shapes.items():
        spread = (4 if name.startswith("conv") else 1) / np.sqrt(np.prod(shape[1:]))
        weight = rng.normal(0, spread, shape) if shape[1:] else rng.normal(1, 0.1, shape)
        tensors[f"model.encoder.{name}.weight"] = weight.astype(np.float32)
        if not name.endswith("k_proj"):
            tensors[f"model.encoder.{name}.bias"] = rng.normal(0, 0.1, shape[0]).astype(np.float32)
    folder.mkdir()
    save_file(tensors, folder / "model.safetensors")
    config = {"encoder_layers": LAYERS, "encoder_attention_heads": HEADS, "max_source_positions": POSITIONS}
    (folder / "config.json").write_text(json.dumps(config))
    return folder
