"""Wraps the C that expands a word graph's words into HMM states.

host/expansion.h says what the data means. The C trusts its indices, so they must have been checked.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hearwood_native._runtime import ffi, lib
from hearwood_native.structs import Linked, Struct

WORD_START: int = lib.HW_WORD_START
MOST_PHONE_STATES: int = lib.HW_MOST_PHONE_STATES
ARC = np.dtype([("source", "i4"), ("target", "i4"), ("cost", "f8"), ("label", "i8")])


class Expansion(NamedTuple):
    senones: NDArray[np.int32]
    junctions: NDArray[np.int32]  # [junctions, 3]
    arcs: NDArray[np.void]


def lists(items: Sequence[Sequence[int]]) -> Struct:
    """An hw_lists."""
    return Struct(
        "hw_lists",
        {"first": starts(items), "items": np.fromiter(itertools.chain.from_iterable(items), np.int32)},
    )


def starts(items: Sequence[Sequence[object]]) -> NDArray[np.int32]:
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
        expansion = Expansion(
            np.empty(out.state_count, np.int32),
            np.empty((out.junction_count, 3), np.int32),
            np.empty(out.arc_count, ARC),
        )
        for array, data in zip(expansion, (out.senones, out.junctions, out.arcs), strict=True):
            if array.size:
                ffi.memmove(array.view(np.uint8), data, array.nbytes)
        return expansion
    finally:
        lib.hw_expansion_free(out)
