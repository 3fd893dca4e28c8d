"""The parts of the verifier's training that can be checked without a trained model."""

import numpy as np
import pytest

from hearwood import SAMPLE_RATE, Model
from hearwood.grammar import match
from hearwood_tools.train.calibration.commands import Home, Spoken
from hearwood_tools.train.calibration.grammars import Wording, word_graph
from hearwood_tools.train.calibration.nets import fit_net
from hearwood_tools.train.recipe import Augmentation
from hearwood_tools.train.scenes.acoustics import Surroundings

SENTENCES = [
    line.split()
    for line in (
        "the ferry leaves before seven",
        "paint those wooden gates green",
        "my sister keeps three goats",
        "winter nights grow longer here",
    )
]


@pytest.mark.parametrize("seed", range(8))
def test_a_list_has_what_was_said_only_if_it_is_meant_to(seed):
    wording = Wording(SENTENCES, Model.load().lexicon, np.random.default_rng(seed))
    said = SENTENCES[seed % len(SENTENCES)]
    assert match(wording.list_grammar([said], [True]), said)
    (choices,) = (each for each in wording.with_list(said, listed=False) if len(each) > 1)
    assert len(choices) >= 3 and not match(word_graph([wording.with_list(said, listed=False)]), said)


def test_a_scene_says_where_the_speakers_other_utterance_lies():
    """A low tone is the phrase, and a high one the other utterance."""
    time, found = np.arange(SAMPLE_RATE // 2) / SAMPLE_RATE, 0
    low, high = (
        Spoken(
            np.pad(8000 * np.sin(2 * np.pi * hertz * time), 2000).astype(np.int16), ["hum"], np.zeros((1, 2))
        )
        for hertz in (400, 3000)
    )
    home = Home(Surroundings(Augmentation()), [], np.random.default_rng(0))
    for scene in (home.command(low, high) for _ in range(60)):
        start, end = (round(each * SAMPLE_RATE) for each in scene.other)
        if end:
            found += 1
            assert np.abs(np.fft.rfft(scene.samples[start:end], SAMPLE_RATE)).argmax() == 3000
    assert found >= 3


def test_a_net_learns_which_part_is_wrong_from_the_truth_of_the_whole():
    rng = np.random.default_rng(0)
    sizes = rng.integers(1, 8, 1500)
    evidence = rng.normal(0, 256, (sizes.sum(), 3))
    wrong = evidence[:, 1] > 300
    right = np.add.reduceat(wrong, np.cumsum(sizes) - sizes) == 0
    net = fit_net(evidence, right, np.ones(len(sizes)), 4, rng, sizes)
    assert np.mean((net(evidence) < 0) == wrong) > 0.97
