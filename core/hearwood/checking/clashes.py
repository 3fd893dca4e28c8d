"""Sentences with two meanings, and pairs with different meanings that sound almost alike.

Both are found by walking two paths through the graph in step, so no sentences are listed.
"""

import contextlib
import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from hearwood.checking.sentences import shortest_exits
from hearwood.checking.sounds import Sounds, Word, Words
from hearwood.grammar import Arc, Final, Grammar, Match, WordGraph
from hearwood.grammar.compiler import END, compile_every_parse
from hearwood.grammar.graph import leaving
from hearwood.grammar.limits import Budget, OverBudgetError
from hearwood.grammar.loading import collector_paused
from hearwood.grammar.paths import Path, read_path
from hearwood.stages import Pronunciations

_STEPS = 1_500_000  # for each search; a few seconds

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
        self._words_before = functools.cache(self._find_words_before)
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
        sounds = Sounds(pronunciations)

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

    def _near_stretches(self, pair: Pair, sounds: Sounds) -> Iterator[tuple[Arcs, Arcs, int]]:
        """One or two words from each state that sound alike, and by how many phones they differ."""
        ours, theirs = (self._leaving[state] for state in pair)
        near = self._near_words(pair, sounds)
        for word, arcs in ours.items():
            self._budget.spend(1 + len(near.get(word, ())) + len(sounds.longer.get(word, ())) // 8)
            for similar, phones in sorted(near.get(word, {}).items()):
                for one, other in itertools.product(arcs, theirs[similar]):
                    yield (one,), (other,), phones
            # "for tea" and "forty"; "I scream" and "ice cream".
            for longer in sounds.longer.get(word, ()):
                for one, other in itertools.product(arcs, theirs.get(longer, ())):
                    whole = {
                        sound: (other, *more)
                        for more in self._next(other)
                        for sound in sounds.of(arc.word for arc in (other, *more))
                    }
                    for two in ((one, *more) for more in self._next(one) if more):
                        said = sounds.of(arc.word for arc in two)
                        if same := next((whole[sound] for sound in said if sound in whole), None):
                            yield two, same, 0

    def _near_words(self, pair: Pair, sounds: Sounds) -> dict[Word, dict[Word, int]]:
        """For each word from the first state, those from the second that sound like it, with their distances.

        Two words can clash only if the same word may follow both. So in a list of names, few pairs are compared.
        """
        near: dict[Word, dict[Word, int]] = {}
        if len({*self._leaving[pair[0]], *self._leaving[pair[1]]}) < 2:
            return near
        ours, theirs = map(self._words_before, pair)
        fewer = min(ours, theirs, key=len)
        self._budget.spend(len(fewer) // 8)
        for some, others in dict.fromkeys(
            (ours[each], theirs[each]) for each in fewer if each in ours and each in theirs
        ):
            for (word, similar), phones in (
                sounds.near(some, others) if len({*some, *others}) > 1 else {}
            ).items():
                near.setdefault(word, {})[similar] = phones
        return near

    def _find_words_before(self, state: int) -> dict[Word, Words]:
        """For each word that may come second from a state, the words that may come before it."""
        words_to: dict[int, list[Word]] = {}
        for arc in itertools.chain(*self._leaving[state].values()):
            words_to.setdefault(arc.target, []).append(arc.word)
        targets_before: dict[Word, list[int]] = {}
        for target in words_to:
            for second in self._leaving[target]:
                targets_before.setdefault(second, []).append(target)
        gather = functools.cache(lambda *targets: tuple(word for each in targets for word in words_to[each]))
        return {second: gather(*targets) for second, targets in targets_before.items()}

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
