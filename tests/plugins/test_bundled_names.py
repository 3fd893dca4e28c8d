"""A model takes its name from the file that it was trained into, so a bundled one must be given its own."""

import pytest

from hearwood import Model


@pytest.mark.parametrize("name", ["en-base", "en-tiny", "en-1990"])
def test_a_bundled_model_has_the_name_that_loads_it(name):
    assert Model.load(name).info["name"] == name


@pytest.mark.parametrize("name", ["en-base", "en-tiny", "en-1990"])
def test_a_bundled_model_gives_each_credit_once(name):
    assert Model.load(name).info["credits"].count("LibriSpeech") == 1
