"""The one doorway into the core's internals, for a tool that generates a grammar from sentence templates.

Hearwood's Home Assistant tools read the templates as trees of rules, rewrite those for a house, and write JSGF. The
word graph cannot serve for that, since it no longer has the templates' structure. Nothing here is stable: these names
follow the grammar compiler, and may change in any release.
"""

from hearwood.cache import Entry as CacheEntry
from hearwood.cache import user_folder as cache_folder
from hearwood.grammar import rules
from hearwood.grammar.decoys import RULE as DECOY_RULE
from hearwood.grammar.limits import MAX_CHARACTERS, MAX_NAMES, GrammarTooLargeError
from hearwood.grammar.loading import collector_paused, from_source
from hearwood.grammar.readers.hassil import Block, Context, Document, Templates, read_documents
from hearwood.grammar.readers.lists import Lists
from hearwood.grammar.readers.nodes import Node
from hearwood.grammar.rules import Expansion, Place
from hearwood.grammar.shorthand import one_grammar
from hearwood.grammar.source import ListSource, Source, read_source
from hearwood.grammar.typed import expansion
from hearwood.grammar.values import Value

__all__ = [  # noqa: RUF022
    # Reading hassil's templates, within the limits of one grammar.
    "read_source",
    "read_documents",
    "Document",
    "Node",
    "Templates",
    "Block",
    "Context",
    "Lists",
    "ListSource",
    "one_grammar",
    "collector_paused",
    "MAX_CHARACTERS",
    "MAX_NAMES",
    # The trees that they become.
    "rules",
    "Expansion",
    "Place",
    "Value",
    "GrammarTooLargeError",
    "expansion",
    # Compiling the generated JSGF, and keeping it for the next start.
    "DECOY_RULE",
    "Source",
    "from_source",
    "CacheEntry",
    "cache_folder",
]
