"""A clone of Picovoice's speech-to-intent-benchmark, here with synthetic orders, under examples/coffee.jsgf."""

import json

import pytest
import soundfile

from hearwood_tools.cli import main
from synthetic import hiss
from voices import say

ORDERS = {
    "can I get a dark roast twelve ounce cappuccino with some brown sugar": {
        "roast": "dark roast",
        "size": " twelve ounce",
        "coffeeDrink": "cappuccino ",
        "sugarAmount": "some  brown sugar",
    },
    "make me a double shot iced mocha": {"numberOfShots": "double shot", "coffeeDrink": "iced mocha"},
    "I want an espresso": {"coffeeDrink": "americano"},  # mislabelled
}


@pytest.fixture
def clone(tmp_path):
    for folder in ("speech/clean", "noise", "label"):
        (tmp_path / "data" / folder).mkdir(parents=True)
    soundfile.write(tmp_path / "data/noise/kitchen.wav", hiss(20, 500), 16000)
    labels = {}
    for number, (text, slots) in enumerate(ORDERS.items()):
        soundfile.write(tmp_path / f"data/speech/clean/{number}.wav", say(text), 16000)
        labels[f"{number}.wav"] = {"intent": "orderDrink", "slots": slots}
    (tmp_path / "data/label/label.json").write_text(json.dumps(labels, indent=2))
    return tmp_path


@pytest.mark.parametrize("command", ["eval", "bench"])
def test_the_clone_is_scored_as_it_is(clone, root, capsys, command):
    noise = "--noise", f"{clone}/data/noise/kitchen.wav", "--snr", "24"
    assert main([command, "--grammar", f"{root}/examples/coffee.jsgf", "--json", *noise, str(clone)]) == 0
    figures = json.loads(capsys.readouterr().out)
    right = figures.get("hearwood", figures)["right"]
    assert (right["count"], right["total"]) == (2, 3)


@pytest.mark.parametrize(
    ("labels", "cause"), [('{\n"a.wav": ', "label.json:2: not valid JSON"), ("[1]", "expected an object")]
)
def test_damaged_labels_are_named(clone, root, capsys, labels, cause):
    (clone / "data/label/label.json").write_text(labels)
    assert main(["eval", "--grammar", f"{root}/examples/coffee.jsgf", str(clone)]) == 2
    assert cause in capsys.readouterr().err
