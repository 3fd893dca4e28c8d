"""The `parabola` encoder, which appends second differences: describes it for the C runtime (hw_parabola_config)."""

from typing import ClassVar

from hearwood import Format, Params
from hearwood_native.structs import Struct
from hearwood_plugins.native_stage import NativeTransform
from hearwood_plugins.params import Reader, require

# Over a wider span, the runtime's sums could overflow.
MAX_SPAN = 16
# The runtime counts the values of a unit in 16 bits.
MAX_VALUES = 2**15 - 1


class Parabola(NativeTransform):
    """Fits a parabola to each of the first `features` over `span` units to each side, by least squares.

    The new feature is how far the parabola's ends lie above its tangent. The first and the last unit stand in for
    those beyond them.
    """

    takes: ClassVar[frozenset[str]] = frozenset({"features"})

    def __init__(self, params: Params, source: Format) -> None:
        features, columns = int(source.features), len(source.codes)
        require(features + columns <= MAX_VALUES, f"it takes at most {MAX_VALUES} features and codes")
        read = Reader(params)
        fitted, span = read.integer("features", 1, features, features), read.integer("span", 1, MAX_SPAN, 3)
        read.finish()
        config = Struct(
            "hw_parabola_config", {"features": features, "columns": columns, "fitted": fitted, "span": span}
        )
        gives = Format(source.frame_step, features + fitted, source.codes)
        super().__init__("hw_parabola", config, source, gives, span)
