"""All of a model's stages, built and joined up for one stream."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np

from hearwood import registry
from hearwood.errors import PluginError
from hearwood.model import StageSpec
from hearwood.offers import Feed, GivesAudio, HearsAudio, RunsInC, RunsStagesInC, offered
from hearwood.pipeline import Pipeline, build_stage
from hearwood.results import Result
from hearwood.stages import SAMPLE_RATE, Decoder, Samples, Scores, Units

__all__ = ["Engine"]


class Engine:
    """Takes audio through a pipeline and its scorer, and into a decoder, whose grammar is the caller's to prepare.

    If the decoder offers to, it runs a scorer that is in C itself; and the stages before that, if they all are. A push
    is then one call into C. `origin`, usually the model file, is put in front of messages.

    Stages that the decoder runs keep their state in the decoder. So this engine shares them, and their tables, with
    the engine that it is `like`, which must have the same specs.
    """

    def __init__(
        self, specs: Sequence[StageSpec], origin: object = None, like: "Engine | None" = None
    ) -> None:
        self.specs = running_stages(specs)
        *before, last = self.specs
        pipeline = like.pipeline if like and like._all_in_c else Pipeline(before, origin)
        self.pipeline: Pipeline = pipeline
        self.decoder: Decoder = build_stage(last, pipeline.decoder_source, origin)
        self._hears = offered(self.decoder, HearsAudio)
        self._cleans = offered(pipeline.stages[0], GivesAudio)
        self._feed: Feed | None = None
        self._all_in_c: bool = False
        if (runner := offered(self.decoder, RunsStagesInC)) and _is_in_c(pipeline.scorer):
            self._all_in_c = pipeline.channels == 1 and all(map(_is_in_c, pipeline.stages))
            self._feed = runner.run_in_c(pipeline.stages * self._all_in_c, pipeline.scorer, pipeline.gives)
            if self._all_in_c:
                # A live stream is pushed a hundred times a second, where one more Python call is felt.
                self.push = self._feed.push_samples  # type: ignore[method-assign]

    def push(self, pcm: bytes) -> list[Result] | None:
        """Takes whole, interleaved samples in this machine's byte order, and returns the utterances that they end.

        It may return None for no utterances, which also says that there is no new event.
        """
        samples = np.frombuffer(bytearray(pcm), np.int16)  # some C wrappers refuse a read-only array
        if self.pipeline.channels > 1:
            samples = samples.reshape(-1, self.pipeline.channels)
        units = self.pipeline.push(samples)
        self._hear(samples)
        return self._push_units(units) if len(units) else None

    def flush(self) -> list[Result]:
        """Ends the stream, and leaves every stage as new."""
        held = Units.zeros(self.pipeline.gives) if self._all_in_c else self.pipeline.flush()
        self._hear(np.zeros(0, np.int16))
        return self._push_units(held, last=True) + self.decoder.flush()

    def reset(self) -> None:
        if not self._all_in_c:
            self.pipeline.reset()
        self.decoder.reset()

    def encode(self, samples: Samples) -> Units | Scores:
        """A whole stream, taken through every stage that runs apart from the decoder, for `decode`."""
        units = self.pipeline.run(samples)
        return self.pipeline.score(units) if self.pipeline.scorer and not self._feed else units

    def decode(self, encoded: Units | Scores, samples: Samples | None = None) -> list[Result]:
        """The results of a whole stream that is already encoded, which saves doing that again for each grammar. The
        decoder hears the `samples`, if they are given."""
        scored, results = isinstance(encoded, Scores), []
        for heard, block in in_step(samples, encoded, self.pipeline.gives.frame_step):
            if self._hears and len(heard):
                self._hears.hear(heard)
            if len(block):
                results += self.decoder.push(block) if scored else self._push_units(block)
        held = [] if scored else self._push_units(Units.zeros(self.pipeline.gives), last=True)
        return results + held + self.decoder.flush()

    def _hear(self, pushed: Samples) -> None:
        """Shows the decoder the audio that the front end has just been through."""
        heard = self._cleans.cleaned() if self._cleans else pushed[:, 0] if pushed.ndim > 1 else pushed
        if self._hears and len(heard):
            self._hears.hear(heard)

    def _push_units(self, units: Units, last: bool = False) -> list[Result]:
        if self._feed:
            return self._feed.push_units(units) if units else []
        block = self.pipeline.score(units, last) if self.pipeline.scorer else units
        return self.decoder.push(block) if block else []


def in_step(samples: Samples | None, units: Units | Scores, frame_step: int) -> Iterator[tuple[Samples, Any]]:
    """Cuts a whole stream and its units into seconds, so that a decoder can hear each just before its units."""
    if samples is None:
        samples = np.zeros(0, np.int16)
    starts = range(SAMPLE_RATE, len(samples), SAMPLE_RATE)
    ready = units.durations.cumsum(dtype=int).searchsorted([start // frame_step for start in starts], "right")
    for (start, first), (end, last) in pairwise(
        [(0, 0), *zip(starts, ready, strict=True), (len(samples), len(units))]
    ):
        yield samples[start:end], units[first:last]


def running_stages(specs: Sequence[StageSpec]) -> tuple[StageSpec, ...]:
    """A model's stages, but for its scorer if the decoder takes units and scores them itself."""
    with suppress(PluginError):  # which building the decoder will report
        if "costs" not in registry.load_stage("decoder", specs[-1].name).takes:
            return tuple(spec for spec in specs if spec.kind != "scorer")
    return tuple(specs)


def _is_in_c(stage: Any) -> bool:
    """A subclass may have named a symbol of its own for firmware, which the module that it inherits lacks."""
    in_c = offered(stage, RunsInC)
    return in_c is not None and hasattr(getattr(in_c.c_module, "lib", None), in_c.symbol)
