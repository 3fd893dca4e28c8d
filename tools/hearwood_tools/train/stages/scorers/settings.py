"""The settings of the scorer that gradient descent trains."""

from dataclasses import dataclass
from typing import Annotated

from hearwood_plugins.scorers.network import MAX_PERIOD
from hearwood_tools.train.recipe import Amount, Natural, Share, TrainingError


@dataclass(frozen=True)
class LayerShape:
    width: Annotated[int, 1, 4096]
    taps: Annotated[int, 1, 32] = 1
    stride: Annotated[int, 1, 32] = 1


@dataclass(frozen=True)
class BlockShape:
    width: Annotated[int, 1, 512]  # of its hidden units
    taps: Annotated[int, 1, 32] = 1
    stride: Annotated[int, 1, 32] = 1
    period: Annotated[int, 1, MAX_PERIOD] = 1  # its matrices run on one unit in so many


@dataclass(frozen=True)
class NetworkSettings:
    width: Annotated[int, 0, 4096] = 0  # of a leaf vector; 0 for tables of scores
    features: bool = False  # the blocks read each unit's features as well as its leaves
    blocks: tuple[BlockShape, ...] = ()  # between the leaves and the layers
    layers: tuple[LayerShape, ...] = ()
    delay: Annotated[int, 0, 64] = 0  # how much of the context lies ahead
    passes: Amount = 2.0  # over all copies of the speech
    batches: Annotated[int, 1, 64] = 2  # of LANES chunks in each step, whatever the number of threads
    rate: Amount = 0.002
    leaf_rate: Amount = 0.002
    block_rate: Amount = 0.01  # the learning rate of the residual blocks' matrices
    decay: Amount = 0.03
    dropout: Annotated[float, 0, 0.95] = 0.1  # of the trees
    acoustic_scale: Annotated[float, 0.01, 1] = 0.5
    sequence_share: Share = 0.5  # the share of the steps, at the end, that use lattice-free MMI
    frame_weight: Amount = 0.2  # of the frame criterion, during those steps
    tolerance: Natural = 2  # by how many units a label's boundary may move
    quantum: Amount = 0.0  # if not 0, tables take 4 bits an entry, in steps of this many nats
    integer_share: Share = 0.2  # the share of the steps, at the end, that are quantization-aware
    fresh: bool = False  # each pass after the first gets newly restaged copies
    reuse: Annotated[int, 1, 1000] = 1  # or, if this is more than 1, they serve so many passes

    def __post_init__(self) -> None:
        shapes: list[BlockShape | LayerShape] = [*self.blocks, *self.layers] if self.width else []
        context = sum((each.taps - 1) * each.stride for each in shapes)
        if self.delay > context:
            raise TrainingError(f"a delay of {self.delay} is more than the layers' context of {context}")
        if self.blocks and not (0 < self.width <= 512 and len(self.blocks) <= 32):
            raise TrainingError("blocks need a width of 1 to 512, and there may be 32 of them")
        if self.features and not self.blocks:
            raise TrainingError("features are read by blocks, and there are none")
        if self.quantum and self.width:
            raise TrainingError("a quantum is for tables of scores, whose width is 0")
