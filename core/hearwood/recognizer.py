"""The recognizer: audio is pushed in, and finished utterances come out."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Self

from numpy.typing import ArrayLike

from hearwood.asides import Asides
from hearwood.cache import Entry
from hearwood.errors import GrammarError, HearwoodError, LexiconError
from hearwood.feeding import feed_for
from hearwood.grammar import Grammar, decoys, load_grammar
from hearwood.grammar.loading import ListSource, collector_paused
from hearwood.lexicon import Lexicon, read_dictionary
from hearwood.model import DEFAULT_MODEL, Model
from hearwood.pcm import SampleReader
from hearwood.pipeline import Pipeline, build_stage
from hearwood.pronouncing import Pronounced, pronounce, pronounceable
from hearwood.results import Event, Result
from hearwood.spelling import spelled
from hearwood.stages import DEFAULT_THRESHOLD, Decoder, SearchOptions, Waits
from hearwood.waking import after_phrases, model_rules, wake_phrases

MOST_EVENTS = 1000  # that wait to be taken

GrammarSource = str | os.PathLike[str] | Grammar | Iterable[str]
ModelSource = str | os.PathLike[str] | Model
DictionarySource = str | os.PathLike[str] | Mapping[str, str | Sequence[str] | Sequence[Sequence[str]]]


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
        self._start(_compiled(grammar, lists), model, dictionary, options, wake, polite, hesitations)
        if lists:  # which are likely to be replaced while someone waits
            self._lexicon._unpack()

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
        self._options = options
        self._wake, self._variants = wake_phrases(wake), model_rules(model)
        self._model_stamp = model._stamp
        self._asides = Asides(model, polite, hesitations)
        self._lexicon = with_dictionary(model.lexicon, dictionary)
        self._reader = SampleReader()
        self._pipeline = Pipeline(model.stages[:-1], model.path)
        self._decoder: Decoder = build_stage(model.stages[-1], self._pipeline.gives, model.path)
        self._feed = feed_for(self._pipeline, self._decoder)
        self._take_events: Callable[[], list[Event]] | None = getattr(self._decoder, "events", None)
        if not self._take_events and (len(self._wake) > 1 or options.waits != Waits()):
            raise HearwoodError(f"{model.stages[-1]} takes neither waits nor several wake phrases")
        self._events: deque[Event] = deque(maxlen=MOST_EVENTS)
        self._lock = threading.RLock()  # stages in C let other threads run while they use their memory
        # Held while a grammar is compiled, which need not hold up the audio.
        self._changing = threading.RLock()
        self.set_grammar(grammar)

    def set_grammar(self, grammar: GrammarSource, *, lists: Mapping[str, ListSource] | None = None) -> None:
        """Listens for other sentences from now on. An utterance under way is dropped; the clock runs on.

        If the grammar is refused, the one before it stays.
        """
        with self._changing, collector_paused():
            self._listen_for(pronounceable(_compiled(grammar, lists), self._lexicon))

    def _listen_for(self, grammar: Grammar) -> None:
        searched, options = grammar, self._asides.added_to(self._options, grammar)
        if grammar._decoys and options.threshold:
            searched = Grammar(grammar.name, decoys.joined(grammar.graph, grammar._decoys))
        memory = self._memory_for(grammar, options, searched is grammar)
        if self._wake:
            searched, options = after_phrases(searched, list(self._wake), options)
        make = partial(pronounce, grammar, searched.graph, options, self._wake, self._lexicon, self._variants)
        try:
            if memory:
                ways, guessed = Pronounced.from_text(memory.remembered("words", lambda: make().to_text()))
            else:
                ways, guessed = make()
            with self._lock:
                if hasattr(self._decoder, "remember"):
                    own = memory and memory.for_code(_modules_of(self._decoder))
                    self._decoder.remember = own and own.remembered
                self._decoder.prepare(searched.graph, ways, options)
                self._guessed, self._grammar = guessed, grammar
                self._notices = (*grammar.notices, *getattr(self._decoder, "notices", ()))
        except (GrammarError, LexiconError) as error:
            raise type(error)(f"{grammar.name}: {error}") from None

    def _memory_for(self, grammar: Grammar, options: SearchOptions, plain: bool) -> Entry | None:
        """The cache's place for a grammar with this model, dictionary and vocabulary, if the grammar has one."""
        if grammar._cache is None or self._model_stamp is None:
            return None
        words = self._lexicon._added, self._wake, options.polite, options.hesitations, options.confusions
        return grammar._cache.child(self._model_stamp, words, options.mode == "spot", plain)

    def set_lists(self, lists: Mapping[str, ListSource]) -> None:
        """Replaces some of the grammar's lists, as `set_grammar` would the whole. Its other lists stay."""
        with self._changing:
            self.set_grammar(self._grammar, lists=lists)

    def push(self, samples: ArrayLike | bytes | bytearray | memoryview) -> list[Result]:
        """Takes more audio, and returns the utterances that it finishes.

        The audio is an array of int16, or of floats within -1 to 1, or little-endian 16-bit PCM bytes.
        """
        results: list[Result] = []
        with self._lock:
            for block in self._reader.blocks(samples):
                if (found := self._feed.push(block)) is not None:
                    results += self._spelled(found)
        return results

    def flush(self) -> list[Result]:
        """Ends the stream and returns what was under way. The next push starts a new stream, at time 0."""
        with self._lock:
            self._reader.reset()
            return self._spelled([*self._feed.flush(), *self._decoder.flush()])

    def _spelled(self, results: list[Result]) -> list[Result]:
        results = [spelled(decoys.refused(result), self._grammar.graph) for result in results]
        if not self._wake:
            return results
        if self._take_events:
            self._events += (replace(event, wake=self._wake[event.wake]) for event in self._take_events())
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
            self._feed.reset()
            self._decoder.reset()
            self._events.clear()

    @property
    def partial(self) -> str:
        """The best words so far of the utterance under way. They may still change."""
        with self._lock:
            return self._decoder.partial

    @property
    def guessed(self) -> Mapping[str, tuple[str, ...]]:
        """The grammar's words that no dictionary has, with the phones that were guessed for them."""
        return self._guessed

    @property
    def notices(self) -> tuple[str, ...]:
        """What the user should know about how the grammar was read, and about a poor wake phrase or keyword."""
        return self._notices


def _modules_of(stage: object) -> list[str]:
    """Where a stage's code is."""
    in_c = [stage.c_module.__name__] if hasattr(stage, "c_module") else []
    return [cls.__module__ for cls in type(stage).__mro__] + in_c


def _compiled(grammar: GrammarSource, lists: Mapping[str, ListSource] | None) -> Grammar:
    if isinstance(grammar, str | os.PathLike):
        return load_grammar(grammar, lists=lists)
    if not isinstance(grammar, Grammar):
        grammar = Grammar.from_phrases(list(grammar))
    return grammar if lists is None else grammar.with_lists(lists)


def with_dictionary(lexicon: Lexicon, dictionary: DictionarySource | None) -> Lexicon:
    """`lexicon` with a user's pronunciations on top."""
    if dictionary is None:
        return lexicon
    if isinstance(dictionary, Mapping):
        return lexicon.with_words(dictionary)
    return lexicon.with_words(read_dictionary(dictionary, lexicon.phones))
