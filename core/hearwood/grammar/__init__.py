"""Reads grammars of every format, and compiles them to word graphs.

A reader in readers/ turns the text into a tree of rules (rules.py). network.py expands that into an acceptor and
removes its epsilon arcs, and automaton.py determinizes and minimizes it into a `WordGraph` (graph.py). paths.py and
values.py then say what a path through the graph means. loading.py is the way in.
"""

from hearwood.grammar.graph import DECOY, GARBAGE, Arc, Final, Mark, WordGraph
from hearwood.grammar.loading import Grammar, load_grammar, read_grammar_text
from hearwood.grammar.paths import Match, match, meaning
from hearwood.grammar.spoken import usual_words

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
    "read_grammar_text",
    "usual_words",
]
