"""Parses a typed sentence, to show what it would mean if it were said, or where it leaves the grammar."""

import copy
from typing import NamedTuple

from hearwood.grammar import spoken
from hearwood.grammar.graph import WordGraph
from hearwood.grammar.paths import Match, Walk
from hearwood.text import split_words

_MOST_WALKS = 64
_MOST_PARTS = 8  # of a name that is typed with spaces, as in "h d m i"


class Followed(NamedTuple):
    """How far a sentence got. `said` has the words that the grammar allowed.

    If there is no `match`, the grammar wanted one of the `expected` words, and got the `rest` instead.
    """

    match: Match | None
    said: list[str]
    rest: list[str]
    expected: list[str]


def typed_sentence(graph: WordGraph, sentence: str) -> Followed:
    """Follows a sentence with its digits said in any of their wordings, or else left as they are."""
    pieces = [wordings for wordings in spoken.pieces(sentence) if wordings[0]]
    best = _follow(graph, pieces)
    usual = spoken.usual_words(sentence)
    for words in (split_words(sentence), _names_joined(graph, usual), _apostrophes_as_typed(graph, usual)):
        if best.match is None:
            other = _follow(graph, [[words]])
            best = other if other.match is not None or len(other.rest) < len(best.rest) - 1 else best
    return best


def _follow(graph: WordGraph, pieces: list[list[list[str]]]) -> Followed:
    walks: list[tuple[Walk, list[str]]] = [(Walk(graph), [])]
    for at, wordings in enumerate(pieces):
        after, stuck = [], []
        for start, before in walks:
            for wording in wordings:
                walk = copy.copy(start)
                count = next((i for i, word in enumerate(wording) if not walk.take(word)), len(wording))
                if count == len(wording):
                    after.append((walk, before + wording))
                else:
                    stuck.append(Followed(None, before + wording[:count], wording[count:], walk.next_words()))
        if not after:
            furthest = max(stuck, key=lambda followed: len(followed.said))
            return furthest._replace(
                rest=furthest.rest + [word for wordings in pieces[at + 1 :] for word in wordings[0]]
            )
        walks = after[:_MOST_WALKS]
    ends = [Followed(next(walk.endings(), None), said, [], walk.next_words()) for walk, said in walks]
    return next((end for end in ends if end.match is not None), ends[0])


def _apostrophes_as_typed(graph: WordGraph, words: list[str]) -> list[str]:
    """The words with "I'm" as "im", where that is how the grammar spells it."""
    vocabulary = {*graph.words}
    return [
        word if word in vocabulary or word.replace("'", "") not in vocabulary else word.replace("'", "")
        for word in words
    ]


def _names_joined(graph: WordGraph, words: list[str]) -> list[str]:
    """The words with "l e d" or "you tube" joined into one, where the grammar has LED or YouTube."""
    names = {
        arc.word
        for arc in graph.spelled.arcs
        if arc.marks and arc.marks[-1].kind == "write" and not arc.marks[-1].value[1:].islower()
    }
    joined: list[str] = []
    at = 0
    while at < len(words):
        count = next((n for n in range(_MOST_PARTS, 1, -1) if "".join(words[at : at + n]) in names), 1)
        joined.append("".join(words[at : at + count]))
        at += count
    return joined
