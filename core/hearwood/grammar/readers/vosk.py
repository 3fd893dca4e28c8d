"""Vosk's grammars, which are a JSON list of phrases: ["lights on", "lights off", "[unk]"]."""

from hearwood.grammar import typed
from hearwood.grammar.graph import GARBAGE
from hearwood.grammar.numbers import SMALL, TENS
from hearwood.grammar.readers.nodes import Node, read_yaml
from hearwood.grammar.readers.phrases import UNKNOWN, check_size
from hearwood.grammar.rules import NULL, Choice, Expansion, Place, Repeat, Rule, choice, series
from hearwood.grammar.signs import check_signs

_NUMBER_WORDS = frozenset({*SMALL, *TENS, "oh", "hundred", "thousand", "point"})
_LEAST_VOCABULARY = 5  # different number words


def read_vosk(text: str, name: str) -> list[Rule]:
    """The rule that allows any one of the phrases. JSON is read as YAML, whose nodes know their lines."""
    check_size(text, name)
    nodes = [node for document in read_yaml(text, name) for node in document.items("phrases")]
    phrases = tuple(tree for tree in map(_phrase, nodes) if tree is not NULL)
    if not phrases:
        raise Place(name, 1, 1).error("there are no phrases to listen for")
    return [Rule("", True, Choice(phrases), Place(name, 1, 1))]


def _phrase(node: Node) -> Expansion:
    text = node.text("a phrase")
    pieces = text.split(UNKNOWN)
    for piece in pieces:
        check_signs(piece, node.place)
    # Vosk lets the words come in any order, and its users rely on that to hear numbers: "one two three ... nine zero".
    words = text.lower().split()
    if len({*words}) == len(words) >= _LEAST_VOCABULARY and _NUMBER_WORDS.issuperset(words):
        return Repeat(choice(words))
    said = [typed.expansion(piece, node.place) for piece in pieces]
    if all(
        piece is NULL for piece in said
    ):  # a lone [unk] only asks that other speech be rejected, as it always is
        return NULL
    return series([item for piece in said for item in (GARBAGE, piece)][1:])
