"""Expands a tree of rules into an acceptor with epsilon arcs, and then removes those arcs."""

import heapq
import math
from collections import defaultdict
from collections.abc import Sequence

from hearwood.grammar.automaton import COST_UNIT, Automaton, Ending, Marks, Step, best_ending
from hearwood.grammar.graph import GARBAGE, Mark
from hearwood.grammar.limits import Budget
from hearwood.grammar.repeats import repeated_slots
from hearwood.grammar.rules import (
    NULL,
    Choice,
    Converted,
    Counted,
    Expansion,
    MarkedWord,
    Maybe,
    Reference,
    Repeat,
    Rule,
    Series,
    Substituted,
    Tagged,
    Wordings,
    is_garbage,
    last_words,
)
from hearwood.grammar.tag_context import TagContext
from hearwood.grammar.values import START, TOTALS

_OPEN, _HOMONYM, _FREE = Mark("open"), Mark("homonym"), Mark("free")
_CUMULATIVE = ("character", "count", "total")  # marks that do something more each time that they are taken

# An expansion that is still to be built between a source state and a target state, with the cost and the value marks
# that go on its last word.
_Task = tuple[Expansion, int, int, int, Marks, TagContext]


class Network:
    """The acceptor under construction.

    No expansion adds an arc into its source state or out of its target state, so alternatives can share both.
    """

    def __init__(self, budget: Budget, rules: Sequence[Rule]) -> None:
        self._budget, self._repeated = budget, repeated_slots(rules)
        self._states = 1
        self._arcs: defaultdict[int, list[tuple[str, Marks, int, int]]] = defaultdict(list)
        self._epsilons: defaultdict[int, list[tuple[Marks, int, int]]] = defaultdict(list)
        self._intents: dict[int, Marks] = {}
        self._prefixes: dict[tuple[int, MarkedWord], int] = {}
        self._suffixes: dict[tuple[MarkedWord, int], int] = {}
        self._entries: dict[tuple[Rule, int, TagContext], int] = {}
        self._next_marks: dict[int, frozenset[tuple[str, str]]] = {}
        self._tasks: list[_Task] = []

    def add(self, rule: Rule) -> None:
        """Adds the sentences of a public rule."""
        end = self._state()
        self._intents[end] = (Mark("intent", rule.name),) if rule.name else ()
        self._tasks.append((rule.body, 0, end, 0, (), TagContext(repeated=self._repeated)))
        while self._tasks:
            self._expand(*self._tasks.pop())

    def _state(self) -> int:
        self._states += 1
        return self._states - 1

    def _expand(
        self, node: Expansion, source: int, target: int, cost: int, values: Marks, context: TagContext
    ) -> None:
        """Builds one node, and queues its children.

        They are pushed in reverse, so that epsilon arcs are made in the order that the grammar has them. That order
        breaks ties between parses.
        """
        self._budget.spend(1 + len(values))
        later = self._tasks.append
        match node:
            case str() | Wordings():
                for (word, marks), *rest in context.wordings(node):
                    self._budget.spend(len(rest))
                    self._arcs[source].append((word, values + marks, cost, self._suffix(rest, target)))
            case Series(items=()):
                self._epsilons[source].append((values, cost, target))
            case Series():
                self._expand_series(node, source, target, cost, values, context)
            case Choice():
                costs = node.costs or (0.0,) * len(node.items)
                for item, extra in zip(reversed(node.items), reversed(costs), strict=True):
                    if extra < math.inf:
                        later((item, source, target, cost + round(extra / COST_UNIT), values, context))
            case Maybe():
                later((Series(()), source, target, cost, values, context))
                later((node.item, source, target, cost, values, context))
            case Repeat():
                first, last = self._state(), self._state()
                self._epsilons[source].append(((), cost, first))
                self._epsilons[last] += [((), 0, first), (values, 0, target)]
                later((node.item, first, last, 0, (), context))
            case Tagged(mark=Mark(kind="value")):
                typed = (Mark("type", node.mark.name, node.json),) if node.json else ()
                # A tag on no words is a default. It joins the list only if nothing replaces it before the next
                # default.
                keep = context.keeps(node.mark.name)
                words = last_words(node.item)
                covers = (Mark("covers", "", str(words)),) if words or node.item is NULL else ()
                marks = (*covers, node.mark, *typed)
                marks = keep + marks if node.item is NULL else marks + keep
                later((node.item, source, target, cost, marks + values, context.inside_tag(node.mark.name)))
            case Tagged() if node.implied and context.in_slot:
                later((node.item, source, target, cost, values, context))
            case Tagged() if is_garbage(node.item):
                free = Wordings([[(GARBAGE, (_FREE, Mark("value", node.mark.name)))]])
                later((Maybe(free), source, target, cost, values, TagContext()))
            case Tagged():
                self._expand_slot(node, source, target, cost, values, context.inside_slot())
            case Substituted():
                given = context.gives(node.value) + (_HOMONYM,) * node.is_homonym
                later((node.item, source, target, cost, given + values, context.muting()))
            case Converted() if node.converter in TOTALS:
                target = self._before(context.total(node) + values, target)
                later((node.item, source, target, cost, (), context.adding()))
            case Converted():
                later((node.item, source, target, cost, values, context.converting(node)))
            case Counted():
                inside = self._state()
                self._epsilons[source].append(((*context.before_number(), START), 0, inside))
                target = self._before(context.after_number(node) + values, target)
                later((node.item, inside, target, cost, (), context.inside_range()))
            case Reference():
                # A rule is laid out once for each state that follows it. Right recursion arrives at the
                # same pair again, and so becomes a loop.
                assert node.rule is not None
                key = node.rule, self._before(values, target), context
                if key not in self._entries:
                    self._entries[key] = self._state()
                    later((node.rule.body, self._entries[key], key[1], 0, (), context))
                self._epsilons[source].append(((), cost, self._entries[key]))

    def _expand_series(
        self, node: Series, source: int, target: int, cost: int, values: Marks, context: TagContext
    ) -> None:
        self._budget.spend(len(node.items) - 1)
        items = node.items
        fixed = [context.only_wording(item) for item in items]
        end = len(items)
        if not values and not all(fixed):
            while fixed[end - 1]:
                end -= 1
                target = self._suffix(fixed[end], target)
        for item, words in zip(items[: end - 1], fixed, strict=False):
            for said in words:  # alternatives share their first words, as in a prefix tree
                after = self._prefixes.get((source, said))
                if after is None:
                    after = self._prefixes[source, said] = self._state()
                    self._arcs[source].append((*said, 0, after))
                source = after
            if not words:
                after = self._state()
                self._tasks.append((item, source, after, 0, (), context))
                source = after
        self._tasks.append((items[end - 1], source, target, cost, values, context))

    def _suffix(self, words: Sequence[MarkedWord], target: int) -> int:
        """A state from which these words lead to `target`. Sharing such states keeps a list of numbers small."""
        for said in reversed(words):
            state = self._suffixes.get((said, target))
            if state is None:
                state = self._suffixes[said, target] = self._state()
                self._arcs[state].append((*said, 0, target))
            target = state
        return target

    def _expand_slot(
        self, node: Tagged, source: int, target: int, cost: int, values: Marks, context: TagContext
    ) -> None:
        if any(value.name == node.mark.name or value.kind == "give" for value in values):
            target, values = self._before(values, target), ()
        slot = node.mark.name
        if isinstance(node.item, Converted) and node.item.joins_digits:
            after = (Mark("join", slot), *context.keeps(slot))
        else:
            after = context.keeps(slot)
        target = self._before(after, target)
        closing = self._before((node.mark,), target)
        if closing != target:
            inside = self._state()
            self._epsilons[source].append(((_OPEN,), 0, inside))
            source = inside
        self._tasks.append((node.item, source, closing, cost, values, context.inside_tag(slot)))

    def _before(self, marks: Marks, target: int) -> int:
        """A state that takes `marks` and goes on to `target`.

        A mark that the very next ones overwrite is left out, which keeps a tagged right recursion finite.
        """
        for mark in reversed(marks):
            following = self._next_marks.get(target, frozenset())
            key = (mark.kind, mark.name + mark.value * (mark.kind == "give"))
            if key not in following or mark.kind in _CUMULATIVE:
                self._budget.spend(1 + len(following))
                state = self._state()
                self._epsilons[state].append(((mark,), 0, target))
                self._next_marks[state] = following | {key}
                target = state
        return target

    def without_epsilons(self, budget: Budget) -> Automaton:
        """The same sentences with no epsilon arcs. Their marks and costs move on to the next word, or to the end."""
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
            result.endings.append(best_ending(endings))
        return result

    def _closure(self, state: int, budget: Budget) -> list[tuple[int, int, Marks]]:
        """A state's epsilon closure. Each state in it has its cheapest path, or among equals the one written first."""
        if state not in self._epsilons:
            return [(state, 0, ())]
        found: dict[int, tuple[int, int, Marks]] = {}
        heap: list[tuple[int, int, int, Marks]] = [(0, 0, state, ())]
        pushed = 0
        while heap:
            cost, _, state, marks = heapq.heappop(heap)
            if state not in found:
                found[state] = (state, cost, marks)
                for more, extra, target in reversed(self._epsilons.get(state, ())):
                    budget.spend(1 + len(marks) // 8)
                    pushed += 1
                    heapq.heappush(heap, (cost + extra, -pushed, target, _join(marks, more)))
        return list(found.values())


def _join(marks: Marks, more: Marks) -> Marks:
    """Appends marks along an epsilon path.

    A slot that opens and closes with no word between loses both marks. It keeps only a value that a substitution
    gives it there.
    """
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
