"""Cuts a decoder's config down to the senones that its graphs use, and the numbers that they need."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hearwood_native.structs import Struct

SEARCHES = ("grammar", "background")
SILENCE = 0


def field(struct: Struct, *path: str) -> Any:
    found: Any = struct
    for name in path:
        found = found.fields[name]
    return found


def _changed(struct: Struct, **fields: Any) -> Struct:
    return Struct(struct.type, {**struct.fields, **fields})


def used_senones(decoder: Struct) -> NDArray[np.intp]:
    """In order, so silence stays first. A senone's new number is its place here."""
    used = np.unique(np.concatenate([[SILENCE], *(field(graph, "senone") for graph in _graphs(decoder))]))
    # Packed rows are read by the word, which is quickest if each starts one.
    spare = np.setdiff1d(np.arange(field(decoder, "scorer", "senones")), used)
    return np.union1d(used, spare[: -len(used) % 4 * field(decoder, "scorer", "packed")]).astype(np.intp)


def searches_of(decoder: Struct) -> list[Struct]:
    searches = [*(field(decoder, name) for name in SEARCHES), field(decoder, "wake").fields.get("search")]
    return [search for search in searches if search]


def _graphs(decoder: Struct) -> list[Struct]:
    return [field(search, "graph") for search in searches_of(decoder)]


def index_type(decoder: Struct) -> type[np.unsignedinteger[Any]]:
    """The narrowest that numbers the graphs' states and arcs."""
    most = max(max(field(graph, "states"), len(field(graph, "arc_target"))) for graph in _graphs(decoder))
    return np.uint16 if most < 2**16 else np.uint32


def trim(decoder: Struct) -> Struct:
    kept, index = used_senones(decoder), index_type(decoder)
    searches = {name: _trim_search(field(decoder, name), kept, index) for name in SEARCHES}
    if search := (wake := field(decoder, "wake")).fields.get("search"):
        searches["wake"] = _changed(wake, search=_trim_search(search, kept, index))
    return _changed(decoder, scorer=_trim_scorer(field(decoder, "scorer"), kept), **searches)


def _trim_search(search: Struct, kept: NDArray[np.intp], index: type[np.unsignedinteger[Any]]) -> Struct:
    graph = field(search, "graph")
    senone = field(graph, "senone")
    renumbered = np.searchsorted(kept, senone).astype(senone.dtype)
    arcs = {name: field(graph, name).astype(index) for name in ("first_arc", "arc_target")}
    graph = _changed(graph, senone=renumbered, loop_cost=field(graph, "loop_cost")[kept], **arcs)
    return _changed(search, graph=graph)


def _trim_scorer(scorer: Struct, kept: NDArray[np.intp]) -> Struct:
    if not field(scorer, "layers"):
        leaves, bias = field(scorer, "leaves")[:, kept], field(scorer, "bias")[kept]
        return _changed(scorer, senones=len(kept), width=len(kept), leaves=leaves, bias=bias)
    *hidden, last = field(scorer, "layers")
    rows = {name: field(last, name)[kept] for name in ("weights", "bias", "shift")}
    return _changed(scorer, senones=len(kept), layers=[*hidden, _changed(last, outputs=len(kept), **rows)])
