"""en-large, through each thing that users do with a model. The speech is synthetic."""

import json

import numpy as np
import pytest
import soundfile

from hearwood import SAMPLE_RATE, Grammar, Model, Recognizer
from hearwood.conformance import check_model
from spanish import hearwood
from synthetic import hiss
from voices import end_of_speech, say, texts

LIGHT, WINDOW = "turn on the kitchen light", "open the window"
PHRASES = [LIGHT, WINDOW, "play some music"]


@pytest.fixture(scope="module")
def model():
    return Model.load("en-large")


def test_it_is_small_enough_and_credits_whisper_once(model):
    assert model.path.stat().st_size < 25e6
    assert model.info["credits"].count("Copyright (c) 2022 OpenAI") == 1
    assert model.info["credits"].count("LibriSpeech") == 1


def test_its_stages_conform(model):
    check_model(model, say(WINDOW), Grammar.from_phrases(PHRASES))


def test_it_obeys_what_was_said_and_nothing_else(model):
    recognizer = Recognizer(PHRASES, model)
    assert texts(recognizer, say(LIGHT, "slt", after=1), say(f"please {WINDOW}", "awb")) == [LIGHT, WINDOW]
    for other in (
        "turn off the kitchen light",
        f"don't {WINDOW}",
        "open the wardrobe",
        "it is raining again",
    ):
        assert texts(recognizer, say(other)) == []


@pytest.mark.parametrize(("text", "voice"), [*zip(PHRASES, ("slt", "rms", "awb"), strict=True)])
def test_it_hears_a_command_after_a_long_quiet_and_answers_within_600_ms(model, text, voice):
    recognizer, spoken = Recognizer(PHRASES, model), say(text, voice, after=1)
    for quiet in (40, *np.arange(0.1, 0.34, 0.02)):  # the speech ends at each place in a block
        assert not recognizer.push(hiss(quiet).astype(np.int16))
        heard = round((end_of_speech(spoken) + 0.6) * SAMPLE_RATE)
        assert [result.text for result in recognizer.push(spoken[:heard])] == [text]
        recognizer.reset()


def test_it_wakes_and_takes_a_new_list(model):
    grammar = Grammar.from_text("public <call> = call $contact;", lists={"contact": ["Gwen"]})
    recognizer = Recognizer(grammar, model, wake="hey telephone")
    recognizer.set_lists({"contact": ["Harriet Moss", "Oliver Stone"]})
    assert texts(recognizer, say("call Harriet Moss")) == []
    assert texts(recognizer, say("hey telephone"), say("call Harriet Moss")) == ["call harriet moss"]


def test_eval_and_align_take_it(capsys, tmp_path):
    soundfile.write(tmp_path / "clip.wav", say(WINDOW), SAMPLE_RATE)
    (tmp_path / "clips.jsonl").write_text(json.dumps({"audio_filepath": "clip.wav", "text": WINDOW}))
    (tmp_path / "phrases.txt").write_text("\n".join(PHRASES))
    common = "--model", "en-large", tmp_path / "clips.jsonl"
    assert "100" in hearwood(capsys, "eval", "--grammar", tmp_path / "phrases.txt", *common).out
    assert "window" in hearwood(capsys, "align", *common).out


def test_a_negation_after_a_polite_word_is_not_taken_for_a_pause(model):
    """A scorer that has learnt to ignore a lone voice takes this one's "don't" for silence."""
    order = "turn off the towel rail for me"
    recognizer = Recognizer([order], model)
    assert texts(recognizer, say(f"please {order}", "rms")) == [order]
    assert texts(recognizer, say(f"please don't {order}", "kal16")) == []
