"""Works out the pronunciations that a recognizer gives its decoder, and stores them as text for the cache."""

import json
from collections.abc import Mapping
from typing import NamedTuple

from hearwood.grammar import Grammar, WordGraph
from hearwood.lexicon import Lexicon, VariantRules
from hearwood.lexicon.packed import Phones
from hearwood.stages import Pronunciations, SearchOptions


class Pronounced(NamedTuple):
    pronunciations: Pronunciations
    guessed: Mapping[str, Phones]  # of the words that the user should be told about

    def to_text(self) -> str:
        return json.dumps(self)

    @staticmethod
    def from_text(text: str) -> "Pronounced":
        pronunciations, guessed = json.loads(text)
        return Pronounced(
            {word: tuple(map(tuple, each)) for word, each in pronunciations.items()},
            {word: tuple(phones) for word, phones in guessed.items()},
        )


def pronounceable(grammar: Grammar, lexicon: Lexicon) -> Grammar:
    """The grammar without those names in its lists that the lexicon cannot pronounce. Each gets a notice."""
    failed = lexicon._unpronounceable(grammar.graph.words) if grammar._source else ()
    return grammar._without_names(failed) if failed else grammar


def pronounce(
    grammar: Grammar,
    searched: WordGraph,
    options: SearchOptions,
    wake: Mapping[str, str],
    lexicon: Lexicon,
    variants: VariantRules,
) -> Pronounced:
    """`searched` is the grammar with any decoys and wake phrase. `wake` has each phrase as typed, by its words."""
    from hearwood.lexicon.names import pronounce_graph  # a start from the cache does without

    keywords = " ".join(wake).split()
    found, guessed = pronounce_graph(
        lexicon, searched, options.extra_words + keywords, " ".join(wake.values())
    )
    # Only keywords and wake words get accent variants, which would make a grammar's own words more confusable.
    varied = (
        grammar.graph.words if options.mode == "spot" else keywords and {*keywords} - {*grammar.graph.words}
    )
    if grammar._decoys:
        own = {*grammar.graph.words, *options.extra_words, *keywords}
        guessed = {word: phones for word, phones in guessed.items() if word in own}
    return Pronounced(variants.apply(found, varied, lexicon), guessed)
