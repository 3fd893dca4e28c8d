"""Sentences with two meanings, and pairs with different meanings that sound almost alike.

Both are found by walking two paths through the graph in step, so no sentences are listed.
"""

import contextlib
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist

from hearwood.checking.sentences import shortest_exits
from hearwood.grammar import Arc, Final, Grammar, Match, WordGraph
from hearwood.grammar.compiler import END, compile_every_parse
from hearwood.grammar.graph import leaving
from hearwood.grammar.limits import Budget, OverBudgetError
from hearwood.grammar.loading import collector_paused
from hearwood.grammar.paths import Path, read_path
from hearwood.stages import Pronunciations

_STEPS = 1_500_000  # for each search; a few seconds
_ROWS = 1000  # rows of the table of edit distances that are computed at a time

Pair = tuple[int, int]
Arcs = tuple[Arc, ...]


class Clash(NamedTuple):
    """Two parses with different meanings, the words in which they differ, and by how many phones."""

    first: Match
    second: Match
    words: tuple[str, str] = ("", "")
    phones: int = 0


class Clashes(NamedTuple):
    """The clashes that a search found. It is not `complete` if it stopped at its limit."""

    clashes: list[Clash]
    complete: bool


def find_clashes(grammar: Grammar, pronunciations: Pronunciations) -> tuple[Clashes, Clashes]:
    """Sentences that have two meanings, and pairs with different meanings that sound almost alike.

    A language model is not searched.
    """
    if grammar.is_language_model:
        return Clashes([], False), Clashes([], False)
    search = PairSearch(every_parse(grammar))
    return search.two_meanings(), search.alike(pronunciations)


@collector_paused()
def every_parse(grammar: Grammar) -> WordGraph:
    """The grammar's graph with every parse of each sentence. Each sentence ends with the word `END`."""
    if grammar._source is not None:
        return compile_every_parse(grammar._source, grammar.name)
    graph = grammar.graph.spelled
    ends = [Arc(state, graph.states, END, *final) for state, final in graph.finals.items()]
    return WordGraph(graph.states + 1, (*graph.arcs, *ends), {graph.states: Final()})


def _is_near(distance: int, longest: int) -> bool:
    """Whether words are confusable: one phone apart (fifteen, fifty), or two of five or more (lock, unlock)."""
    return distance <= (2 if longest >= 5 else 1 if longest >= 2 else 0)


class PairSearch:
    """Searches the product of a graph with itself. The graph comes from `every_parse`."""

    def __init__(self, graph: WordGraph) -> None:
        self._leaving, self._exits = leaving(graph), shortest_exits(graph)
        marks = {mark for arc in graph.arcs for mark in arc.marks}
        # With nothing else to tell its sentences apart by, a program goes by their words.
        self._by_words = len({mark for mark in marks if mark.kind == "intent"}) < 2 and not any(
            mark.kind in ("close", "value") for mark in marks
        )
        self._budget = Budget(_STEPS)
        self._ends: dict[Pair, tuple[Arcs, Arcs] | None] = {}
        self._reached_by: dict[Pair, tuple[Arc, Arc] | None] = {
            (0, 0): None
        }  # the pairs that the same words reach
        self._all_reached = False
        with contextlib.suppress(OverBudgetError):
            waiting = [(0, 0)]
            for pair in waiting:
                for one, other in self._in_step(pair):
                    if (one.target, other.target) not in self._reached_by:
                        self._reached_by[one.target, other.target] = one, other
                        waiting.append((one.target, other.target))
            self._all_reached = True

    def two_meanings(self) -> Clashes:
        def clashes() -> Iterator[tuple[object, Clash]]:
            for pair in self._reached_by:
                for one, other in self._in_step(pair):
                    if one.marks != other.marks and (clash := self._clash(pair, (one,), (other,))):
                        first, second = clash.first, clash.second
                        slots = first.values.keys() | second.values.keys()
                        differing = [
                            slot for slot in slots if first.values.get(slot) != second.values.get(slot)
                        ]
                        # One example will do for two intents or two slots, but not for two names.
                        names = first.intent == second.intent and first.values.keys() == second.values.keys()
                        values = [
                            repr([side.values.get(slot) for slot in differing]) for side in (first, second)
                        ]
                        kind = frozenset(values if names else [first.intent, second.intent])
                        yield (kind, frozenset(differing)), clash

        return self._gathered(clashes()) if not self._by_words else Clashes([], True)

    def alike(self, pronunciations: Pronunciations) -> Clashes:
        sounds = _Sounds(pronunciations)

        def clashes() -> Iterator[tuple[object, Clash]]:
            known: set[frozenset[str]] = set()
            for pair in self._reached_by:
                for one, other, phones in self._near_stretches(pair, sounds):
                    words = _words(one), _words(other)
                    if frozenset(words) not in known and (clash := self._clash(pair, one, other)):
                        known.add(frozenset(words))
                        yield words, clash._replace(words=words, phones=phones)

        found, complete = self._gathered(clashes())
        return Clashes(sorted(found, key=lambda clash: clash.phones), complete)

    def _gathered(self, clashes: Iterator[tuple[object, Clash]]) -> Clashes:
        self._budget = Budget(_STEPS)
        found: dict[object, Clash] = {}
        try:
            for key, clash in clashes:
                found.setdefault(key, clash)
        except OverBudgetError:
            return Clashes(list(found.values()), False)
        return Clashes(list(found.values()), self._all_reached)

    def _in_step(self, pair: Pair) -> Iterator[tuple[Arc, Arc]]:
        ours, theirs = (self._leaving[state] for state in pair)
        fewer = min(ours, theirs, key=len)
        self._budget.spend(1 + len(fewer))
        for word in fewer:
            for both in itertools.product(ours.get(word, ()), theirs.get(word, ())):
                self._budget.spend(1)
                yield both

    def _near_stretches(self, pair: Pair, sounds: "_Sounds") -> Iterator[tuple[Arcs, Arcs, int]]:
        """One or two words from each state that sound alike, and by how many phones they differ."""
        ours, theirs = (self._leaving[state] for state in pair)
        for word, arcs in ours.items():
            self._budget.spend(
                1 + len(sounds.near.get(word, ())) // 8 + len(sounds.longer.get(word, ())) // 8
            )
            for similar, phones in sounds.near.get(word, {}).items():
                for one, other in itertools.product(arcs, theirs.get(similar, ())):
                    yield (one,), (other,), phones
            # "for tea" and "forty"; "I scream" and "ice cream".
            for longer in sounds.longer.get(word, ()):
                for one, other in itertools.product(arcs, theirs.get(longer, ())):
                    whole = {
                        sound: (other, *more)
                        for more in self._next(other)
                        for sound in sounds.of((other, *more))
                    }
                    for two in ((one, *more) for more in self._next(one) if more):
                        if same := next((whole[sound] for sound in sounds.of(two) if sound in whole), None):
                            yield two, same, 0

    def _next(self, arc: Arc) -> list[Arcs]:
        """The continuations of an arc: no further word, or any one."""
        self._budget.spend(2 * len(self._leaving[arc.target]))
        return [(), *((each,) for arcs in self._leaving[arc.target].values() for each in arcs)]

    def _clash(self, pair: Pair, one: Arcs, other: Arcs) -> Clash | None:
        """Two whole sentences that differ only in these arcs, if there are any and they mean different things."""
        ends = self._end((one[-1].target, other[-1].target))
        if ends is None:
            return None
        starts = _traced(self._reached_by, pair)
        paths = [
            _path((*start, *middle, *end))
            for start, middle, end in zip(starts, (one, other), ends, strict=True)
        ]
        self._budget.spend(len(paths[0]) + len(paths[1]))
        first, second = map(read_path, paths)
        meanings = [
            match.written.lower() if self._by_words else (match.intent, match.values)
            for match in (first, second)
        ]
        return Clash(first, second) if meanings[0] != meanings[1] else None

    def _end(self, start: Pair) -> tuple[Arcs, Arcs] | None:
        """Paths with the same words from both states to the end of a sentence, if there are any."""
        if start not in self._ends:
            reached_by: dict[Pair, tuple[Arc, Arc] | None] = {start: None}
            waiting = [start]
            for pair in waiting:
                if pair[0] == pair[1] or not any(self._exits[state] for state in pair):
                    rest = tuple(self._shortest(pair[0]))
                    first, second = _traced(reached_by, pair)
                    self._ends[start] = (*first, *rest), (*second, *rest)
                    break
                for one, other in self._in_step(pair):
                    if (after := (one.target, other.target)) not in reached_by and self._ends.get(
                        after, True
                    ):
                        reached_by[after] = one, other
                        waiting.append(after)
            else:
                self._ends |= dict.fromkeys(reached_by)
        return self._ends[start]

    def _shortest(self, state: int) -> Iterator[Arc]:
        while arc := self._exits[state]:
            yield arc
            state = arc.target


def _traced(reached_by: Mapping[Pair, tuple[Arc, Arc] | None], pair: Pair) -> tuple[Arcs, Arcs]:
    steps = []
    while step := reached_by[pair]:
        steps.append(step)
        pair = step[0].source, step[1].source
    return tuple(one for one, _ in reversed(steps)), tuple(other for _, other in reversed(steps))


def _words(arcs: Arcs) -> str:
    return " ".join(str(arc.word) for arc in arcs)


def _path(arcs: Sequence[Arc]) -> Path:
    return tuple(step for arc in arcs for step in (*arc.marks, arc.word) if step is not None and step != END)


class _Sounds:
    """For each word, those that are `near` it with their distances, and the `longer` ones that start with it."""

    def __init__(self, pronunciations: Pronunciations) -> None:
        letters: dict[str, str] = {}  # a character for each phone
        self._sounds: dict[str | None, list[str]] = {
            word: [
                "".join(letters.setdefault(phone, chr(len(letters) + 33)) for phone in variant)
                for variant in variants
            ]
            for word, variants in pronunciations.items()
        }
        words = [word for word, variants in self._sounds.items() for _ in variants]
        sounds = [sound for variants in self._sounds.values() for sound in variants]
        self.near: dict[str | None, dict[str | None, int]] = {}
        for start in range(0, len(sounds), _ROWS):
            table = cdist(
                sounds[start : start + _ROWS],
                sounds,
                scorer=Levenshtein.distance,
                score_cutoff=2,
                dtype=np.uint8,
            )
            for row, column in np.argwhere(table <= 2).tolist():
                at, distance = start + row, int(table[row, column])
                if words[at] != words[column] and _is_near(
                    distance, max(len(sounds[at]), len(sounds[column]))
                ):
                    near = self.near.setdefault(words[at], {})
                    near[words[column]] = min(distance, near.get(words[column], distance))
        by_sound: dict[str, list[str | None]] = {}
        for word, sound in zip(words, sounds, strict=True):
            by_sound.setdefault(sound, []).append(word)
        self.longer: dict[str | None, list[str | None]] = {}
        for word, sound in zip(words, sounds, strict=True):
            for shorter in (other for end in range(1, len(sound)) for other in by_sound.get(sound[:end], ())):
                self.longer.setdefault(shorter, []).append(word)

    def of(self, arcs: Arcs) -> Iterator[str]:
        return map("".join, itertools.product(*(self._sounds.get(arc.word, ()) for arc in arcs)))
