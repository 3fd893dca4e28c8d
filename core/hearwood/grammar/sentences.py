"""Typed sentences: what one would mean if it were said, or where it leaves the grammar."""

import copy
from typing import NamedTuple

from hearwood.grammar import spoken
from hearwood.grammar.graph import WordGraph
from hearwood.grammar.paths import Match, Walk
from hearwood.text import split_words

_MOST_WALKS = 64
_MOST_PARTS = 8  # of a name that is typed apart, as in "h d m i"


class Followed(NamedTuple):
    """`said` are the words that the grammar allows. With no `match`, it wanted one of `expected` before the `rest`."""

    match: Match | None
    said: list[str]
    rest: list[str]
    expected: list[str]


def typed_sentence(graph: WordGraph, sentence: str) -> Followed:
    """Follows a sentence with its digits said in any of their wordings, or else left as they are."""
    pieces = [ways for ways in spoken.pieces(sentence) if ways[0]]
    best = _follow(graph, pieces)
    usual = spoken.usual_words(sentence)
    for words in (split_words(sentence), _names_joined(graph, usual), _apostrophes_as_typed(graph, usual)):
        if best.match is None:
            other = _follow(graph, [[words]])
            best = other if other.match is not None or len(other.rest) < len(best.rest) - 1 else best
    return best


def _follow(graph: WordGraph, pieces: list[list[list[str]]]) -> Followed:
    walks: list[tuple[Walk, list[str]]] = [(Walk(graph), [])]
    for at, ways in enumerate(pieces):
        after, stuck = [], []
        for start, before in walks:
            for way in ways:
                walk = copy.copy(start)
                count = next((i for i, word in enumerate(way) if not walk.take(word)), len(way))
                if count == len(way):
                    after.append((walk, before + way))
                else:
                    stuck.append(Followed(None, before + way[:count], way[count:], walk.next_words()))
        if not after:
            furthest = max(stuck, key=lambda followed: len(followed.said))
            return furthest._replace(
                rest=furthest.rest + [word for ways in pieces[at + 1 :] for word in ways[0]]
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
    """With "l e d" and "you tube" as the one word that LED and YouTube are."""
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
