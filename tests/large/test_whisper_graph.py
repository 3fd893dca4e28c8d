"""The graph that streams computes what the network that is trained does, and that is what Whisper computes."""

import numpy as np
import pytest
import torch

from hearwood import Format, HearwoodError, Units
from hearwood_large.scorer import OnnxScorer
from hearwood_large.train.graph import to_graph, weights_in
from hearwood_large.train.network import forward
from hearwood_large.train.pretrained import load_encoder
from hearwood_large.train.settings import Settings
from small_whisper import BANDS, save_small_whisper

SETTINGS = Settings(block=8, left=2, delay=3, acoustic_scale=2.0)
SOURCE = Format(320, features=2 * BANDS)


def run(encoder, settings, features):
    """The scores, and the input of each matrix."""
    weights, inputs = {name: torch.tensor(each) for name, each in encoder.weights.items()}, {}
    chunk = torch.tensor(features[None]).float()
    scores = forward(encoder, weights, settings, chunk, torch.zeros(1), inputs.__setitem__)
    return scores[0].numpy(), {name: each[0].numpy() for name, each in inputs.items()}


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    rng, folder = np.random.default_rng(1), save_small_whisper(tmp_path_factory.mktemp("encoder") / "small")
    encoder = load_encoder(str(folder), 0).with_top(SETTINGS.delay, 24, 10, rng)
    encoder.weights["senones.weight"][:] = rng.normal(0, 1, (24, 10))
    units = Units.zeros(SOURCE, 96)
    units.features[:] = rng.integers(-1400, -600, units.features.shape)
    scores, inputs = run(encoder, SETTINGS, units.features)
    peaks = {name: np.abs(each).max(0) for name, each in inputs.items()}
    return encoder, to_graph(encoder, peaks, SETTINGS), units, scores


def test_streaming_in_8_bits_gives_the_scores_of_the_masked_network(exported):
    _, graph, units, scores = exported
    costs = OnnxScorer({"graph": graph, "delay": SETTINGS.delay}, SOURCE).push(units).costs
    errors = -costs / 32 / SETTINGS.acoustic_scale - scores
    assert errors.std(1).mean() < 0.08 * scores.std(0).mean()
    assert errors.std(1).max() < 0.2 * scores.std(0).mean()


def test_the_weights_can_be_read_back_to_go_on_from(exported):
    encoder, graph, *_ = exported
    found = weights_in(graph)
    assert found.keys() == encoder.weights.keys()
    for name, weight in encoder.weights.items():
        assert np.abs(found[name] - weight).mean() <= 0.02 * np.abs(weight).mean(), name


def test_an_encoder_that_cannot_be_used_is_named(tmp_path):
    with pytest.raises(HearwoodError, match=r"cannot be read.*config\.json"):
        load_encoder(str(tmp_path), 0)
    (save_small_whisper(tmp_path / "other") / "config.json").write_text("{}")
    with pytest.raises(HearwoodError, match="is not Whisper's: it lacks 'encoder_layers'"):
        load_encoder(str(tmp_path / "other"), 0)


@pytest.mark.slow
def test_with_no_mask_the_network_is_whispers_encoder():
    from transformers import WhisperModel

    rng = np.random.default_rng(0)
    encoder = load_encoder("openai/whisper-base", 0).with_top(1, 8, 8, rng)
    features = rng.normal(-1000, 150, (1500, 160)).astype(np.int16)
    ours = run(encoder, Settings(block=1500, delay=1), features)[1]["hidden"][:, : encoder.width]
    # Whisper's convolutions look one spectrum further ahead.
    spectra = np.pad(features.reshape(-1, 80) / 1024 + 1, ((1, 0), (0, 0)))[:3000]
    with torch.no_grad():
        theirs = WhisperModel.from_pretrained("openai/whisper-base").encoder(
            torch.tensor(spectra.T[None]).float()
        )
    theirs = theirs.last_hidden_state[0].numpy()[5:1400]
    assert np.abs(ours[5:1400] - theirs).mean() < 0.05 * np.abs(theirs).mean()
