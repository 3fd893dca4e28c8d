"""Trains the `viterbi` decoder: its HMMs for the scorer's senones, its background, and at last its confidences."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from hearwood import Format, Params, Scores, StageSpec
from hearwood_native.kernels import Ints
from hearwood_plugins.decoder.graph import Q5, flat_loop
from hearwood_plugins.decoder.settings import Settings
from hearwood_plugins.params import Reader
from hearwood_tools.alignment.aligner import log_likelihoods
from hearwood_tools.alignment.hmm_graphs import linear_hmm, phone_loop, plain_loop
from hearwood_tools.train.calibration import calibrate
from hearwood_tools.train.job import Job
from hearwood_tools.train.recipe import Amount, TrainingError, parse
from hearwood_tools.train.scenes.streams import Inventory, Stream
from hearwood_tools.train.senones.state_tying import Senones
from hearwood_tools.train.stages.scorers.code_hmms import taken
from hearwood_tools.train.work.workspace import Stored

ALIGNING_BEAM = 200.0


@dataclass(frozen=True)
class SearchSettings:
    # The background loop's phones are context-dependent ("contexts"), or each has only its commonest senones
    # ("plain"). A "flat" loop has those senones too, and no phone bigram.
    background: Literal["contexts", "plain", "flat"] = "contexts"
    background_weight: Amount = 1.0  # multiplies the costs of the background's phone bigram
    search: dict[str, Any] = field(default_factory=dict)  # passed on to the decoder

    def __post_init__(self) -> None:
        Settings(Reader(self.search, "search."), 1)


def commonest_senones(
    streams: Sequence[Stored[Stream]], senones: Senones, inventory: Inventory
) -> NDArray[np.int64]:
    """The commonest senone of each state, as [phones, states]. The function words' own phones are left out."""
    counts = sum(
        np.bincount(senones.of_context[stored.load().states], minlength=senones.count) for stored in streams
    )
    order = np.argsort(counts, kind="stable")
    commonest = np.zeros(inventory.classes, np.int64)
    commonest[senones.of_class[order]] = order
    return commonest.reshape(-1, inventory.states)[: inventory.plain.max() + 1]


def _costs(probabilities: NDArray[np.floating[Any]]) -> NDArray[np.int16]:
    return np.asarray(np.round(-Q5 * np.log(probabilities)).clip(0, 1024), np.int16)


def search_params(job: Job, settings: SearchSettings) -> Params:
    """The decoder's parameters before calibration.

    Transitions cost nothing, unless the scorer's trainer learnt them.
    """
    inventory, senones = job.inventory, job.senones
    loop, skip = job.transitions or (None, None)
    free = np.zeros(senones.count, np.int16)
    loop_cost, exit_cost = (free, free) if loop is None else (_costs(loop), _costs(1 - loop))
    skips = {} if skip is None else {"skip_cost": _costs(np.maximum(skip, 1e-9))}
    if loop is not None and skip is not None:
        exit_cost = _costs((1 - loop) * (1 - skip))
    bigrams, weight = job.get_bigrams(), settings.background_weight
    if settings.background == "contexts":
        background = phone_loop(bigrams, senones.tying, weight, exit_cost, **skips)
    elif settings.background == "plain":
        plain = commonest_senones(job.streams, senones, inventory)
        background = plain_loop(bigrams, plain, weight, exit_cost, **skips)
    else:
        senone = np.append(0, commonest_senones(job.streams, senones, inventory)[1:]).astype(np.uint16)
        shares = (bigrams.sum(0) + 1) / (bigrams.sum(0) + 1).sum()
        background = flat_loop(senone, _costs(shares**weight))
    return {
        **skips,
        "phones": list(inventory.phones),
        "tying": senones.params,
        "loop_cost": loop_cost,
        "exit_cost": exit_cost,
        "background": background.to_params(),
        "search": settings.search,
    }


class ViterbiTrainer:
    def __init__(self, settings: Params) -> None:
        self._settings = parse(SearchSettings, settings)

    def train(self, job: Job) -> Params:
        if job.source.senones != job.senones.count:
            raise TrainingError(
                f"the scorer gives {job.source.senones:,} costs, but the HMMs have {job.senones.count:,} senones; "
                "its `fit` finds how many in `data.senones`, and a trainer in `job.senones`"
            )
        return search_params(job, self._settings)

    def aligner(self, params: Params, source: Format) -> Callable[[Scores, Ints], Ints | None]:
        """A function that aligns a scene's scores with its sequence of senones, for a recipe's `relabel`."""
        # Every path leaves each state once, so only the cost of staying matters.
        loop = np.exp(-params["loop_cost"].astype(np.float32) / Q5) / 2
        skip = np.exp(-params["skip_cost"].astype(np.float32) / Q5) if "skip_cost" in params else None

        def align(scores: Scores, senones: Ints) -> Ints | None:
            hmm = linear_hmm(np.arange(len(senones), dtype=np.uint16), loop[senones], taken(skip, senones))
            total, path = hmm.viterbi(log_likelihoods(scores).take(senones, axis=1), ALIGNING_BEAM)
            return path if total > -np.inf else None

        return align

    def calibrate(self, job: Job, params: Params) -> Params:
        return calibrate(job, StageSpec("decoder", "viterbi", params))
