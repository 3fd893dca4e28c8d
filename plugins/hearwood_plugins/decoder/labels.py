"""The numbers that stand for words, intents, slots and values in the C runtime (hw_labels)."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from hearwood import GrammarError, WordGraph
from hearwood.grammar import DECOY, GARBAGE, Mark
from hearwood_native import runtime
from hearwood_native.structs import Field
from hearwood_plugins.decoder.constants import Constants
from hearwood_plugins.decoder.fillers import Filler

Label = tuple[tuple[Mark, ...], str | None]
_TOTALS = {"sum": runtime.PART_NUMBER, "time": runtime.PART_TIME, "date": runtime.PART_DATE}
_GIVING = ("give", "character", "total")  # the kinds of mark that add a part to a value


def _numbered(names: set[str], what: str) -> dict[str, int]:
    if len(names) >= runtime.NONE:
        raise GrammarError(f"it has {len(names):,} different {what}; the limit is {runtime.NONE - 1:,}")
    return {name: number for number, name in enumerate(sorted(names))}


def _nesting(graph: WordGraph) -> int:
    """How many slots can be open at once. All paths to a state leave the same number open."""
    steps = defaultdict(list)
    for arc in graph.arcs:
        steps[arc.source].append((arc.marks, arc.target))
    for state, final in graph.finals.items():
        steps[state].append((final.marks, 0))
    deepest, seen, pending = 0, {0}, [(0, 0)]
    while pending:
        state, before = pending.pop()
        for marks, target in steps[state]:
            depth = before
            for mark in marks:
                depth += (mark.kind == "open") - (mark.kind == "close")
                deepest = max(deepest, depth)
            if target not in seen:
                seen.add(target)
                pending.append((target, depth))
    return deepest


class Labels:
    """Numbers what the arcs of a search graph can carry. A label is some marks and then a word or none.

    The first labels stand for no label, silence, garbage and the fillers. The sentence's start at `first_word`, and
    those that end it at `first_ending`.
    """

    def __init__(self, graph: WordGraph, fillers: Sequence[Filler] = ()) -> None:
        self.fillers = dict(enumerate(fillers, runtime.GARBAGE_LABEL + 1))
        self.first_word = runtime.GARBAGE_LABEL + 1 + len(fillers)
        found: list[Label] = [(arc.marks, arc.word) for arc in graph.arcs if arc.word not in (None, GARBAGE)]
        found += [(arc.marks, None) for arc in graph.arcs if arc.word == GARBAGE and arc.marks]
        self.first_ending = self.first_word + len({*found})
        found += [(final.marks, None) for final in graph.finals.values() if final.marks]
        self._labels: list[Label] = [*[((), None)] * self.first_word, *dict.fromkeys(found)]
        if len(self._labels) > runtime.NONE:
            raise GrammarError(
                f"it has {len(self._labels):,} different tagged words; the limit is {runtime.NONE:,}"
            )
        self.numbers = {label: number for number, label in enumerate(self._labels)} | {
            ((), None): runtime.NO_LABEL
        }
        marks = {mark for marks, _ in self._labels for mark in marks}
        self._words = _numbered({word for _, word in self._labels if word is not None}, "words")
        self._intents = _numbered({mark.name for mark in marks if mark.kind == "intent"}, "intents")
        self._slots = _numbered({mark.name for mark in marks if mark.kind in ("close", "value")}, "slots")
        self.constants = Constants(marks, self._words)
        # Each slot that can be said more than once has a list in the runtime, which its keep marks name by number.
        self._lists = _numbered({mark.name for mark in marks if mark.kind == "keep"}, "slots")
        self._depth = min(_nesting(graph), runtime.NONE) if self._slots else 0
        self.words, self.intents = list(self._words), list(self._intents)
        self.slots, self.values = list(self._slots), self.constants.texts

    def __len__(self) -> int:
        return len(self._labels)

    def text(self, label: int) -> str | None:
        """The word or the filler that a label has, if any."""
        return self.fillers[label].text if label in self.fillers else self._labels[label][1]

    def _operand(self, mark: Mark) -> int:
        if mark.kind == "keep":
            return self._lists[mark.name]
        if mark.kind == "total":
            return _TOTALS[mark.name]
        if mark.kind in ("character", "covers"):
            return ord(mark.value) if mark.kind == "character" else min(int(mark.value), runtime.NONE)
        return self.constants.of_mark.get(mark, runtime.NONE)

    def fields(self) -> dict[str, Field]:
        """Those of the hw_labels that say what the labels mean."""
        marks = [mark for marks, _ in self._labels for mark in marks]
        names = [
            (self._intents if mark.kind == "intent" else self._slots).get(mark.name, 0) for mark in marks
        ]
        words = [runtime.NONE if word is None else self._words[word] for _, word in self._labels]
        gives = max(sum(mark.kind in _GIVING for mark in marks) for marks, _ in self._labels)
        filler_words = {word for filler in self.fillers.values() for word in filler.text.split()}
        return {
            "slots": len(self.slots),
            "depth": self._depth,
            "tagged": int(bool(self.slots) or len(self._intents.keys() - {DECOY}) > 1),
            "decoy": 1 + self._intents.get(DECOY, -1),
            "word": np.array(words, np.uint16),
            "senses": np.array(
                [0 if word in filler_words else 1 + number for word, number in self._words.items()],
                np.uint16,
            ),
            "first_mark": np.cumsum([0, *(len(marks) for marks, _ in self._labels)], dtype=np.uint32),
            "mark_kind": np.array([runtime.MARKS[mark.kind] for mark in marks], np.uint8),
            "mark_name": np.array(names, np.uint16),
            "mark_value": np.array([self._operand(mark) for mark in marks], np.uint16),
            "intents": len(self.intents),
            "lists": len(self._lists),
            "gives": min(runtime.NONE, gives),
            **self.constants.fields(),
        }
