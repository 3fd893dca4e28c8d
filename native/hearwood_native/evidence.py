"""The evidence that the verifier's nets read, by name, and the layout of its trace for the trainer."""

import numpy as np

from hearwood_native._runtime import ffi, lib


def _names(kind: str) -> tuple[str, ...]:
    """The name of each entry in one of evidence.h's lists. A name that stands for several entries is repeated."""
    *named, (count, _) = sorted(ffi.typeof(f"enum hw_{kind}_evidence").elements.items())
    ends = [place for place, _ in named[1:]] + [count]
    return tuple(
        name[5:].lower() for (place, name), end in zip(named, ends, strict=True) for _ in range(place, end)
    )


EVIDENCE = {kind: _names(kind) for kind in ("phone", "word", "gap", "sentence", "keyword", "spot")}
EVIDENCE["filler"] = EVIDENCE["word"]
TRACE_KINDS: dict[str, int] = {
    kind: getattr(lib, f"HW_TRACE_{kind.upper()}") for kind in ("phone", "word", "filler", "gap", "sentence")
}
SPOT_ENTRY: int = lib.HW_TRACE_SPOT
_VALUES = ffi.sizeof("hw_any_evidence") // ffi.sizeof("int16_t")
# As hw_trace_entry. An entry's evidence is followed by unused values, up to the length of the longest kind.
TRACE_ENTRY = np.dtype(
    [("start", "u4"), ("end", "u4"), ("kind", "u2"), ("label", "u2"), ("evidence", "i2", _VALUES)], align=True
)
