"""What can be told about a grammar from its text and a lexicon, with no audio. `hearwood check` reports it."""

from hearwood.checking.clashes import Clash, Clashes, find_clashes
from hearwood.checking.listed import listed_values
from hearwood.checking.parsing import Parse, parse_sentence
from hearwood.checking.sentences import SentenceCount, count_sentences, sample_sentences
from hearwood.checking.vocabulary import pronounce_grammar
from hearwood.pronouncing import pronounceable

__all__ = [
    "Clash",
    "Clashes",
    "Parse",
    "SentenceCount",
    "count_sentences",
    "find_clashes",
    "listed_values",
    "parse_sentence",
    "pronounce_grammar",
    "pronounceable",
    "sample_sentences",
]
