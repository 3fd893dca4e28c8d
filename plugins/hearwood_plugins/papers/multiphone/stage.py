"""The decoder stage. The `viterbi` decoder finds each utterance as it streams by; the direct model then ranks it."""

from collections import deque
from copy import deepcopy
from dataclasses import replace
from typing import ClassVar, NamedTuple

from hearwood import (
    SAMPLE_RATE,
    Alternative,
    Event,
    Format,
    Params,
    Pronunciations,
    Result,
    Samples,
    Scores,
    SearchOptions,
    Word,
    WordGraph,
)
from hearwood.grammar import Final
from hearwood.offers import Cache
from hearwood_plugins.decoder import ViterbiDecoder
from hearwood_plugins.decoder.compiled import CompiledGrammar
from hearwood_plugins.papers.multiphone.entries import Entry, list_entries, word_tree
from hearwood_plugins.papers.multiphone.ranker import DirectModel, Ranker
from hearwood_plugins.params import Reader, require

# The HMMs may have taken the start or the end of an entry for silence, so this much on each side is heard too.
MARGIN_SECONDS = 0.5
# An utterance that is longer, or ended longer ago, keeps the HMMs' answer.
LONGEST_SECONDS, KEPT_SECONDS = 15, 120


class _Compiled(NamedTuple):
    finder: CompiledGrammar
    ranker: Ranker | None
    options: SearchOptions
    pronunciations: Pronunciations


class MultiphoneDecoder:
    """Its parameters are `hmm`, which are those of a `viterbi` decoder, and `direct`."""

    takes: ClassVar[frozenset[str]] = frozenset({"costs"})
    lookahead = 0
    spots_wake_phrases = True

    def __init__(self, params: Params, source: Format) -> None:
        read = Reader(params)
        read.part("hmm")
        self._finder, self._aligner = (ViterbiDecoder(params["hmm"], source) for _ in range(2))
        self.hmms = self._finder.hmms
        self._model = DirectModel(read.part("direct"), self.hmms)
        read.finish()
        phones = {(phone,) for phone in self.hmms.phones[1:]}
        require(phones <= self._model.inventory.labels.keys(), "every phone must be a unit")
        self._step = source.frame_step / SAMPLE_RATE
        self._ranker: Ranker | None = None
        self._options = SearchOptions()
        self._pronunciations: Pronunciations = {}
        # Each unit's first frame, and its scores.
        self._heard: deque[tuple[int, Scores]] = deque(maxlen=round(KEPT_SECONDS / self._step))
        self._frames = 0
        self._earliest = 0.0  # the end of the utterance before

    def compile_grammar(
        self, graph: WordGraph, pronunciations: Pronunciations, options: SearchOptions, cache: Cache | None
    ) -> _Compiled:
        # The direct model has no notion of other speech, so keywords are left to the HMMs.
        spotting = options.mode == "spot"
        ranker = None if spotting else Ranker(self._model, list_entries(graph), pronunciations)
        # The HMMs are asked only whether some entry was roughly said, so they judge it as they do dictation.
        finding = (
            options
            if spotting
            else replace(options, alternatives=0, dictation=True, polite=(), hesitations=())
        )
        finder = self._finder.compile_grammar(graph, pronunciations, finding, cache)
        return _Compiled(finder, ranker, options, pronunciations)

    def switch_grammar(self, compiled: _Compiled) -> None:
        finder, self._ranker, self._options, self._pronunciations = compiled
        self._finder.switch_grammar(finder)

    def prepare(self, graph: WordGraph, pronunciations: Pronunciations, options: SearchOptions) -> None:
        self.switch_grammar(self.compile_grammar(graph, pronunciations, options, None))

    def hear(self, samples: Samples) -> None:
        self._finder.hear(samples)

    def push(self, units: Scores) -> list[Result]:
        # One at a time, so that what has been heard when an utterance ends does not depend on the blocks.
        results: list[Result] = []
        for at, duration in enumerate(units.durations.tolist()):
            found = self._finder.push(unit := units[at : at + 1])
            self._heard.append((self._frames, deepcopy(unit)))
            self._frames += duration
            results += map(self._ranked, found)
        return results

    def flush(self) -> list[Result]:
        results = list(map(self._ranked, self._finder.flush()))
        self._forget()
        return results

    def events(self) -> list[Event]:
        return self._finder.events()

    def reset(self) -> None:
        self._finder.reset()
        self._forget()

    def _forget(self) -> None:
        self._heard.clear()
        self._frames, self._earliest = 0, 0.0

    @property
    def partial(self) -> str:
        return self._finder.partial

    def _utterance(self, found: Result) -> tuple[float, Scores] | None:
        """When its units start, and those units."""
        margin = 0 if self._options.mode == "wake" else MARGIN_SECONDS
        first = round(max(found.start - margin, self._earliest) / self._step)
        last = round((found.end + MARGIN_SECONDS) / self._step)
        heard = [unit for unit in self._heard if first <= unit[0] < last]
        if (
            not heard
            or heard[0][0] > round(found.start / self._step)
            or found.end - found.start > LONGEST_SECONDS
        ):
            return None
        return heard[0][0] * self._step, Scores.join([unit for _, unit in heard])

    def _words(self, entry: Entry, start: float, units: Scores) -> tuple[Word, ...]:
        """Aligns an entry that the HMMs did not choose. One too long to fit has its words evenly spread."""
        graph = word_tree([entry.words], [Final()])
        self._aligner.prepare(graph, self._pronunciations, SearchOptions("single", 0, dictation=True))
        (aligned,) = self._aligner.push(units) + self._aligner.flush()
        each = int(units.durations.sum()) * self._step / len(entry.words)
        words = aligned.words or [
            Word(word, at * each, (at + 1) * each, 0) for at, word in enumerate(entry.words)
        ]
        return tuple(replace(word, start=start + word.start, end=start + word.end) for word in words)

    def _ranked(self, found: Result) -> Result:
        """The HMMs say how likely it is that an entry was spoken, and the direct model shares that out."""
        utterance = (
            self._utterance(found) if self._ranker and found.reason in (None, "low confidence") else None
        )
        self._earliest = found.end
        if not (self._ranker and utterance and (ranked := self._ranker(utterance[1].costs))):
            return found
        best, *others = (
            Alternative(entry.text, probability * found.confidence, entry.intent, dict(entry.slots))
            for entry, probability in ranked[: 1 + self._options.alternatives]
        )
        result = Result(
            found.start, found.end, False, best.confidence, alternatives=tuple(others), wake=found.wake
        )
        if best.confidence < self._options.threshold:
            return replace(result, reason="low confidence", nearest=best.text)
        words = found.words if best.text == found.text else self._words(ranked[0][0], *utterance)
        return replace(
            result,
            start=words[0].start,
            end=words[-1].end,
            accepted=True,
            text=best.text,
            intent=best.intent,
            slots=best.slots,
            words=words,
        )
