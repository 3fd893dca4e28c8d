"""What a stage's trainer is given: `hearwood.training.Job`, which describes the members."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NoReturn, Self

import numpy as np
from numpy.typing import NDArray

from hearwood import Format, Grammar, StageSpec
from hearwood.lexicon import Lexicon
from hearwood.pipeline import Pipeline
from hearwood.training import Transitions
from hearwood_tools.train.corpus.shards import Shard
from hearwood_tools.train.labels.speech import Speech
from hearwood_tools.train.recipe import Recipe, TrainingError
from hearwood_tools.train.scenes.acoustics import Surroundings
from hearwood_tools.train.scenes.copies import Copies
from hearwood_tools.train.scenes.streams import Inventory, Stream
from hearwood_tools.train.senones.state_tying import Senones
from hearwood_tools.train.work.workspace import Stored, Workspace


def _too_early() -> NoReturn:
    raise TrainingError("a front end learns from the recordings: no stage before it gives units")


@dataclass(frozen=True)
class Job:
    """The `get_` fields do their work when they are first called, so a run makes only what its trainers use."""

    work: Workspace
    recipe: Recipe
    lexicon: Lexicon
    recordings: Sequence[Stored[Shard]]
    noises: Sequence[Stored[Shard]]
    before: tuple[StageSpec, ...] = ()
    start: StageSpec | None = None
    grammar: Grammar | None = None
    untranscribed: Sequence[Stored[Shard]] = ()
    rooms: Sequence[Stored[Shard]] = ()
    transitions: Transitions | None = None  # for a decoder: those that its scorer was learnt with
    get_speech: Callable[[], Speech] = _too_early
    get_copies: Callable[[], Copies] = _too_early
    get_bigrams: Callable[[], NDArray[np.int64]] = _too_early  # of the phones
    get_senones: Callable[[], Senones] = _too_early

    def on(self, recordings: Sequence[Stored[Shard]]) -> Self:
        return replace(self, recordings=recordings)

    @property
    def seed(self) -> int:
        return self.recipe.seed

    @property
    def surroundings(self) -> Surroundings:
        return Surroundings(self.recipe.augmentation, self.noises, self.rooms)

    @property
    def source(self) -> Format:
        return Pipeline(self.before or _too_early()).decoder_source

    @property
    def inventory(self) -> Inventory:
        return self.get_copies().inventory

    @property
    def phones(self) -> tuple[str, ...]:
        return self.inventory.phones

    @property
    def states_per_phone(self) -> int:
        return self.inventory.states

    @property
    def senones(self) -> Senones:
        return self.get_senones()

    @property
    def streams(self) -> Sequence[Stored[Stream]]:
        return self.get_copies().streams

    @property
    def held_out(self) -> Sequence[Stored[Stream]]:
        return self.get_copies().held_out

    def fresh(self, turn: int) -> Sequence[Stored[Stream]]:
        return self.get_copies().fresh(self.work, turn)
