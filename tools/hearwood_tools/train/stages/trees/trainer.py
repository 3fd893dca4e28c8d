"""The `trees` encoder is a forest over a window of units, or a tree for each subset of a unit's features."""

from dataclasses import dataclass, fields
from typing import Annotated

from hearwood import Params
from hearwood_tools.train.job import Job
from hearwood_tools.train.recipe import parse
from hearwood_tools.train.stages.trees.forest import ForestSettings, train_forest
from hearwood_tools.train.stages.trees.subsets import SubsetTreeSettings, train_subset_trees

DECIBEL = 256 / 6.02  # in the mel front end's features


@dataclass(frozen=True)
class Savings:
    """Of work as the trees are walked. These do not change how they are grown."""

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
        """The gate comes last, so that the later stages learn from all of the silence."""
        steady = round(self._savings.steady_db * DECIBEL)
        return {**params, "steady": steady} if steady else params
