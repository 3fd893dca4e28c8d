"""Trains the `multiphone` decoder by Zweig and Nguyen's method.

The recordings come in two parts. The first makes the feature generators: the units, their n-gram model, and p(word |
unit). The weights are fitted on the second, the held-out part, which the generators have not seen.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache

import numpy as np

from hearwood import Grammar, GrammarError, LexiconError, Params, Pronunciations, StageSpec, Units
from hearwood.lexicon import Lexicon
from hearwood_plugins.decoder.labels import Label
from hearwood_plugins.papers.multiphone.detectors import Beam, Evidence, Graphs
from hearwood_plugins.papers.multiphone.entries import Entry, list_entries
from hearwood_plugins.papers.multiphone.features import Features, Generator, Pruning, Weights, unit_counts
from hearwood_plugins.papers.multiphone.retrieval import Counts
from hearwood_plugins.papers.multiphone.units import Inventory
from hearwood_plugins.params import Reader
from hearwood_tools.commands.messages import note
from hearwood_tools.papers.multiphone.hearing import Detectors, hear_shard, scoring
from hearwood_tools.papers.multiphone.information import mutual_information, select_units
from hearwood_tools.papers.multiphone.maxent import Problem, fit_weights
from hearwood_tools.papers.multiphone.settings import DirectSettings, UnitSettings
from hearwood_tools.papers.multiphone.unit_ngrams import count_grams, ngram_graph
from hearwood_tools.train.corpus.ledger import some
from hearwood_tools.train.corpus.shards import Shard
from hearwood_tools.train.job import Job
from hearwood_tools.train.recipe import Augmentation, TrainingError, parse
from hearwood_tools.train.work.workspace import Stored, progress

# A pair of a unit and a word is dropped if its expected count is less than this.
LEAST_TOGETHER = 0.02
# The weights need at least this many held-out recordings. With fewer, not even the shared ones are reliable.
FEWEST_FITTED = 10
FEATURE_BATCH = 1000  # how many recordings' features are cached together


@dataclass(frozen=True)
class Request:
    """A recording of an entry, with the detectors' evidence on it."""

    entry: int
    held_out: bool
    evidence: Evidence
    units: Units  # the scorer's input; empty unless the recording is held out


def acoustic_stages(before: Sequence[StageSpec], decoder: StageSpec | None) -> list[StageSpec]:
    """A model's stages up to its `viterbi` decoder, which may lie within a model for voice search."""
    if decoder is None or "tying" not in (params := decoder.params.get("hmm", decoder.params)):
        raise TrainingError("voice search builds on a model with the viterbi decoder, and keeps its stages")
    return [*before, StageSpec("decoder", "viterbi", params)]


def choose_units(
    sentences: Sequence[tuple[Sequence[str], float]],
    pronunciations: Pronunciations,
    phones: Sequence[str],
    settings: UnitSettings,
) -> Inventory:
    """Selects the multi-phone units, from the list's sentences and the count of each."""
    counts: dict[str, float] = defaultdict(float)
    for words, count in sentences:
        for word in words:
            counts[word] += count
    information = mutual_information(pronunciations, counts, settings.errors)
    chosen = Inventory(select_units(information, pronunciations, phones, settings.candidates))
    # Rounded as in the model file, so that ties between splits fall the same way there.
    return Inventory.read(Reader(chosen.to_params()))


def build_detectors(
    stages: Sequence[StageSpec],
    entries: Sequence[Entry],
    pronunciations: Pronunciations,
    requests: Mapping[str, int],
    recipe: DirectSettings,
) -> tuple[Inventory, Detectors]:
    """Chooses the units, and compiles the graphs of both searches.

    Each entry's count is its number of `requests` plus one.
    """
    graphs, settings = Graphs(scoring(stages)[1]), recipe.units
    sentences = [(entry.words, 1.0 + requests.get(entry.text, 0)) for entry in entries]
    inventory = choose_units(sentences, pronunciations, stages[-1].params["phones"][1:], settings)
    sequences = {word: inventory.to_units(each) for word, each in pronunciations.items()}
    ngrams = ngram_graph(count_grams(sentences, sequences, settings.order), inventory.size, settings.ngrams)
    labels: dict[Label, int] = {((), str(label)): label for label in inventory.labels.values()}
    unit_graph = graphs.compile(
        ngrams, {str(label): [unit] for unit, label in inventory.labels.items()}, labels, settings.weight
    )
    list_graph = graphs.list_graph(entries, pronunciations) if recipe.hmm_hypotheses else None
    unit_search, list_search = Beam(**asdict(recipe.unit_search)), Beam(**asdict(recipe.list_search))
    return inventory, Detectors(stages, unit_graph, unit_search, list_graph, list_search)


def count_together(
    requests: Sequence[Request], entries: Sequence[Entry], labels: int
) -> dict[tuple[int, str], float]:
    """The posterior count of each unit in the utterances that hold each word."""
    together: dict[tuple[int, str], float] = defaultdict(float)
    for request in requests:
        counts = unit_counts(request.evidence.lattice, labels)
        for unit in np.flatnonzero(counts).tolist():
            for word in dict.fromkeys(entries[request.entry].words):
                together[unit, word] += float(counts[unit])
    return {pair: count for pair, count in together.items() if count >= LEAST_TOGETHER}


class Training:
    """Makes the feature generators for a list. Recordings of anything but its entries are passed over."""

    def __init__(self, job: Job, recipe: DirectSettings, entries: Sequence[Entry]) -> None:
        self._job, self._recipe, self._entries, work, shards = job, recipe, entries, job.work, job.recordings
        self._numbers = {entry.words: number for number, entry in enumerate(entries)}
        self.pronunciations, _ = job.lexicon.pronounce(
            sorted({word for each in entries for word in each.words})
        )
        said = [
            (" ".join(words), held_out)
            for shard in (stored.load() for stored in shards)
            for words, held_out in zip(shard.words, shard.held_out, strict=True)
            if tuple(words) in self._numbers
        ]
        first = dict(Counter(text for text, held_out in said if not held_out))
        self.stages = acoustic_stages(job.before, job.start)
        self._inventory, self._detectors = work.run(
            build_detectors, self.stages, entries, self.pronunciations, first, replace(recipe, variance=1)
        )
        heard = self.hear(shards, job.recipe.augmentation)
        self.fitted = [request for request in heard if request.held_out]
        together = count_together(
            [each for each in heard if not each.held_out], entries, self._inventory.size
        )
        self._first_counts = Counts(first, together)
        # The weights are fitted with the first part's counts. The finished model can take its priors from both parts.
        self.counts = Counts(dict(Counter(text for text, _ in said)), together)

    def hear(self, shards: Sequence[Stored[Shard]], augmentation: Augmentation) -> list[Request]:
        """Runs the detectors on each augmented copy of those recordings that are of an entry."""
        detectors, calls, loaded = self._job.work.keep(self._detectors), [], []
        for number, stored in enumerate(shards):
            shard = stored.load()
            clips = [clip for clip, words in enumerate(shard.words) if tuple(words) in self._numbers]
            for copy in range(augmentation.copies):
                calls.append(
                    (
                        stored,
                        clips,
                        detectors,
                        replace(self._job.surroundings, settings=augmentation),
                        (self._job.seed, copy, number),
                    )
                )
                loaded.append(shard)
        return [
            Request(self._numbers[tuple(shard.words[clip])], shard.held_out[clip], evidence, units)
            for shard, heard in zip(
                loaded, self._job.work.each("making lattices", hear_shard, calls), strict=True
            )
            for clip, evidence, units in heard.load(mapped=False)
        ]

    def _generator(self, counts: Counts, pruning: Pruning) -> Callable[[Request], Features]:
        pipeline, hmms = scoring(self.stages)
        generate = Generator(self._entries, self.pronunciations, self._inventory, counts, hmms)
        wanted = slice(None if pruning.hmm_hypotheses else 0)
        return lambda request: generate(
            request.evidence, pipeline.score(request.units[wanted]).costs, pruning
        )

    def features(self, requests: Sequence[Request], counts: Counts, pruning: Pruning) -> Iterator[Features]:
        """The features of each request's hypotheses. The requests must be held out, or they lack the list search."""
        return map(self._generator(counts, pruning), progress(requests, "making features"))

    def pruning(self, hmm: bool = True) -> Pruning:
        return Pruning(
            self._recipe.hypotheses, hmm * self._recipe.hmm_hypotheses, self._recipe.list_search.depth
        )

    def problem(self, pruning: Pruning) -> Problem:
        """The data to fit the weights on: the held-out recordings whose entries are among their hypotheses."""
        job, made = self._job, list[Features]()
        known = (
            job.recordings,
            job.surroundings,
            job.seed,
            self._entries,
            self._detectors,
            pruning,
        )
        inputs, generate = job.work.keep(known), cache(lambda: self._generator(self._first_counts, pruning))

        def make_features(_inputs: object, first: int) -> list[Features]:
            return [*map(generate(), self.fitted[first : first + FEATURE_BATCH])]

        for first in progress(range(0, len(self.fitted), FEATURE_BATCH), "making features"):
            made += job.work.run(make_features, inputs, first)
        pairs = zip(made, self.fitted, strict=True)
        found = [
            (features, request.entry) for features, request in pairs if request.entry in features.entries
        ]
        if len(found) < FEWEST_FITTED:
            raise TrainingError(
                f"too few recordings: the weights need {FEWEST_FITTED} in which the entry can be made out, and "
                f"their part of the speakers has {len(found)} (of {len(self.fitted)})"
            )
        return Problem.of([features for features, _ in found], [entry for _, entry in found])

    def params(self, weights: Weights, pruning: Pruning) -> Params:
        direct: Params = {
            "units": self._inventory.to_params(),
            "graph": vars(self._detectors.unit_graph),
            "unit_search": asdict(self._detectors.unit_search),
            "list_search": asdict(self._detectors.list_search),
            "counts": self.counts.to_params(),
            "weights": weights.to_params(),
            "hypotheses": pruning.hypotheses,
            "hmm_hypotheses": pruning.hmm_hypotheses,
        }
        return {"hmm": self.stages[-1].params, "direct": direct}


def _entries(grammar: Grammar, lexicon: Lexicon) -> list[Entry]:
    try:
        entries = list_entries(grammar.graph)
        _, guessed = lexicon.pronounce(grammar.graph.words)
    except (GrammarError, LexiconError) as error:
        raise type(error)(f"{grammar.name}: {error}") from None
    if guessed:
        note(f"guessed how to say {len(guessed)} words; `hearwood inspect --grammar` shows them")
    return list(entries)


def _check_requests(shards: Sequence[Stored[Shard]], entries: Sequence[Entry], source: str) -> None:
    listed = {entry.words for entry in entries}
    said = [
        pair
        for shard in (stored.load() for stored in shards)
        for pair in zip(shard.words, shard.names, strict=True)
    ]
    if strays := [f'"{" ".join(words)}" ({name})' for words, name in said if tuple(words) not in listed]:
        problem = f"{len(strays)} of {len(said)} recordings are of no entry in {source}: {some(strays)}"
        if len(strays) == len(said):
            raise TrainingError(problem)
        note(f"{problem}; they are left out")


class MultiphoneTrainer:
    needs_grammar = True

    def __init__(self, settings: Params) -> None:
        self._settings = parse(DirectSettings, settings)

    def train(self, job: Job) -> Params:
        assert job.grammar
        entries = _entries(job.grammar, job.lexicon)
        _check_requests(job.recordings, entries, job.grammar.name)
        training = Training(job, self._settings, entries)
        pruning = training.pruning()
        return training.params(fit_weights(training.problem(pruning), self._settings.variance), pruning)
