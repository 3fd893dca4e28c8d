"""Expands a word graph into HMM states, with cross-word context and optional silence.

Each state of the word graph becomes a junction for each pair of a phone that can come before it and one that can come
after. Words run between junctions. HMM states with the same senone and the same predecessors are one state, so words
that start alike share a tree, in which each state is charged the cost of the cheapest word through it.

The words and the pauses between them are nearly all of the work. The native package expands the words in C, and every
pause is a copy of one pattern.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hearwood import GrammarError, WordGraph
from hearwood.grammar import GARBAGE, Final, Mark
from hearwood_native import expansion, runtime
from hearwood_native.expansion import ArcTable
from hearwood_native.structs import Field, Struct
from hearwood_plugins.decoder.fillers import Filler
from hearwood_plugins.decoder.fillers import Phones as Phones
from hearwood_plugins.decoder.graph import Q5, Arcs, SearchGraph, flatten, with_skips
from hearwood_plugins.decoder.junctions import Junctions
from hearwood_plugins.decoder.labels import Label
from hearwood_plugins.decoder.nodes import END, START, Nodes, Penalties
from hearwood_plugins.decoder.tying import Tying

# This keeps compiling within about a gigabyte.
MAX_ARCS = 8_000_000
_FREE = Mark("free")


def _too_large() -> GrammarError:
    return GrammarError(f"its search graph would have more than {MAX_ARCS:,} arcs, which is the limit")


def _arc_table(*columns: ArrayLike) -> ArcTable:
    """From the sources, targets, costs and labels, which are broadcast together."""
    table = np.empty(np.broadcast_shapes(*map(np.shape, columns)), expansion.ARC)
    table["source"], table["target"], table["cost"], table["label"] = columns
    return table.ravel()


def _finals(graph: WordGraph) -> dict[int, Final]:
    """The graph's final states, and those that can end through their back-offs."""
    finals, back_offs = dict(graph.finals), [arc for arc in graph.arcs if arc.word is None]
    while pending := [arc for arc in back_offs if arc.target in finals and arc.source not in finals]:
        for source, target, _, cost, _ in pending:
            finals.setdefault(source, Final(cost + finals[target].cost, finals[target].marks))
    return finals


class _Compiler:
    """Collects a graph's nodes and arcs: those of words and pauses at once, and the rest by its `add_` methods."""

    def __init__(
        self,
        graph: WordGraph,
        phones: Mapping[str, Sequence[Phones]],
        tying: Tying,
        labels: Mapping[Label, int],
        penalties: Penalties,
        fillers: Mapping[int, Filler],
    ) -> None:
        self._graph, self._tying, self._labels = graph, tying, labels
        self._penalties, self._fillers = penalties, fillers
        self._hesitations = {label: filler for label, filler in fillers.items() if filler.anywhere}
        self._garbage = [arc for arc in graph.arcs if arc.word == GARBAGE]
        # The states of the word graph at which <GARBAGE> can start.
        self._ignoring = {arc.source for arc in self._garbage}
        # Those within a sentence at which free text can start, where the speaker may well stop to think.
        self._dictating = {arc.source for arc in self._garbage if _FREE in arc.marks} - {0}
        # Those at which there may be a silence.
        self._resting = {0, *(arc.target for arc in graph.arcs if arc.word is not None)}
        self._finals, self._junctions = _finals(graph), Junctions(graph, phones)
        if len(self._junctions) > MAX_ARCS:
            raise _too_large()
        senones, arcs = self._expanded_words(phones)
        self._senones, self._flags, self._arcs = [senones], [np.zeros(len(senones), np.uint8)], [arcs]
        junctions = len(self._junctions) + self._add_pauses()
        self._nodes = Nodes(tying, penalties, sum(map(len, self._senones)), junctions)
        self._end = self._nodes.hub() if fillers else END  # where a sentence ends; fillers may follow it

    def _expanded_words(self, phones: Mapping[str, Sequence[Phones]]) -> expansion.Expansion:
        """Expands the words in C. The arcs with one label and one target make a bundle, and share their states."""
        found: dict[tuple[str, int, int], dict[int, float]] = defaultdict(dict)
        for source, target, word, cost, marks in self._graph.arcs:
            if word not in (None, GARBAGE):
                sources = found[word, self._labels[marks, word], target]
                cost = cost * self._penalties.grammar_weight + self._penalties.word
                sources[source] = min(cost, sources.get(source, cost))
        least = np.array([min(sources.values()) for sources in found.values()], np.float64)
        order = np.argsort(least, kind="stable")
        costs = [*map([*found.values()].__getitem__, order.tolist())]
        numbers = {word: number for number, word in enumerate({word for word, _, _ in found})}
        pronunciations = [phones[word] for word in numbers]
        fields: dict[str, Field] = {
            "tying": self._tying.struct,
            "lefts": expansion.lists(self._junctions.lefts),
            "rights": expansion.lists(self._junctions.rights),
            "first_junction": self._junctions.first.astype(np.int32),
            "pronunciations": expansion.lists([phones for each in pronunciations for phones in each]),
            "first_pronunciation": expansion.starts(pronunciations),
            "bundles": len(found),
            "word": np.array([numbers[word] for word, _, _ in found], np.int32)[order],
            "label": np.array([label for _, label, _ in found], np.int32)[order],
            "target": np.array([target for _, _, target in found], np.int32)[order],
            "cost": least[order],
            "sources": expansion.lists(costs),
            "extra": np.array([cost for each in costs for cost in each.values()], np.float64)
            - least[order].repeat([*map(len, costs)]),
            "most_arcs": MAX_ARCS,
        }
        del found, costs  # the C needs their memory
        if (expanded := expansion.expand(Struct("hw_words", fields))) is None:
            raise _too_large()
        return expanded

    def _add_pauses(self) -> int:
        """Adds a pause at each state that has words on both sides. Returns how many junctions the pauses have."""
        junctions, pattern = self._junctions, Nodes(self._tying, self._penalties)
        pause = pattern.add_interlude(runtime.PAUSE, self._hesitations)
        states = np.array(sorted(self._resting))
        states = states[(junctions.rows[states] > 1) & (junctions.columns[states] > 1)]
        copies, arcs = np.arange(len(states), dtype=np.int32)[:, None], pattern.arc_table()

        def copied(nodes: int | NDArray[np.int32]) -> NDArray[np.int32]:
            """Each copy's numbers for these nodes of the pattern, as [copies, nodes]."""
            first_states = len(self._senones[0]) + copies * len(pattern.senone)
            first_junctions = len(junctions) + copies * pattern.junctions
            return np.asarray(np.where(np.less(nodes, 0), -first_junctions, first_states) + nodes, np.int32)

        (entries, entered), (exits, left) = junctions.all_entries(states), junctions.all_exits(states)
        self._arcs += [
            _arc_table(entries, copied(pause.entrance)[entered, 0], self._penalties.silence, 0),
            _arc_table(copied(pause.exit)[left, 0], exits, 0, pause.label),
            _arc_table(copied(arcs["source"]), copied(arcs["target"]), arcs["cost"], arcs["label"]),
        ]
        flags = np.tile(np.array(pattern.flags, np.uint8), (len(states), 1))
        flags[np.isin(states, [*self._dictating])[:, None] & (flags > 0)] |= runtime.DICTATED
        self._senones.append(np.tile(np.array(pattern.senone, np.uint16), len(states)))
        self._flags.append(flags.ravel())
        return len(states) * pattern.junctions

    def _join(self, sources: Iterable[int], targets: Sequence[int], cost: float = 0, label: int = 0) -> None:
        self._nodes.arcs += [(source, target, cost, label) for source in sources for target in targets]

    def add_back_offs(self) -> None:
        """A language model's back-off arcs take no time, so each joins the junctions that have the same phones."""
        junctions = self._junctions
        for source, target, _, cost, _ in (arc for arc in self._graph.arcs if arc.word is None):
            for left in junctions.lefts[source]:
                for right in junctions.rights[target][1:]:
                    ends = junctions.between(source, left, right), junctions.between(target, left, right)
                    self._nodes.arcs.append((*ends, cost * self._penalties.grammar_weight, 0))

    def _ending(self, state: int) -> int:
        """The flags that tell the endpointer whether the sentence may or must end in a silence at this state."""
        goes_on = self._junctions.exits(state) or state in self._ignoring
        return (runtime.MAY_END | (0 if goes_on else runtime.MUST_END)) if state in self._finals else 0

    def add_opening(self) -> None:
        """Adds the silence and the fillers before the sentence."""
        exits, opening = self._junctions.exits(0), self._nodes.add_interlude(0, self._fillers)
        self._join([START], [opening.entrance, *exits])
        self._join(
            [opening.exit], [self._junctions.bare(0)] * (0 in self._finals) + [*exits], 0, opening.label
        )

    def add_endings(self) -> None:
        """Adds the silence after each final state. It is an HMM state apart from the pause there, for its flags."""
        for state in sorted(self._resting & self._finals.keys()):
            final = self._finals[state]
            entries, bare = self._junctions.entries(state), self._junctions.bare(state)
            if entries:
                flags = self._ending(state) | runtime.DICTATED * (state in self._dictating)
                self._nodes.add_silence(flags, entries, [bare], self._penalties.silence)
            cost, label = final.cost * self._penalties.grammar_weight, self._labels[final.marks, None]
            self._join([bare, *entries], [self._end], cost, label)

    def add_garbage(self) -> None:
        """Adds a state for each <GARBAGE>: a silence that any sound passes for. Its marks are taken as it ends."""
        junctions = self._junctions
        for source, target, _, cost, marks in self._garbage:
            flags = runtime.SILENT | runtime.GARBAGE | runtime.DICTATED * (_FREE in marks)
            garbage, ended = self._nodes.new_state(0, flags | self._ending(target)), self._nodes.hub()
            cost *= self._penalties.grammar_weight
            self._join(junctions.entries(source), [garbage], cost + self._penalties.silence)
            self._join([START if source == 0 else junctions.bare(source)], [garbage], cost)
            self._join([garbage], [ended], 0, runtime.GARBAGE_LABEL)
            bare = [junctions.bare(target)] * (target in self._finals or target in self._ignoring)
            self._join([ended], [*bare, *junctions.exits(target)], 0, self._labels[marks, None])

    def add_closing(self) -> None:
        """Adds the fillers after the sentence.

        A speaker who hesitates there may yet go on, so the silence after a hesitation is not flagged MUST_END.
        """
        if not self._fillers:
            return
        self._join([self._end], [END])
        polite = {label: filler for label, filler in self._fillers.items() if not filler.anywhere}
        for fillers, flags in ((polite, runtime.MUST_END), (self._hesitations, 0)):
            if fillers:
                after = self._nodes.hub()
                self._nodes.add_fillers(fillers, (self._end,), [after, self._end])
                self._nodes.add_silence(
                    runtime.MAY_END | flags, [after], [self._end], self._penalties.silence
                )

    def finish(self) -> tuple[NDArray[np.uint16], NDArray[np.uint8], int, Arcs]:
        """The arguments of `flatten`. The arcs are handed over, so that they are not held twice."""
        nodes, tables, self._arcs = self._nodes, [*self._arcs, self._nodes.arc_table()], []
        senone = np.concatenate([*self._senones, np.array(nodes.senone, np.uint16)])
        flags = np.concatenate([*self._flags, np.array(nodes.flags, np.uint8)])
        columns = ([table[name] for table in tables] for name in ("source", "target", "cost", "label"))
        arcs = Arcs(*(np.concatenate(column) for column in columns))
        for ends in (arcs.source, arcs.target):
            np.subtract(len(senone) - 1, ends, out=ends, where=ends < 0)
        return senone, flags, nodes.junctions + 2, arcs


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
    compiler.add_opening()
    compiler.add_endings()
    compiler.add_garbage()
    compiler.add_closing()
    senone, flags, junctions, arcs = compiler.finish()
    del compiler
    expansion.return_freed_memory(len(senone))

    leaving = np.zeros(len(senone) + junctions, np.float32)
    if exit_cost is not None and exit_cost.any():
        leaving[: len(senone)] = exit_cost[senone] / Q5
        arcs.cost += leaving[arcs.source]
    if skip_cost is not None:
        arcs = with_skips(arcs, np.where(senone > 0, skip_cost[senone] / Q5 - leaving[: len(senone)], np.inf))
    return flatten(senone, flags, junctions, arcs)
