"""Keeps the augmented copies of the speech that a stage is trained on, and makes further copies on request."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from hearwood import StageSpec
from hearwood.lexicon import Lexicon
from hearwood_tools.train.labels.speech import Speech
from hearwood_tools.train.labels.word_phones import mark_words, own_phones
from hearwood_tools.train.recipe import Recipe
from hearwood_tools.train.scenes.acoustics import Surroundings
from hearwood_tools.train.scenes.streams import Inventory, Stream, record_stream
from hearwood_tools.train.work.workspace import Stored, Workspace

SILENCE_NAME = "<sil>"
OTHERS = 4  # shards that supply the other voices in one shard's scenes

# A function from a stream to a stream, and its other arguments.
Change = tuple[Callable[..., Stream], tuple[Any, ...]]


def make_stream(source: Stored[Stream] | tuple[Any, ...], changes: Sequence[Change]) -> Stream:
    """Applies the changes to `source`, which is a stored stream, or the arguments of `record_stream` for a new one."""
    stream = record_stream(*source) if isinstance(source, tuple) else source.load()
    for change, arguments in changes:
        stream = change(stream, *arguments)
    return stream


@dataclass(frozen=True)
class Copies:
    """The training and held-out streams as they reach one stage, and all that is needed to make more."""

    streams: Sequence[Stored[Stream]]  # each shard's first copy, then each one's second, and so on
    held_out: Sequence[Stored[Stream]]
    inventory: Inventory
    # From the numbers of a copy and of a shard, this gives the arguments of `record_stream`.
    recording: Callable[[int, int], tuple[Any, ...]]
    shards: int
    changes: tuple[Change, ...] = ()  # what has been applied since the front end

    def changed(self, work: Workspace, title: str, change: Callable[..., Stream], *arguments: Any) -> Self:
        """The copies after one more change, such as a further stage."""
        last, count = ((change, arguments),), len(self.streams)
        streams = work.each(title, make_stream, [(each, last) for each in (*self.streams, *self.held_out)])
        return replace(self, streams=streams[:count], held_out=streams[count:], changes=self.changes + last)

    def fresh(self, work: Workspace, turn: int) -> Sequence[Stored[Stream]]:
        """`streams` for turn 0, and as many new copies for each later turn. Only the final form of those is stored."""
        if not turn:
            return self.streams
        numbers = range(turn * len(self.streams), (turn + 1) * len(self.streams))
        calls = [(self.recording(*divmod(number, self.shards)), self.changes) for number in numbers]
        return work.each("restaging speech afresh", make_stream, calls)


def restage(
    work: Workspace,
    speech: Speech,
    surroundings: Surroundings,
    lexicon: Lexicon,
    frontend: StageSpec,
    recipe: Recipe,
) -> Copies:
    """The front end's output for each copy of the speech."""
    topology, alignments, shards = recipe.topology, speech.alignments, range(len(speech.shards))
    phones = (SILENCE_NAME, *lexicon.phones, *own_phones(topology.function_words, lexicon))
    inventory = Inventory(phones, len(topology.states))
    if topology.function_words or not topology.cross_word:
        marking = [
            (*pair, phones, topology.cross_word) for pair in zip(speech.shards, alignments, strict=True)
        ]
        alignments = work.each("marking words", mark_words, marking)
    # The number of copies is kept out of the cache's key, so that a run with more of them reuses these.
    scenery = (replace(surroundings, settings=replace(surroundings.settings, copies=1)), frontend, inventory)

    def recording(copy: int, shard: int, held_out: bool = False) -> tuple[Any, ...]:
        seed = recipe.seed, copy, shard
        others = [speech.shards[other] for other in np.random.default_rng(seed).choice(shards, OTHERS)]
        return speech.shards[shard], alignments[shard], held_out, seed, others, *scenery

    calls = [recording(copy, shard) for copy in range(recipe.augmentation.copies) for shard in shards]
    streams = work.each("restaging speech", record_stream, calls)
    calls = [recording(0, shard, held_out=True) for shard in shards]
    held_out = work.each("restaging held-out speech", record_stream, calls)
    return Copies(streams, held_out, inventory, recording, len(shards))
