"""Cuts a decoder's config down to the senones that its graphs use, and to the narrowest numbers that they need."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hearwood.offers import TrimsSenones, offered
from hearwood_native.structs import Pointer, Struct
from hearwood_sim.configs import changed, field
from hearwood_sim.firmware import Firmware

SILENCE = 0


class Trimmed(NamedTuple):
    config: Struct
    senones: NDArray[np.intp]  # those that are kept, in order. A senone's new number is its place here.
    index_type: type[np.unsignedinteger[Any]]  # the narrowest that numbers the graphs' states and arcs


def search_paths(config: Struct) -> list[tuple[str, ...]]:
    """Where each hw_search_config lies in an hw_decoder_config."""
    wake = [("wake", "search")] if field(config, "wake") else []
    return [("search",), ("model", "background", "search"), *wake]


def trim(firmware: Firmware) -> Trimmed:
    """A scorer that does not offer to leave out senones keeps them all."""
    config = firmware.config
    graphs = {path: field(config, *path, "graph") for path in search_paths(config)}
    most = max(max(field(graph, "states"), len(field(graph, "arc_target"))) for graph in graphs.values())
    index: type[np.unsignedinteger[Any]] = np.uint16 if most < 2**16 else np.uint32
    kept = np.arange(firmware.scorer.gives.senones)
    if scorer := offered(firmware.scorer.host, TrimsSenones):
        needed = np.unique(
            np.concatenate([[SILENCE], *(field(graph, "senone") for graph in graphs.values())])
        )
        kept, scorer_config = scorer.trimmed(needed.astype(np.intp))
        config = changed(config, "model", senones=len(kept), scorer_config=Pointer(scorer_config))
        if field(config, "model", "shortlist"):
            config = changed(config, "model", phone_of_senone=field(config, "model", "phone_of_senone")[kept])
    for path, graph in graphs.items():
        senone = np.searchsorted(kept, field(graph, "senone")).astype(np.uint16)
        arcs = {name: field(graph, name).astype(index) for name in ("first_arc", "arc_target")}
        config = changed(
            config, *path, "graph", senone=senone, loop_cost=field(graph, "loop_cost")[kept], **arcs
        )
    return Trimmed(config, kept, index)
