"""Expands a word graph into HMM states, with cross-word context and optional silence.

Each state of the word graph becomes a junction for each pair of a phone that can come before it and one that can come
after. Words run between junctions. HMM states with the same senone and the same predecessors are one state, so words
that start alike share a tree, in which each state is charged the cost of the cheapest word through it. The words are
nearly all of the work, and the native package expands them in C.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hearwood import GrammarError, WordGraph
from hearwood.grammar import GARBAGE, Final, Mark
from hearwood_native import expansion, runtime
from hearwood_native.structs import Field, Struct
from hearwood_plugins.decoder.fillers import Filler
from hearwood_plugins.decoder.fillers import Phones as Phones
from hearwood_plugins.decoder.graph import Q5, Arcs, SearchGraph, flatten, with_skips
from hearwood_plugins.decoder.labels import Label
from hearwood_plugins.decoder.tying import SILENCE, Tying

# About a gigabyte while it is compiled; a list of 10,000 phrases needs a tenth of it.
MAX_ARCS = 8_000_000
# While the graph is built, HMM states count up from 0 and junctions down from -1.
START, END = -1, -2
_FREE = Mark("free")

# The nodes that lead into a state, each with what its arc costs beyond the word's least cost.
Entries = tuple[tuple[int, float], ...]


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


class _Compiler:
    """Collects a graph's nodes and arcs: the words' as it is made, and the others as its `add_` methods are called."""

    def __init__(
        self,
        graph: WordGraph,
        phones: Mapping[str, Sequence[Phones]],
        tying: Tying,
        labels: Mapping[Label, int],
        penalties: Penalties,
        fillers: Mapping[int, Filler],
    ) -> None:
        self._graph, self._phones, self._tying, self._labels, self._penalties = (
            graph,
            phones,
            tying,
            labels,
            penalties,
        )
        self._fillers = fillers
        self._hesitations = {label: filler for label, filler in fillers.items() if filler.anywhere}
        self._garbage = [arc for arc in graph.arcs if arc.word == GARBAGE]
        # The states of the word graph at which <GARBAGE> can start.
        self._ignoring = {arc.source for arc in self._garbage}
        # Those within a sentence at which free text can start, where the speaker may well stop to think.
        self._dictating = {arc.source for arc in self._garbage if _FREE in arc.marks} - {0}
        self._back_offs = [arc for arc in graph.arcs if arc.word is None]
        self._finals = dict(graph.finals)
        self._lefts, self._rights = self._neighbours()
        words = self._expanded_words()
        self.word_arcs = words.arcs
        self.arcs: list[tuple[int, int, float, int]] = []  # all but the words': source, target, cost, label
        self.senone: list[int] = words.senones.tolist()
        self.flags = [0] * len(self.senone)
        # How much of a word's or a filler's cost the paths into each HMM state have been charged already.
        self._paid = [0.0] * len(self.senone)
        self._states: dict[tuple[int, Entries], int] = {}
        self.junctions = dict(zip(map(tuple, words.junctions.tolist()), itertools.count(END - 1, -1)))
        self._end = self._hub() if fillers else END  # where a sentence ends; fillers may follow it

    def _neighbours(self) -> tuple[list[Phones], list[Phones]]:
        """The phones that can come before and after each state. Also lets a state end through its back-off."""
        lefts: list[set[int]] = [{SILENCE} for _ in range(self._graph.states)]
        rights: list[set[int]] = [{SILENCE} for _ in range(self._graph.states)]
        for arc in self._graph.arcs:
            for phones in () if arc.word in (None, GARBAGE) else self._phones[arc.word]:
                rights[arc.source].add(phones[0])
                lefts[arc.target].add(phones[-1])
        changed = True
        while changed:
            changed = False
            for source, target, _, cost, _ in self._back_offs:
                changed |= not (lefts[source] <= lefts[target] and rights[target] <= rights[source])
                lefts[target] |= lefts[source]
                rights[source] |= rights[target]
                if target in self._finals and source not in self._finals:
                    self._finals[source] = Final(cost + self._finals[target].cost, self._finals[target].marks)
                    changed = True
        return [tuple(sorted(phones)) for phones in lefts], [tuple(sorted(phones)) for phones in rights]

    def _junction(self, state: int, left: int, right: int) -> int:
        """The junction for a state of the word graph between these two phones. It is made if it is new."""
        return self.junctions.setdefault((state, left, right), END - 1 - len(self.junctions))

    def _hub(self) -> int:
        """A junction that belongs to no state of the word graph."""
        return self._junction(-1, len(self.junctions), 0)

    def _new_state(self, senone: int, flags: int, paid: float) -> int:
        self.senone.append(senone)
        self.flags.append(flags)
        self._paid.append(paid)
        return len(self.senone) - 1

    def _state(self, senone: int, entries: Entries, cost: float) -> int:
        """The HMM state with this senone and these predecessors. If it is new, it is charged `cost`."""
        state = self._states.get((senone, entries))
        if state is None:
            state = self._states[senone, entries] = self._new_state(senone, 0, cost)
            for node, extra in entries:
                self.arcs.append((node, state, extra + cost - (self._paid[node] if node >= 0 else 0), 0))
        return state

    def _expanded_words(self) -> expansion.Expansion:
        """Expands the words in C. The arcs with one label and one target make a bundle, and share their states."""
        found: dict[tuple[str, int, int], dict[int, float]] = defaultdict(dict)
        for source, target, word, cost, marks in self._graph.arcs:
            if word not in (None, GARBAGE):
                sources = found[word, self._labels[marks, word], target]
                cost = cost * self._penalties.grammar_weight + self._penalties.word
                sources[source] = min(cost, sources.get(source, cost))
        least = {bundle: min(sources.values()) for bundle, sources in found.items()}
        bundles = sorted(found, key=least.__getitem__)
        numbers = {word: number for number, word in enumerate({word for word, _, _ in bundles})}
        pronunciations = [self._phones[word] for word in numbers]
        fields: dict[str, Field] = {
            "tying": self._tying.struct,
            "lefts": expansion.lists(self._lefts),
            "rights": expansion.lists(self._rights),
            "pronunciations": expansion.lists([phones for each in pronunciations for phones in each]),
            "first_pronunciation": expansion.starts(pronunciations),
            "bundles": len(bundles),
            "word": np.array([numbers[word] for word, _, _ in bundles], np.int32),
            "label": np.array([label for _, label, _ in bundles], np.int32),
            "target": np.array([target for _, _, target in bundles], np.int32),
            "cost": np.array([least[bundle] for bundle in bundles], np.float64),
            "sources": expansion.lists([list(found[bundle]) for bundle in bundles]),
            "extra": np.array(
                [cost - least[each] for each in bundles for cost in found[each].values()], np.float64
            ),
            "most_arcs": MAX_ARCS,
        }
        if (expanded := expansion.expand(Struct("hw_words", fields))) is None:
            raise GrammarError(f"its search graph would have more than {MAX_ARCS:,} arcs, which is the limit")
        return expanded

    def add_back_offs(self) -> None:
        """A language model's back-off arcs take no time, so each joins the junctions that have the same phones."""
        for source, target, _, cost, _ in self._back_offs:
            for left in self._lefts[source]:
                for right in self._rights[target][1:]:
                    ends = self._junction(source, left, right), self._junction(target, left, right)
                    self.arcs.append((*ends, cost * self._penalties.grammar_weight, 0))

    def _add_silence(self, flags: int, sources: Iterable[int], targets: Iterable[int], cost: float) -> int:
        silence = self._new_state(0, runtime.SILENT | flags, 0)
        self.arcs.extend((source, silence, cost, 0) for source in sources)
        self.arcs.extend((silence, target, 0, runtime.SILENCE_LABEL) for target in targets)
        return silence

    def _add_fillers(
        self, fillers: Mapping[int, Filler], sources: Sequence[int], targets: Sequence[int]
    ) -> None:
        """Adds a chain of states for each pronunciation of each filler, with silence as the context on both sides."""
        penalties = self._penalties
        for label, filler in fillers.items():
            for phones in filler.pronunciations:
                entries = tuple((source, 0.0) for source in sources)
                cost = filler.cost + penalties.filler * (len(phones) + 1)
                contexts = zip((SILENCE, *phones), phones, (*phones[1:], SILENCE), strict=False)
                senones = [senone for context in contexts for senone in self._tying.senones(*context)]
                if filler.anywhere:
                    cost -= 0 if filler.cost else penalties.hesitation_bonus  # the grammar's words come first
                    # Repeating its states gives it a least duration.
                    count = max(len(senones), penalties.hesitation_frames)
                    senones = [senones[place * len(senones) // count] for place in range(count)]
                for senone in senones:
                    entries = ((self._state(senone, entries, cost), 0.0),)
                last = entries[0][0]
                self.arcs.extend((last, target, cost - self._paid[last], label) for target in targets)

    def _add_interlude(
        self,
        flags: int,
        fillers: Mapping[int, Filler],
        sources: Sequence[int],
        targets: Sequence[int],
        cost: float,
    ) -> None:
        """Adds a loop of silence and fillers, in any order, from `sources` to `targets`. Entering costs `cost`."""
        if not fillers:
            self._add_silence(flags, sources, targets, cost)
            return
        inside, onward = self._hub(), self._hub()
        self.arcs.extend((source, inside, cost, 0) for source in sources)
        self.arcs.extend((onward, target, 0, 0) for target in targets)
        self._add_silence(flags, [inside], [onward], 0)
        self._add_fillers(fillers, [inside, onward], [inside, onward])

    def _exits(self, state: int) -> list[int]:
        """The junctions through which a silence leads on to the words that leave this state of the word graph."""
        return [self._junction(state, SILENCE, right) for right in self._rights[state][1:]]

    def _entries(self, state: int) -> list[int]:
        """The junctions through which the words that reach this state lead into a silence."""
        return [self._junction(state, left, SILENCE) for left in self._lefts[state][1:]]

    def _ending(self, state: int) -> int:
        """The flags that tell the endpointer whether the sentence may or must end in a silence at this state."""
        goes_on = self._rights[state][1:] or state in self._ignoring
        return (runtime.MAY_END | (0 if goes_on else runtime.MUST_END)) if state in self._finals else 0

    def add_silences(self, state: int) -> None:
        """Adds the silences at one state of the word graph.

        Silence before the sentence, between its words and after it each have an HMM state of their own, since their
        flags differ.
        """
        final, entries, exits = self._finals.get(state), self._entries(state), self._exits(state)
        bare, penalty = self._junction(state, SILENCE, SILENCE), self._penalties.silence
        dictated = runtime.DICTATED * (state in self._dictating)
        if state == 0:
            self._add_interlude(0, self._fillers, [START], [bare] * bool(final) + exits, 0)
            self.arcs.extend((START, target, 0, 0) for target in exits)
        if entries and exits:
            self._add_interlude(runtime.PAUSE | dictated, self._hesitations, entries, exits, penalty)
        if final is not None:
            if entries:
                self._add_silence(self._ending(state) | dictated, entries, [bare], penalty)
            cost, label = final.cost * self._penalties.grammar_weight, self._labels[final.marks, None]
            self.arcs.extend((source, self._end, cost, label) for source in (bare, *entries))

    def add_garbage(self) -> None:
        """Adds a state for each <GARBAGE>: a silence that any sound passes for. Its marks are taken as it ends."""
        for source, target, _, cost, marks in self._garbage:
            flags = runtime.SILENT | runtime.GARBAGE | runtime.DICTATED * (_FREE in marks)
            garbage = self._new_state(0, flags | self._ending(target), 0)
            starts = [(node, self._penalties.silence) for node in self._entries(source)]
            starts += [(START, 0.0)] if source == 0 else [(self._junction(source, SILENCE, SILENCE), 0.0)]
            self.arcs.extend(
                (node, garbage, extra + cost * self._penalties.grammar_weight, 0) for node, extra in starts
            )
            ended = self._hub()
            self.arcs.append((garbage, ended, 0, runtime.GARBAGE_LABEL))
            bare = [self._junction(target, SILENCE, SILENCE)] * (
                target in self._finals or target in self._ignoring
            )
            for node in bare + self._exits(target):
                self.arcs.append((ended, node, 0, self._labels[marks, None]))

    def add_closing(self) -> None:
        """Adds the fillers after the sentence.

        A speaker who hesitates there may yet go on, so the silence after a hesitation is not flagged MUST_END.
        """
        if not self._fillers:
            return
        self.arcs.append((self._end, END, 0, 0))
        polite = {label: filler for label, filler in self._fillers.items() if not filler.anywhere}
        for fillers, flags in ((polite, runtime.MUST_END), (self._hesitations, 0)):
            if fillers:
                after = self._hub()
                self._add_fillers(fillers, [self._end], [after, self._end])
                self._add_silence(runtime.MAY_END | flags, [after], [self._end], self._penalties.silence)


def compile_graph(
    graph: WordGraph,
    phones: Mapping[str, Sequence[Phones]],
    tying: Tying,
    labels: Mapping[Label, int],
    penalties: Penalties,
    exit_cost: NDArray[np.int16] | None = None,
    fillers: Mapping[int, Filler] | None = None,
    skip_cost: NDArray[np.int16] | None = None,
) -> SearchGraph:
    """The search graph for a word graph.

    `phones` gives each word's pronunciations, and `fillers` maps labels to fillers. By senone, `exit_cost` is the cost
    of leaving a state, and `skip_cost`, if it is given, that of skipping one.
    """
    compiler = _Compiler(graph, phones, tying, labels, penalties, fillers or {})
    compiler.add_back_offs()
    for state in sorted({0, *(arc.target for arc in graph.arcs if arc.word is not None)}):
        compiler.add_silences(state)
    compiler.add_garbage()
    compiler.add_closing()

    table = np.concatenate([compiler.word_arcs, np.array(compiler.arcs, expansion.ARC)])
    source, target, cost = table["source"], table["target"], table["cost"].copy()
    senone, emitting = np.array(compiler.senone), len(compiler.senone)
    leaving = np.zeros(emitting) if exit_cost is None else exit_cost[senone] / Q5
    cost[source >= 0] += leaving[source[source >= 0]]
    source, target = (
        np.where(node >= 0, node, emitting - 1 - node).astype(np.int64) for node in (source, target)
    )
    arcs = Arcs(source, target, cost, table["label"].copy())
    if skip_cost is not None:
        arcs = with_skips(arcs, np.where(senone > 0, skip_cost[senone] / Q5 - leaving, np.inf))
    return flatten(compiler.senone, compiler.flags, len(compiler.junctions) + 2, arcs)
