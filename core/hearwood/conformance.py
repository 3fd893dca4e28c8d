"""Checks that a stage keeps the promises of its interface. Plugin authors call these from their tests."""

import copy
import os
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from hearwood import container, registry
from hearwood.engine import running_stages
from hearwood.errors import HearwoodError, PluginError
from hearwood.grammar import Grammar
from hearwood.model import Model, StageSpec
from hearwood.pipeline import channels_of, construct, layout_fault, range_fault
from hearwood.results import Result
from hearwood.stages import (
    SAMPLE_RATE,
    Format,
    Kind,
    Params,
    Pronunciations,
    Samples,
    Scores,
    SearchOptions,
    Units,
)

__all__ = ["ConformanceError", "check_model", "check_stage"]

_WORDS = {"go": [("G", "OW")], "left": [("L", "EH", "F", "T")], "stop": [("S", "T", "AA", "P")]}
_PHRASES = ["go", "go left", "stop"]
_OVERHANG = 512  # a front end may drop last frames whose windows reach up to so many samples past the end


class ConformanceError(PluginError):
    """A stage breaks its interface. `faults` maps each check that failed to what went wrong."""

    def __init__(self, stage: str, faults: dict[str, str]) -> None:
        lines = "".join(f"\n  {check}: {fault}" for check, fault in faults.items())
        super().__init__(f"{stage} does not conform:{lines}")
        self.faults = faults


def check_stage(
    kind: Kind,
    stage: type | str,
    params: Params | None = None,
    *,
    source: Format | None = None,
    data: Samples | Units | Scores | None = None,
    grammar: Grammar | None = None,
    pronunciations: Pronunciations | None = None,
) -> None:
    """Raises ConformanceError unless `stage`, a class or a registered name, passes every check.

    Any stage but a front end needs the `source` that it reads. `data` replaces the synthetic input, and
    `grammar` and `pronunciations` replace the three English words that a decoder is given.
    """
    spec = StageSpec(kind, stage if isinstance(stage, str) else stage.__name__, params or {})
    cls = registry.load_stage(kind, stage) if isinstance(stage, str) else stage
    if (source is None) != (kind == "frontend"):
        raise ValueError("a front end has no source, and every other stage needs one")
    if fault := registry.interface_fault(kind, cls):
        raise ConformanceError(str(spec), {"interface": fault})
    if data is None:
        data = _sounds_for(cls, spec) if source is None else _runs(source)

    trials = [_Trial(cls, spec, source, data)]
    if kind == "decoder":
        search = (grammar or Grammar.from_phrases(_PHRASES)).graph, pronunciations or _WORDS
        # Rejection is off, so that even synthetic input gives words to compare.
        modes = SearchOptions("utterances", threshold=0), SearchOptions("single", threshold=0)
        trials = [_Trial(cls, spec, source, data, (*search, options)) for options in modes]
    faults: dict[str, str] = {}
    for trial in trials:
        faults = trial.faults() | faults
    if faults:
        raise ConformanceError(str(spec), faults)


def check_model(
    model: Model | str | os.PathLike[str], samples: Samples | None = None, grammar: Grammar | None = None
) -> None:
    """Checks each of a model's stages on what the stages before it make of `samples`."""
    if not isinstance(model, Model):
        model = Model.load(model)
    grammar = grammar or Grammar.from_phrases(_PHRASES)
    words, _ = model.lexicon.pronounce(grammar.graph.words)
    first = model.stages[0]
    data: Any = (
        _sounds_for(registry.load_stage(first.kind, first.name), first) if samples is None else samples
    )
    source = None
    for spec in running_stages(model.stages):
        check_stage(
            spec.kind, spec.name, spec.params, source=source, data=data, grammar=grammar, pronunciations=words
        )
        if spec.kind != "decoder":
            stage = construct(registry.load_stage(spec.kind, spec.name), spec, source)
            blocks = [stage.push(data), stage.flush()]
            data, source = type(blocks[0]).join(blocks), stage.gives


def _sounds_for(cls: type, frontend: StageSpec) -> Samples:
    """Each further channel has the same sounds, a little earlier."""
    sounds, channels = _sounds(), 1
    with suppress(HearwoodError):  # which the check of its interface will report
        channels = channels_of(construct(cls, frontend, None))
    return np.stack([np.roll(sounds, -40 * each) for each in range(channels)], 1) if channels > 1 else sounds


class _FaultError(Exception):
    pass


class _Trial:
    """One stage on one input. Each check compares other ways of running it with one push and a flush."""

    def __init__(
        self, cls: type, spec: StageSpec, source: Format | None, data: Any, search: tuple[Any, ...] = ()
    ) -> None:
        self.cls, self.spec, self.source, self.data, self.search = cls, spec, source, data, search
        self.expected: list[Any] = []

    def faults(self) -> dict[str, str]:
        # The other checks mean nothing until the stage can be built and run at all.
        if fault := _outcome(self.interface):
            return {"interface": fault}
        checks = {
            "chunking": self.chunking,
            "reset": self.reset,
            "flush": self.flush,
            "look-ahead": self.lookahead,
            "save and load": self.save_and_load,
            "isolation": self.isolation,
        }
        if self.spec.kind == "scorer":
            checks |= {"hearing": self.hearing, "delay": self.delay}
        return {name: fault for name, check in checks.items() if (fault := _outcome(check))}

    def interface(self) -> None:
        self.expected = self.run(self.build())

    def chunking(self) -> None:
        for name, blocks in self.cuts():
            self.compare(self.run(self.build(), blocks), f"{name} give other output than one push does")

    def reset(self) -> None:
        stage = self.build()
        for end in self.stops():
            stage.push(copy.deepcopy(self.data[:end]))
            stage.reset()
            _require(not self.search or stage.partial == "", "a partial result outlives reset()")
            self.compare(self.run(stage), "after reset() it is not as new")

    def flush(self) -> None:
        stage = self.build()
        for end in (0, 1, *self.stops(), len(self.data)):
            self.account(self.data[:end], self.run(stage, [self.data[:end]]))
            _require(not self.search or stage.partial == "", "a partial result outlives flush()")
            self.compare(self.run(stage), "after flush() it is not as new")

    def lookahead(self) -> None:
        if self.search:  # how far a decoder has searched cannot be seen; that its results are not early can
            stage, clock = self.build(), 0.0
            for block in self.pieces(1):
                clock += self.seconds(block)
                early = [result for result in stage.push(block) if result.end > clock + 1e-6]
                _require(not early, f"a result that ends after {clock:.2f} s is returned by then")
            return
        stage = self.build()
        frames = 0
        ends: list[int] = []  # of each frame or unit that has been pushed, in frames
        for block in self.pieces(1 if self.source else stage.gives.frame_step):
            if self.source or len(block) == stage.gives.frame_step:
                ends.append((ends[-1] if ends else 0) + (int(block.durations[0]) if self.source else 1))
            frames += int(stage.push(block).durations.sum())
            held = sum(end > frames for end in ends)
            _require(held <= stage.lookahead, f"it holds back {held}, and declares {stage.lookahead}")

    def hearing(self) -> None:
        """A scorer's costs follow its input. What it adds to all senones alike changes no search."""
        stage = self.build()
        heard = Scores.join([stage.push(copy.deepcopy(self.data)), stage.flush()])
        same = Units(*(np.repeat(array[:1], len(self.data), axis=0) for array in _arrays(self.data)))
        unheard = Scores.join(
            [stage.push(replace(same, durations=self.data.durations.copy())), stage.flush()]
        )
        changing = ~heard.steady[1:]
        _require(
            bool(changing.any()), "it calls every unit steady, so a decoder would rest through all speech"
        )
        first, second = (np.diff(each.costs[1:][changing].astype(int)) for each in (heard, unheard))
        _require(
            not np.array_equal(first, second),
            "it hears nothing: a changing sound and a constant one give the same costs, but for what all senones share",
        )

    def delay(self) -> None:
        """The decoder counts on having heard so much audio beyond each unit, however the input is cut."""
        stage, held = self.build(), 0
        for block in self.pieces(1):
            returned = len(stage.push(block))
            held += 1 - returned
            _require(
                not returned or held >= stage.gives.delay,
                f"it holds back {held}, and declares more of a delay",
            )

    def save_and_load(self) -> None:
        loaded = container.unpack(container.pack(self.spec.params))
        before = container.pack(loaded)
        self.compare(self.run(self.build(loaded)), "it gives other output with parameters from a file")
        _require(container.pack(loaded) == before, "it changes its parameters, which other stages share")

    def isolation(self) -> None:
        """Nothing is shared with other instances, or with the caller's blocks."""
        stage, other = self.build(), self.build()
        rows: list[Any] = []
        kept = []
        blocks = self.pieces(len(self.data) // 7 + 1)
        for block, unrelated in zip(blocks, reversed(blocks), strict=True):
            lent = copy.deepcopy(block)
            rows += self.rows(stage, stage.push(lent))
            _require(_same_input(lent, block), "it changes the block that is pushed")
            for array in _arrays(lent):
                array[...] = 1
            output = other.push(copy.deepcopy(unrelated))
            kept.append((output, self.rows(other, output)))
        rows += self.run(stage, [])
        self.compare(rows, "it keeps a pushed block without copying it, or shares state with other instances")
        _require(
            all(self.rows(other, output) == was for output, was in kept), "it reuses blocks that it returned"
        )

    def build(self, params: Params | None = None) -> Any:
        own = _copied(self.spec.params) if params is None else params
        stage = construct(self.cls, StageSpec(self.spec.kind, self.spec.name, own), self.source)
        if self.search:
            stage.prepare(*self.search)
        return stage

    def run(self, stage: Any, blocks: Sequence[Any] | None = None) -> list[Any]:
        """All that the stage gives for `blocks` and a flush. A decoder's last partial result counts too."""
        rows = []
        for block in [self.data] if blocks is None else blocks:
            rows += self.rows(stage, stage.push(copy.deepcopy(block)))
        if self.search:
            _require(isinstance(stage.partial, str), "`partial` is not text")
            rows.append(stage.partial)
        return rows + self.rows(stage, stage.flush())

    def rows(self, stage: Any, output: Any) -> list[Any]:
        """A checked copy of one call's output: results, or a tuple of its values for each unit."""
        if self.search:
            results = isinstance(output, list) and all(isinstance(result, Result) for result in output)
            _require(results, "it returned something other than a list of Result")
            for result in output:
                _require(0 <= result.start <= result.end, "a result ends before it starts")
                _require(0 <= result.confidence <= 1, "a confidence is not from 0 to 1")
            return list(output)
        if fault := layout_fault(output, stage.gives) or range_fault(output, stage.gives):
            raise _FaultError(f"it {fault}")
        # Rows are compared as bytes, since a scorer's may have thousands of values.
        *values, durations = _arrays(output)
        return list(
            zip(
                *(map(np.ndarray.tobytes, array[:, None]) for array in values),
                durations.tolist(),
                strict=True,
            )
        )

    def account(self, data: Any, rows: list[Any]) -> None:
        """Requires that nothing was lost or made up, now that the stage has been flushed."""
        if self.search:
            count = sum(isinstance(row, Result) for row in rows)
            _require(
                self.search[-1].mode != "single" or count == 1, f"a single utterance gives {count} results"
            )
            return
        frames = sum(row[-1] for row in rows)
        if self.spec.kind == "scorer":
            _require(
                [row[-1] for row in rows] == data.durations.tolist(), "its rows are not one for each unit"
            )
        if self.source:
            least = most = int(data.durations.sum())
        else:
            step = self.build().gives.frame_step
            least, most = (len(data) - _OVERHANG) // step, -(-len(data) // step)
        _require(least <= frames <= most, f"{most} frames go in and {frames} come out")

    def compare(self, rows: list[Any], fault: str) -> None:
        if rows != self.expected:
            same = (a == b for a, b in zip(rows, self.expected, strict=False))
            first = next(
                (at for at, equal in enumerate(same) if not equal), min(len(rows), len(self.expected))
            )
            raise _FaultError(f"{fault} (from {'result' if self.search else 'unit'} {first} on)")

    def cuts(self) -> Iterator[tuple[str, list[Any]]]:
        for size in (1, 7) if self.source else (37, 160, 1000):
            yield f"pushes of {size}", self.pieces(size)
        random = np.random.default_rng(0)
        for _ in range(3):
            points = random.integers(0, len(self.data) + 1, 12).tolist()
            edges = sorted([0, 0, 1, *points, points[0], points[1] + 1, len(self.data)])
            yield "uneven and empty pushes", [self.data[start:end] for start, end in pairwise(edges)]

    def pieces(self, size: int) -> list[Any]:
        return [copy.deepcopy(self.data[at : at + size]) for at in range(0, len(self.data), size)]

    def stops(self) -> list[int]:
        """Places at which to break off, unlikely all to fall between frames or segments."""
        return [len(self.data) // 3 + 1, len(self.data) * 5 // 7]

    def seconds(self, units: Units | Scores) -> float:
        assert self.source
        return int(units.durations.sum()) * self.source.frame_step / SAMPLE_RATE


def _require(condition: bool, fault: str) -> None:
    if not condition:
        raise _FaultError(fault)


def _outcome(check: Callable[[], None]) -> str | None:
    try:
        check()
    except _FaultError as fault:
        return str(fault)
    except Exception as error:
        return f"{type(error).__name__}: {error}{_place(error)}"
    return None


def _place(error: Exception) -> str:
    """The line of the stage's own code that the error came out of, if any did."""
    for frame, line in traceback.walk_tb(error.__traceback__):
        if frame.f_globals.get("__package__") != "hearwood":
            return f" (in `{frame.f_code.co_name}`, at {os.path.basename(frame.f_code.co_filename)}:{line})"
    return ""


def _copied(params: Any) -> Any:
    """Parameters with maps and lists of their own, so that a stage that changes them spoils no other."""
    if isinstance(params, dict):
        return {key: _copied(value) for key, value in params.items()}
    return [_copied(value) for value in params] if isinstance(params, list) else params


def _arrays(block: Any) -> list[Any]:
    """Those of a block, with any durations last."""
    if isinstance(block, Scores):
        return [block.costs, block.steady, block.durations]
    return [block.features, block.codes, block.durations] if isinstance(block, Units) else [block]


def _same_input(a: Any, b: Any) -> bool:
    return all(map(np.array_equal, _arrays(a), _arrays(b)))


def _sounds() -> Samples:
    """About three seconds of digital silence, hiss and buzzes, from faint to clipped."""
    random = np.random.default_rng(0)
    time = np.arange(SAMPLE_RATE // 4 + 3) / SAMPLE_RATE
    parts = [np.zeros(len(time))]
    for level in (0, 3000, 9000, 300, 0, 0, 0, 0, 60000, 2000, 5000):
        buzz = (time * random.uniform(90, 250)) % 1 * np.sin(2 * np.pi * random.uniform(300, 2500) * time)
        parts.append(level * (buzz + 0.5) + random.normal(0, 10, len(time)))
    return np.concatenate(parts).clip(-32768, 32767).astype(np.int16)


def _runs(form: Format) -> Units | Scores:
    """Random units, in runs of up to twelve equal ones."""
    random = np.random.default_rng(0)
    if form.senones:
        rows = np.repeat(np.arange(50), random.integers(1, 13, 50))
        return Scores.from_log_likelihoods(random.normal(0, 2, (50, form.senones))[rows], np.ones(len(rows)))
    units = Units.zeros(form, 50)
    units.features[:] = random.normal(0, 1500, units.features.shape).clip(-4095, 4095)
    units.codes[:] = random.random(units.codes.shape) * form.codes
    rows = np.repeat(np.arange(len(units)), random.integers(1, 13, len(units)))
    return Units(units.features[rows], units.codes[rows], units.durations[rows])
