"""What the `viterbi` and `mixtures` decoders share: their transitions and their background loop."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from hearwood import Params
from hearwood_plugins.decoder.graph import Q5, flat_loop
from hearwood_plugins.decoder.settings import Settings
from hearwood_plugins.params import Reader
from hearwood_tools.alignment.chains import phone_loop, plain_loop
from hearwood_tools.train.job import Job
from hearwood_tools.train.recipe import Amount
from hearwood_tools.train.scenes.streams import Inventory, Stream
from hearwood_tools.train.senones.state_tying import Senones
from hearwood_tools.train.work.workspace import Stored


@dataclass(frozen=True)
class SearchSettings:
    # The background's phones have their contexts, or each only its commonest senones; a flat one has no bigram either.
    background: Literal["contexts", "plain", "flat"] = "contexts"
    background_weight: Amount = 1.0  # on its phone bigram's costs
    search: dict[str, Any] = field(default_factory=dict)  # passed on to the decoder

    def __post_init__(self) -> None:
        Settings(Reader(self.search, "search."), 1)


def commonest_senones(
    streams: Sequence[Stored[Stream]], senones: Senones, inventory: Inventory
) -> NDArray[np.int64]:
    """[phones, states], without the phones that function words own."""
    counts = sum(
        np.bincount(senones.of_context[stored.load().states], minlength=senones.count) for stored in streams
    )
    order = np.argsort(counts, kind="stable")
    commonest = np.zeros(inventory.classes, np.int64)
    commonest[senones.of_class[order]] = order
    return commonest.reshape(-1, inventory.states)[: inventory.plain.max() + 1]


def _costs(probabilities: NDArray[np.floating[Any]]) -> NDArray[np.int16]:
    return np.asarray(np.round(-Q5 * np.log(probabilities)).clip(0, 1024), np.int16)


def search_params(
    job: Job,
    senones: Senones,
    settings: SearchSettings,
    loop: NDArray[np.float32] | None,
    skip: NDArray[np.float32] | None = None,
) -> Params:
    """All but the scores. `loop` is each senone's probability of staying; without it, transitions are free.
    `skip` is its probability of being passed by."""
    inventory = job.inventory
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
