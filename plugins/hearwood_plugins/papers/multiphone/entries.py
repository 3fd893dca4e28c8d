"""The list that is searched: every sentence of a grammar."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from hearwood import GrammarError, WordGraph
from hearwood.grammar import Arc, Final, Mark, meaning
from hearwood_plugins.papers.multiphone.units import MOST_LABELS

LONGEST_ENTRY = 100  # words


@dataclass(frozen=True)
class Entry:
    words: tuple[str, ...]
    cost: float  # the grammar's
    intent: str | None
    slots: dict[str, str]

    @property
    def text(self) -> str:
        return " ".join(self.words)


def list_entries(graph: WordGraph) -> list[Entry]:
    """In alphabetical order. A sentence with several meanings has its cheapest."""
    leaving = defaultdict(list)
    for arc in graph.arcs:
        leaving[arc.source].append(arc)
    entries: dict[tuple[str, ...], Entry] = {}
    pending: list[tuple[int, tuple[str, ...], tuple[Mark | str, ...], float]] = [(0, (), (), 0.0)]
    found = 0
    while pending:
        state, words, path, cost = pending.pop()
        if state in graph.finals and words:
            final, found = graph.finals[state], found + 1
            if words not in entries or cost + final.cost < entries[words].cost:
                entries[words] = Entry(words, cost + final.cost, *meaning((*path, *final.marks)))
        for arc in leaving[state]:
            if arc.word is None or len(words) >= LONGEST_ENTRY or found >= MOST_LABELS:
                raise GrammarError(
                    f"voice search needs a list of at most {MOST_LABELS:,} entries of up to {LONGEST_ENTRY} "
                    "words: a phrase list, or JSGF with no repeats"
                )
            pending.append((arc.target, (*words, arc.word), (*path, *arc.marks, arc.word), cost + arc.cost))
    if not entries:
        raise GrammarError("voice search needs a list with at least one entry")
    return [entries[words] for words in sorted(entries)]


def word_tree(sentences: Sequence[Sequence[str]], finals: Sequence[Final]) -> WordGraph:
    """A graph in which each sentence ends in a state of its own."""
    states: dict[tuple[int, str], int] = {}
    ends = {}
    for words, final in zip(sentences, finals, strict=True):
        state = 0
        for word in words:
            state = states.setdefault((state, word), len(states) + 1)
        ends[state] = final
    arcs = tuple(Arc(source, target, word) for (source, word), target in states.items())
    return WordGraph(len(states) + 1, arcs, ends)
