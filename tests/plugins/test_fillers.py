"""Polite words, hesitations and <GARBAGE>, on codes that spell out what is said."""

import numpy as np
import pytest

from hearwood_native.evidence import TRACE_KINDS
from toy import FRAME, PHONES, clear_decoder, coded, decode, decoder_params, heard, jsgf, prepare

FILLERS = {"polite": ("gh", "hg ge"), "hesitations": ("f",)}
COMMAND = jsgf("public <s> = ab (cd | ce) {what};")


def accepted(grammar, sounds, search=None, **options):
    results = decode(
        clear_decoder(grammar, {"aside_penalty": 0.1, **(search or {})}, **options), heard(sounds)
    )
    return [result for result in results if result.accepted]


@pytest.mark.parametrize(
    "sounds",
    ["ghabcd", "abcdgh", "gh.f.abcd.hgge", "hggeabcd", "fabcd", "abfcd", "ab.f.ff..cd", "abcdf", "abcdghgh"],
)
def test_fillers_are_let_through_and_left_out(sounds):
    (result,) = accepted(COMMAND, f"..{sounds}........", **FILLERS)
    assert (result.text, result.slots) == ("ab cd", {"what": "cd"})
    assert result.start == pytest.approx(0.2 + sounds.index("ab") / 10)
    assert accepted(COMMAND, f"..{sounds}........", threshold=0.9) == []


def test_a_polite_word_may_not_stand_inside_a_sentence_and_is_no_command_alone():
    assert accepted(COMMAND, "..abghghcd....", threshold=0.9, **FILLERS) == []
    assert accepted(COMMAND, "..gh........", **FILLERS) == []


def test_a_hesitation_is_favoured_only_if_it_is_drawn_out():
    """By 2.5 nats a frame, an "e" sounds more like the filler than like an "f"."""
    search = {"filler_cost": 0.5, "hesitation_bonus": 20, "shortest_hesitation": 0.2}

    def ends(sounds, search):
        notes = []
        params = decoder_params(96 * (np.eye(len(PHONES)) - 1), **search)
        decoder = prepare(params, COMMAND, lambda each, _: notes.extend(each), **FILLERS)
        decode(decoder, heard(f"..{sounds}abcd...."))
        return [(note["start"], note["end"]) for note in notes if note["kind"] == TRACE_KINDS["filler"]]

    assert ends("fe", {"filler_cost": 0.5}) != ends("fe", search) == [(10, 20)]
    assert ends("f", {**search, "hesitation_bonus": 1}) == []


def test_the_grammar_keeps_a_polite_word_where_it_has_it():
    grammar = jsgf("public <s> = [gh] ab;")
    assert [
        result.text for result in accepted(grammar, "..ghab....abgh....", {"word_penalty": 2}, **FILLERS)
    ] == ["gh ab", "ab"]


def test_a_polite_word_that_is_a_command_is_not_skipped():
    assert accepted("gh\nab", "..gh....", **FILLERS)[0].text == "gh"
    assert "ab" not in [result.text for result in accepted("gh\nab", "..ghab....", threshold=0.9, **FILLERS)]


def test_a_polite_word_may_follow_the_wake_phrase():
    (result,) = accepted(COMMAND, "..dadaghabce....", mode="wake", wake_phrases=("dada",), **FILLERS)
    assert result.text == "ab ce"


@pytest.mark.parametrize(("filler", "seconds"), [("gh", 0.18), ("f", 0.66)])
def test_one_who_hesitates_at_the_end_is_waited_for(filler, seconds):
    decoder = clear_decoder(COMMAND, **FILLERS)
    assert decoder.push(heard(".abcd" + filler)) == []
    assert next(frames for frames in range(1, 99) if decoder.push(coded([0]))) * FRAME == pytest.approx(
        seconds
    )


@pytest.mark.parametrize(
    ("rule", "sounds"),
    [
        ("<GARBAGE> ab cd {what}", "{}abcd"),
        ("ab <GARBAGE> cd {what}", "ab{}cd"),
        ("ab cd {what} <GARBAGE>", "abcd{}"),
        ("<GARBAGE> <GARBAGE> ab (<GARBAGE> cd) {what}", "{0}ab{0}cd"),
    ],
)
@pytest.mark.parametrize("speech", ["", "hefg", "hefg.gfeh" * 4])
def test_garbage_takes_any_speech_or_none_at_no_cost_in_confidence(rule, sounds, speech):
    search = {"filler_cost": 0.35}
    (result,) = accepted(
        jsgf(f"public <s> = {rule};"), f"..{sounds.format(speech)}....", search, threshold=0.9
    )
    assert (result.text, result.intent, result.slots) == ("ab cd", "s", {"what": "cd"})


def test_garbage_excuses_speech_only_where_it_stands():
    grammar = jsgf("public <s> = <GARBAGE> ab cd;")
    assert accepted(grammar, "..abhefgcd....", {"filler_cost": 0.35}, threshold=0.9) == []
    assert decode(clear_decoder(grammar), heard("." * 60)) == []
