"""The settings of the `onnx` scorer in a recipe. en-large.toml says what each means."""

from dataclasses import dataclass
from typing import Annotated

from hearwood_native.kernels import LANES
from hearwood_tools.train.recipe import Amount, Count, Natural, Share, TrainingError


@dataclass(frozen=True)
class Settings:
    encoder: str = "openai/whisper-base"
    layers: Natural = 0
    frozen: Natural = 1
    width: Count = 256
    block: Annotated[int, 1, 64] = 16
    left: Annotated[int, 1, 32] = 6
    delay: Annotated[int, 1, 16] = 4
    steady_db: Annotated[float, 0, 60] = 6.0

    passes: Amount = 4.0
    chunk: Annotated[int, 32, 1024] = 160
    chunks: Annotated[int, 1, LANES] = 4
    batches: Count = 2
    rate: Amount = 0.0002
    top_rate: Amount = 0.002
    decay: Amount = 0.02
    sequence_share: Share = 0.3
    frame_weight: Amount = 0.2
    tolerance: Natural = 1
    acoustic_scale: Annotated[float, 0.01, 4] = 0.5

    def __post_init__(self) -> None:
        if LANES % self.chunks:
            raise TrainingError(f"chunks must divide {LANES}, and {self.chunks} does not")
