"""examples/oven holds the same conversation in Python and in C, on synthetic speech."""

import shutil
import subprocess
import sys

import numpy as np
import pytest
import soundfile

from hearwood_tools.cli import main
from voices import say

# What is said, the pause after it, and the reply.
CONVERSATION = [
    ("yes", 1.5, None),
    ("hey chatterbox, roast at two hundred degrees", 1.5, "Roast at 200. Are you sure?"),
    ("go back", 1, "Not now."),
    ("yes please", 1.5, "Roast at 200: heating."),
    ("set a timer for ten minutes", 1.5, None),
    ("hey chatterbox, set a timer for an hour and a quarter", 1.5, "Timer set for 4500 seconds."),
    ("hey chatterbox, open settings", 1.5, "Settings."),
    ("set the clock to half past six in the evening", 1.5, "It is 18:30."),
    ("go back", 1.5, "Ready."),
    ("hey chatterbox, bake at ninety degrees", 1.5, "Bake at 90. Are you sure?"),
    ("no thanks", 1.5, "Cancelled."),
    ("hey chatterbox, grill at two hundred degrees", 7, "Grill at 200. Are you sure?"),
    ("yes", 1.5, None),
    ("hey chatterbox, yes please", 1.5, "Not now."),
]
REPLIES = [reply for _, _, reply in CONVERSATION if reply]


@pytest.fixture(scope="module")
def speech():
    return np.concatenate([say(text, after=pause) for text, pause, _ in CONVERSATION])


def test_in_python(root, speech, tmp_path):
    soundfile.write(tmp_path / "talk.wav", speech, 16000)
    command = [sys.executable, root / "examples/oven/oven.py", tmp_path / "talk.wav"]
    assert subprocess.check_output(command, text=True).splitlines() == REPLIES


def test_in_c(root, speech, tmp_path, monkeypatch):
    monkeypatch.setenv("HEARWOOD_M68K_PREFIX", "absent-")  # which spares measuring the export
    options = ["--model=en-base", f"--grammar={root}/examples/oven/oven.jsgf", "--wake=hey chatterbox"]
    assert main(["export", *options, f"--out={tmp_path}"]) == 0
    shutil.copy(root / "examples/oven/main.c", tmp_path)
    subprocess.run(["make", "-s", "CFLAGS=-O0 -Wall -Wextra -Werror"], cwd=tmp_path, check=True)
    printed = subprocess.check_output(tmp_path / "build/example", input=speech.tobytes())
    assert printed.decode().splitlines() == REPLIES


@pytest.mark.parametrize("name", ["oven.py", "main.c"])
def test_each_is_under_a_hundred_lines(root, name):
    assert len((root / "examples/oven" / name).read_text().splitlines()) < 100
