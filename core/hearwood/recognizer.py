"""The recognizer: audio is pushed in, and finished utterances come out."""

import copy
import os
import threading
from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Self

from numpy.typing import ArrayLike

from hearwood.compiling import GrammarCompiler
from hearwood.engine import Engine
from hearwood.errors import HearwoodError
from hearwood.field_log import FieldLog
from hearwood.grammar import Grammar, decoys, load_grammar
from hearwood.grammar.loading import ListSource, collector_paused
from hearwood.keeping import AudioKeeper
from hearwood.lexicon import DictionarySource
from hearwood.model import DEFAULT_MODEL, Model
from hearwood.offers import CompilesAhead, GivesEvents, HoldsDialogue, SharesGrammars, offered
from hearwood.pcm import SampleReader
from hearwood.results import Event, Result
from hearwood.slot_values import with_values
from hearwood.stages import DEFAULT_THRESHOLD, SearchOptions, Waits
from hearwood.text import shorten

MOST_EVENTS = 1000  # that wait to be taken

GrammarSource = str | os.PathLike[str] | Grammar | Iterable[str]
ModelSource = str | os.PathLike[str] | Model


class Recognizer:
    """Finds a grammar's sentences in one stream of 16 kHz audio.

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
    keep_audio:   each result has its `audio`.
    log:          a folder or a FieldLog, in which every utterance is kept.

    Calls from several threads take turns.
    """

    _keeper: AudioKeeper | None = None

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
        keep_audio: bool = False,
        log: str | os.PathLike[str] | FieldLog | None = None,
    ) -> None:
        if single and wake is not None:
            raise HearwoodError("a wake phrase cannot be used when all the audio is a single utterance")
        options = SearchOptions(
            "single" if single else "utterances", threshold, alternatives, waits=waits or Waits()
        )
        self._start(_as_grammar(grammar, lists), model, dictionary, options, wake, polite, hesitations)
        if keep_audio or log is not None:
            field_log = FieldLog(log) if isinstance(log, str | os.PathLike) else log
            self._keeper = AudioKeeper(self.channels, keep_audio, field_log)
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
        _check_threshold(options.threshold)
        if options.alternatives < 0:
            raise HearwoodError(f"the number of alternatives must be 0 or more, not {options.alternatives}")
        if not isinstance(model, Model):
            model = Model.load(model)
        self._open(model)
        lexicon = model.lexicon.with_dictionary(dictionary)
        self._compiler = GrammarCompiler(model, self._decoder, options, lexicon, wake, polite, hesitations)
        self._wake = self._compiler.wake
        if not self._gives_events and (len(self._wake) > 1 or options.waits != Waits()):
            raise HearwoodError(f"{model.stages[-1]} takes neither waits nor several wake phrases")
        self.set_grammar(grammar)

    def _open(self, model: Model, like: Engine | None = None) -> None:
        """Makes all that belongs to one stream alone."""
        self._model, self._engine = model, Engine(model.stages, model.path, like)
        self._reader, self._decoder = SampleReader(self.channels), self._engine.decoder
        self._gives_events = offered(self._decoder, GivesEvents)
        self._intents: frozenset[str] | None = None
        self._events: deque[Event] = deque(maxlen=MOST_EVENTS)
        self._lock = threading.RLock()  # stages in C let other threads run while they use their memory
        # Held while a grammar is compiled, so that changes take turns without holding up the audio.
        self._changing = threading.RLock()

    def copy(self) -> Self:
        """A recognizer for a new stream, with this one's grammar, intents and settings as they are now.

        The two share the compiled grammar, so this is quick and takes little memory, however large the grammar is.
        """
        with self._changing:
            other = copy.copy(self)
            other._open(self._model, self._engine)
            other._compiler = self._compiler.for_decoder(other._decoder)
            other._keeper = self._keeper and self._keeper.for_new_stream()
            if offered(other._decoder, CompilesAhead) and offered(other._decoder, SharesGrammars):
                self._compiled.install(other._decoder)
                other.threshold = self.threshold
            else:
                other.set_grammar(self._compiled.grammar)
            if self._intents is not None:
                other._steered("choose intents").set_intents(self._intents)
                other._intents = self._intents
        return other

    def set_grammar(self, grammar: GrammarSource, *, lists: Mapping[str, ListSource] | None = None) -> None:
        """Listens for other sentences from now on. The clock runs on, and so does the wait after a wake phrase.

        An utterance under way is dropped, and the rest of it gives no command. If the grammar is refused, the one
        before it stays.
        """
        with self._changing, collector_paused():
            compiled = self._compiler.compile(_as_grammar(grammar, lists))
            with self._lock:
                self._notices, self._compiled = compiled.install(self._decoder), compiled

    def set_lists(self, lists: Mapping[str, ListSource]) -> None:
        """Replaces some of the grammar's lists, as `set_grammar` would the whole. Its other lists stay."""
        with self._changing:
            self.set_grammar(self._compiled.grammar, lists=lists)

    def set_intents(self, names: str | Iterable[str] | None) -> None:
        """Chooses the intents that count from now on, or with None all of them. A sentence of any other is rejected.

        The choice lasts until the next call, through a flush and a change of grammar.
        """
        chosen = None if names is None else frozenset([names] if isinstance(names, str) else names)
        with self._lock:
            grammar = self._compiled.grammar
            if unknown := sorted(map(repr, (chosen or frozenset()) - {*grammar.intents})):
                known = shorten(", ".join(grammar.intents), 200) or "none"
                raise HearwoodError(f"{grammar.name} has no intent {unknown[0]}; it has {known}")
            self._steered("choose intents").set_intents(chosen)
            self._intents = chosen

    def wake(self) -> None:
        """Starts the wait for a command, as the wake phrase does. With no wake phrase, it lasts until `sleep`."""
        with self._lock:
            self._waiting().wake()

    def sleep(self) -> None:
        """Ends the wait. A command that has been said by now still gives its result, and one that goes on does not."""
        with self._lock:
            self._waiting().sleep()

    def _waiting(self) -> HoldsDialogue:
        if self._compiler.options.mode != "utterances":
            raise HearwoodError(
                "a spotter, or a recognizer of a single utterance, can neither wake nor sleep"
            )
        return self._steered("wake or sleep")

    def _steered(self, purpose: str) -> HoldsDialogue:
        if not (decoder := offered(self._decoder, HoldsDialogue)):
            raise HearwoodError(f"{self._engine.specs[-1]} cannot {purpose}")
        return decoder

    @property
    def threshold(self) -> float:
        """The least confidence that is accepted. It can be set at any time.

        Decoys are searched only above 0, so a change to or from 0 compiles the grammar again, as `set_grammar` does.
        """
        return self._compiler.options.threshold

    @threshold.setter
    def threshold(self, threshold: float) -> None:
        _check_threshold(threshold)
        with self._changing:
            before, decoder = self.threshold, offered(self._decoder, HoldsDialogue)
            self._compiler.options = replace(self._compiler.options, threshold=threshold)
            if decoder and before and threshold:
                with self._lock:
                    decoder.set_threshold(threshold)
            elif threshold != before:
                self.set_grammar(self._compiled.grammar)

    @property
    def channels(self) -> int:
        """How many the model's front end takes. It is 1 for all of Hearwood's own."""
        return self._engine.pipeline.channels

    def push(self, samples: ArrayLike | bytes | bytearray | memoryview) -> list[Result]:
        """Takes more audio, and returns the utterances that it finishes.

        The audio is an array of int16, or of floats within -1 to 1, or little-endian 16-bit PCM bytes. Several
        `channels` are an array's columns, or are interleaved in the bytes.
        """
        results: list[Result] = []
        with self._lock:
            for block in self._reader.blocks(samples):
                if self._keeper:
                    self._keeper.record(block)
                if (found := self._engine.push(block)) is not None:
                    results += self._completed(found)
        return results

    def flush(self) -> list[Result]:
        """Ends the stream and returns what was under way. The next push starts a new stream, at time 0."""
        with self._lock:
            self._reader.reset()
            results = self._completed(self._engine.flush())
            if self._keeper:
                self._keeper.reset()
            return results

    def _completed(self, results: list[Result]) -> list[Result]:
        """The decoder's results with decoys refused, values and audio filled in, and wake phrases as they were typed.

        Also takes the decoder's events.
        """
        results = [with_values(decoys.refused(result), self._compiled.grammar.graph) for result in results]
        if (intents := self._intents) is not None:
            results = [_with_runners_up_among(intents, result) for result in results]
        events = self._gives_events.events() if self._wake and self._gives_events else []
        self._events += (replace(event, wake=event.wake and self._wake[event.wake]) for event in events)
        if self._wake:
            # A decoder with no events has one phrase, and does not name it.
            unnamed = None if self._gives_events else next(iter(self._wake.values()))
            results = [
                replace(each, wake=self._wake[each.wake] if each.wake else unnamed) for each in results
            ]
        return self._keeper.keep(results, events) if self._keeper else results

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
            if self._keeper:
                self._keeper.reset()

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


def _check_threshold(threshold: object) -> None:
    if not (isinstance(threshold, Real) and 0 <= float(threshold) <= 1):
        raise HearwoodError(f"the threshold must be from 0 to 1, not {threshold!r}")


def _with_runners_up_among(intents: frozenset[str], result: Result) -> Result:
    """An ambiguous result keeps its two hypotheses, whatever their intents are."""
    kept = 2 * (result.reason == "ambiguous")
    others = (other for other in result.alternatives[kept:] if other.intent in intents)
    return replace(result, alternatives=(*result.alternatives[:kept], *others))


def _as_grammar(grammar: GrammarSource, lists: Mapping[str, ListSource] | None) -> Grammar:
    if isinstance(grammar, str | os.PathLike):
        return load_grammar(grammar, lists=lists)
    if not isinstance(grammar, Grammar):
        grammar = Grammar.from_phrases(list(grammar))
    return grammar if lists is None else grammar.with_lists(lists)
