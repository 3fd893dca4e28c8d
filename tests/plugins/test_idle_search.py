"""The search's lower limit on tokens around a sentence."""

import numpy as np
import pytest

from hearwood import Grammar
from toy import coded, decode, decoder_params, prepare, tying_params


@pytest.mark.parametrize(
    ("score_of_a", "idle_active", "text"),
    [(-10, 0, "cd"), (-10, 3, "cd"), (-10, 2, "ab"), (100, 2, "cd")],
    ids=["no limit", "room for all", "silence leads", "a word leads"],
)
def test_the_third_best_start_is_dropped_only_while_silence_leads(score_of_a, idle_active, text):
    # Senone 0 is silence, and 1 to 4 are the letters. The second frame makes "cd" the better sentence.
    scores = np.full((2, 9), -127)
    scores[0, [0, 1, 3]] = 0, score_of_a, -90
    scores[1, 4] = 127
    params = decoder_params(scores, tying_params(1), beam=12, word_penalty=0, idle_active=idle_active)
    decoder = prepare(params, Grammar.from_phrases(["ab", "cd"]), mode="single", threshold=0)
    assert decode(decoder, coded([0, 1]))[0].text == text


@pytest.mark.parametrize(("idle_active", "text"), [(0, "ab"), (2, "cd")])
def test_a_false_start_does_not_crowd_out_the_silence_before_a_sentence(idle_active, text):
    scores = 96 * (np.eye(9) - 1)
    scores[1, 2] = -10  # so "ab" fills both places
    params = decoder_params(scores, max_active=2, idle_active=idle_active)
    decoder = prepare(params, Grammar.from_phrases(["ab", "cd"]), mode="single", threshold=0)
    assert decode(decoder, coded([0, 1, 1, 1, 5, 0, 0, 0, 3, 3, 3, 3, 4, 4, 4, 4, 0]))[0].text == text
