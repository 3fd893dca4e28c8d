"""Compiles grammars for one recognizer's decoder. Nothing here touches the stream, so the audio need not wait."""

import copy
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from operator import methodcaller
from typing import Any, Self

from hearwood.cache import Entry
from hearwood.errors import GrammarError, LexiconError
from hearwood.fillers import Fillers
from hearwood.grammar import Grammar, decoys
from hearwood.lexicon import Lexicon
from hearwood.model import Model
from hearwood.offers import CompilesAhead, GivesNotices, offered
from hearwood.pronouncing import Pronounced, pronounce, pronounceable
from hearwood.stages import Decoder, SearchOptions
from hearwood.waking import wake_phrases, with_wake_phrases


@dataclass(frozen=True)
class Compiled:
    """A grammar that is ready for a decoder."""

    grammar: Grammar
    guessed: Mapping[str, tuple[str, ...]]  # the words that no dictionary has, with their guessed phones
    _switch: Callable[[Any], None]  # gives it to a decoder

    def install(self, decoder: Decoder) -> tuple[str, ...]:
        """Has the decoder search it, and returns the notices for the user. Nothing may be pushed meanwhile."""
        with _named(self.grammar):
            self._switch(decoder)
        warns = offered(decoder, GivesNotices)
        return (*self.grammar.notices, *(warns.notices if warns else ()))


class GrammarCompiler:
    """Adds to a grammar its decoys, the fillers and the wake phrases, and pronounces all of their words."""

    def __init__(
        self,
        model: Model,
        decoder: Decoder,
        options: SearchOptions,
        lexicon: Lexicon,
        wake: str | Iterable[str] | None,
        polite: Iterable[str] | None,
        hesitations: Iterable[str] | None,
    ) -> None:
        self.lexicon = lexicon
        self.wake = wake_phrases(wake)  # each phrase as it was typed, by its words
        self.options = options  # for the next grammar
        self._decoder, self._model_stamp = decoder, model._stamp
        self._variants, self._fillers = model.variant_rules, Fillers(model, polite, hesitations)

    def for_decoder(self, decoder: Decoder) -> Self:
        other = copy.copy(self)
        other._decoder = decoder
        return other

    def compile(self, grammar: Grammar) -> Compiled:
        """For a decoder that does not compile ahead, the rest of the work is left to `install`."""
        grammar = pronounceable(grammar, self.lexicon)
        searched, options = grammar, self._fillers.added_to(self.options, grammar)
        if grammar._decoys and options.threshold:
            searched = Grammar(grammar.name, decoys.joined(grammar.graph, grammar._decoys))
        entry = self._cache_entry(grammar, options, searched is grammar)
        if self.wake:
            searched, options = with_wake_phrases(searched, list(self.wake), options, self._decoder)
        make = partial(pronounce, grammar, searched.graph, options, self.wake, self.lexicon, self._variants)
        with _named(grammar):
            pronunciations, guessed = (
                Pronounced.from_text(entry.remembered("words", lambda: make().to_text())) if entry else make()
            )
            if ahead := offered(self._decoder, CompilesAhead):
                own = entry and entry.for_code(_modules_of(self._decoder))
                compiled = ahead.compile_grammar(
                    searched.graph, pronunciations, options, own.remembered if own else None
                )
                return Compiled(grammar, guessed, methodcaller("switch_grammar", compiled))
        return Compiled(grammar, guessed, methodcaller("prepare", searched.graph, pronunciations, options))

    def _cache_entry(self, grammar: Grammar, options: SearchOptions, plain: bool) -> Entry | None:
        """The cache's place for a grammar with this model, dictionary and vocabulary, if the grammar has one."""
        if grammar._cache is None or self._model_stamp is None:
            return None
        words = self.lexicon._added, self.wake, options.polite, options.hesitations
        decoy_words = options.confusions, options.quantities
        return grammar._cache.child(self._model_stamp, words, decoy_words, options.mode == "spot", plain)


@contextmanager
def _named(grammar: Grammar) -> Iterator[None]:
    """Puts the grammar's name in front of what is wrong with it."""
    try:
        yield
    except (GrammarError, LexiconError) as error:
        raise type(error)(f"{grammar.name}: {error}") from None


def _modules_of(stage: object) -> list[str]:
    """Where a stage's code is."""
    in_c = [stage.c_module.__name__] if hasattr(stage, "c_module") else []
    return [cls.__module__ for cls in type(stage).__mro__] + in_c
