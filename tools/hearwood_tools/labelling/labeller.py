"""The interface of a labeller, which is a pretrained recognizer that transcribes short clips."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from hearwood import HearwoodError, Samples


class LabellingError(HearwoodError):
    """A labeller that cannot be used, or audio in which nothing can be labelled."""


@dataclass(frozen=True)
class Heard:
    """A labeller's hypothesis for one clip."""

    text: str
    surprise: float  # the mean negative log probability of its tokens, so higher is less sure


class Labeller(Protocol):
    def hear(self, clips: Sequence[Samples]) -> list[Heard]:
        """Transcribes each clip. None is longer than `pieces.LONGEST`."""
