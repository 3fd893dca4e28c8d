"""The network in PyTorch, on whole chunks. A mask hides what graph.py's streaming form cannot see."""

from collections.abc import Callable, Mapping

import torch
from torch import Tensor
from torch.nn import functional

from hearwood_large.train.settings import Settings
from hearwood_large.train.weights import FEATURE_GAIN, FEATURE_OFFSET, PAST_SPECTRA, TAPS, Encoder


def _windows(rows: Tensor, taps: int, step: int = 1) -> Tensor:
    """[chunks, time, channels] becomes [chunks, windows, taps * channels]."""
    return rows.unfold(1, taps, step).transpose(2, 3).flatten(2)


def forward(
    encoder: Encoder,
    weights: Mapping[str, Tensor],
    settings: Settings,
    features: Tensor,
    first_positions: Tensor,
    watch: Callable[[str, Tensor], None] | None = None,
) -> Tensor:
    """Log-likelihood ratios [chunks, units - delay, senones], from features [chunks, units, features].

    Each chunk starts with no past, as a stream does. `watch` is shown the input of each matrix.
    """

    def linear(name: str, rows: Tensor) -> Tensor:
        if watch:
            watch(name, rows)
        return functional.linear(rows, weights[f"{name}.weight"].T, weights[f"{name}.bias"])

    def norm(name: str, rows: Tensor) -> Tensor:
        return functional.layer_norm(
            rows, [encoder.width], weights[f"{name}.weight"], weights[f"{name}.bias"]
        )

    chunks, units, _ = features.shape
    spectra = (features * FEATURE_GAIN + FEATURE_OFFSET).reshape(chunks, -1, encoder.bands)
    rows = functional.pad(spectra, (0, 0, PAST_SPECTRA, 0))
    rows = functional.gelu(linear("convolution1", _windows(rows, TAPS)))
    rows = functional.gelu(linear("convolution2", _windows(rows, TAPS, 2)))
    time = torch.arange(units, device=rows.device)
    angles = (first_positions[:, None] + time)[..., None] * features.new_tensor(encoder.frequencies)
    rows = rows + torch.cat([angles.sin(), angles.cos()], -1)

    blocks_back = time[:, None] // settings.block - time // settings.block
    mask = torch.where((blocks_back >= 0) & (blocks_back <= settings.left), 0.0, -torch.inf)
    for layer in (f"layer{number}" for number in range(encoder.layers)):
        parts = linear(f"{layer}.attention_in", norm(f"{layer}.attention_norm", rows))
        queries, keys, values = parts.reshape(chunks, units, 3, encoder.heads, -1).permute(2, 0, 3, 1, 4)
        # On a CPU, and for chunks this short, this is three times as fast as PyTorch's own attention.
        matches = queries * queries.shape[-1] ** -0.5 @ keys.transpose(2, 3)
        attended = (matches + mask.to(matches)).softmax(-1) @ values
        rows = rows + linear(f"{layer}.attention_out", attended.transpose(1, 2).flatten(2))
        hidden = functional.gelu(linear(f"{layer}.feed_in", norm(f"{layer}.feed_norm", rows)))
        rows = rows + linear(f"{layer}.feed_out", hidden)
    hidden = linear("hidden", _windows(norm("last_norm", rows), settings.delay + 1)).relu()
    return linear("senones", hidden)
