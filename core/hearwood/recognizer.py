"""The recognizer: audio is pushed in, and finished utterances come out."""

import os
import threading
from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Self

from numpy.typing import ArrayLike

from hearwood.compiling import GrammarCompiler
from hearwood.engine import Engine
from hearwood.errors import HearwoodError
from hearwood.grammar import Grammar, decoys, load_grammar
from hearwood.grammar.loading import ListSource, collector_paused
from hearwood.lexicon import DictionarySource
from hearwood.model import DEFAULT_MODEL, Model
from hearwood.offers import GivesEvents, offered
from hearwood.pcm import SampleReader
from hearwood.results import Event, Result
from hearwood.slot_values import with_values
from hearwood.stages import DEFAULT_THRESHOLD, SearchOptions, Waits

MOST_EVENTS = 1000  # that wait to be taken

GrammarSource = str | os.PathLike[str] | Grammar | Iterable[str]
ModelSource = str | os.PathLike[str] | Model


class Recognizer:
    """Finds a grammar's sentences in one stream of 16 kHz mono audio.

    grammar:      a file of any kind, a Grammar, or a list of phrases.
    model:        a registered name, a file or a Model.
    dictionary:   pronunciations on top of the model's: a file, or a map such as {"hue": "HH Y UW"}.
    threshold:    the least confidence that is accepted; 0 turns rejection off.
    single:       all up to a flush is one utterance, and gives exactly one result.
    alternatives: how many runners-up each result holds.
    wake:         a phrase that must come before each command, or several of which one must.
    polite:       phrases that may come before and after a sentence, and are left out of it; None for the model's.
    hesitations:  the same, for anywhere in a sentence.
    lists:        the grammar's lists, such as {"contact": ["Ann", "Bob"]}: names, a map to values, or a file.
    waits:        how long pauses may be, and how long it stays awake.

    Calls from several threads take turns.
    """

    def __init__(
        self,
        grammar: GrammarSource,
        model: ModelSource = DEFAULT_MODEL,
        *,
        dictionary: DictionarySource | None = None,
        threshold: float = DEFAULT_THRESHOLD,
        single: bool = False,
        alternatives: int = 0,
        wake: str | Iterable[str] | None = None,
        polite: Iterable[str] | None = None,
        hesitations: Iterable[str] | None = None,
        lists: Mapping[str, ListSource] | None = None,
        waits: Waits | None = None,
    ) -> None:
        if single and wake is not None:
            raise HearwoodError("a wake phrase cannot be used when all the audio is a single utterance")
        options = SearchOptions(
            "single" if single else "utterances", threshold, alternatives, waits=waits or Waits()
        )
        self._start(_as_grammar(grammar, lists), model, dictionary, options, wake, polite, hesitations)
        if lists:  # lists are likely to be replaced while someone waits, so the lexicon is unpacked now
            self._compiler.lexicon._unpack()

    @classmethod
    def spotter(
        cls,
        keywords: str | Iterable[str],
        model: ModelSource = DEFAULT_MODEL,
        *,
        dictionary: DictionarySource | None = None,
        threshold: float = DEFAULT_THRESHOLD,
    ) -> Self:
        """A recognizer that returns each keyword or phrase that it hears, anywhere in other speech."""
        spotter = cls.__new__(cls)
        phrases = [keywords] if isinstance(keywords, str) else keywords
        spotter._start(phrases, model, dictionary, SearchOptions("spot", threshold), None, (), ())
        return spotter

    def _start(
        self,
        grammar: GrammarSource,
        model: ModelSource,
        dictionary: DictionarySource | None,
        options: SearchOptions,
        wake: str | Iterable[str] | None,
        polite: Iterable[str] | None,
        hesitations: Iterable[str] | None,
    ) -> None:
        if not 0 <= options.threshold <= 1:
            raise HearwoodError(f"the threshold must be from 0 to 1, not {options.threshold}")
        if options.alternatives < 0:
            raise HearwoodError(f"the number of alternatives must be 0 or more, not {options.alternatives}")
        if not isinstance(model, Model):
            model = Model.load(model)
        self._reader = SampleReader()
        self._engine = Engine(model.stages, model.path)
        self._decoder = decoder = self._engine.decoder
        self._compiler = GrammarCompiler(
            model, decoder, options, model.lexicon.with_dictionary(dictionary), wake, polite, hesitations
        )
        self._wake = self._compiler.wake
        self._gives_events = offered(decoder, GivesEvents)
        if not self._gives_events and (len(self._wake) > 1 or options.waits != Waits()):
            raise HearwoodError(f"{model.stages[-1]} takes neither waits nor several wake phrases")
        self._events: deque[Event] = deque(maxlen=MOST_EVENTS)
        self._lock = threading.RLock()  # stages in C let other threads run while they use their memory
        # Held while a grammar is compiled, so that changes take turns without holding up the audio.
        self._changing = threading.RLock()
        self.set_grammar(grammar)

    def set_grammar(self, grammar: GrammarSource, *, lists: Mapping[str, ListSource] | None = None) -> None:
        """Listens for other sentences from now on. The clock runs on, and so does the wait after a wake phrase.

        An utterance under way is dropped, and the rest of it gives no command. If the grammar is refused, the one
        before it stays.
        """
        with self._changing, collector_paused():
            compiled = self._compiler.compile(_as_grammar(grammar, lists))
            with self._lock:
                self._notices, self._compiled = compiled.install(), compiled

    def set_lists(self, lists: Mapping[str, ListSource]) -> None:
        """Replaces some of the grammar's lists, as `set_grammar` would the whole. Its other lists stay."""
        with self._changing:
            self.set_grammar(self._compiled.grammar, lists=lists)

    def push(self, samples: ArrayLike | bytes | bytearray | memoryview) -> list[Result]:
        """Takes more audio, and returns the utterances that it finishes.

        The audio is an array of int16, or of floats within -1 to 1, or little-endian 16-bit PCM bytes.
        """
        results: list[Result] = []
        with self._lock:
            for block in self._reader.blocks(samples):
                if (found := self._engine.push(block)) is not None:
                    results += self._completed(found)
        return results

    def flush(self) -> list[Result]:
        """Ends the stream and returns what was under way. The next push starts a new stream, at time 0."""
        with self._lock:
            self._reader.reset()
            return self._completed(self._engine.flush())

    def _completed(self, results: list[Result]) -> list[Result]:
        """The decoder's results with decoys refused, slot values filled in, and wake phrases as they were typed.

        Also takes the decoder's events.
        """
        results = [with_values(decoys.refused(result), self._compiled.grammar.graph) for result in results]
        if not self._wake:
            return results
        if self._gives_events:
            events = self._gives_events.events()
            self._events += (replace(event, wake=self._wake[event.wake]) for event in events)
        return [replace(result, wake=self._wake[result.wake or next(iter(self._wake))]) for result in results]

    def events(self) -> list[Event]:
        """The wake phrases that were heard and the waits that ran out, since the last call. Ask after each push."""
        with self._lock:
            events = list(self._events)
            self._events.clear()
            return events

    def reset(self) -> None:
        """Ends the stream and drops what was under way."""
        with self._lock:
            self._reader.reset()
            self._engine.reset()
            self._events.clear()

    @property
    def partial(self) -> str:
        """The best words so far of the utterance under way. They may still change."""
        with self._lock:
            return self._decoder.partial

    @property
    def guessed(self) -> Mapping[str, tuple[str, ...]]:
        """The grammar's words that no dictionary has, with the phones that were guessed for them."""
        return self._compiled.guessed

    @property
    def notices(self) -> tuple[str, ...]:
        """What the user should know about how the grammar was read, and about a poor wake phrase or keyword."""
        return self._notices


def _as_grammar(grammar: GrammarSource, lists: Mapping[str, ListSource] | None) -> Grammar:
    if isinstance(grammar, str | os.PathLike):
        return load_grammar(grammar, lists=lists)
    if not isinstance(grammar, Grammar):
        grammar = Grammar.from_phrases(list(grammar))
    return grammar if lists is None else grammar.with_lists(lists)
