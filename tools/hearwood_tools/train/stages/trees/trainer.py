"""The trainer of the `trees` encoder: a forest over a window of units, or a tree for each subset of the features."""

from dataclasses import dataclass, fields
from typing import Annotated

from hearwood import Params
from hearwood_tools.train.job import Job
from hearwood_tools.train.recipe import parse
from hearwood_tools.train.stages.trees.forest import ForestSettings, train_forest
from hearwood_tools.train.stages.trees.subsets import SubsetTreeSettings, train_subset_trees

DECIBEL = 256 / 6.02  # one dB, in the units of the mel front end's features


@dataclass(frozen=True)
class Savings:
    """Settings that save work when the trees are walked. They do not change how the trees are grown."""

    steady_db: Annotated[float, 0, 5] = 0.0  # the trees rest while the features change by no more than this


class TreesTrainer:
    def __init__(self, settings: Params) -> None:
        names = {each.name for each in fields(Savings)}
        self._savings = parse(Savings, {name: settings[name] for name in names & settings.keys()})
        rest = {name: value for name, value in settings.items() if name not in names}
        self._settings = parse(SubsetTreeSettings, rest) if "subsets" in rest else parse(ForestSettings, rest)

    def train(self, job: Job) -> Params:
        if isinstance(self._settings, SubsetTreeSettings):
            return train_subset_trees(job, self._settings)
        return train_forest(job, self._settings)

    def calibrate(self, job: Job, params: Params) -> Params:
        """Sets the threshold for resting.

        That is done last, so that the later stages are trained on all of the silence.
        """
        steady = round(self._savings.steady_db * DECIBEL)
        return {**params, "steady": steady} if steady else params
