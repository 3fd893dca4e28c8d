"""What the comparisons of HMM systems share: speech to train on, sentences to test on, and a count of word errors."""

import argparse
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from hearwood import SAMPLE_RATE, Grammar, GrammarError, Model, Params, SearchOptions, StageSpec
from hearwood.engine import Engine
from hearwood.lexicon import Lexicon
from hearwood.text import read_text, split_words
from hearwood_tools.corpus import Clip, read_manifest
from hearwood_tools.corpus.clips import spread
from hearwood_tools.evaluation.intervals import Rate, Ratio, error_rate, error_ratio
from hearwood_tools.evaluation.scoring import word_edits
from hearwood_tools.train.corpus.reading import decode, read_speech
from hearwood_tools.train.corpus.shards import USUAL_SECONDS, Shard
from hearwood_tools.train.job import Job
from hearwood_tools.train.method import begin, learn_frontend, learn_stages
from hearwood_tools.train.plan import make_plan
from hearwood_tools.train.recipe import Labelling, Recipe, Stage, Topology, load_recipe
from hearwood_tools.train.work.workspace import Stored, Workspace

# The default amount of training speech, which is what the Resource Management task has, and of test sentences.
MINUTES, SENTENCES = 240, 150
# Every system has this recipe's front end, and the same labels.
BASE = replace(load_recipe("tied-mixture"), labelling=Labelling())
# Every system has these search settings. Rejection plays no part, so the background loop is all but switched off.
SEARCH = {
    "max_active": 3000,
    "filler_cost": 1000,
    "pause_cost": 0,
    "word_penalty": 4,
    "background_active": 1,
}


@dataclass(frozen=True)
class Outcome:
    """A system's results on the test items."""

    errors: list[int]
    lengths: list[int]
    decoding_time: float = 0.0  # the CPU time of the scorer and the decoder, as a share of the audio's length

    @property
    def rate(self) -> Rate | None:
        return error_rate(list(zip(self.errors, self.lengths, strict=True)))

    def against(self, baseline: "Outcome") -> Ratio | None:
        return error_ratio(self.errors, baseline.errors)


def _seconds(clips: Sequence[Clip]) -> float:
    return sum(clip.duration or USUAL_SECONDS for clip in clips)


def some_files(clips: Sequence[Clip], minutes: float) -> list[Clip]:
    """About `minutes` of the clips. They are chosen by whole files, since a file has to be decoded whole."""
    files = [list(together) for _, together in groupby(clips, lambda clip: clip.path)]
    count = max(1, round(len(files) * 60 * minutes / _seconds(clips)))
    return [clip for together in spread(files, count) for clip in together]


def recognize(
    specs: Sequence[StageSpec], lexicon: Params, grammar: str, shards: Sequence[Stored[Shard]]
) -> Outcome:
    """Decodes the test shards with rejection off, and counts each clip's word errors."""
    engine, graph = Engine(specs), Grammar.from_text(grammar).graph
    engine.decoder.prepare(
        graph, Lexicon.from_data(lexicon).pronounce(graph.words)[0], SearchOptions("single", 0)
    )
    errors, lengths, spent, samples = [], [], 0.0, 0
    for shard in (stored.load() for stored in shards):
        samples += len(shard.samples)
        for clip, said in enumerate(shard.words):
            units = engine.pipeline.run(shard.audio(clip))
            start = time.process_time()
            (result,) = engine.decode(units)
            spent += time.process_time() - start
            errors.append(len(word_edits(said, (result.text or result.nearest or "").split())))
            lengths.append(len(said))
    return Outcome(errors, lengths, spent * SAMPLE_RATE / samples)


def system(topology: Topology, *stages: Stage, beam: float = 30, relabel: int = 0) -> Recipe:
    """The recipe with these stages, of which the last is a scorer, between the front end and the decoder."""
    decoder = Stage("decoder", "viterbi", {"background": "plain", "search": {"beam": beam, **SEARCH}})
    return replace(BASE, topology=topology, stages=(BASE.stages[0], *stages, decoder), relabel=relabel)


class Task:
    """A training set, a test set and a grammar.

    "read1k" trains on LibriSpeech and decodes with an ARPA language model. "an4" trains on its own training set, and
    decodes with a loop over the words of that. Up to `tuning` other sentences serve to choose settings.
    """

    def __init__(self, name: str, args: argparse.Namespace, tuning: int = 0) -> None:
        self.name, corpus = name, "librispeech" if name == "read1k" else name
        training = read_manifest(args.data / f"train/{corpus}.jsonl")
        clips = read_manifest(args.data / f"dev/{name}.jsonl")
        tuning = min(tuning, len(clips) // 3)
        tests = spread(clips, min(args.sentences or SENTENCES, len(clips) - tuning))
        others = spread([clip for clip in clips if clip not in tests], tuning) if tuning else []
        if name == "read1k":
            self._grammar = read_text(args.data.resolve().parent / "grammars/read1k.arpa", GrammarError)
        else:
            words = sorted({word for clip in training for word in split_words(clip.text)})
            self._grammar = f"#JSGF V1.0;\ngrammar loop;\npublic <words> = ({' | '.join(words)})+;\n"
        training = some_files(training, args.minutes or MINUTES)
        self.description = (
            f"Trained on {_seconds(training) / 60:.0f} minutes of train/{corpus} "
            f"({len({clip.speaker for clip in training})} speakers); tested on {len(tests)} sentences of dev/{name} "
            f"({sum(len(split_words(clip.text)) for clip in tests)} words)."
        )
        self.work, self.lexicon = Workspace(args.cache, args.jobs), Model.load().lexicon
        self._tests = decode(self.work, "decoding the test audio", tests, set())
        self.tuning = decode(self.work, "decoding the audio to tune on", others, set())
        self._job = begin(
            self.work, make_plan(BASE), read_speech(self.work, training, self.lexicon, BASE.held_out)
        )

    def frames(self, recipe: Recipe) -> Job:
        """Trains a recipe's front end, and returns the job of the stage after it."""
        return learn_frontend(make_plan(recipe), replace(self._job, recipe=recipe))

    def train(self, frames: Job, tests: Sequence[Stored[Shard]] = ()) -> tuple[list[Job], Outcome]:
        """Trains and tests the remaining stages, on other `tests` if any are given.

        Returns the job of each, and the outcome of the test.
        """
        jobs, decoder = learn_stages(make_plan(frames.recipe), frames)
        stages = [*jobs[-1].before, decoder]
        return jobs, self.work.run(
            recognize, stages, self.lexicon.to_data(), self._grammar, tests or self._tests
        )
