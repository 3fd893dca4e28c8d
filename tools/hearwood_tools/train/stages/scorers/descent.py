"""Trains a scorer by gradient descent: on cross-entropy, then on lattice-free MMI, and last with quantized weights."""

from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache, partial
from typing import Any

import numpy as np
import torch
from torch import Tensor

from hearwood import Params
from hearwood_native.kernels import LANES
from hearwood_plugins.scorers.tables import PACKED_RANGE
from hearwood_tools.alignment.hmm_graphs import phone_loop, to_hmm_graph
from hearwood_tools.commands.messages import note
from hearwood_tools.train.job import Job
from hearwood_tools.train.stages.scorers.chunks import Chunks, chunk_length
from hearwood_tools.train.stages.scorers.criteria import Criteria, log_prior
from hearwood_tools.train.stages.scorers.integers import Grid, from_integers
from hearwood_tools.train.stages.scorers.network import Network
from hearwood_tools.train.stages.scorers.settings import NetworkSettings
from hearwood_tools.train.work.adam import FAST, Adam, array, gradients, one_thread, pace

# The range of each activation is measured on this many chunks.
RANGE_CHUNKS = 256

State = tuple[Adam, Grid | None]


def _first_network(job: Job, settings: NetworkSettings) -> Network:
    """The network to start from: that of the starting model if it has the same shape, and otherwise a random one."""
    codes, senones, rng = job.source.codes, job.senones, np.random.default_rng(job.seed)
    network = Network.random(job.source, settings, senones.count, rng)
    if job.start and "leaves" in job.start.params:
        start = from_integers(job.start.params, codes, settings.acoustic_scale)[0]
        if start.shape == network.shape:
            return start
        note("the scorer starts from nothing, since the model's has other layers or another delay")
    return network


def _confine(tables: Tensor, quantum: float) -> None:
    """Centres each row of the tables, and clips it to the packed range if there is a quantum.

    An offset that all senones share changes no decision, and would waste bits.
    """
    tables -= tables.mean(1, keepdim=True)
    if quantum:
        tables.clamp_(quantum * PACKED_RANGE[0], quantum * PACKED_RANGE[1])


def train_scorer(job: Job, settings: NetworkSettings) -> Params:
    first, senones, seed = _first_network(job, settings), job.senones, job.seed

    @lru_cache(1)
    def chunks_of(turn: int) -> Chunks:
        return Chunks(job.fresh(turn), senones.of_context, first)

    denominator_graph = phone_loop(job.get_bigrams(), senones.tying, 1.0, np.zeros(senones.count, np.int16))
    criteria = Criteria(
        log_prior(chunks_of(0).counts(senones.count)), to_hmm_graph(denominator_graph), settings
    )
    units_a_step = settings.batches * LANES * chunk_length(first)
    steps = max(1, round(settings.passes * chunks_of(0).units / units_a_step))
    # The leaves' rate and quantum are given for leaves that are summed with some trees dropped.
    kept = 1 - settings.dropout
    matrices = [False] * len(first.own) + first.residual.matrices
    rates = [
        settings.leaf_rate * kept,
        *(settings.block_rate if each else settings.rate for each in matrices[1:]),
    ]
    kind = FAST if settings.blocks else torch.float32

    def measure(network: Network, chunks: Chunks) -> Grid:
        batch = chunks.draw(np.random.default_rng(seed), lanes=RANGE_CHUNKS)[0]
        return Grid.measure(network, settings.acoustic_scale, settings.quantum * kept, batch)

    def slopes(network: Network, chunks: Chunks, step: int, batch: int) -> Any:
        units, labels = chunks.draw(np.random.default_rng([seed, step, batch]), settings.dropout)
        criterion = criteria.sequences if step >= steps * (1 - settings.sequence_share) else criteria.frames
        return gradients(
            lambda values: criterion(
                network.having(values).forward(units, settings.dropout, kind)[0], labels
            ),
            network.values,
        )

    @one_thread()
    def descend(state: State, step: int) -> State:
        turn = int(settings.passes * step / steps) // settings.reuse if settings.fresh else 0
        (adam, grid), chunks = state, chunks_of(turn)
        network = first.having(adam.values)
        if step >= steps * (1 - settings.integer_share):
            # A straight-through estimator: the gradient is taken at the rounded values, and applied to the exact
            # ones.
            grid = grid or measure(network, chunks)
            network = grid.hold(network)
        batches = pool.map(partial(slopes, network, chunks, step), range(settings.batches))
        total = [sum(others, one) for one, *others in zip(*batches, strict=True)]
        adam.step(total, [rate * pace(step, steps) for rate in rates], settings.decay, matrices, pool.map)
        if not settings.width:
            _confine(adam.values[0], settings.quantum * kept)
        return adam, grid

    inputs = job.streams, senones.of_context, denominator_graph, [*map(array, first.values)], settings, seed
    start: State = Adam(first.values), None
    with ThreadPoolExecutor(min(job.work.jobs, settings.batches)) as pool:
        adam, grid = job.work.repeat("training the scorer", descend, start, steps, inputs)
    network = first.having(adam.values)
    return (grid or measure(network, chunks_of(0))).scorer(network)
