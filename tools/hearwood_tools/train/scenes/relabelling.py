"""Realigns the frames with the stages that were trained on them, so that those can be retrained on better labels."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from hearwood import StageSpec, Units
from hearwood.pipeline import Pipeline
from hearwood.training import Aligns
from hearwood_tools.train.scenes.streams import Stream
from hearwood_tools.train.work.workspace import Stored


def relabel_stream(
    frames: Stream, stages: Stored[Sequence[StageSpec]], trainer: Aligns, senone_of: NDArray[np.int32]
) -> Stream:
    """The frames with new labels. `trainer` is the decoder's. A scene that cannot be aligned keeps its labels."""
    *before, decoder = stages.load(mapped=False)
    pipeline, contexts = Pipeline(before), np.array(frames.contexts)
    align = trainer.aligner(decoder.params, pipeline.decoder_source)
    spans = zip(pairwise(frames.state_bounds), pairwise(frames.bounds), strict=True)
    for (units, _), ((first, last), (start, end)) in zip(frames.scenes(), spans, strict=True):
        for stage in pipeline.stages[1:]:
            units = Units.join([stage.push(units), stage.flush()])
        states = np.asarray(frames.states[first:last])
        if (
            path := align(pipeline.score(units) if pipeline.scorer else units, senone_of[states])
        ) is not None:
            contexts[start:end] = np.repeat(states[path], units.durations)
    return replace(frames, contexts=contexts)
