"""Fits the decoder's confidence curves, by recognizing held-out speakers with grammars that are drawn at random.

A curve is a logistic function of a span's log-likelihood ratio (llr) per frame. The log odds that the span is right
are `bias - slope * llr / (frames + offset)` bits.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import scipy.optimize
from numpy.typing import NDArray

from hearwood import SAMPLE_RATE, Grammar, Params, Samples, Scores, SearchOptions, StageSpec, Units, WordGraph
from hearwood.engine import Engine
from hearwood.grammar import Arc, Final
from hearwood.lexicon import Lexicon
from hearwood_tools.train.labels.speech import Speech
from hearwood_tools.train.scenes.acoustics import Acoustics, Surroundings
from hearwood_tools.train.scenes.staging import Phrase, shard_phrases, stage_scene
from hearwood_tools.train.work.workspace import progress

# A curve that is too shallow to saturate, so that a result's llr can be recovered from its confidence.
PROBE = {"bias": 0.0, "slope": 1.0, "offset": 10}
MOST_PHRASES = 1500
LONGEST_COMMAND = 10  # words
# An utterance is right if this share of its words are, so that one doubtful word does not reject a long sentence.
MOSTLY = 0.7
GROUP = 10  # phrases that make one grammar
WORD_OFFSETS = (1, 5, 10, 20, 40, 80, 160, 320)
# The offset of the utterances' curve, in seconds. It is not fitted: the long phrases here are read fluently, so a fit
# would choose a larger one, which rejects real long commands.
UTTERANCE_OFFSET = 0.25
FEWEST_TRIALS = 10
KEYWORDS, KEYWORD_PHONES = 24, range(7, 10)
# Confidence 0.5 is put where a typical keyword has this many false alarms in an hour of speech.
FALSE_ALARMS = 1.0
KEYWORD_OFFSET = 5


@dataclass(frozen=True)
class LlrTrial:
    """One span that was recognized: its llr, its length, and whether it was right."""

    llr: float  # nats
    frames: int
    right: bool


@dataclass(frozen=True)
class EncodedPhrase:
    """A phrase's words, and its sound as the decoder reads it."""

    words: list[str]
    units: Units | Scores


def fit_curve(trials: Sequence[LlrTrial], offsets: Sequence[int]) -> Params | None:
    """Fits a curve by logistic regression, with the best of the `offsets`.

    The right and the wrong trials get the same total weight. The result is None if there are too few of either.
    """
    llr, frames, right = (
        np.array(column)
        for column in zip(*((t.llr, t.frames, t.right) for t in trials), (0, 0, False), strict=True)
    )
    if min(right.sum(), (~right).sum()) < FEWEST_TRIALS:
        return None
    sign, weight = np.where(right, 1, -1), np.where(right, 1 / right.sum(), 1 / (~right).sum())

    def loss(curve: NDArray[np.float64], offset: int) -> float:
        odds = curve[0] - curve[1] * llr / (frames + offset)
        return float(weight @ np.logaddexp2(0, -sign * odds))

    fits = [
        (scipy.optimize.minimize(loss, [0, 5], (offset,), bounds=[(-60, 60), (0.5, 2000)]), offset)
        for offset in offsets
    ]
    best, offset = min(fits, key=lambda fit: fit[0].fun)
    return {"bias": round(float(best.x[0]), 2), "slope": round(float(best.x[1]), 2), "offset": offset}


class LlrProbe:
    """Runs the decoder with the PROBE curve on held-out speech, and recovers each result's llr."""

    def __init__(self, specs: Sequence[StageSpec], lexicon: Lexicon) -> None:
        probing = {**specs[-1].params, "calibration": dict.fromkeys(("utterance", "word", "keyword"), PROBE)}
        self._engine, self._lexicon = Engine([*specs[:-1], replace(specs[-1], params=probing)]), lexicon
        self.frame_rate = SAMPLE_RATE / self._engine.pipeline.gives.frame_step

    def hear(self, words: list[str], samples: Samples) -> EncodedPhrase:
        return EncodedPhrase(words, self._engine.encode(samples))

    def expect(self, graph: WordGraph, options: SearchOptions) -> None:
        """Sets the grammar for the following phrases."""
        self._engine.decoder.prepare(
            graph, self._lexicon.pronounce(graph.words)[0], replace(options, dictation=True)
        )

    def _trial(self, confidence: float, seconds: float, right: bool) -> LlrTrial:
        frames, chance = round(seconds * self.frame_rate), min(max(confidence, 1e-4), 1 - 1e-4)
        return LlrTrial(float(np.log2(1 / chance - 1)) * (frames + PROBE["offset"]), frames, right)

    def commands(self, heard: EncodedPhrase) -> Iterator[tuple[LlrTrial, list[LlrTrial]]]:
        """Decodes a phrase, and yields the trials of the utterance and of its words, unless it is rejected outright."""
        for result in self._engine.decode(heard.units):
            if result.accepted:
                pairs = zip(result.words, heard.words, strict=False)
                words = [
                    self._trial(word.confidence, word.end - word.start, word.word == said)
                    for word, said in pairs
                ]
                seconds = sum(word.end - word.start for word in result.words)
                right = sum(word.right for word in words) >= MOSTLY * len(words)
                yield self._trial(result.confidence, seconds, right), words

    def false_alarms(self, heard: EncodedPhrase) -> Iterator[tuple[str, LlrTrial]]:
        """Spots keywords in a phrase, and yields each false alarm with its trial.

        A detection does not count if a word that was said shares the keyword's first or last five letters, as its
        plural would.
        """
        for result in self._engine.decode(heard.units):
            if not any(result.text[:5] in word or result.text[-5:] in word for word in heard.words):
                yield result.text, self._trial(result.confidence, result.end - result.start, False)


def _word_by_word(sentences: Sequence[Sequence[str]]) -> WordGraph:
    """A graph that allows any sentence's first word, then any one's second, and so on. All must be equally long."""
    arcs = {Arc(place, place + 1, word): None for words in sentences for place, word in enumerate(words)}
    return WordGraph(len(sentences[0]) + 1, tuple(arcs), {len(sentences[0]): Final()})


def _command_trials(
    probe: LlrProbe, speech: Sequence[EncodedPhrase]
) -> tuple[list[LlrTrial], list[LlrTrial]]:
    """The trials of utterances, and those of words.

    A few phrases of one length make a grammar, under which they and as many other phrases are decoded. For utterances
    the grammar lists the phrases. For words it mixes their words freely, which gives more errors to learn from.
    """
    by_length, utterances, words = defaultdict(list), list[LlrTrial](), list[LlrTrial]()
    for heard in speech:
        if heard.words:
            by_length[len(heard.words)].append(heard)
    groups = [
        (alike[at : at + GROUP], alike[at + GROUP :] + alike[:at])
        for alike in by_length.values()
        for at in range(0, len(alike), GROUP)
    ]
    for group, others in progress(groups, "calibrating commands"):
        sentences, everyone = [heard.words for heard in group], group + others[:GROUP]
        probe.expect(Grammar.from_phrases(map(" ".join, sentences)).graph, SearchOptions("single", 0))
        utterances += (trial for heard in everyone for trial, _ in probe.commands(heard))
        probe.expect(_word_by_word(sentences), SearchOptions("single", 0))
        words += (
            trial
            for heard in group + others[: GROUP // 3]
            for _, its_words in probe.commands(heard)
            for trial in its_words
        )
    return utterances, words


def _keyword_curve(
    probe: LlrProbe, speech: Sequence[EncodedPhrase], lexicon: Lexicon, word_curve: Params
) -> Params | None:
    """The curve for keywords, for which long and rare words of the speech stand in.

    It has the slope of the word curve at half a second, and its bias is set for FALSE_ALARMS.
    """
    counts = Counter(word for heard in speech for word in heard.words)
    long_words = (
        word
        for word in sorted(counts, key=counts.__getitem__)
        if min(map(len, lexicon.lookup(word)), default=0) in KEYWORD_PHONES
    )
    keywords = list(islice(long_words, KEYWORDS))
    if not keywords:
        return None
    probe.expect(_word_by_word([[word] for word in keywords]), SearchOptions("spot", 0.25))
    nearest = dict.fromkeys(keywords, 1.0)  # the least llr a frame among each one's false alarms
    for heard in progress(speech, "calibrating keywords"):
        for keyword, trial in probe.false_alarms(heard):
            nearest[keyword] = min(nearest[keyword], trial.llr / (trial.frames + KEYWORD_OFFSET))
    hours = sum(int(heard.units.durations.sum()) for heard in speech) / probe.frame_rate / 3600
    limit = np.quantile(list(nearest.values()), 1 - np.exp(-FALSE_ALARMS * hours))
    frames = probe.frame_rate / 2
    slope = round(word_curve["slope"] * (frames + KEYWORD_OFFSET) / (frames + word_curve["offset"]), 2)
    return {
        "bias": round(float(np.clip(slope * limit, -60, 60)), 2),
        "slope": slope,
        "offset": KEYWORD_OFFSET,
    }


def calibrate(
    specs: Sequence[StageSpec],
    lexicon: Lexicon,
    speech: Speech,
    surroundings: Surroundings,
    seed: int,
) -> StageSpec:
    """The decoder with its calibration curves. A curve for which there are too few trials keeps its default."""
    rng, probe, phrases = np.random.default_rng(seed), LlrProbe(specs, lexicon), list[Phrase]()
    for shard, aligned in zip(speech.shards, speech.alignments, strict=True):
        phrases += shard_phrases(shard.load(), aligned.load(mapped=False), True, 1.0, rng)
    phrases = [phrases[number] for number in rng.permutation(len(phrases))[:MOST_PHRASES]]
    acoustics = Acoustics(surroundings, [phrase.samples for phrase in phrases], rng)
    scenes = (
        stage_scene([phrase], 0, acoustics, rng) for phrase in phrases if len(phrase.words) <= LONGEST_COMMAND
    )
    utterances, words = _command_trials(probe, [probe.hear(scene.words, scene.samples) for scene in scenes])
    offset = max(1, round(UTTERANCE_OFFSET * probe.frame_rate))
    curves = {"utterance": fit_curve(utterances, [offset]), "word": fit_curve(words, WORD_OFFSETS)}
    if word_curve := curves["word"]:
        # False alarms are counted on the speech as it was recorded.
        heard = [probe.hear(phrase.words, phrase.samples) for phrase in phrases]
        curves["keyword"] = _keyword_curve(probe, heard, lexicon, word_curve)
    return replace(
        specs[-1],
        params={**specs[-1].params, "calibration": {name: curve for name, curve in curves.items() if curve}},
    )
