"""Expands rules into a network with word-less links, and then removes those links."""

import heapq
import math
from collections import defaultdict
from collections.abc import Sequence

from hearwood.grammar.automaton import COST_UNIT, Automaton, Ending, Marks, Step
from hearwood.grammar.graph import Mark
from hearwood.grammar.limits import Budget
from hearwood.grammar.repeats import repeated_slots
from hearwood.grammar.rules import (
    NULL,
    Choice,
    Converted,
    Counted,
    Expansion,
    Maybe,
    Reference,
    Repeat,
    Rule,
    Said,
    Series,
    Substituted,
    Tagged,
    Wordings,
)
from hearwood.grammar.setting import Setting
from hearwood.grammar.values import START

_OPEN, _HOMONYM = Mark("open"), Mark("homonym")

# An expansion to lay between a source and a target, with a cost and value marks to put on its last word.
_Task = tuple[Expansion, int, int, int, Marks, Setting]


class Network:
    """No expansion adds an arc into its source or out of its target, so alternatives can share both."""

    def __init__(self, budget: Budget, rules: Sequence[Rule]) -> None:
        self._budget, self._repeated = budget, repeated_slots(rules)
        self._states = 1
        self._arcs: defaultdict[int, list[tuple[str, Marks, int, int]]] = defaultdict(list)
        self._links: defaultdict[int, list[tuple[Marks, int, int]]] = defaultdict(list)
        self._intents: dict[int, Marks] = {}
        self._prefixes: dict[tuple[int, Said], int] = {}
        self._suffixes: dict[tuple[Said, int], int] = {}
        self._entries: dict[tuple[Rule, int, Setting], int] = {}
        self._next_marks: dict[int, frozenset[tuple[str, str]]] = {}
        self._tasks: list[_Task] = []

    def add(self, rule: Rule) -> None:
        """Allows the sentences of a public rule."""
        end = self._state()
        self._intents[end] = (Mark("intent", rule.name),) if rule.name else ()
        self._tasks.append((rule.body, 0, end, 0, (), Setting(repeated=self._repeated)))
        while self._tasks:
            self._expand(*self._tasks.pop())

    def _state(self) -> int:
        self._states += 1
        return self._states - 1

    def _expand(
        self, node: Expansion, source: int, target: int, cost: int, values: Marks, setting: Setting
    ) -> None:
        """Tasks are stacked in reverse, so that links are made in the order written."""
        self._budget.spend(1 + len(values))
        later = self._tasks.append
        match node:
            case str() | Wordings():
                for (word, marks), *rest in setting.ways(node):
                    self._budget.spend(len(rest))
                    self._arcs[source].append((word, values + marks, cost, self._suffix(rest, target)))
            case Series(items=()):
                self._links[source].append((values, cost, target))
            case Series():
                self._expand_series(node, source, target, cost, values, setting)
            case Choice():
                costs = node.costs or (0.0,) * len(node.items)
                for item, extra in zip(reversed(node.items), reversed(costs), strict=True):
                    if extra < math.inf:
                        later((item, source, target, cost + round(extra / COST_UNIT), values, setting))
            case Maybe():
                later((Series(()), source, target, cost, values, setting))
                later((node.item, source, target, cost, values, setting))
            case Repeat():
                first, last = self._state(), self._state()
                self._links[source].append(((), cost, first))
                self._links[last] += [((), 0, first), (values, 0, target)]
                later((node.item, first, last, 0, (), setting))
            case Tagged(mark=Mark(kind="value")):
                typed = (Mark("type", node.mark.name, node.json),) if node.json else ()
                # A tag on no words is a default. It is kept only when the next default or the end finds it unchanged.
                keep = setting.keeps(node.mark.name)
                marks = (*keep, node.mark, *typed) if node.item is NULL else (node.mark, *typed, *keep)
                later((node.item, source, target, cost, marks + values, setting.inside_tag(node.mark.name)))
            case Tagged() if node.implied and setting.in_slot:
                later((node.item, source, target, cost, values, setting))
            case Tagged():
                self._expand_slot(node, source, target, cost, values, setting.inside_slot())
            case Substituted():
                given = setting.gives(node.value) + (_HOMONYM,) * node.is_homonym
                later((node.item, source, target, cost, given + values, setting.silenced()))
            case Converted():
                later((node.item, source, target, cost, values, setting.converting(node)))
            case Counted():
                inside = self._state()
                self._links[source].append(((START,), 0, inside))
                target = self._before(setting.after_number(node) + values, target)
                later((node.item, inside, target, cost, (), setting.counting()))
            case Reference():
                # A rule is laid out once for each state that follows it. Right recursion arrives at the
                # same pair again, and so becomes a loop.
                assert node.rule is not None
                key = node.rule, self._before(values, target), setting
                if key not in self._entries:
                    self._entries[key] = self._state()
                    later((node.rule.body, self._entries[key], key[1], 0, (), setting))
                self._links[source].append(((), cost, self._entries[key]))

    def _expand_series(
        self, node: Series, source: int, target: int, cost: int, values: Marks, setting: Setting
    ) -> None:
        self._budget.spend(len(node.items) - 1)
        items = node.items
        fixed = [setting.only_way(item) for item in items]
        end = len(items)
        if not values and not all(fixed):
            while fixed[end - 1]:
                end -= 1
                target = self._suffix(fixed[end], target)
        for item, words in zip(items[: end - 1], fixed, strict=False):
            for said in words:  # alternatives share their first words, which makes a list a tree
                after = self._prefixes.get((source, said))
                if after is None:
                    after = self._prefixes[source, said] = self._state()
                    self._arcs[source].append((*said, 0, after))
                source = after
            if not words:
                after = self._state()
                self._tasks.append((item, source, after, 0, (), setting))
                source = after
        self._tasks.append((items[end - 1], source, target, cost, values, setting))

    def _suffix(self, words: Sequence[Said], target: int) -> int:
        """The state from which the words lead to `target`. Sharing these keeps a list of numbers small."""
        for said in reversed(words):
            state = self._suffixes.get((said, target))
            if state is None:
                state = self._suffixes[said, target] = self._state()
                self._arcs[state].append((*said, 0, target))
            target = state
        return target

    def _expand_slot(
        self, node: Tagged, source: int, target: int, cost: int, values: Marks, setting: Setting
    ) -> None:
        if any(value.name == node.mark.name or value.kind == "give" for value in values):
            target, values = self._before(values, target), ()
        slot = node.mark.name
        if isinstance(node.item, Converted) and node.item.joins_digits:
            after = (Mark("join", slot), *setting.keeps(slot))
        else:
            after = setting.keeps(slot)
        target = self._before(after, target)
        closing = self._before((node.mark,), target)
        if closing != target:
            inside = self._state()
            self._links[source].append(((_OPEN,), 0, inside))
            source = inside
        self._tasks.append((node.item, source, closing, cost, values, setting.inside_tag(slot)))

    def _before(self, marks: Marks, target: int) -> int:
        """A state that takes `marks` and goes on to `target`.

        A mark that the very next ones overwrite is left out, which keeps a tagged right recursion finite.
        """
        for mark in reversed(marks):
            following = self._next_marks.get(target, frozenset())
            key = (mark.kind, mark.name + mark.value * (mark.kind == "give"))
            if key not in following:
                self._budget.spend(1 + len(following))
                state = self._state()
                self._links[state].append(((mark,), 0, target))
                self._next_marks[state] = following | {key}
                target = state
        return target

    def without_links(self, budget: Budget) -> Automaton:
        """The same sentences, with the marks and cost of each link moved on to the next word or the end."""
        result = Automaton()
        numbers = {0: 0}
        order = [0]
        for state in order:
            steps: list[Step] = []
            endings = []
            for reached, cost, marks in self._closure(state, budget):
                arcs = self._arcs.get(reached, ())
                budget.spend(len(arcs) * (1 + len(marks) // 8))
                for word, values, extra, target in arcs:
                    if target not in numbers:
                        numbers[target] = len(order)
                        order.append(target)
                    steps.append((result.label(word, marks + values), cost + extra, numbers[target]))
                if reached in self._intents:
                    endings.append(Ending(cost, reached, marks + self._intents[reached]))
            result.steps.append(steps)
            result.endings.append(min(endings, default=None))
        return result

    def _closure(self, state: int, budget: Budget) -> list[tuple[int, int, Marks]]:
        """The states that links lead to, each by its cheapest way, and among equals by the first written."""
        if state not in self._links:
            return [(state, 0, ())]
        found: dict[int, tuple[int, int, Marks]] = {}
        heap: list[tuple[int, int, int, Marks]] = [(0, 0, state, ())]
        pushed = 0
        while heap:
            cost, _, state, marks = heapq.heappop(heap)
            if state not in found:
                found[state] = (state, cost, marks)
                for more, extra, target in reversed(self._links.get(state, ())):
                    budget.spend(1 + len(marks) // 8)
                    pushed += 1
                    heapq.heappush(heap, (cost + extra, -pushed, target, _join(marks, more)))
        return list(found.values())


def _join(marks: Marks, more: Marks) -> Marks:
    """A slot that opens and closes with no word between loses both marks, and gets only what is given there."""
    if more and more[0].kind == "close":
        for i in reversed(range(len(marks))):
            if marks[i].kind == "open":
                return marks[:i] + marks[i + 1 :] + _given(more[0].name, marks[i + 1 :]) + more[1:]
    return marks + more


def _given(slot: str, marks: Marks) -> Marks:
    given = [mark for mark in marks if mark.kind == "give"]
    if not given:
        return ()
    value = Mark("value", slot, " ".join(mark.value for mark in given))
    return (value, Mark("type", slot, given[0].name)) if len(given) == 1 and given[0].name else (value,)
