"""Pronunciations: a model's dictionary, a user's own on top, and letter-to-sound rules for the rest."""

from hearwood.lexicon.dictionary import read_dictionary
from hearwood.lexicon.lexicon import DictionarySource, Lexicon
from hearwood.lexicon.variants import VariantRules

__all__ = ["DictionarySource", "Lexicon", "VariantRules", "read_dictionary"]
