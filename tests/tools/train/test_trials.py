"""The parts of the verifier's training that can be checked without a trained model."""

import numpy as np
import pytest

from hearwood import SAMPLE_RATE, Model
from hearwood.grammar import match
from hearwood_native.evidence import EVIDENCE, TRACE_KINDS
from hearwood_tools.train.calibration.commands import Home, Spoken
from hearwood_tools.train.calibration.evidence import Evidence
from hearwood_tools.train.calibration.grammars import Wording, word_graph
from hearwood_tools.train.calibration.nets import fit_net, is_trusted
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


def test_long_words_are_replaced_most_often_and_by_long_words():
    wording = Wording(SENTENCES, Model.load().lexicon, np.random.default_rng(0))
    said = ["the", "sister"]
    misses = [each for each in (wording.near_miss(said) for _ in range(600)) if len(each) == len(said)]
    for_short, for_long = ([each[at] for each in misses if each[at] != said[at]] for at in (0, 1))
    assert len(for_long) > 1.5 * len(for_short)
    assert np.mean([*map(len, for_long)]) > np.mean([*map(len, for_short)]) + 1


def test_a_right_sentence_is_doubted_if_one_word_fits_far_worse_than_the_others():
    def trace(llr, others_rate):
        entries = np.zeros(2, [("kind", int), ("evidence", int, len(EVIDENCE["word"]))])
        entries["kind"] = TRACE_KINDS["word"], TRACE_KINDS["sentence"]
        entries["evidence"][0, [*map(EVIDENCE["word"].index, ("llr", "others_rate"))]] = llr, others_rate
        return entries

    clear, misread, noisy, wrong = trace(0, 0), trace(800, 0), trace(900, 900), trace(2000, 0)
    evidence, right = Evidence([misread, noisy, *[clear] * 8, wrong]), np.arange(11) < 10
    assert np.flatnonzero(~is_trusted(evidence, right, 0.1)).tolist() == [0]
    assert is_trusted(evidence, right, 0).all()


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
