"""How a stage learns. The built-in stages are found and trained through this interface, as any other is."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, ParamSpec, Protocol, Self, TypeVar, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from hearwood import registry
from hearwood.grammar import Grammar
from hearwood.lexicon import Lexicon
from hearwood.model import StageSpec
from hearwood.pipeline import build_stage
from hearwood.stages import Example, Format, Kind, Params, Samples, TrainingSet, Units

__all__ = [
    "Aligns",
    "Calibrates",
    "Job",
    "LearnsTransitions",
    "NeedsGrammar",
    "Senones",
    "Shard",
    "Stored",
    "Stream",
    "Trainer",
    "Transitions",
    "Workspace",
    "load_trainer",
]

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)
P = ParamSpec("P")


class Stored(Protocol[T_co]):
    """A value in the cache, which is cheap to pass to a step."""

    def load(self) -> T_co:
        """Its arrays are mapped from the disk, read-only."""


class Workspace(Protocol):
    """The cache and the workers. A result is kept under a hash of the step's name, source and arguments."""

    def run(self, step: Callable[P, T], *args: P.args, **unhashed: P.kwargs) -> T:
        """`step(*args)` in this process. Keyword arguments must not change its result."""

    def each(self, title: str, step: Callable[..., T], calls: Sequence[Sequence[Any]]) -> Sequence[Stored[T]]:
        """`step(*args)` for the arguments of each call, on the workers, with a progress bar."""

    def repeat(self, title: str, step: Callable[[T, int], T], state: T, count: int, inputs: object) -> T:
        """`state = step(state, number)`, `count` times in this process, with checkpoints and a progress bar.

        `inputs` is all that the result depends on.
        """

    def keep(self, value: T) -> Stored[T]:
        """Stores a value that many calls share."""


class Shard(Protocol):
    """Up to about 20 minutes of clips."""

    @property
    def words(self) -> Sequence[Sequence[str]]: ...

    @property
    def held_out(self) -> Sequence[bool]: ...

    def __len__(self) -> int: ...

    def audio(self, clip: int) -> Samples: ...

    def changed(self, change: Callable[[Samples], Samples]) -> Self:
        """The same clips, each with its audio put through `change`."""


class Stream(Protocol):
    """A shard's speech, restaged as scenes, as it reaches a stage."""

    def examples(self) -> Iterator[Example]:
        """Each scene's units, with their model-labelled phone states."""

    def scenes(self) -> Iterator[tuple[Units, NDArray[np.int32]]]:
        """The same, with a number for each unit's phone state in its context."""


class Senones(Protocol):
    """The tied states."""

    @property
    def count(self) -> int: ...

    @property
    def of_context(self) -> NDArray[np.int32]: ...

    @property
    def params(self) -> Params:
        """The trees that tie them, as a model file holds them."""


class Job(Protocol):
    """What a trainer is given. Each part is made when it is first asked for."""

    @property
    def work(self) -> Workspace: ...

    @property
    def seed(self) -> int: ...

    @property
    def lexicon(self) -> Lexicon: ...

    @property
    def recordings(self) -> Sequence[Stored[Shard]]: ...

    @property
    def noises(self) -> Sequence[Stored[Shard]]: ...

    @property
    def untranscribed(self) -> Sequence[Stored[Shard]]:
        """Speech whose words are not known."""

    @property
    def before(self) -> Sequence[StageSpec]:
        """The stages before this one, trained."""

    @property
    def start(self) -> StageSpec | None:
        """The stage in this place of the model that the recipe starts from, if it reads the same units."""

    @property
    def grammar(self) -> Grammar | None: ...

    def on(self, recordings: Sequence[Stored[Any]]) -> Self:
        """The same job on other recordings, for a front end that wraps another."""

    # A front end has none of the rest.

    @property
    def source(self) -> Format: ...

    @property
    def phones(self) -> tuple[str, ...]:
        """The first is silence."""

    @property
    def states_per_phone(self) -> int: ...

    @property
    def senones(self) -> Senones: ...

    @property
    def streams(self) -> Sequence[Stored[Stream]]: ...

    @property
    def held_out(self) -> Sequence[Stored[Stream]]: ...

    def fresh(self, turn: int) -> Sequence[Stored[Stream]]:
        """`streams` for turn 0; for each later one, as many that the workers restage anew."""


class Trainer(Protocol):
    """Gives a stage its parameters. It is registered in `hearwood.trainers` as KIND.NAME, by the stage's package.

    It may also be any of the four that follow.
    """

    def __init__(self, settings: Params) -> None:
        """Runs before any long work, and raises HearwoodError if the recipe's settings are wrong."""

    def train(self, job: Job) -> Params: ...


@runtime_checkable
class Calibrates(Protocol):
    def calibrate(self, job: Any, params: Params) -> Params:
        """The final parameters, from a `Job`, once all stages are trained. A kept decoder's is called too."""


@runtime_checkable
class Aligns(Protocol):
    """A decoder's trainer that allows a recipe's `relabel`."""

    def aligner(
        self, params: Params, source: Format
    ) -> Callable[[Any, NDArray[np.int32]], NDArray[np.int32] | None]:
        """A function from a scene, as the decoder is pushed it, and the senones that are said in it, to each unit's
        place among those; or to None if they do not fit."""


class Transitions(NamedTuple):
    """For each senone, the probability of staying in its state for another unit, and of passing that state by."""

    stay: NDArray[np.float32]
    skip: NDArray[np.float32] | None = None


@runtime_checkable
class LearnsTransitions(Protocol):
    """A scorer's trainer that learns the HMMs' transitions along with the scores, as Baum-Welch does."""

    def transitions(self) -> Transitions | None:
        """Those from the last call of `train`, which go to the decoder. With None, transitions cost nothing."""


class NeedsGrammar(Protocol):
    """A trainer that reads `Job.grammar`, so that `hearwood train` requires `--grammar`."""

    needs_grammar: bool  # True


class _Untrained:
    def __init__(self, settings: Params) -> None:
        self._settings = settings

    def train(self, job: Job) -> Params:
        return self._settings


class _Fitted:
    def __init__(self, kind: Kind, stage: Any, settings: Params) -> None:
        self._kind, self._stage, self._settings = kind, stage, settings

    def train(self, job: Job) -> Params:
        streams = [stream.load() for stream in job.streams]
        examples = [example for stream in streams for example in stream.examples()]
        data = TrainingSet(job.source, job.phones, job.states_per_phone, examples)
        if self._kind == "scorer":
            senone_of = job.senones.of_context
            senones = [senone_of[contexts] for stream in streams for _, contexts in stream.scenes()]
            examples = [replace(each, senones=its) for each, its in zip(examples, senones, strict=True)]
            data = replace(data, examples=examples, senones=job.senones.count)
        params: Params = self._stage.fit(self._settings, data)
        return params


def load_trainer(kind: Kind, name: str, settings: Params) -> Trainer:
    """A stage's registered trainer; or one that calls its `fit`; or one that gives its settings as they are."""
    plugin = registry.find(kind, name)
    stage = plugin.load()
    if registered := registry.trainer_of(plugin):
        trainer: Trainer = registered.load()(settings)
        return trainer
    if kind == "frontend":
        build_stage(StageSpec(kind, name, settings), None)
    elif hasattr(stage, "fit"):
        return _Fitted(kind, stage, settings)
    return _Untrained(settings)
