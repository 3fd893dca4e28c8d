"""The trainers of the scorers that read codes. Tables come from Baum-Welch or from descent; a network, from descent."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from hearwood import Params, StageSpec
from hearwood.training import Transitions
from hearwood_tools.train.job import Job
from hearwood_tools.train.recipe import TrainingError, parse
from hearwood_tools.train.stages.scorers.code_hmms import CountSettings, train_code_hmms
from hearwood_tools.train.stages.scorers.settings import NetworkSettings
from hearwood_tools.train.stages.scorers.tables import table_scorer


@dataclass(frozen=True)
class TableSettings:
    training: Literal["counts", "descent"] = "counts"
    counts: CountSettings = field(default_factory=CountSettings)
    descent: NetworkSettings = field(default_factory=NetworkSettings)  # as for a network with no width

    def __post_init__(self) -> None:
        if self.training == "descent" and self.descent.width:
            raise TrainingError("tables have no width; the scorer `network` has")


def _trees(before: Sequence[StageSpec]) -> list[NDArray[Any]]:
    params = next(spec.params for spec in reversed(before) if spec.kind == "encoder")
    if not {"children", "roots"} <= params.keys():
        raise TrainingError("smoothing along the tree needs codes that come from the `trees` encoder")
    return list(np.split(params["children"], params["roots"][1:]))


def _require_codes(job: Job, scorer: str) -> None:
    if not job.source.codes:
        raise TrainingError(f"the {scorer} scorer takes codes, so an encoder must come before it")


def _by_descent(job: Job, settings: NetworkSettings) -> Params:
    # PyTorch takes seconds to load, and the workers have no use for it.
    from hearwood_tools.train.stages.scorers.descent import train_scorer

    return train_scorer(job, settings)


class TablesTrainer:
    def __init__(self, settings: Params) -> None:
        self._settings = parse(TableSettings, settings)
        self._transitions: Transitions | None = None

    def train(self, job: Job) -> Params:
        _require_codes(job, "tables")
        if self._settings.training == "descent":
            return _by_descent(job, self._settings.descent)
        counts = self._settings.counts
        if counts.skips and job.inventory.states < 2:
            raise TrainingError("skips need at least two states a phone")
        trees = _trees(job.before) if "tree" in counts.smoothers else []
        hmms = train_code_hmms(job.work, job.streams, job.source.codes, job.senones, counts, trees)
        self._transitions = Transitions(hmms.loop, hmms.skip)
        return table_scorer(counts.acoustic_scale * hmms.ratios)

    def transitions(self) -> Transitions | None:
        return self._transitions


class NetworkTrainer:
    def __init__(self, settings: Params) -> None:
        self._settings = parse(NetworkSettings, settings)
        if not self._settings.width:
            raise TrainingError("width must be given: how many numbers each leaf's vector has")

    def train(self, job: Job) -> Params:
        _require_codes(job, "network")
        return _by_descent(job, self._settings)
