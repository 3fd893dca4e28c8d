"""The `logmel` front end gives Whisper's spectrum, however the audio is cut."""

import numpy as np
import pytest

from hearwood import Units
from hearwood.conformance import check_stage
from hearwood_large.logmel import FLOOR_BELS, STEPS_PER_BEL, LogMelFrontend, mel_filters


def bels(samples, **params):
    """[spectra, bands]"""
    frontend = LogMelFrontend(params)
    units = Units.join([frontend.push(np.asarray(samples, np.int16)), frontend.flush()])
    return units.features.reshape(2 * len(units), -1) / STEPS_PER_BEL


def tone(hz, level):
    return level * np.sin(2 * np.pi * hz * np.arange(16000) / 16000)


@pytest.mark.parametrize("params", [{}, {"block": 16}, {"bands": 128, "block": 5}])
def test_it_conforms(params):
    check_stage("frontend", "logmel", params)


def test_a_tone_is_in_its_band_and_ten_times_the_level_is_two_bels_more():
    quiet, loud = (bels(tone(1000, level))[50] for level in (1000, 10000))
    assert quiet.argmax() == mel_filters(80)[1000 // 40].argmax()
    assert loud.max() - quiet.max() == pytest.approx(2, abs=0.01)


def test_digital_silence_is_at_the_floor():
    assert np.unique(bels(np.zeros(3200))).tolist() == [FLOOR_BELS]


@pytest.mark.slow
def test_it_is_the_spectrum_that_whisper_was_trained_on():
    from transformers import WhisperFeatureExtractor

    samples = (tone(440, 3000) + np.random.default_rng(0).normal(0, 300, 16000)).astype(np.int16)
    # Whisper centres a window on the start of its hop, and Hearwood on the middle.
    theirs = WhisperFeatureExtractor()(samples[80:] / 32768, sampling_rate=16000).input_features[0].T
    np.testing.assert_allclose(bels(samples)[2:95], 4 * theirs[2:95] - 4, atol=0.005)
