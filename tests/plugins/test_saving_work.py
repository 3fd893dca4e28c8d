"""Trees with small weights, stages that rest in a steady sound, and the decoder's allowance."""

import numpy as np
import pytest

import random_models
from hearwood import Format, Grammar, Units, Waits
from hearwood_plugins.encoder import TreeEncoder
from toy import FRAME, LETTERS, PHONES, clear_decoder, coded, decode, decoder_params, heard, jsgf, prepare

FEATURES, TREES = 8, 6
PATIENCE = 20


def codes_of(features, **params):
    forest = random_models.forest(np.random.default_rng(0), FEATURES, TREES).params
    encoder, count = TreeEncoder({**forest, **params}, Format(320, FEATURES)), len(features)
    units = Units(features.astype(np.int16), np.zeros((count, 0), np.uint16), np.ones(count, np.uint16))
    return Units.join([encoder.push(units), encoder.flush()]).codes


def hiss(count, spread=40):
    return np.random.default_rng(count).normal(0, spread, (count, FEATURES))


@pytest.mark.parametrize(("width", "largest"), [(8, 4), (3, 8), (1, 1)])
@pytest.mark.parametrize("count", [1, 60])
def test_small_weights_that_are_looked_up_give_the_codes_that_multiplying_does(width, largest, count):
    rng = np.random.default_rng(0)
    small = random_models.small_weights(
        rng, random_models.forest(rng, FEATURES, TREES, 2), width, largest
    ).params
    large = {**small, "weights": 9 * small["weights"], "bias": 9 * small["bias"]}
    configs = [TreeEncoder(each, Format(320, FEATURES)).config.fields for each in (small, large)]
    assert [each["multiples"] for each in configs] == [largest, 0]
    features = hiss(count, 2500).clip(-4095, 4095)
    assert np.array_equal(codes_of(features, **small), codes_of(features, **large))


def test_the_codes_stand_still_in_hiss_and_are_true_again_before_a_sound_arrives():
    features = hiss(200)
    features[150:160] += 600
    every, gated = codes_of(features), codes_of(features, steady=21)
    assert (gated[PATIENCE:149] == gated[PATIENCE - 1]).all()
    assert (every[PATIENCE:149] != every[PATIENCE - 1]).any()
    assert np.array_equal(gated[:PATIENCE], every[:PATIENCE])
    assert np.array_equal(gated[149:180], every[149:180])


def test_a_changing_sound_never_shuts_the_gate():
    features = hiss(200, 300)
    assert np.array_equal(codes_of(features, steady=21), codes_of(features))


@pytest.mark.parametrize("mode", ["utterances", "single", "spot"])
def test_resting_changes_neither_the_words_nor_their_times(mode):
    units = heard("." * 30 + "ab" + "." * 40 + "ab" + "." * 30)

    def words(**search):
        params = decoder_params(96 * (np.eye(len(PHONES)) - 1), **search)
        params["calibration"]["keyword"] = {"bias": 8}
        results = decode(prepare(params, Grammar.from_phrases(["ab", "ab ab cd"]), mode=mode), units)
        return [(result.accepted, result.start, result.end, result.nearest) for result in results]

    assert words(rest=0.4) == words() != []


def test_a_wait_runs_out_on_time_while_the_decoder_rests():
    def timeouts(**search):
        decoder = clear_decoder(
            "ef", search, mode="wake", wake_phrases=("abc da",), waits=Waits(wake_timeout=3)
        )
        decoder.push(heard("..abcda" + "." * 60))
        return [event.end for event in decoder.events() if event.kind == "timeout"]

    assert timeouts(rest=0.4) == timeouts() != []


def test_codes_that_stand_still_on_a_phone_end_in_silence():
    """A gate may shut on a unit of hiss that the scorer takes for speech."""
    units = coded([1] * 5 + [2] * 500)
    assert not clear_decoder(Grammar.from_phrases(["ab"])).push(units)
    (result,) = clear_decoder(Grammar.from_phrases(["ab"]), {"rest": 0.4}).push(units)
    assert result.text == "ab"
    assert result.end < 200 * FRAME


def test_a_small_allowance_narrows_the_search_and_a_large_one_does_not():
    # All first letters but "h" sound alike, and only the long ending shows that "h" was said.
    scores = 96 * (np.eye(len(PHONES)) - 1)
    scores[1, 1:8], scores[1, 8] = 0, -2
    phrases = Grammar.from_phrases([first + second for first in LETTERS[:7] for second in "bc"] + ["hg"])
    units = coded([1] * 40 + [7] * 10)

    def best(allowance):
        params = decoder_params(scores, allowance=allowance, background_active=1, background_beam=0.5)
        return decode(prepare(params, phrases, mode="single", threshold=0), units)[0].text

    assert best(0) == best(5000) == "hg" != best(80)


def test_a_narrow_word_beam_holds_back_a_word_that_is_behind():
    """The last sentence leads until the "h", and the beam is wider once speech has been heard."""
    grammar = jsgf("public <s> = (ab | cb | db) (gh | gd | he | hg) | aegffffffffffffffffffff;")

    def first_end(word_beam):
        decoder = clear_decoder(grammar, {"beam": 25, "word_beam": word_beam}, mode="single", threshold=0)
        return decode(decoder, heard("aeggghhhh"))[0].words[0].end

    assert first_end(1) < first_end(0.1)
