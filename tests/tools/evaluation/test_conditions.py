from pathlib import Path

import numpy as np
import pytest

from hearwood_tools.corpus import Clip
from hearwood_tools.evaluation.conditions import Conditions, mix_noise
from synthetic import hiss

CLIP = Clip(Path("a.wav"))


def tone(hertz, level, samples=16384):
    return (level * np.sin(2 * np.pi * hertz * np.arange(samples) / 16000)).astype(np.int16)


def level_at(hertz, samples):
    return 2 * abs(np.mean(samples * np.exp(-2j * np.pi * hertz * np.arange(len(samples)) / 16000)))


@pytest.mark.parametrize("snr", [-6, 6, 12])
@pytest.mark.parametrize("noise_length", [1024, 50000])
def test_the_loudest_block_of_speech_stands_the_given_decibels_above_the_noise(snr, noise_length):
    speech = tone(500, 100)
    speech[4096:6144] *= 30
    mixed = mix_noise(speech, tone(3000, 9000, noise_length), snr, np.random.default_rng(0))
    loudest = mixed[4096:6144]
    assert 20 * np.log10(level_at(500, loudest) / level_at(3000, loudest)) == pytest.approx(snr, abs=0.05)
    assert np.abs(mixed).max() == 16384


@pytest.mark.parametrize("length", [0, 100])
def test_empty_or_silent_speech_stays_so(length):
    mixed = Conditions(hiss(1, 100), 6, 8000).apply(CLIP, np.zeros(length, np.int16))
    assert mixed.tolist() == [0] * length


def test_the_stretch_of_noise_depends_on_the_seed_and_the_clip_alone():
    noise, speech = hiss(20, 1000), tone(500, 3000)
    first = Conditions(noise, 6).apply(CLIP, speech)
    assert np.array_equal(first, Conditions(noise, 6).apply(Clip(Path("elsewhere/a.wav")), speech))
    assert not np.array_equal(first, Conditions(noise, 6, seed=1).apply(CLIP, speech))
    assert not np.array_equal(first, Conditions(noise, 6).apply(Clip(Path("b.wav")), speech))


def test_a_rate_of_8000_removes_all_above_4000_hertz():
    narrow = Conditions(rate=8000).apply(CLIP, tone(1000, 5000) + tone(5000, 5000))
    assert level_at(1000, narrow) == pytest.approx(5000, rel=0.01)
    assert level_at(5000, narrow) < 5
    assert level_at(3000, narrow) < 5  # where 5,000 would fold to
