"""The commands that use the microphone, through real PortAudio."""

import json
import os
import pty
import signal
import subprocess
import sys

import numpy as np
import pytest

from hearwood_tools.commands.live import meter_line
from hearwood_tools.demo import CLIP, GRAMMAR
from pulse import PATIENCE, Output, running_pulse, started
from voices import say

HEARWOOD = [sys.executable, "-m", "hearwood_tools"]
LIGHTS = "turn on the kitchen lights"
CURTAINS = "close the bedroom curtains"


@pytest.fixture
def pulse():
    with running_pulse() as server:
        yield server


def run(command, env):
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=PATIENCE)


@pytest.mark.parametrize(
    ("arguments", "spoken", "heard", "ending"),
    [
        (["listen", "-g", GRAMMAR, "--device", "studio"], [CURTAINS], CURTAINS, signal.SIGINT),
        (
            ["listen", "-g", GRAMMAR, "--wake", "computer"],
            [LIGHTS, f"computer {CURTAINS}"],
            CURTAINS,
            signal.SIGTERM,
        ),
        (["spot", "-k", "bedroom curtains"], [CURTAINS], "bedroom curtains", signal.SIGINT),
    ],
    ids=["listen", "wake", "spot"],
)
def test_a_pipe_gets_a_json_line_at_once(pulse, arguments, spoken, heard, ending):
    with started([*HEARWOOD, *arguments], env=pulse.env) as process:
        out, err = Output(process.stdout.fileno()), Output(process.stderr.fileno())
        err.until("listening on")
        pulse.play(np.concatenate([say(text, after=0.7) for text in spoken]))
        out.until("\n")
        process.send_signal(ending)
        assert process.wait(PATIENCE) == 0
        assert [json.loads(line)["text"] for line in out.until().splitlines()] == [heard]
        assert "\x1b" not in err.until()


# However long the test takes to act, the utterance is still under way.
NEVER_ENDING = """
import functools, sys, hearwood
from hearwood_tools.cli import main
hearwood.Recognizer = functools.partial(hearwood.Recognizer, single=True)
sys.exit(main())
"""


@pytest.mark.parametrize(("ending", "status"), [("ctrl-c", 0), ("unplug", 2)])
def test_a_terminal_shows_the_level_and_partial_text_and_the_pending_result_at_the_end(pulse, ending, status):
    screen, terminal = pty.openpty()
    command = [sys.executable, "-c", NEVER_ENDING, "listen", "--grammar", GRAMMAR]
    with started(command, env=pulse.env, stdout=terminal, stderr=terminal) as process:
        os.close(terminal)
        output = Output(screen)
        os.close(screen)
        output.until("muted?")
        pulse.play(say(CURTAINS))
        during = output.until(f"muted?  {CURTAINS}")
        assert "[##########" in during
        assert "position=closed" not in during
        process.send_signal(signal.SIGINT) if ending == "ctrl-c" else pulse.unplug()
        assert process.wait(PATIENCE) == status
        after = output.until()
    assert "curtains {position=closed, room=bedroom}" in after
    assert ('microphone "default": lost' in after) == (ending == "unplug")
    assert "Traceback" not in after


def test_the_five_lines_in_the_manual_recognize_live_speech(pulse, root, tmp_path):
    program = (root / "docs/building/audio.md").read_text().split("```python\n")[1].split("```")[0]
    assert len([line for line in program.splitlines() if line and "import" not in line]) <= 5
    (tmp_path / "home.jsgf").write_bytes(GRAMMAR.read_bytes())
    with started([sys.executable, "-u", "-c", program], env=pulse.env, cwd=tmp_path) as process:
        while not run(["pactl", "list", "short", "source-outputs"], pulse.env).stdout:
            assert process.poll() is None, process.stderr.read()
        pulse.play(np.tile(say(CURTAINS, after=0.7), 2))  # twice, in case PortAudio was only probing
        Output(process.stdout.fileno()).until(CURTAINS)


def test_devices_are_listed_without_a_grammar(pulse):
    listed = run([*HEARWOOD, "listen", "--list-devices", "--json"], pulse.env).stdout.splitlines()
    assert {(device["name"], device["default"]) for device in map(json.loads, listed)} == {
        ("default", True),
        ("studio", False),
    }


def test_with_no_microphone_one_line_says_what_to_do(pulse):
    pulse.unplug()
    done = run([*HEARWOOD, "listen", "-g", GRAMMAR], pulse.env)
    [line] = done.stderr.splitlines()
    assert (done.returncode, done.stdout) == (2, "")
    assert "no microphone was found: plug one in" in line


def test_the_model_is_loaded_before_the_microphone_is_opened(pulse):
    pulse.unplug()
    assert "absent.hwm" in run([*HEARWOOD, "listen", "-g", GRAMMAR, "-m", "absent.hwm"], pulse.env).stderr


def test_without_portaudio_one_line_says_what_to_install_and_files_still_work(tmp_path):
    (tmp_path / "sounddevice.py").write_text("raise OSError('PortAudio library not found')")
    env = {**os.environ, "PYTHONPATH": str(tmp_path)}
    done = run([*HEARWOOD, "listen", "-g", GRAMMAR], env)
    [line] = done.stderr.splitlines()
    assert done.returncode == 2
    assert "apt install libportaudio2" in line
    assert LIGHTS in run([*HEARWOOD, "recognize", "-g", GRAMMAR, CLIP], env).stdout


@pytest.mark.parametrize(
    ("peak", "cells", "level"),
    [(0, 0, "muted?"), (33, 0, "-60 dB"), (1036, 10, "-30 dB"), (32767, 20, "clips!")],
)
def test_the_meter_spans_sixty_decibels(peak, cells, level):
    assert meter_line(peak, "go", 80) == f"[{'#' * cells:20}] {level}  go"


@pytest.mark.parametrize("width", [10, 32, 50])
def test_the_meter_never_wraps_and_keeps_the_latest_words(width):
    line = meter_line(1000, "one two three four five six seven", width)
    assert len(line) == width
    assert width < 50 or line.endswith("six seven")
