"""Rules that give a word further pronunciations, such as those of other accents."""

from collections.abc import Iterable

from hearwood.errors import HearwoodError
from hearwood.lexicon.lexicon import Lexicon
from hearwood.stages import Pronunciations

_MOST_PRONUNCIATIONS = 8  # the rules add no more once a word has this many


class VariantRules:
    """Each rule replaces one run of phones by another, and is written as in "AA R > AA"."""

    def __init__(self, rules: object = ()) -> None:
        """Raises HearwoodError unless `rules` is such a text, or a list of them."""
        texts = rules if isinstance(rules, list | tuple) else [rules]
        sides = [
            [tuple(side.split()) for side in text.split(">")] if isinstance(text, str) else []
            for text in texts
        ]
        if not all(len(pair) == 2 and all(pair) for pair in sides):
            raise HearwoodError('variants must be a list of rules such as "AA R > AA"')
        self._rules = [(before, after) for before, after in sides]

    def apply(self, pronunciations: Pronunciations, words: Iterable[str], lexicon: Lexicon) -> Pronunciations:
        """`pronunciations`, in which each of `words` also has those that one rule makes, applied in one place.

        A word that a user has added to the `lexicon` keeps just the pronunciations that it was given.
        """
        usable, varied = [rule for rule in self._rules if set(rule[1]) <= set(lexicon.phones)], {}
        for word in (word for word in words if not lexicon._is_own(word)):
            usual = [tuple(phones) for phones in pronunciations[word]]
            made = [
                phones[:at] + after + phones[at + len(before) :]
                for phones in usual
                for before, after in usable
                for at in range(len(phones))
                if phones[at : at + len(before)] == before
            ]
            varied[word] = tuple(dict.fromkeys(usual + made))[: max(_MOST_PRONUNCIATIONS, len(usual))]
        return {**pronunciations, **varied}
