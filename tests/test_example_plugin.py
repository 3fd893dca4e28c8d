"""The filters in examples/dehum. tests/test_packaging.py installs the plugin and recognizes with it."""

import importlib
import json

import numpy as np
import pytest
import soundfile
import soxr

from buzz import with_buzz
from hearwood import AudioError, Model, Recognizer
from hearwood.conformance import check_stage
from hearwood_tools.cli import main
from synthetic import speak
from voices import say, texts


@pytest.fixture
def canceller(root, monkeypatch):
    monkeypatch.syspath_prepend(root / "examples/dehum/src")
    return importlib.import_module("hearwood_dehum.hum").HumCanceller


def decibels(signal, reference):
    return 20 * np.log10(np.std(signal) / np.std(reference))


@pytest.mark.parametrize(
    ("mains", "actual", "least"), [(50, 50, 12), (60, 60, 12), (50, 50.02, 8), (60, 60.02, 8)]
)
def test_buzz_is_cancelled_under_speech(canceller, mains, actual, least):
    speech = speak("turn on the kitchen light").astype(float)
    noisy = with_buzz(speech, actual, level=1000)
    left = canceller(mains).filter(noisy) - speech
    assert decibels((noisy - speech)[1600:], left[1600:]) > least


def test_clean_speech_is_all_but_untouched(canceller):
    speech = speak("turn on the kitchen light")
    assert decibels(canceller(50).filter(speech) - speech.astype(float), speech) < -40


COMMAND = "turn on the kitchen light"


@pytest.fixture
def echo_model(root, tmp_path, monkeypatch):
    (tmp_path / "hearwood_dehum-1.0.dist-info").mkdir()
    entry_points = "[hearwood.frontends]\ndehum = hearwood_dehum:Dehum\n"
    (tmp_path / "hearwood_dehum-1.0.dist-info/entry_points.txt").write_text(entry_points)
    for folder in (tmp_path, root / "examples/dehum/src"):
        monkeypatch.syspath_prepend(folder)
    return importlib.import_module("hearwood_dehum").with_dehum(Model.load(), 50, echo=True)


@pytest.fixture(scope="module")
def barge_in():
    """The microphone and the loudspeaker, which is talking all the time, and more loudly than the speaker."""
    news = "and now the weather, which will be wet and windy in the north, with brighter spells later on, "
    played = say(news * 2, "awb", 0, 0)
    room = np.random.default_rng(0).normal(0, 1, 1600) * np.exp(-np.arange(1600) / 300)
    heard = np.convolve(played, 0.7 * room / np.linalg.norm(room))[: len(played)]
    heard[-70000:][: len(say(COMMAND))] += say(COMMAND) / 3
    return np.stack([heard, played], 1).astype(np.int16)


def test_a_command_is_heard_over_the_loudspeaker_however_the_channels_are_pushed(echo_model, barge_in):
    assert texts(Recognizer([COMMAND]), barge_in[:, 0]) == []
    recognizer, pcm = Recognizer([COMMAND], echo_model, keep_audio=True), barge_in.astype("<i2").tobytes()
    results = recognizer.push(barge_in) + recognizer.flush()
    assert [(each.text, each.audio.shape[1]) for each in results if each.accepted] == [(COMMAND, 2)]
    cut = [each for at in range(0, len(pcm), 1001) for each in recognizer.push(pcm[at : at + 1001])]
    assert cut + recognizer.flush() == results
    with pytest.raises(AudioError, match=r"takes 2 channels, with shape \(n, 2\)"):
        recognizer.push(barge_in[:, 0])


def test_the_commands_deliver_the_channels_of_files(echo_model, barge_in, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    echo_model.save("echo.hwm")
    soundfile.write("both.flac", soxr.resample(barge_in / 32768, 16000, 48000), 48000)
    soundfile.write("mono.wav", barge_in[:, 0], 16000)
    for name in ("both.txt", "phrases.txt"):
        (tmp_path / name).write_text(COMMAND)
    assert main(["recognize", "-m", "echo.hwm", "-g", "phrases.txt", "both.flac", "mono.wav"]) == 2
    printed = capsys.readouterr()
    assert f"  {COMMAND}  " in printed.out
    assert "mono.wav: 2 channels are needed, and it has 1" in printed.err
    assert main(["eval", "-m", "echo.hwm", "-g", "phrases.txt", "--json", "--delay", "both.flac"]) == 0
    assert json.loads(capsys.readouterr().out)["delay"]["results"] == 1


def test_the_echo_canceller_conforms(echo_model):
    check_stage("frontend", "dehum", echo_model.stages[0].params)
