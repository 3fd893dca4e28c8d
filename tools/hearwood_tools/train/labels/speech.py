"""The records that labelling gives: each clip's phones, and their times."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from hearwood_tools.train.corpus.ledger import Problem
from hearwood_tools.train.corpus.shards import Shard
from hearwood_tools.train.work.workspace import Stored

STATES = 3  # for each phone in an alignment, however many the model will have

# Soft labels have the shape [times, choices, 2]. Each choice is a senone and its probability, of which WHOLE is 1.
SoftLabels = NDArray[np.uint16]
WHOLE = 65535
SOFT_STEP = 320  # samples between those of an alignment


@dataclass(frozen=True)
class Alignment:
    """A clip's model-labelled phones, silence included."""

    phones: NDArray[np.int64]
    bounds: NDArray[np.int64]  # [phones * STATES + 1]: the sample at which each state starts, and the end
    word_ends: NDArray[np.int64]  # for each word, the index of its last phone
    # How well the transcript fits, with 0 the best. From a flat start it is the mean log-likelihood ratio of a
    # frame's state against its best state, and from a model it is the negated misfit.
    score: float
    # A teacher's likeliest senones. With no teacher there are no choices.
    soft: SoftLabels = field(default_factory=lambda: np.zeros((1, 0, 2), np.uint16))


@dataclass(frozen=True)
class Speech:
    """The shards, and for each a list of its clips' alignments. A clip that was left out has None."""

    shards: list[Stored[Shard]]
    alignments: list[Stored[list[Alignment | None]]]
    left_out: Sequence[Problem] = ()


def starting_states(states: int) -> list[int]:
    """For a model with so many `states` in a phone, the one at whose start each of an alignment's STATES starts.

    If it has two, the middle state is empty, and lies at the boundary between them.
    """
    return [round(state * states / STATES) for state in range(STATES)]
