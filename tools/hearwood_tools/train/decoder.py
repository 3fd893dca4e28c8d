"""Trains the `viterbi` and `mixtures` decoders: their scores, their transitions and their background loop."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from hearwood import Params, StageSpec
from hearwood_plugins.decoder.graph import Q5
from hearwood_plugins.decoder.mixtures import MAX_STREAMS
from hearwood_plugins.decoder.tying import Tying
from hearwood_tools.train.chains import phone_loop
from hearwood_tools.train.code_hmms import CountSettings, train_code_hmms
from hearwood_tools.train.descent import Chunks, NetworkSettings, descend
from hearwood_tools.train.material import Material
from hearwood_tools.train.mixture_hmms import MixtureSettings, mixture_params, train_mixture_hmms
from hearwood_tools.train.quantise import quantise, quantise_tables
from hearwood_tools.train.recipe import Amount, TrainingError, short_name
from hearwood_tools.train.state_tying import Senones
from hearwood_tools.train.streams import Inventory, Stream
from hearwood_tools.train.workspace import Stored, Workspace

# How many batches of chunks show the quantiser the range of each activation.
RANGE_BATCHES = 16


@dataclass(frozen=True)
class SearchSettings:
    # The background's phones have their contexts, or each only its commonest senones, which is cheaper.
    background: Literal["contexts", "plain"] = "contexts"
    background_weight: Amount = 1.0  # on its phone bigram's costs
    search: dict[str, Any] = field(default_factory=dict)  # passed on to the decoder


@dataclass(frozen=True)
class DecoderSettings(SearchSettings):
    scoring: Literal["counts", "network"] = "counts"
    counts: CountSettings = field(default_factory=CountSettings)
    network: NetworkSettings = field(default_factory=NetworkSettings)


@dataclass(frozen=True)
class MixtureDecoderSettings(SearchSettings):
    mixtures: MixtureSettings = field(default_factory=MixtureSettings)


def commonest_senones(streams: Sequence[Stored[Stream]], senones: Senones, inventory: Inventory) -> Tying:
    counts = sum(
        np.bincount(senones.of_context[stored.load().states], minlength=senones.count) for stored in streams
    )
    order = np.argsort(counts, kind="stable")
    commonest = np.zeros(inventory.classes, np.int64)
    commonest[senones.of_class[order]] = order
    return Tying([], (-1 - commonest.reshape(-1, inventory.states)).tolist(), [])


def _costs(probabilities: NDArray[np.float32]) -> NDArray[np.int16]:
    return np.asarray(np.round(-Q5 * np.log(probabilities)).clip(0, 1024), np.int16)


def _trees(encoder: StageSpec | None) -> list[NDArray[Any]]:
    if encoder is None or short_name(encoder.name) != "trees":
        raise TrainingError("smoothing along the tree needs codes that come from the `trees` encoder")
    return list(np.split(encoder.params["children"], encoder.params["roots"][1:]))


def _search_params(material: Material, settings: SearchSettings, loop: NDArray[np.float32] | None) -> Params:
    """All but the scores. `loop` is each senone's probability of staying; without it, transitions are free."""
    senones, inventory = material.senones, material.inventory
    free = np.zeros(senones.count, np.int16)
    loop_cost, exit_cost = (free, free) if loop is None else (_costs(loop), _costs(1 - loop))
    plain = settings.background == "plain"
    tying = commonest_senones(material.streams, senones, inventory) if plain else senones.tying
    return {
        "phones": list(inventory.phones),
        "tying": senones.params,
        "loop_cost": loop_cost,
        "exit_cost": exit_cost,
        "background": phone_loop(material.bigrams, tying, settings.background_weight, exit_cost).to_params(),
        "search": settings.search,
    }


def _network_scorer(work: Workspace, material: Material, settings: NetworkSettings) -> Params:
    streams, senones, seed = material.streams, material.senones, material.seed
    rivals = phone_loop(material.bigrams, senones.tying, 1.0, np.zeros(senones.count, np.int16))
    network = work.run(
        descend, streams, material.source.codes, senones.of_context, rivals, settings, seed, jobs=work.jobs
    )
    chunks, rng = Chunks(streams, senones.of_context, network, settings.delay), np.random.default_rng(seed)
    rows = np.concatenate([chunks.draw(rng)[0] for _ in range(RANGE_BATCHES)], axis=1)
    return quantise(network, settings.acoustic_scale, settings.delay, rows)


def train_decoder(work: Workspace, material: Material, settings: DecoderSettings) -> Params:
    if not material.source.codes:
        raise TrainingError("the viterbi decoder takes codes, so an encoder must come before it")
    if settings.scoring == "network":
        scorer = _network_scorer(work, material, settings.network)
        return {**_search_params(material, settings, None), "scorer": scorer}
    senones, counts = material.senones, settings.counts
    trees = _trees(material.encoder) if "tree" in counts.smoothers else []
    hmms = train_code_hmms(work, material.streams, material.source.codes, senones, counts, trees)
    scorer = quantise_tables(counts.acoustic_scale * hmms.ratios, np.zeros(senones.count))
    return {**_search_params(material, settings, hmms.loop), "scorer": scorer}


def train_mixture_decoder(work: Workspace, material: Material, settings: MixtureDecoderSettings) -> Params:
    if not material.source.features or len(settings.mixtures.streams) > MAX_STREAMS:
        raise TrainingError(f"the mixtures decoder takes features, in at most {MAX_STREAMS} streams")
    hmms = train_mixture_hmms(work, material, settings.mixtures)
    mixtures = mixture_params(hmms, settings.mixtures.acoustic_scale)
    return {**_search_params(material, settings, hmms.loop), "mixtures": mixtures}
