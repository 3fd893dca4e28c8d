"""Trains the `mixtures` scorer's tied-mixture HMMs (Paul, 1990): first Gaussians, then monophones, then contexts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from hearwood import Params
from hearwood.training import Transitions
from hearwood_native.mixtures import MAX_GAUSSIANS, Pruning
from hearwood_plugins.papers.mixtures import MAX_STREAMS, WEIGHT_STEPS
from hearwood_tools.alignment.hmm_graphs import linear_hmm
from hearwood_tools.train.job import Job
from hearwood_tools.train.labels import tied_mixtures
from hearwood_tools.train.labels.tied_mixtures import UNIT, Expectation, Floats, floored, scaled
from hearwood_tools.train.recipe import Count, Natural, Share, Subsets, TrainingError, feature_subsets, parse
from hearwood_tools.train.scenes.streams import Inventory, Stream, sample_windows
from hearwood_tools.train.senones.state_tying import Senones, grouped
from hearwood_tools.train.work.workspace import Stored, Workspace, progress

GAUSSIAN_SAMPLE = 40_000
# In smoothing, a model that has this many instances in the training speech gets half of its full weight.
HALF_TRUST = 10.0
# The full weights: of the senone itself, of the diphone on the state's own side and on the other side, of a function
# word's monophone and of the usual one. A state in the middle of a phone has the mean of the two diphones' weights.
OWN, NEAR, FAR, WORD, MONOPHONE = 1.0, 0.4, 0.1, 0.05, 0.05
# Without smoothing, a senone that was never heard still needs mixture weights. So the less specific models are added
# to its counts, as if they were this many frames.
FALLBACK = 0.01


@dataclass(frozen=True)
class MixtureSettings:
    streams: Subsets = ()
    gaussians: Annotated[int, 1, MAX_GAUSSIANS] = 256  # for each stream
    monophone_iterations: Natural = 1
    iterations: Count = 2
    threshold: Share = 0.001
    top: Annotated[int, 1, MAX_GAUSSIANS] = MAX_GAUSSIANS
    floor: Annotated[float, 2e-7, 0.01] = 1e-5
    smoothing: bool = True
    acoustic_scale: Annotated[float, 0, 100] = 0.5


@dataclass(frozen=True)
class MixtureHmms:
    """The HMMs as they are trained. `columns` are each stream's features, and `loop` the self-loop probabilities."""

    columns: Sequence[slice]
    pruning: Pruning
    streams: tuple[tied_mixtures.FeatureStream, ...]
    loop: Floats
    log_likelihood: float = 0.0  # the mean for a frame, in the last pass


class FixedWeights:
    """Smooths each senone's mixture weights with those of its diphones and its monophone."""

    def __init__(self, senones: Senones, inventory: Inventory) -> None:
        left, right, _, _ = np.indices(inventory.shape).reshape(4, -1)
        phone, state = np.divmod(senones.of_class, inventory.states)
        usual = inventory.plain[phone] * inventory.states + state
        lateness = np.sign(2 * state + 1 - inventory.states)
        self._pools = [
            (senones.of_class, np.full(senones.count, WORD)),
            (usual, np.full(senones.count, MONOPHONE)),
        ]
        for neighbour, nearness in ((left, -lateness), (right, lateness)):
            lowest, highest = np.full(senones.count, len(inventory.phones)), np.zeros(senones.count, np.int64)
            np.minimum.at(lowest, senones.of_context, neighbour)
            np.maximum.at(highest, senones.of_context, neighbour)
            # A senone that stands for several neighbours is part of no diphone.
            single = lowest == highest
            keys = np.unique(single * (1 + lowest * inventory.classes + usual), return_inverse=True)[1]
            self._pools.append((keys, single * np.interp(nearness, [-1, 1], [FAR, NEAR])))

    def others(self, counts: Floats, instances: NDArray[Any]) -> Floats:
        """For each senone, the weighted sum of its less specific models. The result is not normalized."""
        total = np.zeros_like(counts)
        for keys, weight in self._pools:
            heard = np.bincount(keys, instances)
            pooled = floored(grouped(keys, len(heard), counts), 0)
            total += (weight * ((heard + 1e-3) / (heard + HALF_TRUST))[keys]).astype(np.float32)[
                :, None
            ] * pooled[keys]
        return total

    def smooth(self, counts: Floats, instances: NDArray[Any]) -> Floats:
        trust = (OWN * instances / (instances + HALF_TRUST)).astype(np.float32)
        return np.asarray(trust[:, None] * floored(counts, 0) + self.others(counts, instances), np.float32)


def _expect_stream(
    stored: Stored[Stream], hmms: MixtureHmms, of_context: NDArray[Any], by_labels: bool
) -> Expectation:
    stream, expectation = stored.load(), Expectation(hmms.streams, hmms.pruning)
    for (units, contexts), (first, last) in zip(stream.scenes(), pairwise(stream.state_bounds), strict=True):
        senones = of_context[contexts if by_labels else stream.states[first:last]]
        used, places = np.unique(senones, return_inverse=True)
        path = places if by_labels else linear_hmm(places.astype(np.uint16), hmms.loop[senones])
        expectation.add([scaled(units.features[:, each]) for each in hmms.columns], used, path)
    return expectation


def reestimate(
    work: Workspace,
    streams: Sequence[Stored[Stream]],
    hmms: MixtureHmms,
    of_context: NDArray[Any],
    by_labels: bool = False,
) -> tuple[MixtureHmms, Expectation]:
    """One pass of Baum-Welch on all parameters. With `by_labels`, the streams' own labels are the alignment."""
    calls = [(stream, hmms, of_context, by_labels) for stream in streams]
    total = work.total("", _expect_stream, calls, Expectation.merge)
    estimate, frames = total.maximised(), float(total.visits.sum())
    return MixtureHmms(hmms.columns, hmms.pruning, *estimate, total.log_likelihood / frames), total


def split_gaussians(
    streams: Sequence[Stored[Stream]], columns: slice, gaussians: int, classes: int, seed: int
) -> tied_mixtures.FeatureStream:
    x = scaled(sample_windows(streams, 0, 0, GAUSSIAN_SAMPLE, seed)[0][columns].T)
    return tied_mixtures.FeatureStream.split_from_one(x, gaussians, classes, np.random.default_rng(seed))


def train_monophones(
    work: Workspace,
    streams: Sequence[Stored[Stream]],
    hmms: MixtureHmms,
    inventory: Inventory,
    iterations: int,
) -> MixtureHmms:
    """Trains context-independent HMMs. The first pass takes the frames' labels as its alignment."""
    of_context = np.arange(np.prod(inventory.shape)) % inventory.classes
    for iteration in progress(range(1 + iterations), "monophones"):
        hmms = reestimate(work, streams, hmms, of_context, by_labels=not iteration)[0]
    return hmms


def train_contexts(
    work: Workspace,
    streams: Sequence[Stored[Stream]],
    monophones: MixtureHmms,
    senones: Senones,
    inventory: Inventory,
    settings: MixtureSettings,
) -> MixtureHmms:
    """Trains the context-dependent senones.

    Each starts as a copy of its monophone state, and all the senones of one such state share a self-loop probability.
    """
    of_class, smoother = senones.of_class, FixedWeights(senones, inventory)
    cloned = tuple(replace(stream, weights=stream.weights[of_class]) for stream in monophones.streams)
    hmms = replace(monophones, streams=cloned, loop=monophones.loop[of_class])
    for _ in progress(range(settings.iterations), "Baum-Welch"):
        hmms, total = reestimate(work, streams, hmms, senones.of_context)
        instances, smoothed = np.maximum(total.visits - total.stays, 0), []
        for stream, statistics in zip(hmms.streams, total.statistics, strict=True):
            if settings.smoothing:
                weights = smoother.smooth(statistics.weights, instances)
            else:
                weights = statistics.weights + FALLBACK * smoother.others(statistics.weights, instances)
            smoothed.append(replace(stream, weights=floored(weights, settings.floor)))
        loop = (np.bincount(of_class, total.stays) + 0.5) / (np.bincount(of_class, total.visits) + 1)
        hmms = replace(hmms, streams=tuple(smoothed), loop=loop[of_class].astype(np.float32))
    return hmms


def train_mixture_hmms(job: Job, settings: MixtureSettings) -> MixtureHmms:
    work, streams, inventory, senones = job.work, job.streams, job.inventory, job.senones
    columns = feature_subsets(settings.streams, job.source.features)
    calls = [(streams, each, settings.gaussians, inventory.classes, job.seed) for each in columns]
    gaussians = [
        stored.load(mapped=False) for stored in work.each("splitting Gaussians", split_gaussians, calls)
    ]
    pruning = Pruning(settings.threshold, settings.top)
    flat = MixtureHmms(columns, pruning, tuple(gaussians), np.full(inventory.classes, 0.5, np.float32))
    monophones = train_monophones(work, streams, flat, inventory, settings.monophone_iterations)
    return train_contexts(work, streams, monophones, senones, inventory, settings)


def mixture_params(hmms: MixtureHmms, acoustic_scale: float) -> Params:
    """The HMMs as the scorer's integer parameters."""
    streams = [
        {
            "first": columns.start,
            "means": np.round(UNIT * stream.means).astype(np.int16),
            "variance": np.round(UNIT**2 * stream.variance).astype(np.int32),
            "weight_costs": np.ascontiguousarray(
                np.round(-WEIGHT_STEPS * np.log(stream.weights)).clip(0, 255).astype(np.uint8).T
            ),
        }
        for columns, stream in zip(hmms.columns, hmms.streams, strict=True)
    ]
    return {**hmms.pruning._asdict(), "acoustic_scale": acoustic_scale, "streams": streams}


class MixturesTrainer:
    def __init__(self, settings: Params) -> None:
        self.settings = parse(MixtureSettings, settings)
        self._transitions: Transitions | None = None

    def train(self, job: Job) -> Params:
        if not job.source.features or len(self.settings.streams) > MAX_STREAMS:
            raise TrainingError(f"the mixtures scorer takes features, in at most {MAX_STREAMS} streams")
        hmms = train_mixture_hmms(job, self.settings)
        self._transitions = Transitions(hmms.loop)
        return mixture_params(hmms, self.settings.acoustic_scale)

    def transitions(self) -> Transitions | None:
        return self._transitions
