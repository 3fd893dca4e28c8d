"""The lists of phrases in a model: its fillers, which a user may replace, and the words that are easily confused."""

from collections.abc import Iterable
from dataclasses import replace

from hearwood.errors import HearwoodError, ModelError
from hearwood.grammar import Grammar
from hearwood.model import Model
from hearwood.stages import SearchOptions
from hearwood.text import split_words

MOST_PHRASES, MOST_LETTERS = 50, 50
MOST_CONFUSIONS = 1_000_000  # they come from the lexicon, and so grow with it
MOST_FAMILY_LETTERS = 500  # in one entry of `quantities`


def _phrases(
    given: object, what: str, most_letters: int = MOST_LETTERS, most: int = MOST_PHRASES
) -> tuple[str, ...]:
    phrases = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    texts = [phrase for phrase in phrases if isinstance(phrase, str) and len(phrase) <= most_letters]
    if len(texts) < len(phrases) or len(texts) > most:
        raise HearwoodError(
            f"{what} must be a list of at most {most} phrases of up to {most_letters} letters"
        )
    return tuple(dict.fromkeys(" ".join(words) for words in map(split_words, texts) if words))


class Fillers:
    """The model's polite words, hesitations and decoys. `polite` and `hesitations` replace its own unless None."""

    def __init__(self, model: Model, polite: Iterable[str] | None, hesitations: Iterable[str] | None) -> None:
        try:
            self._usual = [_phrases(model.info.get(what, ()), what) for what in ("polite", "hesitations")]
            self._confusions = _phrases(model.info.get("confusions", ()), "confusions", most=MOST_CONFUSIONS)
            self._quantities = _phrases(model.info.get("quantities", ()), "quantities", MOST_FAMILY_LETTERS)
        except HearwoodError as error:
            raise ModelError(f"{model.path or 'the model'}: {error}") from None
        self._own = [
            None if given is None else _phrases(given, what)
            for what, given in (("polite", polite), ("hesitations", hesitations))
        ]

    def added_to(self, options: SearchOptions, grammar: Grammar) -> SearchOptions:
        """The options with the lists that suit this grammar.

        Dictation writes down all that is said, so it gets only the fillers that the user has named.
        """
        dictation = grammar.is_language_model
        rejects = options.threshold and options.mode != "spot" and not dictation
        words = {arc.word for arc in grammar.graph.arcs} if rejects else set()
        confusions, quantities = (
            tuple(each for each in families if words.intersection(each.split()))
            for families in (self._confusions, self._quantities)
        )
        polite, hesitations = (
            own if own is not None else () if dictation else usual
            for own, usual in zip(self._own, self._usual, strict=True)
        )
        return replace(
            options,
            polite=polite,
            hesitations=hesitations,
            confusions=confusions,
            quantities=quantities,
            dictation=dictation,
        )
