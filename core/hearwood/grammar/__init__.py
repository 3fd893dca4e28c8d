"""Grammars of every kind, compiled to word graphs."""

from hearwood.grammar.graph import DECOY, GARBAGE, Arc, Final, Mark, WordGraph
from hearwood.grammar.loading import Grammar, load_grammar
from hearwood.grammar.paths import Match, match, meaning

__all__ = [
    "DECOY",
    "GARBAGE",
    "Arc",
    "Final",
    "Grammar",
    "Mark",
    "Match",
    "WordGraph",
    "load_grammar",
    "match",
    "meaning",
]
