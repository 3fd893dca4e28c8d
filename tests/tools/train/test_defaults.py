"""The `defaults` recipe is the reference for recipes, so it must agree with the code."""

import dataclasses
import tomllib

import numpy as np
import pytest

from hearwood_plugins.decoder.settings import Settings
from hearwood_plugins.frontend import MelFrontend
from hearwood_plugins.params import Reader
from hearwood_tools.train.recipe import Recipe, locate, parse
from hearwood_tools.train.stages.runs import SegmenterSettings
from hearwood_tools.train.stages.scorers.trainers import TableSettings
from hearwood_tools.train.stages.trees.forest import ForestSettings
from hearwood_tools.train.stages.trees.trainer import Savings
from hearwood_tools.train.stages.viterbi import SearchSettings
from voices import say

RECIPE = tomllib.loads(locate("defaults").read_text())
STAGES = {stage["name"]: stage["settings"] for stage in RECIPE["stages"]}


def as_table(value):
    if isinstance(value, dict):
        return {key: as_table(each) for key, each in value.items()}
    return list(value) if isinstance(value, tuple) else value


@pytest.mark.parametrize(
    ("listed", "records"),
    [
        (RECIPE | {"stages": []}, [parse(Recipe, {"stages": []})]),
        (STAGES["trees"], [ForestSettings(), Savings()]),
        (STAGES["runs"], [SegmenterSettings()]),
        (STAGES["tables"], [TableSettings()]),
        (STAGES["viterbi"] | {"search": {}}, [SearchSettings()]),
    ],
)
def test_every_setting_is_listed_with_its_default(listed, records):
    assert listed == as_table(
        {key: value for each in records for key, value in dataclasses.asdict(each).items()}
    )


def test_the_listed_search_is_the_default_one():
    assert vars(Settings(Reader(STAGES["viterbi"]["search"]), 160)) == vars(Settings(Reader({}), 160))


def test_the_listed_front_end_is_the_default_one():
    samples = say("open the window")
    assert np.array_equal(
        MelFrontend(STAGES["mel"]).push(samples).features, MelFrontend({}).push(samples).features
    )
