"""Collects the nodes and arcs of a search graph that belong to no word: those of silences and fillers."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hearwood_native import expansion, runtime
from hearwood_plugins.decoder.fillers import Filler
from hearwood_plugins.decoder.tying import SILENCE, Tying

# While the graph is built, HMM states count up from 0 and junctions down from -1.
START, END, FIRST_JUNCTION = -1, -2, expansion.FIRST_JUNCTION

# The nodes that lead into a state.
Entries = tuple[int, ...]


@dataclass(frozen=True)
class Penalties:
    """What is added to the graph's costs, in nats. `grammar_weight` multiplies the grammar's own costs."""

    grammar_weight: float = 1.0
    word: float = 0.0  # the word insertion penalty
    silence: float = 0.0  # for entering a pause, or the silence after a sentence
    # For each of a filler's phones, and once more, since a long filler fits a noise more easily.
    filler: float = 0.0
    # A hesitation is no word, and fits its phones only loosely. So its cost is lowered by a bonus, and to earn that it
    # must last at least `hesitation_frames`.
    hesitation_bonus: float = 0.0
    hesitation_frames: int = 1


@dataclass(frozen=True)
class Interlude:
    """A loop of silence and fillers. Arcs go in to `entrance`, and come out of `exit` with `label`."""

    entrance: int
    exit: int
    label: int


class Nodes:
    """Numbers its own nodes after the `states` and the `junctions` that the graph has already."""

    def __init__(self, tying: Tying, penalties: Penalties, states: int = 0, junctions: int = 0) -> None:
        self._tying, self._penalties, self._first_state = tying, penalties, states
        self.junctions = junctions
        self.senone: list[int] = []
        self.flags: list[int] = []
        self.arcs: list[tuple[int, int, float, int]] = []  # source, target, cost, label
        # How much of a filler's cost the paths into each of its states have been charged already.
        self._paid: dict[int, float] = {}
        self._known: dict[tuple[int, Entries], int] = {}

    def arc_table(self) -> expansion.ArcTable:
        return np.array(self.arcs, expansion.ARC)

    def hub(self) -> int:
        """A junction that belongs to no state of the word graph."""
        self.junctions += 1
        return FIRST_JUNCTION + 1 - self.junctions

    def new_state(self, senone: int, flags: int) -> int:
        self.senone.append(senone)
        self.flags.append(flags)
        return self._first_state + len(self.senone) - 1

    def _state(self, senone: int, entries: Entries, cost: float) -> int:
        """The HMM state with this senone and these predecessors. If it is new, it is charged `cost`."""
        state = self._known.get((senone, entries))
        if state is None:
            state = self._known[senone, entries] = self.new_state(senone, 0)
            self._paid[state] = cost
            self.arcs.extend((node, state, cost - self._paid.get(node, 0), 0) for node in entries)
        return state

    def add_silence(self, flags: int, sources: Iterable[int], targets: Iterable[int], cost: float) -> int:
        silence = self.new_state(0, runtime.SILENT | flags)
        self.arcs.extend((source, silence, cost, 0) for source in sources)
        self.arcs.extend((silence, target, 0, runtime.SILENCE_LABEL) for target in targets)
        return silence

    def add_fillers(self, fillers: Mapping[int, Filler], sources: Entries, targets: Sequence[int]) -> None:
        """Adds a chain of states for each pronunciation of each filler, with silence as the context on both sides."""
        penalties = self._penalties
        for label, filler in fillers.items():
            for phones in filler.pronunciations:
                entries, cost = sources, filler.cost + penalties.filler * (len(phones) + 1)
                contexts = zip((SILENCE, *phones), phones, (*phones[1:], SILENCE), strict=False)
                senones = [senone for context in contexts for senone in self._tying.senones(*context)]
                if filler.anywhere:
                    cost -= 0 if filler.cost else penalties.hesitation_bonus  # the grammar's words come first
                    # Repeating its states gives it a least duration.
                    count = max(len(senones), penalties.hesitation_frames)
                    senones = [senones[place * len(senones) // count] for place in range(count)]
                for senone in senones:
                    entries = (self._state(senone, entries, cost),)
                (last,) = entries
                self.arcs.extend((last, target, cost - self._paid[last], label) for target in targets)

    def add_interlude(self, flags: int, fillers: Mapping[int, Filler]) -> Interlude:
        """Adds a loop of silence and fillers, in any order, which nothing leads to or from yet."""
        if not fillers:
            silence = self.add_silence(flags, (), (), 0)
            return Interlude(silence, silence, runtime.SILENCE_LABEL)
        inside, onward = self.hub(), self.hub()
        self.add_silence(flags, [inside], [onward], 0)
        self.add_fillers(fillers, (inside, onward), [inside, onward])
        return Interlude(inside, onward, 0)
