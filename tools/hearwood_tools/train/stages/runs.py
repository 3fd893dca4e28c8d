"""Trains the `runs` segmenter: each code gets the broad class of phones that it most often stands for."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from hearwood import Params
from hearwood_plugins.decoder.tying import SILENCE
from hearwood_tools.train.job import Job
from hearwood_tools.train.phones import phone_clusters
from hearwood_tools.train.recipe import Natural, parse
from hearwood_tools.train.stages.trees.splits import MAX_CATEGORIES


@dataclass(frozen=True)
class SegmenterSettings:
    # The number of broad classes, silence included. Unless it is 0, each segment's features describe a window of
    # three segments.
    classes: Annotated[int, 0, MAX_CATEGORIES] = 0
    longest: Annotated[int, 1, 255] = 8  # the most frames in a segment
    features: Natural = 4096  # the most that are passed on


class RunsTrainer:
    def __init__(self, settings: Params) -> None:
        self._settings = parse(SegmenterSettings, settings)

    def train(self, job: Job) -> Params:
        settings, source = self._settings, job.source
        params = {"longest": settings.longest, "features": min(settings.features, source.features)}
        if not settings.classes or not source.codes:
            return params
        inventory, speech = job.inventory, job.get_bigrams()[SILENCE + 1 :, SILENCE + 1 :]
        broad = phone_clusters.broad_classes(
            phone_clusters.cluster(speech), len(speech), max(1, settings.classes - 1)
        )
        of_class = np.repeat(np.append(0, broad + 1)[inventory.plain], inventory.states)
        counts = np.zeros((source.codes[0], of_class.max() + 1))
        for stream in (stored.load() for stored in job.streams):
            np.add.at(counts, (stream.codes[:, 0], of_class[stream.contexts % inventory.classes]), 1.0)
        return {**params, "classes": counts.argmax(1).astype(np.uint8)}
