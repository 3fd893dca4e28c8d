"""Endpoints, meanings, rejection and wake words, on codes that spell out what is said."""

import itertools

import numpy as np
import pytest

from hearwood import Grammar, GrammarError, PluginError, SearchOptions, Units
from hearwood.grammar import match
from toy import FRAME, LETTERS, clear_decoder, coded, decode, heard, jsgf


def texts(results):
    return [result.text for result in results]


def frames_until_result(decoder, speech):
    assert decoder.push(heard(speech)) == []
    return next(frames for frames in range(1, 500) if decoder.push(coded([0])))


@pytest.mark.parametrize(("speech", "seconds"), [("abcd", 0.18), ("ef", 0.66), ("ab", 2.0)])
def test_the_pause_that_ends_an_utterance_depends_on_what_the_grammar_allows(speech, seconds):
    decoder = clear_decoder("ab cd\nef\nef gh")
    assert frames_until_result(decoder, "." + speech) * FRAME == pytest.approx(seconds)


def test_a_pause_inside_a_sentence_does_not_end_it():
    assert texts(decode(clear_decoder("ab cd"), heard("..ab..........cd..."))) == ["ab cd"]


def test_utterances_in_a_stream_get_its_times():
    results = decode(clear_decoder("ab\ncd"), heard("..ab.....cd."))
    assert [(result.text, result.start, result.end) for result in results] == [
        ("ab", 0.2, 0.4),
        ("cd", 0.9, 1.1),
    ]


def test_the_partial_text_grows_word_by_word():
    decoder, seen = clear_decoder("ab cd ef"), []
    for sound in ".abcdef.":
        decoder.push(heard(sound))
        seen.append(decoder.partial)
    assert list(dict.fromkeys(seen)) == ["", "ab", "ab cd", "ab cd ef"]


def test_silence_gives_nothing_or_in_single_mode_one_rejection():
    assert decode(clear_decoder("ab"), heard("." * 40)) == []
    for units in (heard("." * 40), coded([])):
        (result,) = decode(clear_decoder("abcd", mode="single"), units)
        assert (result.accepted, result.reason, result.text) == (False, "no speech", "")


def test_other_speech_is_rejected_with_what_came_nearest():
    (result,) = decode(clear_decoder("abcd\nefgh"), heard("..abhg..."))
    assert (result.accepted, result.reason, result.nearest, result.text) == (
        False,
        "low confidence",
        "abcd",
        "",
    )
    assert texts(decode(clear_decoder("abcd\nefgh", threshold=0), heard("..abhg..."))) == ["abcd"]


def test_half_a_sentence_is_rejected_as_incomplete():
    (result,) = decode(clear_decoder("abc defgh"), heard("..abc" + "." * 25))
    assert (result.reason, result.nearest) == ("incomplete", "abc")


def test_confidence_follows_the_documented_formula():
    (result,) = decode(clear_decoder("abc def", threshold=0), heard("..abcdgf..."))
    # Five frames are 3 nats worse than the background, and the silence that follows costs 1. The
    # utterance also pays 8 for being one, and again what its second word has above 6.
    expected = [
        1 / (1 + 2 ** -(bias - 8 * llr / (frames + 10)))
        for bias, llr, frames in [(6, 33, 30), (4, 0, 15), (4, 15, 15)]
    ]
    assert [result.confidence, *(word.confidence for word in result.words)] == pytest.approx(
        expected, abs=0.005
    )


def test_other_speech_long_before_does_not_count_against_a_command():
    alone, after = (
        decode(clear_decoder("abcd"), heard(speech))[-1] for speech in ("..abcd...", "hghg.....abcd...")
    )
    assert (after.text, after.confidence) == ("abcd", alone.confidence)


def test_slots_and_intents_are_those_that_the_grammar_gives():
    grammar = Grammar.from_text(
        jsgf(
            "public <one> = ((ab | cd) {inner} [ef] {maybe}) {outer} gh {kind=long}; public <two> = (ha {last})+;"
        )
    )
    for sentence in ("ab gh", "cd ef gh", "ha ha"):
        (result,) = decode(clear_decoder(grammar), heard(sentence.replace(" ", "")))
        expected = match(grammar.graph, sentence.split())
        assert (result.text, result.intent, result.slots) == (sentence, expected.intent, expected.slots)
    (result,) = decode(clear_decoder(grammar), heard("cdefgh"))
    assert result.slots == {"inner": "cd", "maybe": "ef", "outer": "cd ef", "kind": "long"}


def test_keywords_are_spotted_inside_other_speech():
    results = decode(clear_decoder("abcd\nhgfe", mode="spot"), heard("efabcdgagaghgfeaeaeabcd"))
    assert texts(results) == ["abcd", "hgfe", "abcd"]
    assert [result.start for result in results] == pytest.approx([0.2, 1.1, 1.9], abs=0.09)


def test_a_command_counts_only_after_its_wake_phrase():
    decoder = clear_decoder("efg\nfeh", mode="wake", wake_phrases=("abc da",))
    results = decode(decoder, heard("..efg....hghgabcdafeh....efg....abcda......efg..."))
    assert [(result.text, round(result.start, 1)) for result in results] == [("feh", 1.8), ("efg", 4.3)]


def test_a_tight_cap_on_active_states_still_finds_clear_speech():
    phrases = ["".join(letters) for letters in itertools.permutations(LETTERS, 4)]
    assert texts(decode(clear_decoder("\n".join(phrases), {"max_active": 3}), heard("..hcfa..."))) == ["hcfa"]


def test_history_is_reclaimed_and_an_endless_sentence_is_cut_into_results():
    grammar, speech = jsgf("public <s> = (ab | cd)+;"), heard("abcd" * 200)
    assert texts(decode(clear_decoder(grammar, {"history": 1024}), speech)) == [" ".join(["ab cd"] * 200)]
    pieces = decode(clear_decoder(grammar, {"history": 128}), speech)
    assert len(pieces) > 3
    assert sum(len(piece.words) for piece in pieces) >= 400 - len(pieces)
    (result,) = decode(clear_decoder(grammar, {"history": 128}, mode="single"), speech)
    assert result.reason == "too long"


@pytest.mark.slow
def test_times_stay_right_when_the_frame_counter_wraps():
    decoder, count = clear_decoder("ab"), 2**16 + 1
    silence = coded(np.zeros(count))
    decoder.push(Units(silence.features, silence.codes, np.full(count, 2**16 - 1, np.uint16)))
    (result,) = decode(decoder, heard("ab..."))
    assert (result.text, round(result.start / FRAME), round(result.end / FRAME)) == (
        "ab",
        2**32 - 1,
        2**32 + 9,
    )


def test_costs_do_not_build_up_in_endless_other_speech():
    decoder = clear_decoder("abcd", mode="spot")
    noise = coded(np.random.default_rng(0).integers(5, 9, 500_000))
    assert decoder.push(noise) == []
    assert texts(decode(decoder, heard("abcd"))) == ["abcd"]


def test_a_new_grammar_keeps_the_clock():
    decoder = clear_decoder("ab")
    decoder.push(heard("....."))
    decoder.prepare(Grammar.from_text("cd").graph, {"cd": [("c", "d")]}, SearchOptions())
    assert [(result.text, result.start) for result in decode(decoder, heard(".cd..."))] == [("cd", 0.6)]


def test_a_code_out_of_range_never_reaches_the_search():
    with pytest.raises(PluginError, match="out of range"):
        clear_decoder("ab").push(coded([9]))


def test_a_graph_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr("hearwood_plugins.decoder.compiler.MAX_ARCS", 10)
    with pytest.raises(GrammarError, match="more than 10 arcs"):
        clear_decoder("abcdef\nhgfedc")


def test_chatter_after_a_sentence_is_not_heard_as_more_of_it():
    speech = heard("..abcd..eghg..")
    assert texts(decode(clear_decoder("abcd\nabcd efhf", mode="single", threshold=0), speech)) == [
        "abcd efhf"
    ]
    with_filler = clear_decoder("abcd\nabcd efhf", {"filler_cost": 0.5}, mode="single", threshold=0)
    assert texts(decode(with_filler, speech)) == ["abcd"]


def test_a_word_long_after_a_sentence_must_pay_for_the_pause():
    decoder = clear_decoder("abcd\nabcd e", {"pause_cost": 0.25}, mode="single", threshold=0)
    assert texts(decode(decoder, heard("abcd...e."))) == ["abcd e"]
    assert texts(decode(decoder, heard("abcd" + "." * 20 + "e."))) == ["abcd"]


def test_speech_that_fits_nothing_is_reported_and_not_taken_for_silence():
    for mode in ("utterances", "single"):
        decoder = clear_decoder("abcd", {"filler_cost": 0.35}, mode=mode)
        (result,) = decode(decoder, heard("..hgfehgfe........"))
        assert (result.accepted, result.reason) == (False, "low confidence")


def test_a_runner_up_is_as_much_less_likely_as_it_is_dearer():
    # One frame of e, at 3 nats, is all that speaks against the second sentence.
    (result,) = decode(clear_decoder("abcd\nabced", alternatives=1), heard("..abcd.."))
    (other,) = result.alternatives
    assert (result.text, other.text) == ("abcd", "abced")
    assert other.confidence == pytest.approx(np.exp(-3) / (1 + 2 ** -(6 - 8 * 11 / 30)), abs=0.002)
