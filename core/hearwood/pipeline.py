"""Builds a model's stages, checks that they fit together, and passes blocks from one to the next."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np

from hearwood import offers, registry
from hearwood.errors import AudioError, HearwoodError, ModelError, PluginError
from hearwood.model import StageSpec
from hearwood.stages import MAX_COST, Format, Samples, Scorer, Scores, Units

__all__ = ["Pipeline", "build_stage"]

_FEATURE, _COUNT = np.dtype(np.int16), np.dtype(np.uint16)
_MOST_SENONES, _MOST_CHANNELS = 65535, 64


class Pipeline:
    """The stages before a decoder. Samples go in, through a front end and any encoders and segmenters, and units
    come out. A scorer after those is built too, and is run on request.

    `origin`, usually the model file, is put in front of messages.
    """

    def __init__(self, specs: Sequence[StageSpec], origin: object = None) -> None:
        kinds = [spec.kind for spec in specs]
        count = len(specs) - (kinds[-1:] == ["scorer"])
        if kinds[:1] != ["frontend"] or not {*kinds[1:count]} <= {"encoder", "segmenter"}:
            raise ModelError(
                f"a pipeline is a frontend, any encoders and segmenters, and a scorer, not {kinds}"
            )
        stages: list[Any] = []
        for spec in specs:
            stages.append(build_stage(spec, stages[-1].gives if stages else None, origin))
        self.stages = tuple(stages[:count])  # those that give units
        self.channels = channels_of(stages[0])
        self.gives: Format = self.stages[-1].gives
        self.scorer: Scorer | None = stages[count] if stages[count:] else None
        self.decoder_source: Format = stages[-1].gives
        self._named, self._last = tuple(zip(specs[:count], self.stages, strict=True)), specs[-1]
        self._nothing = Units.zeros(self.gives)

    def push(self, samples: Samples) -> Units:
        if self.channels > 1 and len(samples) and samples.shape[1:] != (self.channels,):
            raise AudioError(f"{self._named[0][0]} takes {self.channels} channels, and is given one")
        block: Any = samples
        for spec, stage in self._named:
            if not len(block):
                return self._nothing
            block = _checked(stage.push(block), stage.gives, spec)
        units: Units = block
        return units

    def flush(self) -> Units:
        """Returns what the stages hold back, and leaves them as new."""
        units = self._nothing
        for spec, stage in self._named:
            blocks = [_checked(stage.push(units), stage.gives, spec)] if len(units) else []
            units = Units.join([*blocks, _checked(stage.flush(), stage.gives, spec)])
        return units

    def run(self, samples: Samples) -> Units:
        """The units of a whole stream."""
        return Units.join([self.push(samples), self.flush()])

    def score(self, units: Units, last: bool = True) -> Scores:
        """The scorer's costs for more units. If they are the `last` of their stream, nothing is held back."""
        if self.scorer is None:
            raise ModelError("the model has no scorer")
        blocks = [self.scorer.push(units) if len(units) else Scores.zeros(self.scorer.gives)]
        blocks += [self.scorer.flush()] if last else []
        for block in blocks:
            if fault := layout_fault(block, self.scorer.gives):
                raise PluginError(f"{self._last} {fault}")
        return Scores.join(blocks) if last else blocks[0]

    def reset(self) -> None:
        for stage in (*self.stages, *filter(None, [self.scorer])):
            stage.reset()


def channels_of(frontend: object) -> int:
    takes = offers.offered(frontend, offers.TakesChannels)
    return takes.channels if takes else 1


def build_stage(spec: StageSpec, source: Format | None, origin: object = None) -> Any:
    """The stage that `spec` describes, set up to read `source` (None for a front end)."""
    try:
        return construct(registry.load_stage(spec.kind, spec.name), spec, source)
    except (ModelError, PluginError) as error:
        if origin is None:
            raise
        raise type(error)(f"{origin}: {error}") from error.__cause__


def construct(cls: Any, spec: StageSpec, source: Format | None) -> Any:
    """An instance of `cls`, checked against its interface and its source."""
    if source is not None:
        held = {"features": source.features, "codes": source.codes, "costs": source.senones}
        offered = {name for name in held if held[name]}
        if missing := cls.takes - offered:
            raise PluginError(
                f"{spec} takes {' and '.join(sorted(missing))}, "
                f"but the stage before it gives {' and '.join(sorted(offered)) or 'nothing'}"
            )
    try:
        stage = cls(spec.params) if source is None else cls(spec.params, source)
    except PluginError as error:
        raise PluginError(f"{spec}: {error}") from error.__cause__
    except HearwoodError as error:
        raise ModelError(f"{spec}: {error}") from error.__cause__
    except Exception as error:
        raise PluginError(f"{spec} cannot be built: {type(error).__name__}: {error}") from error

    if not _is_count(getattr(stage, "lookahead", None)):
        raise PluginError(f"{spec} must declare `lookahead`: a whole number, 0 or more")
    gives = getattr(stage, "gives", None)
    if spec.kind == "decoder":
        if "partial" not in dir(stage):
            raise PluginError(f"{spec} lacks `partial`")
    elif spec.kind == "scorer":
        if not (source and _is_format_of_scores(gives, source, stage.lookahead)):
            raise PluginError(
                f"{spec} must declare `gives`: a Format with its source's frame step, 1 to {_MOST_SENONES:,} "
                "senones, and a delay of no more than its look-ahead"
            )
    elif not _is_format(gives):
        raise PluginError(f"{spec} must declare `gives`: a Format with a frame step, and features or codes")
    if spec.kind == "frontend" and channels_of(stage) not in range(1, _MOST_CHANNELS + 1):
        raise PluginError(f"{spec}: its `channels` must be a whole number from 1 to {_MOST_CHANNELS}")
    if fault := offers.fault(spec.kind, stage):
        raise PluginError(f"{spec} {fault}")
    return stage


def blank_block(form: Format) -> Units | Scores:
    """An empty block of the type that a stage with this format gives."""
    return (Scores if form.senones else Units).zeros(form)


def layout_fault(units: object, form: Format) -> str | None:
    """How a block's types and shapes differ from `form`."""
    blank = blank_block(form)
    if not isinstance(units, type(blank)):
        return f"returned {type(units).__name__}, not {type(blank).__name__}"
    count = getattr(units.durations, "size", 0)
    for name, model in vars(blank).items():
        array, dtype, shape = getattr(units, name), model.dtype, (count, *model.shape[1:])
        if not isinstance(array, np.ndarray):
            return f"returned {name} as {type(array).__name__}, not as an array"
        if array.dtype != dtype or array.shape != shape:
            return f"returned {name} as {array.dtype} {array.shape}, where {dtype} {shape} is declared"
    return None


def range_fault(units: Any, form: Format) -> str | None:
    """How the values in a block of the right layout go beyond `form`."""
    if not len(units):
        return None
    if form.senones and not -MAX_COST <= units.costs.min() <= units.costs.max() <= MAX_COST:
        return f"returned costs beyond +-{MAX_COST}"
    if form.features and not -4095 <= units.features.min() <= units.features.max() <= 4095:
        return "returned features beyond +-4095"
    if form.codes and (units.codes.max(axis=0) >= form.codes).any():
        return "returned codes beyond those that it declares"
    return None if units.durations.all() else "returned a duration of 0"


def _checked(units: Units, form: Format, spec: StageSpec) -> Units:
    """`units`, if its layout is right. This runs for every push, so it first tries the quickest way to tell."""
    if type(units) is Units:
        features, codes, durations = units.features, units.codes, units.durations
        if (
            type(features) is np.ndarray
            and type(codes) is np.ndarray
            and type(durations) is np.ndarray
            and features.dtype is _FEATURE
            and codes.dtype is _COUNT
            and durations.dtype is _COUNT
            and durations.ndim == 1
            and features.shape == (len(durations), form.features)
            and codes.shape == (len(durations), len(form.codes))
        ):
            return units
    if fault := layout_fault(units, form):
        raise PluginError(f"{spec} {fault}")
    return units


def _is_count(value: object, least: int = 0) -> bool:
    return isinstance(value, Integral) and int(value) >= least


def _is_format(form: object) -> bool:
    return (
        isinstance(form, Format)
        and _is_count(form.frame_step, 1)
        and _is_count(form.features)
        and isinstance(form.codes, tuple)
        and all(_is_count(size, 1) and size <= 1 << 16 for size in form.codes)
        and bool(form.features or form.codes)
        and not form.senones
    )


def _is_format_of_scores(form: object, source: Format, lookahead: int) -> bool:
    return (
        isinstance(form, Format)
        and form == Format(source.frame_step, senones=form.senones, delay=form.delay)
        and _is_count(form.senones, 1)
        and form.senones <= _MOST_SENONES
        and _is_count(form.delay)
        and form.delay <= min(lookahead, 65535)
    )
