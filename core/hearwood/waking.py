"""Wake phrases and keywords: their words, and the pronunciations that a model's accent rules add to those."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from hearwood.errors import GrammarError, HearwoodError, ModelError
from hearwood.grammar import Grammar, spoken
from hearwood.lexicon import Lexicon
from hearwood.lexicon.packed import Phones
from hearwood.model import Model
from hearwood.offers import SpotsWakePhrases, offered
from hearwood.stages import Pronunciations, SearchOptions

MOST_PHRASES, MOST_PRONUNCIATIONS = 100, 8

Rule = tuple[Phones, Phones]


def wake_phrases(wake: str | Iterable[str] | None) -> dict[str, str]:
    """Maps the normalized words of each wake phrase to the phrase as it was typed."""
    given = (
        []
        if wake is None
        else list(wake)
        if isinstance(wake, Iterable) and not isinstance(wake, str)
        else [wake]
    )
    if (
        not all(isinstance(phrase, str) for phrase in given)
        or len(given) > MOST_PHRASES
        or (not given and wake is not None)
    ):
        raise HearwoodError(f"wake must be a phrase, or a list of 1 to {MOST_PHRASES} phrases")
    phrases: dict[str, str] = {}
    for phrase in given:
        from hearwood.grammar import rules, typed  # with no wake phrase, a start from the cache does without

        typed.check_length(phrase, rules.Place("the wake phrase", 1, 1))
        if not (words := spoken.usual_words(phrase)):
            raise GrammarError(f"the wake phrase {phrase!r} has no words")
        phrases.setdefault(" ".join(words), phrase)
    return phrases


def with_wake_phrases(
    grammar: Grammar, phrases: Sequence[str], options: SearchOptions, decoder: object
) -> tuple[Grammar, SearchOptions]:
    """What a decoder is to search if commands follow one of `phrases`.

    A decoder that does not spot them itself gets a grammar in which each sentence starts with the first phrase.
    """
    if offered(decoder, SpotsWakePhrases):
        return grammar, replace(options, mode="wake", wake_phrases=tuple(phrases))
    searched, count = grammar.after_wake(phrases[0])
    return searched, replace(options, mode="wake", wake_words=count, other_wake_phrases=tuple(phrases[1:]))


def read_rules(rules: object) -> list[Rule]:
    """Reads accent rules. Each is text such as "AA R > AA": the phones on the left may be said as those on the
    right."""
    texts = rules if isinstance(rules, list | tuple) else [rules]
    sides = [
        [tuple(side.split()) for side in text.split(">")] if isinstance(text, str) else [] for text in texts
    ]
    if not all(len(pair) == 2 and all(pair) for pair in sides):
        raise HearwoodError('variants must be a list of rules such as "AA R > AA"')
    return [(before, after) for before, after in sides]


def model_rules(model: Model) -> list[Rule]:
    """The accent rules in a model's `variants`."""
    try:
        return read_rules(model.info.get("variants", ()))
    except HearwoodError as error:
        raise ModelError(f"{model.path or 'the model'}: {error}") from None


def with_variants(
    pronunciations: Pronunciations, words: Iterable[str], rules: Sequence[Rule], lexicon: Lexicon
) -> Pronunciations:
    """Each of `words` also gets the pronunciations that applying one rule once makes of its own.

    A word whose pronunciation the user has given is left as it is.
    """
    usable, varied = [rule for rule in rules if set(rule[1]) <= set(lexicon.phones)], {}
    for word in (word for word in words if not lexicon._is_own(word)):
        usual = [tuple(phones) for phones in pronunciations[word]]
        made = [
            phones[:at] + after + phones[at + len(before) :]
            for phones in usual
            for before, after in usable
            for at in range(len(phones))
            if phones[at : at + len(before)] == before
        ]
        varied[word] = tuple(dict.fromkeys(usual + made))[: max(MOST_PRONUNCIATIONS, len(usual))]
    return {**pronunciations, **varied}
