"""What a stage is trained on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hearwood import Format, StageSpec
from hearwood_tools.train.state_tying import Senones
from hearwood_tools.train.streams import Inventory, Stream
from hearwood_tools.train.workspace import Stored


@dataclass(frozen=True)
class Material:
    """The speech as the stages so far give it, and how its labels are numbered."""

    streams: Sequence[Stored[Stream]]
    held_out: Sequence[Stored[Stream]]
    source: Format
    before: StageSpec
    inventory: Inventory
    senones: Senones
    bigrams: NDArray[np.int64]
    seed: int
    encoder: StageSpec | None = None  # the last one so far, which made the codes
