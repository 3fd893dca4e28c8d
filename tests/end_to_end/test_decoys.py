"""The private rule <DECOYS>, on synthetic speech."""

import numpy as np
import pytest

from hearwood import Grammar, Recognizer
from voices import say, texts

GRAMMAR = Grammar.from_text(
    "public <on> = turn on the (desk lamp) {name}; <DECOYS> = turn on the desk (fan | zorblat);"
)


def test_a_decoy_is_rejected_and_is_no_part_of_the_grammar():
    recognizer = Recognizer(GRAMMAR, alternatives=3)
    audio = np.concatenate([say("turn on the desk fan", after=1), say("turn on the desk lamp")])
    fan, lamp = recognizer.push(audio) + recognizer.flush()
    assert (fan.accepted, fan.reason, fan.nearest, fan.intent) == (
        False,
        "decoy",
        "turn on the desk fan",
        None,
    )
    assert lamp.values == {"name": "desk lamp"} and {other.intent for other in lamp.alternatives} <= {"on"}
    assert GRAMMAR.match("turn on the desk fan") is None and not recognizer.guessed


def test_a_decoy_after_a_wake_phrase_is_rejected():
    recognizer = Recognizer(GRAMMAR, wake="computer")
    results = recognizer.push(say("computer, turn on the desk fan")) + recognizer.flush()
    assert [result.reason for result in results] == ["decoy"]


def test_with_rejection_off_there_are_no_decoys():
    recognizer = Recognizer(GRAMMAR, single=True, threshold=0)
    assert (recognizer.push(say("turn on the desk fan")) + recognizer.flush())[
        0
    ].text == "turn on the desk lamp"


def test_a_rule_of_that_name_that_is_referred_to_is_an_ordinary_one():
    grammar = Grammar.from_text("public <a> = release the <DECOYS>; <DECOYS> = ducks;")
    assert grammar.match("release the ducks") and grammar._decoys is None


@pytest.mark.parametrize("voice", ["rms", "slt"])
def test_a_number_outside_a_range_and_another_unit_are_refused(model, voice):
    recognizer = Recognizer(Grammar.from_text("public <wait> = wait for (1..40) {n} minutes;"), model)
    said = ["wait for ninety minutes", "wait for three hours", "wait for thirty two minutes"]
    assert texts(recognizer, *(say(each, voice, after=2) for each in said)) == said[-1:]
