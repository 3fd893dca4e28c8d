"""What the built-in stages share: each is a config struct for a stage of the C runtime."""

from hearwood import Format, PluginError, Scores, Units
from hearwood_native import runtime
from hearwood_native.structs import Struct


def shape_of(form: Format) -> runtime.Shape:
    return runtime.Shape(form.features, form.codes)


def block_of(units: Units) -> runtime.Block:
    return units.features, units.codes, units.durations


def misfit(stage: object, error: runtime.BadBlock) -> PluginError:
    return PluginError(f"{type(stage).__name__} was given units that break their format: {error}")


class NativeTransform:
    """An encoder or segmenter that the hw_transform named `symbol` runs."""

    c_module = runtime.C_MODULE

    def __init__(self, symbol: str, config: Struct, source: Format, gives: Format, lookahead: int) -> None:
        self.symbol, self.config, self.gives, self.lookahead = symbol, config, gives, lookahead
        self._nothing = block_of(Units.zeros(source))
        self._native = runtime.Transform(symbol, config, shape_of(source), shape_of(gives), lookahead)

    def push(self, units: Units) -> Units:
        try:
            return Units(*self._native.run(block_of(units)))
        except runtime.BadBlock as error:
            raise misfit(self, error) from None

    def flush(self) -> Units:
        return Units(*self._native.run(self._nothing, last=True))

    def reset(self) -> None:
        self._native.reset()


class NativeScorer:
    """A scorer that the hw_scorer named `symbol` runs. Its costs come exactly `delay` units late."""

    c_module = runtime.C_MODULE

    def __init__(self, symbol: str, config: Struct, source: Format, senones: int, delay: int = 0) -> None:
        self.symbol, self.config, self.lookahead = symbol, config, delay
        self.gives = Format(source.frame_step, senones=senones, delay=delay)
        self._nothing = block_of(Units.zeros(source))
        self._native = runtime.Scorer(symbol, config, shape_of(source), senones, delay)

    def push(self, units: Units) -> Scores:
        try:
            return Scores(*self._native.run(block_of(units)))
        except runtime.BadBlock as error:
            raise misfit(self, error) from None

    def flush(self) -> Scores:
        return Scores(*self._native.run(self._nothing, last=True))

    def reset(self) -> None:
        self._native.reset()
