"""Wraps the C that expands a word graph's words into HMM states.

host/expansion.h says what the data means. The C trusts its indices, so they must have been checked.
"""

import itertools
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hearwood_native._runtime import ffi, lib
from hearwood_native.structs import Linked, Struct

WORD_START: int = lib.HW_WORD_START
MOST_PHONE_STATES: int = lib.HW_MOST_PHONE_STATES
FIRST_JUNCTION: int = -lib.HW_OWN_JUNCTIONS - 1
ARC = np.dtype([("source", "i4"), ("target", "i4"), ("cost", "f4"), ("label", "u2")], align=True)
ArcTable = NDArray[np.void]
_MANY_STATES = 100_000


class Expansion(NamedTuple):
    senones: NDArray[np.uint16]
    arcs: ArcTable


def lists(items: Sequence[Collection[int]]) -> Struct:
    """An hw_lists."""
    return Struct(
        "hw_lists",
        {"first": starts(items), "items": np.fromiter(itertools.chain.from_iterable(items), np.int32)},
    )


def starts(items: Sequence[Collection[object]]) -> NDArray[np.int32]:
    """Where each list starts when all are laid end to end, and then where the last one ends."""
    return np.fromiter(itertools.accumulate(map(len, items), initial=0), np.int32)


def expand(words: Struct) -> Expansion | None:
    """The expansion of an hw_words, or None if it has too many arcs."""
    linked, out = Linked(ffi, words), ffi.new("hw_expansion *")
    status = lib.hw_expand(linked.pointer, out)
    expansion = Expansion(
        _taken(out.senones, out.state_count, np.dtype(np.uint16)), _taken(out.arcs, out.arc_count, ARC)
    )
    if status == lib.HW_NO_MEMORY:
        raise MemoryError
    return None if status == lib.HW_TOO_MANY_ARCS else expansion


def return_freed_memory(states: int) -> None:
    """Is called after a step of the work on a graph of so many HMM states. A small one frees too little to bother."""
    if states > _MANY_STATES:
        lib.hw_return_freed_memory()


def _taken(data: Any, count: int, kind: np.dtype[Any]) -> NDArray[Any]:
    """An array on memory that the C has allocated, which is freed with the array."""
    return np.frombuffer(ffi.buffer(ffi.gc(data, lib.hw_expansion_free), count * kind.itemsize), kind)
