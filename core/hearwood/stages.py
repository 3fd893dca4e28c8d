"""The five kinds of stage, and the data that passes between them.

A stage is a class that is built from its parameters in the model file. It keeps bounded state, and its
output does not depend on how its input is cut into blocks. Parameters may be shared between threads, so a
stage never changes them; it raises ModelError if they are not valid.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, ClassVar, Literal, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hearwood.errors import HearwoodError, PluginError
from hearwood.grammar.graph import WordGraph
from hearwood.results import SAMPLE_RATE as SAMPLE_RATE
from hearwood.results import Result

DEFAULT_THRESHOLD = 0.5
# A cost is a negative natural logarithm, in so many steps a nat.
COST_STEPS = 32
MAX_COST = 8191

Kind = Literal["frontend", "encoder", "segmenter", "scorer", "decoder"]
Samples = NDArray[np.int16]
# None, booleans, numbers, text, bytes, numeric numpy arrays, and lists and text-keyed maps of those.
Params = Mapping[str, Any]
# Each word's pronunciations, as phone names.
Pronunciations = Mapping[str, Sequence[tuple[str, ...]]]


@dataclass(frozen=True)
class Format:
    """What each unit of a stream holds."""

    frame_step: int  # samples from one frame to the next
    features: int = 0  # how many features
    codes: tuple[int, ...] = ()  # for each column of codes, how many different codes there are
    # A scorer gives neither of those, but:
    senones: int = 0  # how many costs
    delay: int = 0  # the fewest units by which its output always trails its input


@dataclass(frozen=True)
class Units:
    """A block of consecutive frames or segments, one a row."""

    features: NDArray[np.int16]  # [units, features], each within +-4095
    codes: NDArray[np.uint16]  # [units, columns]
    durations: NDArray[np.uint16]  # [units], in frames

    def __len__(self) -> int:
        return len(self.durations)

    def __getitem__(self, rows: slice) -> "Units":
        return Units(self.features[rows], self.codes[rows], self.durations[rows])

    @classmethod
    def zeros(cls, form: Format, count: int = 0) -> Self:
        """`count` blank units of one frame each."""
        return cls(
            np.zeros((count, form.features), np.int16),
            np.zeros((count, len(form.codes)), np.uint16),
            np.ones(count, np.uint16),
        )

    @classmethod
    def join(cls, blocks: Sequence["Units"]) -> Self:
        """One or more blocks, end to end."""
        return cls(
            np.concatenate([block.features for block in blocks]),
            np.concatenate([block.codes for block in blocks]),
            np.concatenate([block.durations for block in blocks]),
        )


@dataclass(frozen=True)
class Scores:
    """What a scorer gives: the senones' costs for a block of consecutive units, one a row."""

    costs: NDArray[np.int16]  # [units, senones], each within +-MAX_COST; the lower, the likelier
    durations: NDArray[np.uint16]  # [units], in frames
    # [units]: the sound has not changed since the unit before, so the decoder may rest.
    steady: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.durations)

    def __getitem__(self, rows: slice) -> "Scores":
        return Scores(self.costs[rows], self.durations[rows], self.steady[rows])

    @classmethod
    def zeros(cls, form: Format, count: int = 0) -> Self:
        """`count` units of one frame each, in which all senones are equally likely."""
        return cls(
            np.zeros((count, form.senones), np.int16), np.ones(count, np.uint16), np.zeros(count, np.bool_)
        )

    @classmethod
    def from_log_likelihoods(cls, nats: ArrayLike, durations: ArrayLike, steady: ArrayLike = False) -> Self:
        """From [units, senones]. Only differences within a unit matter, so its likeliest senone gets the cost 0."""
        scores = np.asarray(nats, np.float32)
        costs = (scores.max(axis=1, keepdims=True) - scores) * COST_STEPS
        if np.isnan(costs).any():
            raise PluginError("a scorer's log-likelihoods include NaN, or a unit has no finite one")
        flags = np.broadcast_to(steady, len(costs)).astype(np.bool_)
        return cls(np.rint(costs.clip(max=MAX_COST)).astype(np.int16), np.array(durations, np.uint16), flags)

    @classmethod
    def join(cls, blocks: Sequence["Scores"]) -> Self:
        """One or more blocks, end to end."""
        return cls(
            np.concatenate([block.costs for block in blocks]),
            np.concatenate([block.durations for block in blocks]),
            np.concatenate([block.steady for block in blocks]),
        )


@dataclass(frozen=True)
class Waits:
    """In seconds, up to 60. None leaves a pause as the model has it.

    end_pause:    ends a sentence that is complete.
    inner_pause:  ends one that is not. It is never the shorter of the two.
    wake_timeout: after a wake phrase, a command must start within this.
    follow_up:    after an accepted command, another may start within this, with no wake phrase.
    """

    end_pause: float | None = None
    inner_pause: float | None = None
    wake_timeout: float = 5.0
    follow_up: float = 0.0

    def __post_init__(self) -> None:
        for name, seconds in vars(self).items():
            unset = seconds is None and name.endswith("_pause")
            if not unset and not (isinstance(seconds, Real) and 0 <= float(seconds) <= 60):
                raise HearwoodError(f"{name} must be from 0 to 60 seconds, not {seconds!r}")


@dataclass(frozen=True)
class SearchOptions:
    """How a decoder finds utterances in a stream, and which it accepts.

    utterances: each ends at a pause.
    single:     all up to the flush is one utterance, which gives exactly one result.
    spot:       a sentence may stand anywhere in other speech; only accepted ones are returned.
    wake:       a sentence may start anywhere, and its first `wake_words` words are the wake phrase. Without
                a sure wake phrase nothing is returned; with one, the result holds the rest. A decoder that
                `spots_wake_phrases` gets the grammar as it is, and all of the phrases in `wake_phrases`.
    """

    mode: Literal["utterances", "single", "spot", "wake"] = "utterances"
    threshold: float = DEFAULT_THRESHOLD  # the least confidence that is accepted
    alternatives: int = 0  # how many runners-up to return
    wake_words: int = 0
    # Phrases that are let through and left out of the text. Their words are among the pronunciations.
    polite: tuple[str, ...] = ()  # before and after the sentence
    hesitations: tuple[str, ...] = ()  # anywhere
    # Each is words that are easily taken for each other, such as "on off". They are among the pronunciations too.
    confusions: tuple[str, ...] = ()
    # The graph is a language model's, so a sentence with a wrong word is still of use.
    dictation: bool = False
    # These two are given only to a decoder that has `events`.
    other_wake_phrases: tuple[str, ...] = ()  # which may stand in for the graph's
    waits: Waits = Waits()
    wake_phrases: tuple[str, ...] = ()  # only for a decoder that `spots_wake_phrases`
    # As `confusions`, but each is words that stand in for each other in a number or after it, such as "minutes hours".
    quantities: tuple[str, ...] = ()

    @property
    def extra_words(self) -> list[str]:
        """The words of the fillers, confusions and quantities. They need pronunciations, as the graph's do."""
        return " ".join(self.polite + self.hesitations + self.confusions + self.quantities).split()


def order_fault(kinds: Sequence[str]) -> str | None:
    """Why stages of these kinds, in this order, do not make a model."""
    if re.fullmatch("frontend( encoder| segmenter)*( scorer)? decoder", " ".join(kinds)):
        return None
    return (
        "the stages must be a frontend, any encoders and segmenters, at most one scorer, and a decoder; "
        f"these are: {', '.join(kinds) or 'none'}"
    )


class Frontend(Protocol):
    """Turns 16 kHz samples into frames of features."""

    takes: ClassVar[frozenset[str]]  # {"samples"}
    gives: Format
    lookahead: int  # the most whole frames that have been pushed and not yet returned

    def __init__(self, params: Params) -> None: ...

    def push(self, samples: Samples) -> Units: ...

    def flush(self) -> Units:
        """Returns what is held back, and leaves the stage as new."""

    def reset(self) -> None:
        """Drops what is held back, and leaves the stage as new."""


class Transform(Protocol):
    """What encoders and segmenters have in common. The durations that go in add up to those that come out."""

    takes: ClassVar[frozenset[str]]  # what it needs of its source: "features", "codes" or both
    gives: Format
    lookahead: int  # the most units that have been pushed and not yet returned

    def __init__(self, params: Params, source: Format) -> None: ...

    def push(self, units: Units) -> Units: ...

    def flush(self) -> Units: ...

    def reset(self) -> None: ...


class Encoder(Transform, Protocol):
    """Gives each unit its codes."""


class Segmenter(Transform, Protocol):
    """Merges consecutive units, so that later stages run less often."""


class Scorer(Protocol):
    """The acoustic model: gives each unit the cost of every senone. Senone 0 is silence."""

    takes: ClassVar[frozenset[str]]  # what it needs of its source: "features", "codes" or both
    gives: Format  # with `senones`
    lookahead: int  # the most units that have been pushed and not yet returned

    def __init__(self, params: Params, source: Format) -> None: ...

    def push(self, units: Units) -> Scores: ...

    def flush(self) -> Scores: ...

    def reset(self) -> None: ...


class Decoder(Protocol):
    """Finds a grammar's sentences in a stream. Times count from the last flush or reset.

    One that takes "costs" is pushed the scorer's `Scores`. One that takes "features" or "codes" is pushed `Units`,
    and scores those itself. `hearwood.offers` has what else it may do.
    """

    takes: ClassVar[frozenset[str]]
    lookahead: int  # the most units that have been pushed and not yet searched

    def __init__(self, params: Params, source: Format) -> None: ...

    def prepare(self, graph: WordGraph, pronunciations: Pronunciations, options: SearchOptions) -> None:
        """Sets the grammar, before the first push or at any later time.

        An utterance under way is dropped, and the rest of it gives no command. The clock runs on.
        """

    def push(self, units: Any) -> list[Result]: ...

    def flush(self) -> list[Result]: ...

    def reset(self) -> None: ...

    @property
    def partial(self) -> str:
        """The best words so far of the utterance under way."""


@dataclass(frozen=True)
class Example:
    """A training clip as it reaches a stage, with each unit's model-labelled phone state."""

    units: Units
    labels: NDArray[np.int32]  # [units]: phone * states_per_phone + state
    senones: NDArray[np.int32] | None = None  # [units], for a scorer: each unit's senone


@dataclass(frozen=True)
class TrainingSet:
    source: Format
    phones: tuple[str, ...]  # the first is silence
    states_per_phone: int
    examples: Sequence[Example]
    senones: int = 0  # for a scorer: how many it must score


class Trainable(Protocol):
    """Any stage but a front end that learns from examples in memory. `hearwood.training` has the full form."""

    @classmethod
    def fit(cls, settings: Params, data: TrainingSet) -> Params: ...
