"""Forced alignment: finds the best path through a transcript, with a model's own HMMs and scorer.

A long recording is taken a window at a time. A first search, whose path may end at any word, finds a pause well
before the window's end and the words up to it. That piece is aligned like a short clip, and the next window starts at
the pause.
"""

from collections.abc import Iterable, Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hearwood import SAMPLE_RATE, HearwoodError, Model, Samples, Scores, Units
from hearwood.engine import Engine
from hearwood.lexicon import DictionarySource
from hearwood.pipeline import Pipeline
from hearwood_native.kernels import Floats, HmmGraph, Ints
from hearwood_plugins.decoder.graph import Q5, SearchGraph
from hearwood_plugins.decoder.hmms import HasHmms, Hmms
from hearwood_plugins.decoder.tying import SILENCE
from hearwood_tools.alignment.hmm_graphs import open_ended, sentence_graph, to_hmm_graph, word_endings
from hearwood_tools.corpus.transcripts import spoken_words

# A window's length in seconds. It is cut in its first half, since the end of an unfinished path is unreliable.
WINDOW = 60
MOST_WORDS = 8 * WINDOW  # the most that one window's graph holds
# A transcript is doubted if its `Aligned.misfit` is above this. Right ones seldom are, and wrong ones usually are.
DOUBTFUL = 0.7


Edges = NDArray[np.float64]  # the time at which each unit starts, and then the end of the last


class AlignmentError(HearwoodError):
    """A clip that cannot be aligned with its transcript, or a model that cannot align."""


@dataclass(frozen=True)
class Span:
    """A word or a phone. Times are seconds."""

    label: str
    start: float
    end: float
    phones: tuple["Span", ...] = ()
    states: tuple[float, ...] = ()  # for a phone, the time at which each of its states starts


@dataclass(frozen=True)
class Aligned:
    """A clip's alignment with its transcript."""

    words: tuple[Span, ...]
    # The path's log-likelihood ratio against each unit's best senone, divided by the same for the clip played
    # backwards. 0 is a perfect fit, and at 1 the transcript fits no better than a wrong one would.
    misfit: float
    seconds: float
    units: Units  # the scorer's input; empty unless the aligner has `keep_units`
    senones: Ints  # each unit's senone, even if the units are not kept
    durations: NDArray[np.uint16]  # each unit's length in frames

    @property
    def doubtful(self) -> bool:
        return self.misfit > DOUBTFUL


def _losses(hmm: HmmGraph, graph: SearchGraph, scores: Floats, path: Ints) -> list[float]:
    """The log-likelihood ratio of each unit's best senone against `path`, and the same for the clip played backwards,
    which stands in for a clip with a wrong transcript.
    """
    backwards = hmm.viterbi(np.ascontiguousarray(scores[::-1]))[1][::-1]
    best, units = scores.max(1), np.arange(len(path))
    return [float((best - scores[units, graph.senone[each]]).sum()) for each in (path, backwards)]


def acoustic_model(model: Model) -> tuple[Pipeline, Hmms]:
    """The stages that score a model's senones, and the HMMs that are made of those."""
    engine = Engine(model.stages, model.path)
    if not (engine.pipeline.scorer and isinstance(engine.decoder, HasHmms)):
        raise AlignmentError(
            f"{model.path}: this needs a scorer and the HMMs of the decoder 'viterbi', and the model has "
            f"{model.stages[-1]}"
        )
    return engine.pipeline, engine.decoder.hmms


def log_likelihoods(scores: Scores) -> Floats:
    """A scorer's costs as log-likelihoods in nats, with the shape [units, senones]."""
    return np.asarray(scores.costs / np.float32(-Q5))


class Aligner:
    """Aligns clips with their transcripts. `guessed` collects the words that the lexicon lacks, with their phones."""

    def __init__(
        self, model: Model, dictionary: DictionarySource | None = None, keep_units: bool = False
    ) -> None:
        (self._pipeline, self._hmms), self._keep_units = acoustic_model(model), keep_units
        self.format = self._pipeline.decoder_source  # of the scores
        self.guessed: dict[str, tuple[str, ...]] = {}
        self._lexicon = model.lexicon.with_dictionary(dictionary)
        # A function word's own phone is named "WORD PHONE", and is reported as just the phone.
        self._phones = [name.rpartition(" ")[2] for name in self._hmms.phones]
        # In a model without transition costs, staying and leaving are equally likely.
        loop_cost = self._hmms.loop_cost
        self._stay = np.where(loop_cost > 0, np.exp(loop_cost / -Q5), 0.5).astype(np.float32)
        self._frame = self._pipeline.gives.frame_step / SAMPLE_RATE
        self._tying = self._hmms.tying
        self._phone_of = self._tying.phone_of_senone(self._hmms.senones)
        self._firsts = {
            each for phone in range(len(self._phones)) for each in self._tying.senones_of(phone, 1)
        }

    def _scores(self, units: Units) -> Floats:
        return log_likelihoods(self._pipeline.score(units))

    def _graph(self, words: Sequence[str]) -> SearchGraph:
        pronunciations, guessed = self._lexicon.pronounce(words)
        self.guessed |= guessed
        numbered = {
            word: [self._hmms.number_phones(word, each) for each in variants]
            for word, variants in pronunciations.items()
        }
        return sentence_graph(words, numbered, self._tying)

    def _spans(self, words: Sequence[str], graph: SearchGraph, path: Ints, edges: Edges) -> Iterator[Span]:
        """The words along a path, each with its phones and their times."""
        entries = np.flatnonzero(np.diff(path, prepend=-1))
        times = edges[np.append(entries, len(path))].tolist()
        phones, labels = list[Span](), iter(words)
        for at, ends_word in enumerate(word_endings(graph, path[entries])):
            if (senone := graph.senone[path[entries[at]]]) != SILENCE:
                starts = (*(() if senone in self._firsts else phones.pop().states), times[at])
                phones.append(
                    Span(self._phones[self._phone_of[senone]], starts[0], times[at + 1], (), starts)
                )
            if ends_word:
                yield Span(next(labels), phones[0].start, phones[-1].end, tuple(phones))
                phones = []

    def _edges(self, units: Units, frames_before: int) -> Edges:
        frames = np.cumsum([frames_before, *units.durations.tolist()])
        return np.asarray(frames * self._pipeline.gives.frame_step / SAMPLE_RATE)

    def _cut(self, units: Units, words: Sequence[str]) -> tuple[int, int]:
        """Where to cut a window: how many of its units, and how many of the words, come before a pause."""
        graph, edges = self._graph(words), self._edges(units, 0)
        path = open_ended(graph, self._stay).viterbi(self._scores(units))[1]
        spans, middle = list(self._spans(words, graph, path, edges)), edges[-1] / 2
        pauses = zip(
            [0, *(span.end for span in spans)], [*(span.start for span in spans), edges[-1]], strict=True
        )
        # Take the pause that covers most of the window's second quarter. If none reaches into that quarter, take the
        # last one before it.
        _, count, start, end = max(
            (min(end, middle) - max(start, middle / 2), count, start, end)
            for count, (start, end) in enumerate(pauses)
            if start < middle
        )
        return max(
            1, int(np.searchsorted(edges, (max(start, min(end, middle / 2)) + min(end, middle)) / 2))
        ), count

    def _pieces(
        self, blocks: Iterable[Samples], words: Sequence[str]
    ) -> Iterator[tuple[Units, Sequence[str]]]:
        """Cuts a recording at pauses into pieces of at most a window, and yields the units and the words of each."""
        self._pipeline.reset()
        held, frames = list[Units](), 0
        for block in blocks:
            for start in range(0, len(block), SAMPLE_RATE):
                held.append(self._pipeline.push(block[start : start + SAMPLE_RATE]))
                if (frames := frames + int(held[-1].durations.sum())) * self._frame > WINDOW:
                    window = Units.join(held)
                    cut, count = self._cut(window, words[:MOST_WORDS])
                    yield window[:cut], words[:count]
                    held, frames, words = [window[cut:]], int(window.durations[cut:].sum()), words[count:]
        yield Units.join([*held, self._pipeline.flush()]), words

    def align(self, audio: Samples | Iterable[Samples], text: str) -> Aligned:
        """Aligns a clip, whose `audio` may come in blocks.

        The messages of AlignmentError and LexiconError do not name the clip, so the caller should add that.
        """
        return self.align_words(audio, spoken_words(text, self._lexicon))

    def align_words(self, audio: Samples | Iterable[Samples], words: Sequence[str]) -> Aligned:
        """The same as `align`, for a transcript that is already split into normalized words."""
        if not words:
            raise AlignmentError("there is no transcript")
        spans, heard, senones, durations = list[Span](), [], [], []
        losses, frames, samples = np.zeros(2), 0, 0

        def counted() -> Iterator[Samples]:
            nonlocal samples
            for block in [audio] if isinstance(audio, np.ndarray) else audio:
                samples += len(block)
                yield block

        for units, said in self._pieces(counted(), words):
            total = -np.inf
            if len(units) and len(said) <= MOST_WORDS:
                graph, scores = self._graph(said), self._scores(units)
                hmm = to_hmm_graph(graph, self._stay)
                total, path = hmm.viterbi(scores)
            if total == -np.inf:
                raise AlignmentError(f"{samples / SAMPLE_RATE:.2f} s is too short for its transcript")
            spans += self._spans(said, graph, path, self._edges(units, frames))
            losses += _losses(hmm, graph, scores, path)
            frames += int(units.durations.sum())
            kept = len(units) * self._keep_units
            heard.append(deepcopy(units[:kept]))
            senones.append(graph.senone[path].astype(np.int32))
            durations.append(units.durations.copy())
        # If the clip loses next to nothing when played backwards, the scorer cannot hear the transcript at all.
        misfit = float(losses[0] / losses[1] if losses[1] >= 1 else max(losses[0], 1))
        labels = np.concatenate(senones), np.concatenate(durations)
        return Aligned(tuple(spans), misfit, samples / SAMPLE_RATE, Units.join(heard), *labels)
