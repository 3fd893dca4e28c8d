"""The pronunciations that a recognizer would give a grammar's words."""

from hearwood.errors import LexiconError
from hearwood.grammar import Grammar
from hearwood.lexicon import Lexicon
from hearwood.lexicon.names import pronounce_graph
from hearwood.lexicon.packed import Phones
from hearwood.stages import Pronunciations


def pronounce_grammar(grammar: Grammar, lexicon: Lexicon) -> tuple[Pronunciations, dict[str, Phones]]:
    """Every word's pronunciations, and separately those that had to be guessed.

    Unlike `Lexicon.pronounce`, this includes those that a name's spelling suggests, such as L E D for "LED".
    """
    try:
        return pronounce_graph(lexicon, grammar.graph)
    except LexiconError as error:
        raise LexiconError(f"{grammar.name}: {error}") from None
