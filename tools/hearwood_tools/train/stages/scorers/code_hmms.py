"""Trains discrete HMMs on the codes by Baum-Welch, as in the 1990 system."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from hearwood_native import kernels
from hearwood_native.kernels import Floats
from hearwood_tools.alignment.hmm_graphs import linear_hmm
from hearwood_tools.train.recipe import Amount, Natural
from hearwood_tools.train.scenes.streams import Stream
from hearwood_tools.train.senones.state_tying import Senones, grouped
from hearwood_tools.train.stages.scorers.smoothing import (
    Estimator,
    Reals,
    along_tree,
    cooccurrence,
    deleted_interpolation,
    relative,
)
from hearwood_tools.train.work.workspace import Stored, Workspace

# A phone state's distribution is drawn towards that of all the speech with the weight of this many units.
CLASS_SMOOTHING = 100
# Deleted interpolation leaves out each of at most this many blocks of the speech in turn.
BLOCKS = 4


@dataclass(frozen=True)
class CountSettings:
    iterations: Natural = 3
    smoothing: Amount = 500.0  # draws a senone towards its phone state, with the weight of this many units
    # Further estimates that a senone is smoothed with, after the last iteration.
    smoothers: tuple[Literal["co-occurrence", "tree"], ...] = ()
    # With "deleted", the smoothing's weights are learnt by deleted interpolation, in place of `smoothing`.
    interpolation: Literal["fixed", "deleted"] = "fixed"
    acoustic_scale: Amount = 1.0
    skips: bool = False  # a phone's state may be skipped, as when one segment holds two


@dataclass(frozen=True)
class CodeHmms:
    ratios: Floats  # [codes of all columns, senones]: log p(code | senone) - log p(code)
    loop: Floats
    skip: Floats | None  # each senone's probability of being skipped


@dataclass(frozen=True)
class Counts:
    """The statistics of one pass. `codes` has the shape [codes, senones], and `stays` counts self-loops."""

    codes: Floats
    stays: NDArray[np.float64]
    chances: NDArray[np.int64]  # how often each senone occurs in the transcripts
    log_likelihood: float


def taken(skip: Floats | None, senones: NDArray[Any]) -> Floats | None:
    """The skip probabilities of these senones, if there are any."""
    return None if skip is None else skip[senones]


def _rows(codes: NDArray[np.uint8] | NDArray[np.uint16], sizes: Sequence[int]) -> NDArray[np.int32]:
    return np.asarray(codes + np.cumsum([0, *sizes[:-1]]), np.int32)


def count_labels(stored: Stored[Stream], sizes: Sequence[int], senones: Senones) -> Counts:
    """The counts along the stream's own labels."""
    stream = stored.load()
    labels, counts = senones.of_context[stream.contexts], np.zeros((sum(sizes), senones.count), np.float32)
    np.add.at(counts, (_rows(stream.codes, sizes), labels[:, None]), np.float32(1))
    stays = np.bincount(labels[1:][np.diff(labels) == 0], minlength=senones.count)
    states = stream.states[stream.state_bounds[0] : stream.state_bounds[-1]]
    chances = np.bincount(senones.of_context[states], minlength=senones.count)
    return Counts(counts, stays.astype(np.float64), chances, 0.0)


def expect(stored: Stored[Stream], sizes: Sequence[int], senones: Senones, hmms: CodeHmms) -> Counts:
    """The expected counts over all paths through each scene's states, by forward-backward."""
    stream, total = stored.load(), 0.0
    counts, stays = np.zeros_like(hmms.ratios), np.zeros(senones.count)
    chances = np.zeros(senones.count, np.int64)
    for (units, _), (first, last) in zip(stream.scenes(), pairwise(stream.state_bounds), strict=True):
        states, rows = senones.of_context[stream.states[first:last]], _rows(units.codes, sizes)
        used, columns = np.unique(states, return_inverse=True)
        ratios = kernels.gather_rows(hmms.ratios.take(used, axis=1), rows)
        top = ratios.max(1, keepdims=True)
        hmm = linear_hmm(columns.astype(np.uint16), hmms.loop[states], taken(hmms.skip, states))
        score, posteriors, loops = hmm.forward_backward(np.exp(np.maximum(ratios - top, -60)), 1e-60)
        if score > -np.inf:
            own = np.zeros((len(counts), len(used)), np.float32)
            kernels.scatter_rows(own, rows, posteriors * (posteriors > 1e-8))
            counts[:, used] += own
            stays[used] += loops
            chances[used] += np.bincount(columns)
            total += score + float(top.sum())
    return Counts(counts, stays, chances, total)


def _overall(counts: Reals) -> Reals:
    return np.asarray((counts.sum(1, keepdims=True) + 1) / (counts.sum() + len(counts)))


def _by_class(of_class: NDArray[np.int64], counts: Reals) -> Reals:
    """For each senone, the smoothed distribution of the codes over all the senones of its phone state."""
    pooled = grouped(of_class, of_class.max() + 1, counts.T).T
    return np.asarray((pooled + CLASS_SMOOTHING * _overall(counts)) / (pooled.sum(0) + CLASS_SMOOTHING))[
        :, of_class
    ]


def _distributions(
    blocks: Sequence[Reals], senones: Senones, settings: CountSettings, children: NDArray[Any] | None
) -> Reals:
    """The smoothed distributions [codes, senones] for one column of codes. `children` describes that column's tree."""
    estimators: list[Estimator] = [partial(_by_class, senones.of_class)]
    if "co-occurrence" in settings.smoothers:
        estimators.append(cooccurrence)
    if "tree" in settings.smoothers and children is not None:
        estimators.append(partial(along_tree, children))
    if settings.interpolation == "deleted":
        uniform = [lambda counts: np.full_like(counts, 1 / len(counts))]
        return deleted_interpolation(blocks, [relative, *estimators, *uniform])
    counts = np.sum(blocks, axis=0)
    prior = np.mean([estimate(counts) for estimate in estimators], axis=0)
    return np.asarray(
        (counts + (settings.smoothing + 1e-6) * prior) / (counts.sum(0) + settings.smoothing + 1e-6)
    )


def maximise(
    parts: Sequence[Counts],
    sizes: Sequence[int],
    senones: Senones,
    settings: CountSettings,
    trees: Sequence[NDArray[Any]] = (),
) -> CodeHmms:
    """Re-estimates the HMMs from the counts. `trees` has each column's `children`, if the codes come from trees."""
    blocks = np.zeros(
        (min(BLOCKS, len(parts)) if settings.interpolation == "deleted" else 1, *parts[0].codes.shape)
    )
    for number, part in enumerate(parts):
        blocks[number % len(blocks)] += part.codes
    ratios = []
    for column, own in enumerate(np.split(blocks, np.cumsum(sizes[:-1], dtype=np.int64), axis=1)):
        distributions = _distributions(list(own), senones, settings, trees[column] if trees else None)
        ratios.append(np.log(distributions / _overall(own.sum(0))))
    stays, chances = np.sum([(part.stays, part.chances) for part in parts], 0)
    units = blocks[:, : sizes[0]].sum((0, 1))
    loop = ((stays + 0.5) / (units + 1)).astype(np.float32)
    skip = (((chances - units + stays).clip(0) + 0.5) / (chances + 5)).astype(np.float32)
    skip[0] = 0  # silence
    return CodeHmms(np.concatenate(ratios).astype(np.float32), loop, skip if settings.skips else None)


def half_of(stored: Stored[Stream], second: bool) -> Stream:
    """The first or the second half of a stream's scenes, since deleted interpolation needs at least two blocks."""
    stream = stored.load(mapped=False)
    middle = len(stream.bounds) // 2
    scenes = slice(middle, None) if second else slice(middle + 1)
    bounds = stream.bounds[scenes]
    rows = slice(bounds[0], bounds[-1])
    arrays = {name: getattr(stream, name)[rows] for name in ("features", "codes", "durations", "contexts")}
    return replace(stream, **arrays, bounds=bounds - bounds[0], state_bounds=stream.state_bounds[scenes])


def train_code_hmms(
    work: Workspace,
    streams: Sequence[Stored[Stream]],
    sizes: Sequence[int],
    senones: Senones,
    settings: CountSettings,
    trees: Sequence[NDArray[Any]] = (),
) -> CodeHmms:
    if settings.interpolation == "deleted" and len(streams) == 1:
        streams = work.each("halving the speech", half_of, [(streams[0], False), (streams[0], True)])
    plain = CountSettings(smoothing=settings.smoothing, skips=settings.skips)
    parts = work.each("counting codes", count_labels, [(stream, sizes, senones) for stream in streams])
    for _ in range(settings.iterations):
        hmms = maximise([part.load() for part in parts], sizes, senones, plain)
        parts = work.each("Baum-Welch", expect, [(stream, sizes, senones, hmms) for stream in streams])
    return maximise([part.load() for part in parts], sizes, senones, settings, trees)
