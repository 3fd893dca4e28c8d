"""Reads wake phrases, and tells a decoder to listen for them before each command."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from hearwood.errors import GrammarError, HearwoodError
from hearwood.grammar import Grammar, spoken
from hearwood.offers import SpotsWakePhrases, offered
from hearwood.stages import SearchOptions

__all__ = ["wake_phrases", "with_wake_phrases"]

MOST_PHRASES = 100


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
