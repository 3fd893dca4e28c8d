"""The decoder stage: sets up the C search for a grammar, and turns its numbers into results."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import starmap
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from hearwood import (
    SAMPLE_RATE,
    Alternative,
    Event,
    Format,
    LexiconError,
    Params,
    PluginError,
    Pronunciations,
    Result,
    Samples,
    SearchOptions,
    Units,
    Waits,
    Word,
    WordGraph,
)
from hearwood_native import runtime
from hearwood_native.structs import Struct
from hearwood_plugins.decoder.asides import Aside, find_asides
from hearwood_plugins.decoder.compiler import Phones, compile_graph
from hearwood_plugins.decoder.confusions import find_decoys, with_decoys
from hearwood_plugins.decoder.feed import ChainFeed
from hearwood_plugins.decoder.graph import SearchGraph, flat_states
from hearwood_plugins.decoder.labels import Labels
from hearwood_plugins.decoder.scorer import Scorer
from hearwood_plugins.decoder.settings import MAX_ACTIVE, Settings
from hearwood_plugins.decoder.tying import WORD_START, Tying, own_phone
from hearwood_plugins.decoder.verifier import Verifier
from hearwood_plugins.decoder.wake import first_phrases, phrase_graph, split_wake
from hearwood_plugins.native_stage import block_of, misfit, shape_of
from hearwood_plugins.params import Reader, require

MAX_ALTERNATIVES = 31
# The C runtime counts frames modulo this.
CLOCK_PERIOD = 2**32


class ViterbiDecoder:
    """Beam search of a grammar's HMMs over codes, in integers."""

    takes: ClassVar[frozenset[str]] = frozenset({"codes"})
    c_module = runtime.C_MODULE
    # After `prepare`, these describe the search for the C runtime.
    config: Struct
    labels: Labels
    wake_phrases: list[str]
    notices: tuple[str, ...] = ()
    # A recognizer may set this before `prepare`. It gives what a function gave before for the same graph and key.
    remember: Callable[[object, Callable[[], dict[str, Any]]], dict[str, Any]] | None = None

    def __init__(self, params: Params, source: Format) -> None:
        read = Reader(params)
        self._source = source
        self.scorer = Scorer(read.part("scorer"), source)
        senones, phones = self.scorer.senones, read.names("phones")
        require(len(phones) >= 2, "there must be silence and at least one other phone")
        require(len(phones) <= WORD_START, f"there must be at most {WORD_START} phones")
        self._word_start = 0 if read.flag("cross_word", True) else WORD_START
        self._phones = {phone: number for number, phone in enumerate(phones) if number}
        # By word, and by the plain phone that each stands for.
        self._own_phones: dict[str, dict[str, int]] = {}
        for name, number in self._phones.items():
            word, _, phone = name.rpartition(" ")
            if name == own_phone(word, phone):
                self._own_phones.setdefault(word, {})[phone] = number
        self.tying = Tying.read(read.part("tying"), len(phones), senones)
        self.loop_cost = read.array("loop_cost", np.int16, (senones,), 0, 1024)
        self.exit_cost = read.array("exit_cost", np.int16, (senones,), 0, 1024)
        self.skip_cost = (
            read.array("skip_cost", np.int16, (senones,), 0, 1024) if "skip_cost" in read else None
        )
        require(
            self.skip_cost is None or len(self.tying.senones(0, 1, 0)) > 1,
            "a phone with one state cannot skip it",
        )
        self._background = SearchGraph.read(read.part("background"), senones)
        self._flat = 0 if self.loop_cost.any() else flat_states(self._background)
        self._settings = Settings(read.part("search", optional=True), source.frame_step)
        # The verifier tells 63 sounds apart, and a word's own model of a phone is the same sound.
        plain = {name: self._phones.get(name.split(" ")[-1], number) for name, number in self._phones.items()}
        self._sounds = {self._phones[name]: (number - 1) % 63 + 1 for name, number in plain.items()}
        self._verifier = Verifier(read, source.frame_step, self._background_sounds())
        read.finish()
        self.alarms = self._verifier.alarms
        self._events: list[Event] = []
        self.lookahead = self.scorer.delay
        self._native: runtime.Decoder | None = None
        self._origin = 0  # the frame at which the C runtime's clock started
        self._noted: Callable[[NDArray[Any]], None] | None = None

    def _background_sounds(self) -> NDArray[np.uint8]:
        of_senone = np.zeros(self.scorer.senones, np.uint8)
        for phone, sound in self._sounds.items():
            of_senone[list(self.tying.senones_of(phone) - {0})] = sound
        return of_senone[self._background.senone]

    def take_notes(self, noted: Callable[[NDArray[Any], Labels], None]) -> None:
        """For training: from the next `prepare` on, `noted` gets the verifier's evidence on each utterance."""
        self._noted = lambda notes: noted(notes, self.labels)

    def number_phones(self, word: str, phones: Iterable[str]) -> Phones:
        try:
            own = self._own_phones.get(word)
            numbers = list(map((self._phones | own if own else self._phones).__getitem__, phones))
        except KeyError as error:
            raise LexiconError(f"{word!r} has the phone {error}, which the model does not know") from None
        if not numbers:
            raise LexiconError(f"{word!r} has an empty pronunciation")
        return (numbers[0] + self._word_start, *numbers[1:])

    def _search(
        self,
        graph: SearchGraph,
        beam: int,
        max_active: int,
        n_best: int = 1,
        history: int = 1,
        pause_cost: int = 0,
        idle_active: int = 0,
        **more: int,
    ) -> Struct:
        # A small graph needs no more room than all its states take.
        max_active = min(MAX_ACTIVE, n_best * min(max_active, graph.states))
        sizes = {"max_active": max_active, "n_best": n_best, "history": history}
        sizes["idle_active"] = min(max_active, n_best * idle_active)
        return Struct(
            "hw_search_config",
            {"graph": graph.struct(self.loop_cost), "beam": beam, "pause_cost": pause_cost, **sizes, **more},
        )

    def _ways(self, pronunciations: Pronunciations, word: str) -> list[Phones]:
        return [self.number_phones(word, each) for each in pronunciations[word]]

    def _remembered(self, key: object, make: Callable[[], dict[str, Any]]) -> dict[str, Any]:
        return self.remember(key, make) if self.remember else make()

    def _with_decoys(self, graph: WordGraph, confusions: Sequence[str]) -> WordGraph:
        if not confusions:
            return graph
        found = self._remembered(confusions, lambda: {"decoys": [*map(list, find_decoys(graph, confusions))]})
        return with_decoys(graph, found["decoys"])

    def _compiled(
        self,
        graph: WordGraph,
        pronunciations: Pronunciations,
        asides: Sequence[Aside] = (),
        *,
        keywords: bool,
        keep: bool = False,
    ) -> tuple[SearchGraph, Labels, Struct]:
        labels = Labels(graph, asides)

        def compiled() -> dict[str, Any]:
            phones = {word: self._ways(pronunciations, word) for word in labels.words}
            parts = self.tying, labels.numbers, self._settings.penalties, self.exit_cost, labels.asides
            states = compile_graph(graph, phones, *parts, self.skip_cost)
            described = labels.struct(phones, self._sounds, keywords)
            # The labels' fields are a list, to keep their order.
            return {"states": vars(states), "labels": [*described.fields.items()]}

        key = labels.asides, keywords, self._settings.penalties
        data = self._remembered(key, compiled) if keep else compiled()
        return SearchGraph(**data["states"]), labels, Struct("hw_labels", dict(data["labels"]))

    def _wake(self, phrases: Sequence[str], pronunciations: Pronunciations, waits: Waits) -> Struct:
        if not phrases:
            return Struct("hw_wake_config", {})
        settings = self._settings
        states, labels, described = self._compiled(phrase_graph(phrases), pronunciations, keywords=True)
        active, history = (
            min(settings.room.max_active, states.states),
            min(settings.room.history, 200 + 4 * states.states),
        )
        search = self._search(
            states, settings.beam, active, 1, history, settings.pause_cost, first_word=labels.first_word
        )
        times = {
            "timeout": settings.frames(waits.wake_timeout),
            "follow_up": settings.frames(waits.follow_up) * (waits.follow_up > 0),
        }
        return Struct("hw_wake_config", {"search": search, "labels": described, **times})

    def _warnings(self, phrases: Iterable[str], pronunciations: Pronunciations) -> tuple[str, ...]:
        if not (alarms := self.alarms):
            return ()
        said = {phrase: [p for word in phrase.split() for p in pronunciations[word][0]] for phrase in phrases}
        return tuple(filter(None, starmap(alarms.notice, said.items())))

    def prepare(self, graph: WordGraph, pronunciations: Pronunciations, options: SearchOptions) -> None:
        settings, penalties = self._settings, self._settings.penalties
        phrases, graph = split_wake(graph.spelled, options) if options.mode == "wake" else ([], graph.spelled)
        ways = partial(self._ways, pronunciations)
        asides = find_asides(graph, options, ways, penalties.grammar_weight, penalties.word)
        searched = self._with_decoys(graph, options.confusions)
        spotting = options.mode == "spot"
        states, labels, described = self._compiled(
            searched, pronunciations, asides, keywords=spotting, keep=True
        )
        wake = self._wake(phrases, pronunciations, options.waits)
        n_best = 1 + min(options.alternatives, MAX_ALTERNATIVES)
        limits = settings.limits(options.waits)
        frames_a_word = settings.frames(1) + limits["longest_pause"]
        room = settings.room.fitted(graph, states.states, settings.small_active, frames_a_word)
        # A single utterance may go on long after its sentence.
        evidence = math.inf if options.mode == "single" else room.frames
        self.labels, self.wake_phrases = labels, phrases
        self.notices = self._warnings(first_phrases(graph) if spotting else phrases, pronunciations)
        self.config = Struct(
            "hw_decoder_config",
            {
                "scorer": self.scorer.config,
                "grammar": self._search(
                    states,
                    settings.beam,
                    room.max_active,
                    n_best,
                    min(65535, n_best * room.history),
                    settings.pause_cost,
                    settings.idle_active,
                    first_word=labels.first_word,
                    narrowing_q8=settings.narrowing_q8,
                    closeness=0 if options.dictation or spotting else settings.closeness,
                ),
                "background": self._search(
                    self._background, settings.background_beam, settings.background_active
                ),
                "labels": described,
                "verifier": self._verifier.struct(options.dictation, evidence),
                "mode": runtime.MODES[options.mode],
                "wake": wake,
                "threshold_q15": math.ceil(options.threshold * runtime.CERTAIN),
                "max_words": room.max_words,
                **limits,
                "flat": self._flat,
            },
        )
        old, self._native = self._native, runtime.Decoder(self.config, shape_of(self._source), self._noted)
        if old:
            self._origin += old.intake.frames
            # What has been heard and not yet pushed is lost with the old grammar.
            ahead = old.intake.samples - old.intake.frames * self._source.frame_step
            self._native.hear(np.zeros(max(0, ahead), np.int16))

    def _prepared(self) -> runtime.Decoder:
        if self._native is None:
            raise PluginError("the decoder has no grammar: call prepare first")
        return self._native

    def _seconds(self, frame: int) -> float:
        pushed: int = self._prepared().intake.frames
        age = (pushed - frame) % CLOCK_PERIOD
        return (self._origin + pushed - age) * self._source.frame_step / SAMPLE_RATE

    def _alternative(self, reading: runtime.Reading) -> Alternative:
        labels = self.labels
        words = [labels.words[word[0]] for word in reading.words]
        slots = {
            name: " ".join(words[first : first + count]) if value == runtime.NONE else labels.values[value]
            for name, (value, first, count, _) in zip(labels.slots, reading.slots, strict=True)
            if count or value != runtime.NONE
        }
        intent = None if reading.intent == runtime.NONE else labels.intents[reading.intent]
        phrases = zip(labels.slots, reading.values, strict=True)
        values = {name: labels.constants.value(parts) for name, parts in phrases if name in slots}
        confidence = reading.confidence_q15 / runtime.CERTAIN
        written = labels.constants.written(reading.written)
        return Alternative(" ".join(words), confidence, intent, slots, values, written)

    def result(self, readings: list[runtime.Reading]) -> Result:
        """What the C runtime's best reading and its runners-up mean."""
        reading, reason = readings[0], runtime.REASONS[readings[0].status]
        best, *others = map(self._alternative, readings)
        alternatives: dict[object, Alternative] = {}
        for other in others:
            is_rival = reason == "ambiguous" and other is others[0]  # it may differ in its values alone
            if is_rival or (
                other.text and (other.text, other.intent, other.slots) != (best.text, best.intent, best.slots)
            ):
                alternatives.setdefault((other.text, *other.slots.items()), other)
        span = self._seconds(reading.start), self._seconds(reading.end)
        wake = None if reading.wake == runtime.NONE else self.wake_phrases[reading.wake]
        runners_up = tuple(sorted(alternatives.values(), key=lambda other: -other.confidence))
        if reason:
            start, end = reading.unexplained
            return Result(
                *span,
                False,
                best.confidence,
                reason=reason,
                nearest=best.text or None,
                alternatives=(best, *runners_up) if reason == "ambiguous" else runners_up,
                unexplained=None if start == end else (self._seconds(start), self._seconds(end)),
                wake=wake,
            )
        confidences = {
            name: slot[3] / runtime.CERTAIN
            for name, slot in zip(self.labels.slots, reading.slots, strict=True)
        }
        words = tuple(
            Word(
                self.labels.words[word],
                self._seconds(start),
                self._seconds(end),
                confidence / runtime.CERTAIN,
            )
            for word, start, end, confidence in reading.words
        )
        return Result(
            *span,
            True,
            best.confidence,
            best.text,
            best.intent,
            best.slots,
            words,
            alternatives=runners_up,
            slot_confidences={name: confidences[name] for name in best.slots},
            wake=wake,
            values=best.values,
            written=best.written,
        )

    def c_feed(self, stages: Sequence[Any]) -> ChainFeed:
        return ChainFeed(stages, self._prepared, self.result)

    def hear(self, samples: Samples) -> None:
        self._prepared().hear(samples)

    def push(self, units: Units) -> list[Result]:
        try:
            return [self.result(readings) for readings in self._prepared().push(block_of(units))]
        except runtime.BadBlock as error:
            raise misfit(self, error) from None

    def flush(self) -> list[Result]:
        results = [self.result(readings) for readings in self._prepared().drain()]
        events = self.events()
        self.reset()
        self._events = events
        return results

    def events(self) -> list[Event]:
        events, self._events, taken = self._events, [], self._prepared().events
        for start, end, kind, wake, confidence_q15 in taken:
            name: Any = "wake" if kind == runtime.EVENT_WAKE else "timeout"
            times = self._seconds(start), self._seconds(end)
            events.append(Event(name, self.wake_phrases[wake], *times, confidence_q15 / runtime.CERTAIN))
        taken.clear()
        return events

    def reset(self) -> None:
        self._events = []
        self._origin = 0
        if self._native is not None:
            self._native.reset()

    @property
    def partial(self) -> str:
        reading = self._native.partial() if self._native else None
        return self._alternative(reading).text if reading else ""
