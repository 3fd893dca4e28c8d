"""The package that docs/internals/plugins.md walks through, examples/mystages, builds and works."""

import json
import os
import re
import shutil
import subprocess
import sys
from itertools import permutations

import numpy as np
import pytest
import soundfile

from hearwood import Model
from synthetic import speak

WORDS = {"seven": "S EH V AH N", "window": "W IH N D OW", "coffee": "K AA F IY"}
SMALL_RUN = " --dictionary words.dict --jobs 1 --no-report"


@pytest.fixture(scope="module")
def package(root, tmp_path_factory):
    folder = tmp_path_factory.mktemp("guide")
    shutil.copytree(root / "examples/mystages", folder, dirs_exist_ok=True)
    python(folder, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--target=site", ".")
    return folder


def python(folder, *arguments):
    environment = os.environ | {"PYTHONPATH": str(folder / "site"), "PYTHONSAFEPATH": "1"}
    done = subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_guides_python_and_c_stages_conform(package):
    assert "3 passed" in python(package, "-m", "pytest", "--import-mode=importlib", "test_mystages.py")


def hearwood(package, arguments):
    return python(package, "-m", "hearwood_tools", *arguments.split())


def test_the_guides_stage_goes_into_a_finished_model(package):
    python(package, "halve.py")
    assert "segmenter 'pairs' conforms" in hearwood(package, "plugins --check halved.hwm")


@pytest.fixture(scope="module")
def speech(package):
    """Puts a small synthetic corpus in the package's folder, with a grammar of its words and a clip of each."""
    with (package / "corpus.jsonl").open("w") as corpus:
        for voice, (speed, pitch) in enumerate([(140, 40), (150, 60), (170, 45), (180, 55)]):
            for words in permutations(WORDS):
                text, file = " ".join(words), f"{'-'.join(words)}-{voice}.wav"
                soundfile.write(package / file, samples := speak(text, speed=speed, pitch=pitch), 16000)
                clip = {"audio_filepath": file, "duration": len(samples) / 16000, "text": text}
                print(json.dumps(clip | {"speaker": str(voice)}), file=corpus)
    (package / "words.dict").write_text("".join(f"{word} {phones}\n" for word, phones in WORDS.items()))
    (package / "home.jsgf").write_text(f"#JSGF V1.0; public <word> = {' | '.join(WORDS)};")
    for name, more in (("recipe.toml", ""), ("gaussians.toml", "[verifier]\ntrials = 0\n")):
        with (package / name).open("a") as recipe:
            recipe.write("[labelling]\ngaussians = 16\niterations = 8\n" + more)
    for word, name in zip(WORDS, ("command", "b", "c"), strict=True):
        soundfile.write(package / f"{name}.wav", speak(word), 16000)


@pytest.fixture(scope="module")
def command(root):
    """Finds the arguments of the guide's command that starts in a given way."""
    guide = (root / "docs/internals/plugins.md").read_text()
    return lambda start: re.search(rf"^hearwood ({re.escape(start)}.*)", guide, re.M)[1]


def words_heard(package, command):
    heard = hearwood(package, f"{command('recognize')} b.wav c.wav --single --threshold 0 --json")
    return [json.loads(line)["text"] for line in heard.splitlines()]


@pytest.mark.usefixtures("speech")
def test_the_guides_scorer_is_trained_by_its_recipe(package, command):
    hearwood(package, command("train --recipe gaussians.toml") + SMALL_RUN)
    assert Model.load(package / "mine.hwm").stages[1].name == "gaussians"
    assert words_heard(package, command) == list(WORDS)


@pytest.mark.usefixtures("speech")
def test_the_guides_scorer_is_trained_for_a_finished_models_decoder(package, command):
    align, labels = command("align").split(" > ")
    (package / labels).write_text(hearwood(package, align))
    python(package, "swap.py")
    assert [stage.name for stage in Model.load(package / "mine.hwm").stages] == [
        "mel",
        "gaussians",
        "viterbi",
    ]
    assert words_heard(package, command) == list(WORDS)


@pytest.mark.usefixtures("speech")
def test_the_guides_commands_train_both_stages_and_its_trainer_agrees_with_its_fit(package, command):
    train = command("train --recipe recipe.toml") + SMALL_RUN
    hearwood(package, train)
    assert words_heard(package, command) == list(WORDS)

    fitted = Model.load(package / "mine.hwm").stages[1]
    (package / "recipe.toml").write_text((package / "recipe.toml").read_text().replace("nearest", "means"))
    hearwood(package, train)
    trained = Model.load(package / "mine.hwm").stages[1]
    assert trained.name == "means" and np.array_equal(trained.params["centres"], fitted.params["centres"])
