"""Computes Zweig and Nguyen's table 9: the HMMs alone, and then the direct model with ever more kinds of feature."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hearwood import Model, Pronunciations, SearchOptions, StageSpec
from hearwood.engine import Engine
from hearwood.grammar import Final
from hearwood_plugins.papers.multiphone.detectors import Floats
from hearwood_plugins.papers.multiphone.entries import Entry, word_tree
from hearwood_plugins.papers.multiphone.features import Features, Kind, Pruning, Weights, key
from hearwood_plugins.papers.multiphone.retrieval import log_priors
from hearwood_tools.evaluation.intervals import Rate, Ratio, error_rate, error_ratio
from hearwood_tools.papers.multiphone.maxent import Problem, fit_weights
from hearwood_tools.papers.multiphone.settings import DirectSettings
from hearwood_tools.papers.multiphone.trainer import Request, Training
from hearwood_tools.train.corpus.shards import Shard
from hearwood_tools.train.job import Job
from hearwood_tools.train.recipe import Augmentation
from hearwood_tools.train.work.workspace import Stored, Workspace, progress

Wrong = NDArray[np.bool_]

BACKGROUND = (Kind.LETTERS, Kind.PRIOR)
ALIGNMENT = (Kind.DURATION, Kind.LLR, Kind.TOO_LONG)
# Each system has the features of those before it.
TABLE_9 = {
    "uw": (Kind.UNIT_WORD,),
    "+hyp": (Kind.HYPOTHESIS,),
    "+word": (Kind.WORD,),
    "+terminal-s": (Kind.FINAL_S,),
    "+levenshtein": (Kind.EDITS, Kind.MATCH, Kind.SUBSTITUTION, Kind.INSERTION, Kind.DELETION),
}
# Each kind of feature can have a sum, whose one weight all units, words and entries share. Of the paper's kinds, only
# this one does.
WITH_SUM = (Kind.HYPOTHESIS,)
# The recipe's prior variance was chosen for our features. So that the paper's are not at a disadvantage, they get
# whichever of these multiples of it does best on the tuning recordings.
LOOSENINGS = (1, 10, 100, 1000)
PRIOR_WEIGHTS, WORD_PENALTIES = np.arange(0, 4.1, 0.25).tolist(), np.arange(-4, 6.1, 0.5).tolist()
WIDE = {"beam": 40, "max_active": 6000}


@dataclass(frozen=True)
class Comparison:
    wrong: dict[str, Wrong]  # for each system, whether it gets each test recording wrong
    # Each test recording's source, such as its voice. Errors within one are correlated, so intervals resample
    # sources.
    sources: list[str]
    baseline: dict[str, Any]  # the search settings with which the HMMs alone do best
    missed: float  # the share of test recordings whose entry the first pass prunes
    model: Model

    def _by_source(self, values: Iterable[int]) -> list[int]:
        sums: dict[str, int] = defaultdict(int)
        for source, value in zip(self.sources, values, strict=True):
            sums[source] += int(value)
        return list(sums.values())

    def error(self, system: str) -> Rate:
        totals = self._by_source([1] * len(self.sources))
        rate = error_rate(list(zip(self._by_source(self.wrong[system]), totals, strict=True)))
        assert rate
        return rate

    def against_hmm(self, system: str) -> Ratio | None:
        return error_ratio(self._by_source(self.wrong[system]), self._by_source(self.wrong["hmm"]))


def summed_errors(requests: Sequence[Request], bonus: Floats) -> Wrong:
    """Which requests the HMMs get wrong if each entry's paths are summed, and `bonus` is added to its log posterior."""
    found = [request.evidence.hmm for request in requests]
    owners = np.repeat(np.arange(len(found)), [len(edges) for edges in found])
    entries = np.concatenate([edges["label"] for edges in found]).astype(np.int64) - 1
    scores = np.log(np.concatenate([edges["weight"] for edges in found])) + bonus[entries]
    best, chosen = np.full(len(found), -np.inf), np.full(len(found), -1)
    np.maximum.at(best, owners, scores)
    chosen[owners[scores == best[owners]]] = entries[scores == best[owners]]
    return np.asarray(chosen != [request.entry for request in requests])


def viterbi_errors(
    stored: Stored[Shard],
    stages: Sequence[StageSpec],
    entries: Sequence[Entry],
    pronunciations: Pronunciations,
    priors: Floats,
    settings: Mapping[str, Any],
) -> Wrong:
    """Which of a shard's recordings the plain `viterbi` decoder gets wrong, with these search settings."""
    shard, spec = stored.load(), stages[-1]
    graph = word_tree([entry.words for entry in entries], [Final(-prior) for prior in priors - priors.max()])
    params = {**spec.params, "search": {**spec.params.get("search", {}), **settings}}
    engine = Engine([*stages[:-1], replace(spec, params=params)])
    engine.decoder.prepare(graph, pronunciations, SearchOptions("single", threshold=0))
    results = (engine.decode(engine.pipeline.run(shard.audio(clip))) for clip in range(len(shard)))
    return np.array([each[0].text.split() != words for each, words in zip(results, shard.words, strict=True)])


class Baseline:
    """The HMMs alone, with the settings that suit the tuning recordings best."""

    def __init__(
        self,
        work: Workspace,
        training: Training,
        entries: Sequence[Entry],
        tuning: Sequence[Stored[Shard]],
        requests: Sequence[Request],
    ) -> None:
        priors = log_priors(entries, training.counts.requests)
        lengths = np.array([len(entry.words) for entry in entries])
        weight, penalty = min(
            product(PRIOR_WEIGHTS, WORD_PENALTIES),
            key=lambda pair: summed_errors(requests, pair[0] * priors - pair[1] * lengths).sum(),
        )
        self._work, self._known = work, (training.stages, entries, training.pronunciations, priors)
        self._bonus = weight * priors - penalty * lengths
        tuned = {"grammar_weight": weight, "word_penalty": penalty}
        # The first candidate sums over each entry's paths, and the others are Viterbi searches. The last one does not
        # let silence absorb speech.
        candidates = [(True, tuned), (False, tuned | WIDE), (False, tuned | WIDE | {"filler_cost": 100})]
        errors = [self._errors(sums, settings, tuning, requests).sum() for sums, settings in candidates]
        self._sums, self.settings = candidates[int(np.argmin(errors))]

    def errors(self, shards: Sequence[Stored[Shard]], requests: Sequence[Request]) -> Wrong:
        return self._errors(self._sums, self.settings, shards, requests)

    def _errors(
        self,
        sums: bool,
        settings: Mapping[str, Any],
        shards: Sequence[Stored[Shard]],
        requests: Sequence[Request],
    ) -> Wrong:
        if sums:
            return summed_errors(requests, self._bonus)
        calls = [(shard, *self._known, settings) for shard in shards]
        return np.hstack([each.load() for each in self._work.each("the baseline", viterbi_errors, calls)])


def _errors(weights: Weights, utterances: Sequence[Features], requests: Sequence[Request]) -> Wrong:
    return np.array(
        [
            not len(each.entries) or each.entries[weights.probabilities(each).argmax()] != request.entry
            for each, request in zip(utterances, requests, strict=True)
        ]
    )


def compare(
    job: Job,
    direct: DirectSettings,
    entries: Sequence[Entry],
    tuning: Sequence[Stored[Shard]],
    test: Sequence[Stored[Shard]],
) -> Comparison:
    """Every tuning and test recording must be of an entry, and be marked as held out."""
    training = Training(job, direct, entries)
    tuned_on, requests = (training.hear(shards, Augmentation()) for shards in (tuning, test))
    baseline = Baseline(job.work, training, entries, tuning, tuned_on)
    wrong = {"hmm": baseline.errors(test, requests)}

    def prepare(pruning: Pruning) -> tuple[Problem, list[Features], list[Features]]:
        made = ([*training.features(each, training.counts, pruning)] for each in (tuned_on, requests))
        return training.problem(pruning), next(made), next(made)

    def best_fit(problem: Problem, features: Sequence[Features]) -> Weights:
        fits = (fit_weights(problem, direct.variance * factor) for factor in LOOSENINGS)
        return min(fits, key=lambda weights: _errors(weights, features, tuned_on).sum())

    (problem, trial, utterances), kinds = prepare(training.pruning(hmm=False)), list[Kind](BACKGROUND)
    missed = np.mean(
        [said.entry not in each.entries for each, said in zip(utterances, requests, strict=True)]
    )
    wrong["first-pass"] = _errors(Weights(np.array([key(Kind.HYPOTHESIS)]), np.ones(1)), utterances, requests)
    for system, more in progress(TABLE_9.items(), "fitting weights"):
        kinds += more
        wrong[system] = _errors(best_fit(problem.only(kinds, WITH_SUM), trial), utterances, requests)
    wrong["+sums"] = _errors(best_fit(problem.only(kinds), trial), utterances, requests)

    problem, trial, utterances = prepare(pruning := training.pruning())
    wrong["+hmm"] = _errors(best_fit(problem.only([*kinds, Kind.HMM]), trial), utterances, requests)
    wrong["+alignment"] = _errors(weights := fit_weights(problem, direct.variance), utterances, requests)
    # What the HMMs' features achieve with no help from the units'.
    without = fit_weights(problem.only([*BACKGROUND, Kind.HMM, *ALIGNMENT]), direct.variance)
    wrong["no-units"] = _errors(without, utterances, requests)
    decoder = StageSpec("decoder", "multiphone", training.params(weights, pruning))
    return Comparison(
        wrong,
        [name for shard in test for name in shard.load().names],
        baseline.settings,
        float(missed),
        Model((*job.before, decoder), job.lexicon, {"name": "stand-in"}),
    )
