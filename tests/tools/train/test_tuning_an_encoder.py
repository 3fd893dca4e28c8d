"""hearwood-large's trainer, with a small untrained encoder on synthetic Spanish: nothing in it assumes English."""

import numpy as np
import pytest

from hearwood import Model
from hearwood.conformance import check_model
from small_whisper import save_small_whisper
from spanish import hearwood, share_right, train

RECIPE = """
credits = "A small encoder."
held_out = 0.1
start = {{ senones = true }}
augmentation = {{ speed = 0.1, colour = 0.5 }}
topology = {{ states = ["left", "right"], senones = 90 }}
verifier = {{ trials = 0 }}
[[stages]]
kind = "frontend"
name = "logmel"
settings = {{ bands = {bands}, block = 16 }}
[[stages]]
kind = "scorer"
name = "onnx"
[stages.settings]
encoder = '{encoder}'
frozen = 0
width = 96
chunk = 48
passes = {passes}
rate = 0.004
top_rate = 0.006
[[stages]]
kind = "decoder"
name = "viterbi"
"""


@pytest.fixture(scope="module")
def encoder(tmp_path_factory):
    return save_small_whisper(tmp_path_factory.mktemp("encoder") / "small")


@pytest.fixture(scope="module")
def tuned(corpus, layered_model, encoder, tmp_path_factory):
    recipe = RECIPE.format(encoder=encoder, bands=20, passes=8)
    return train(corpus, tmp_path_factory.mktemp("tuned"), recipe, "--model", layered_model)


def test_it_recognizes_new_voices_with_the_senones_of_the_model_that_it_started_from(
    tuned, layered_model, corpus
):
    assert share_right(tuned, corpus) >= 0.7
    ours, theirs = (Model.load(each).stages[-1].params["tying"] for each in (tuned, layered_model))
    assert np.array_equal(ours["nodes"], theirs["nodes"])
    assert Model.load(tuned).info["credits"] == "A small encoder."
    check_model(Model.load(tuned))


def test_it_goes_on_from_a_models_weights(tuned, encoder, corpus, tmp_path):
    recipe = RECIPE.format(encoder=encoder, bands=20, passes=0.02)
    assert share_right(train(corpus, tmp_path, recipe, "--model", tuned, "--keep", 1), corpus) >= 0.6
    assert share_right(train(corpus, tmp_path, recipe, "--model", tuned), corpus) < 0.3


@pytest.mark.parametrize("command", ["export", "budget"])
def test_firmware_tools_say_that_it_is_for_hosts(command, tuned, corpus, tmp_path, capsys):
    last = ["--out", tmp_path / "firmware"] if command == "export" else [next(corpus.glob("test/*/*.wav"))]
    arguments = [command, "--model", tuned, "--grammar", corpus / "commands.jsgf", *last]
    assert "this model is for hosts" in hearwood(capsys, *arguments, status=2).err
