"""Training for a home: rooms, other talkers and loud sounds; residual blocks; and the verifier."""

import numpy as np
import pytest
import soundfile

from hearwood import Model, Recognizer, read_audio
from hearwood_tools.evaluation.conditions import in_room
from hearwood_tools.train.recipe import Augmentation
from hearwood_tools.train.scenes.acoustics import Acoustics, Surroundings, loudness
from spanish import FOREST, START, hearwood, share_right, train, transcript

HOME = START.replace("colour = 0.5", "room = 0.5, talker = 0.2, bang = 0.2, notch = 0.2").replace(
    "verifier = { trials = 0 }", "verifier = { trials = 900, hidden = 8 }"
)
BLOCKS = """
[[stages]]
kind = "decoder"
name = "viterbi"
[stages.settings]
scoring = "network"
[stages.settings.network]
width = 32
features = true
blocks = [{ width = 64, taps = 5 }, { width = 64, taps = 3, stride = 3 }]
delay = 3
passes = 40
rate = 0.01
block_rate = 0.03
"""
TONE = np.pad(np.sin(np.arange(8000) / 5), (16000, 8000)).astype(np.float32)


def response(seed):
    time = np.arange(5000) / 16000
    return np.append(16000, np.random.default_rng(seed).normal(0, 700, 5000) * np.exp(-14 * time)).astype(
        np.int16
    )


@pytest.fixture(scope="module")
def home_model(corpus, tmp_path_factory):
    folder = tmp_path_factory.mktemp("home")
    (folder / "rooms").mkdir()
    for seed in range(3):
        soundfile.write(folder / f"rooms/{seed}.wav", response(seed), 16000)
    return train(corpus, folder, HOME + FOREST + BLOCKS, "--rooms", folder / "rooms")


def sentences(corpus):
    plain = str.maketrans("áíóúñ", "aioun", ".")
    return [
        (transcript(path).lower().translate(plain), read_audio(path))
        for path in sorted(corpus.glob("test/*/*.wav"))
    ]


def accepted(recognizer, samples):
    return [result.text for result in recognizer.push(samples) + recognizer.flush() if result.accepted]


def test_blocks_that_were_trained_in_rooms_hear_in_another_room(home_model, corpus):
    assert share_right(home_model, corpus) >= 0.8
    recognizer = Recognizer(corpus / "commands.jsgf", home_model, single=True, threshold=0)
    right = [
        accepted(recognizer, in_room(samples, response(9))) == [text] for text, samples in sentences(corpus)
    ]
    assert np.mean(right) >= 0.6


def test_the_learnt_verifier_refuses_a_sentence_with_a_word_more(home_model, corpus):
    recognizer, shares = Recognizer(["no"], home_model, single=True), []
    for dropped in (0, 1):
        found = []
        for text, samples in sentences(corpus):
            recognizer.set_grammar([" ".join(text.split()[dropped:])])
            found.append(bool(accepted(recognizer, samples)))
        shares.append(np.mean(found))
    assert "verifier" in Model.load(home_model).stages[-1].params
    assert shares[0] >= 0.7 and shares[1] <= 0.3


def test_a_silent_response_is_refused_by_name(corpus, tmp_path, capsys):
    soundfile.write(tmp_path / "hall.wav", np.zeros(100), 16000)
    command = "train", "--recipe", "quick", "--dictionary", corpus / "es.dict", "--out", tmp_path / "m.hwm"
    err = hearwood(capsys, *command, "--rooms", tmp_path / "hall.wav", corpus / "train", status=2).err
    assert "hall.wav: a room's impulse response" in err


@pytest.mark.parametrize(("setting", "least", "most"), [("talker", -40, -8), ("bang", 4, 43)])
def test_what_comes_before_the_speech_is_at_its_stated_level(setting, least, most):
    voice = (9000 * np.sin(np.arange(9000) / 3)).astype(np.int16)
    acoustics = Acoustics(Surroundings(Augmentation(**{setting: 1})), [voice], np.random.default_rng(0))
    waves = [acoustics.record(TONE, 16000).samples.astype(np.float32) for _ in range(20)]
    assert (
        least
        < np.median([20 * np.log10(loudness(wave[:16000]) / loudness(wave[16000:])) for wave in waves])
        < most
    )
