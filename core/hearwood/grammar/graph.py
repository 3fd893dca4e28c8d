"""The word graph: the weighted acceptor that every grammar compiles to, and that a decoder is given."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile
from typing import Literal, NamedTuple, TypeVar, get_args

GARBAGE = "<garbage>"  # the word of an arc that takes any speech, which is then ignored
# The intent of a decoy: a sentence that is listened for only to be rejected. No rule can have this name.
DECOY = "<decoy>"

SlotKind = Literal["intent", "open", "close", "value"]
# These kinds occur only in `WordGraph.spelled`. values.py says what each does.
SpellingKind = Literal["write", "mute", "give", "type", "multiply", "pad", "join", "keep", "homonym"]
ComputingKind = Literal["character", "count", "total"]
PlacingKind = Literal["covers", "free", "otherwise"]
NumberKind = Literal["start", "minus", "add", "append", "times", "scale", "decimal"]
SLOT_KINDS = frozenset(get_args(SlotKind))


class Mark(NamedTuple):
    """A step in working out a sentence's meaning, taken between two words.

    intent: the sentence's intent is `name`.
    open:   a slot's words start here. Opens and closes nest like brackets.
    close:  slot `name` gets the words since the matching open, unless there are none.
    value:  slot `name` gets `value`.
    A slot that is set twice keeps the later words. Its `values` entry may keep both: see `keep` in values.py.
    """

    kind: SlotKind | SpellingKind | NumberKind | ComputingKind | PlacingKind
    name: str = ""
    value: str = ""


OTHERWISE = Mark("otherwise")
Step = TypeVar("Step", bound=Mark | str)


def usual_reading(path: Iterable[Step]) -> Iterator[Step]:
    """A path or its final marks, without the readings that count only while the first one's intent is off."""
    return takewhile(lambda step: step != OTHERWISE, path)


class Arc(NamedTuple):
    """Takes `marks`, then says `word`. The cost is a negative natural logarithm of a probability.

    An arc with no word is a language model's back-off: it has no marks, and such arcs form no cycle.
    """

    source: int
    target: int
    word: str | None
    cost: float = 0.0
    marks: tuple[Mark, ...] = ()


class Final(NamedTuple):
    """The cost of ending a sentence in a state, and the marks taken after its last word."""

    cost: float = 0.0
    marks: tuple[Mark, ...] = ()


@dataclass(frozen=True)
class WordGraph:
    """States are numbered from 0, the start. Each lies on a path from the start to a final state.

    No arc leads to the start, which is final if a sentence may have no words. The intent's mark is on the final
    state, so intents share their first words. An arc whose word is `GARBAGE` takes one or more words of any speech.

    Only an ARPA graph has arcs with no word. They lead to its unigram state and may cost less than nothing, and its
    final costs include backing off. Any other graph is deterministic over words with their marks and spellings, and
    minimised, unless that would take too much memory or work.

    A decoder need not look at `spelled`: where a result has no `written`, the recognizer works it out from the words.
    """

    states: int
    arcs: tuple[Arc, ...]
    finals: Mapping[int, Final]
    # This is no argument of the constructor, so that `dataclasses.replace` does not carry it over to a changed graph.
    _spelled: "WordGraph | None" = field(default=None, init=False, repr=False, compare=False)

    @property
    def spelled(self) -> "WordGraph":
        """The same graph with further kinds of mark, which give a path its `values` and `written` form."""
        return self._spelled or self

    @property
    def words(self) -> list[str]:
        """The vocabulary, sorted. `GARBAGE` is not part of it."""
        return sorted({arc.word for arc in self.arcs if arc.word is not None} - {GARBAGE})

    @cached_property
    def _leaving(self) -> list[dict[str | None, list[Arc]]]:
        leaving: list[dict[str | None, list[Arc]]] = [{} for _ in range(self.states)]
        for arc in self.arcs:
            leaving[arc.source].setdefault(arc.word, []).append(arc)
        return leaving


def leaving(graph: WordGraph) -> list[dict[str | None, list[Arc]]]:
    """The arcs that leave each state, by their words."""
    return graph._leaving


def unspelled(spelled: WordGraph) -> WordGraph:
    """The graph with only the marks for intents and slots. The graph that is given becomes its `spelled`."""
    every = {arc.marks for arc in spelled.arcs} | {final.marks for final in spelled.finals.values()}
    kept = {marks: tuple(mark for mark in usual_reading(marks) if mark.kind in SLOT_KINDS) for marks in every}
    if all(len(marks) == len(fewer) for marks, fewer in kept.items()):
        return spelled
    arcs = [
        Arc(source, target, word, cost, kept[marks]) for source, target, word, cost, marks in spelled.arcs
    ]
    finals = {state: Final(cost, kept[marks]) for state, (cost, marks) in spelled.finals.items()}
    graph = WordGraph(spelled.states, tuple(dict.fromkeys(arcs)), finals)
    object.__setattr__(graph, "_spelled", spelled)
    return graph
