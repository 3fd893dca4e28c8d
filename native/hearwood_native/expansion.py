"""Wraps the C that expands a word graph's words into HMM states.

host/expansion.h says what the data means. The C trusts its indices, so they must have been checked.
"""

import itertools
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hearwood_native._runtime import ffi, lib
from hearwood_native.structs import Linked, Struct

WORD_START: int = lib.HW_WORD_START
MOST_PHONE_STATES: int = lib.HW_MOST_PHONE_STATES
FIRST_JUNCTION: int = -lib.HW_OWN_JUNCTIONS - 1
ARC = np.dtype([("source", "i4"), ("target", "i4"), ("cost", "f4"), ("label", "u2")], align=True)
ArcTable = NDArray[np.void]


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
    try:
        status = lib.hw_expand(linked.pointer, out)
        if status == lib.HW_NO_MEMORY:
            raise MemoryError
        if status == lib.HW_TOO_MANY_ARCS:
            return None
        expansion = Expansion(np.empty(out.state_count, np.uint16), np.empty(out.arc_count, ARC))
        for array, data in zip(expansion, (out.senones, out.arcs), strict=True):
            if array.size:
                ffi.memmove(array.view(np.uint8), data, array.nbytes)
        return expansion
    finally:
        lib.hw_expansion_free(out)
