"""Tunes the network: to name each unit's senone, and then to favour the right sequence, by lattice-free MMI."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
import torch
from torch import Tensor

from hearwood_large.train.network import forward
from hearwood_large.train.settings import Settings
from hearwood_large.train.weights import TOP, Encoder, Weights
from hearwood_native.kernels import LANES
from hearwood_tools.alignment.hmm_graphs import phone_loop, to_hmm_graph
from hearwood_tools.commands.messages import note
from hearwood_tools.train.job import Job
from hearwood_tools.train.recipe import TrainingError
from hearwood_tools.train.stages.scorers.chunks import Stretches, labels_of
from hearwood_tools.train.stages.scorers.criteria import Criteria, Labels, log_prior
from hearwood_tools.train.work.adam import DEVICE, FAST, Adam, array, gradients, pace, tensor

# The pretrained weights' rate rises over this share of the steps, while the new top's gradients are mostly noise.
BODY_WARM_UP = 0.08
FROM_THE_START = 0.2  # the share of chunks that take the first positions, as every stream does
REPORTS = 10  # how often the held-out speech is scored
SAMPLE_CHUNKS = 16  # of that, and of the speech that shows each activation's range


def _is_frozen(name: str, settings: Settings) -> bool:
    return name.startswith(("convolution", *(f"layer{number}." for number in range(settings.frozen))))


def tune(job: Job, first: Encoder, settings: Settings) -> tuple[Encoder, Weights]:
    """The tuned network, and the largest size that each input of each matrix reaches."""
    senones, seed = job.senones, job.seed

    @lru_cache(1)
    def chunks_of(turn: int) -> Stretches:
        return Stretches(job.fresh(turn), senones.of_context, settings.chunk)

    if not chunks_of(0).units:
        raise TrainingError("there is too little speech to train on")
    held_out = Stretches(job.held_out, senones.of_context, settings.chunk)
    denominator = phone_loop(job.get_bigrams(), senones.tying, 1.0, np.zeros(senones.count, np.int16))
    criteria = Criteria(log_prior(chunks_of(0).counts(senones.count)), to_hmm_graph(denominator), settings)
    units_in_step = settings.batches * settings.chunks * settings.chunk
    steps = max(1, round(settings.passes * chunks_of(0).units / units_in_step))
    weights = {name: tensor(each) for name, each in first.weights.items()}
    names = [name for name in weights if not _is_frozen(name, settings)]

    def score(
        values: Sequence[Tensor], chunks: Stretches, count: int, rng: np.random.Generator, watch: Any = None
    ) -> tuple[Tensor, Labels]:
        """Scores [senones, time, chunks] and their labels, as the criteria take them."""
        drawn = [*chunks.sample(rng, count)]
        features = tensor(np.stack([each.features for each in drawn])).float()
        starts = rng.integers(first.positions - settings.chunk + 1, size=count)
        starts[rng.random(count) < FROM_THE_START] = 0
        present = weights | dict(zip(names, values, strict=True))
        with torch.autocast(DEVICE, FAST, enabled=torch.float32 != FAST):
            scores = forward(first, present, settings, features, tensor(starts), watch)
        return scores.float().permute(2, 1, 0).contiguous(), labels_of(drawn, slice(-settings.delay))

    def slopes(adam: Adam, chunks: Stretches, step: int, batch: int) -> Sequence[Tensor]:
        def loss(values: list[Tensor]) -> Tensor:
            scores, labels = score(
                values, chunks, settings.chunks, np.random.default_rng([seed, step, batch])
            )
            if step < steps * (1 - settings.sequence_share):
                return criteria.frames(scores, labels)
            copies = LANES // settings.chunks  # the kernels take exactly LANES chunks
            repeated = Labels._make(each.repeat(copies, 1) for each in labels)
            return criteria.sequences(scores.repeat_interleave(copies, 2), repeated)

        return gradients(loss, adam.values)

    def descend(adam: Adam, step: int) -> Adam:
        chunks = chunks_of(int(settings.passes * step / steps))
        batches = pool.map(partial(slopes, adam, chunks, step), range(settings.batches))
        total = [sum(others, one) for one, *others in zip(*batches, strict=True)]
        # Each step's gradient counts the same, so that neither a bad batch nor the change of criterion jolts Adam.
        length = torch.stack([each.norm() for each in total]).norm() + 1e-12
        body_rate = settings.rate * min(1, step / (BODY_WARM_UP * steps))
        rates = [
            (settings.top_rate if name.startswith(TOP) else body_rate) * pace(step, steps) for name in names
        ]
        adam.step([each.div_(length) for each in total], rates, settings.decay)
        if held_out.units and (step + 1) * REPORTS // steps > step * REPORTS // steps:
            scores, labels = score(adam.values, held_out, SAMPLE_CHUNKS, np.random.default_rng(seed))
            entropy = float(criteria.frames(scores, labels)) / max(1, labels.knowable.sum())
            note(f"after {step + 1:,} steps, held-out speech costs {entropy:.3f} nats a unit")
        return adam

    # The scorer's rest is no part of the training, so a change to it reuses the result.
    inputs = job.streams, senones.of_context, denominator, first, replace(settings, steady_db=0), seed
    with ThreadPoolExecutor(min(job.work.jobs, settings.batches)) as pool:
        start = Adam([weights[name] for name in names])
        adam = job.work.repeat("tuning the encoder", descend, start, steps, inputs)

    peaks: Weights = {}

    def watch(name: str, rows: Tensor) -> None:
        peaks[name] = array(rows.float().abs().amax((0, 1)))

    score(adam.values, chunks_of(0), SAMPLE_CHUNKS, np.random.default_rng(seed), watch)
    tuned = first.weights | dict(zip(names, map(array, adam.values), strict=True))
    return replace(first, weights=tuned), peaks
