"""Says what a typed sentence means in a grammar, or where it leaves the grammar."""

from typing import NamedTuple

from hearwood.grammar import Grammar, Match
from hearwood.grammar.rules import Place
from hearwood.grammar.sentences import typed_sentence
from hearwood.grammar.typed import check_length


class Parse(NamedTuple):
    """If there is no `match`, the grammar allowed the words `said`, and then wanted one of the `expected` words in
    place of the `rest`."""

    match: Match | None
    said: list[str]
    rest: list[str]
    expected: list[str]
    ambiguous: bool  # a name in the sentence has several values in its list, so a recognizer would reject it


def parse_sentence(grammar: Grammar, sentence: str, name: str = "the sentence") -> Parse:
    """Raises GrammarError, with `name` in its message, if the sentence or a word of it is too long."""
    check_length(sentence, Place(name, 1, 1))
    followed = typed_sentence(grammar.graph, sentence)
    return Parse(*followed, ambiguous=followed.match is not None and followed.match._has_homonym)
