"""Wake phrases, their events and the waits, on codes that spell out what is said. A letter lasts 0.1 s."""

import numpy as np
import pytest

from hearwood import ModelError, PluginError, Waits
from hearwood_plugins.decoder.alarms import Alarms
from hearwood_plugins.decoder.verifier import constant
from hearwood_plugins.params import Reader
from toy import PHONES, clear_decoder, decode, decoder_params, heard, prepare

PAUSE = "." * 4
ALARMS = {"intercept": 4.0, "by_length": -3.0, "by_nearness": 1.0}
ALARMS |= {"common": ["bad b a d", "cabbage c a b b a g e"], "per_hour": np.array([40, 30])}


def sleeper(commands="ef gh\nfe", others=(), **waits):
    return clear_decoder(commands, mode="wake", wake_phrases=("abc da", *others), waits=Waits(**waits))


def obeyed(decoder, sounds):
    return [result.text for result in decode(decoder, heard(sounds)) if result.accepted]


def test_the_wake_event_comes_at_once_with_the_phrases_times():
    decoder = sleeper()
    decoder.push(heard("..abcda"))
    assert decoder.events() == []
    decoder.push(heard(".."))
    (event,) = decoder.events()
    assert (event.kind, event.wake, event.start, event.end) == ("wake", "abc da", 0.2, 0.7)
    assert decoder.events() == []


def test_a_phrase_at_the_very_end_of_a_stream_is_announced():
    decoder = sleeper()
    assert decode(decoder, heard("..abcda")) == []
    assert [event.kind for event in decoder.events()] == ["wake"]


@pytest.mark.parametrize(("gap", "expected"), [(8, ["ef gh"]), (12, [])])
def test_a_command_must_start_before_the_wait_runs_out(gap, expected):
    decoder = sleeper(wake_timeout=1)
    assert obeyed(decoder, "abcda" + "." * gap + "efgh" + PAUSE * 4) == expected
    events = [(event.kind, event.end) for event in decoder.events()]
    assert events == [("wake", 0.5), ("timeout", pytest.approx(1.6, abs=0.05))][: 2 - len(expected)]


def test_each_result_names_the_phrase_that_woke_it():
    results = decode(sleeper(others=("hacga",)), heard(f"hacgafe{PAUSE}abcda.efgh{PAUSE}"))
    assert [(result.wake, result.text) for result in results] == [("hacga", "fe"), ("abc da", "ef gh")]


@pytest.mark.parametrize(("follow_up", "count"), [(0, 1), (1, 2), (3, 3)])
def test_further_commands_may_follow_without_the_phrase(follow_up, count):
    assert obeyed(sleeper(follow_up=follow_up), f"abcdafe{PAUSE}fe{PAUSE * 5}fe{PAUSE}") == ["fe"] * count


def test_a_refused_command_may_be_tried_again_and_the_phrase_repeated():
    assert obeyed(sleeper(), f"abcdahdhdhdhd{PAUSE * 6}efgh{PAUSE}") == ["ef gh"]
    assert obeyed(sleeper(), f"abcda.abcdaefgh{PAUSE}") == ["ef gh"]


def test_on_a_busy_processor_the_phrase_is_not_listened_for_during_a_command():
    def wakes(allowance):
        decoder = clear_decoder("ef gh", {"allowance": allowance}, mode="wake", wake_phrases=("abc da",))
        decode(decoder, heard(f"abcdaefabcda{PAUSE}"))
        return len(decoder.events())

    assert (wakes(0), wakes(5000), wakes(220)) == (2, 2, 1)


def test_a_command_may_hold_the_wake_phrase():
    assert obeyed(sleeper("ef abc da gh"), f"abcdaefabcdagh{PAUSE}") == ["ef abc da gh"]


@pytest.mark.parametrize(
    ("waits", "sounds", "short", "long"),
    [
        (Waits(inner_pause=3), "ab" + "." * 25 + "cd", [], ["ab cd"]),
        (Waits(end_pause=1.5), "abcd" + "." * 10 + "ef", ["ab cd"], ["ab cd ef"]),
    ],
)
def test_a_slow_speaker_is_waited_for_when_asked(waits, sounds, short, long):
    grammar = "ab cd\nab cd ef"
    assert obeyed(clear_decoder(grammar), sounds) == short
    assert obeyed(clear_decoder(grammar, waits=waits), sounds) == long


def test_the_verifier_has_the_last_word_on_a_keyword():
    nets = {kind: constant(kind, 10) for kind in ("word", "filler", "gap", "sentence")}
    params = decoder_params(96 * (np.eye(len(PHONES)) - 1))
    for odds, expected in ((3, [pytest.approx(8 / 9, abs=0.01)]), (-3, [])):
        params["verifier"] = {
            **nets,
            "spot": constant("spot", odds),
            "memory": 16.0,
            "nearby": 18.0,
            "alarms": ALARMS,
        }
        decoder = prepare(params, "bade", mode="spot")
        assert [result.confidence for result in decode(decoder, heard("..bade...."))] == expected
    assert 'only 4 phones; it sounds like "bad"; expect about 6 false alarms' in decoder.notices[0]


def test_a_phrase_is_poor_if_it_is_short_or_common_or_near_a_common_word():
    alarms = Alarms(Reader(ALARMS))
    assert alarms.notice("hedgehag", "hedgehag") is None
    assert "only 3 phones" in alarms.notice("egg", "egg")
    assert 'like "cabbage"' in alarms.notice("cabbaged", "cabbage")
    assert alarms.expected("cabbage", "cabbage") == (pytest.approx(30.2, abs=0.1), ["it is a common word"])
    with pytest.raises(ModelError, match="per_hour"):
        Alarms(Reader({**ALARMS, "common": []}))


def test_the_wake_mode_with_no_phrases_is_refused():
    with pytest.raises(PluginError, match="needs `wake_phrases`"):
        clear_decoder("ab cd\nef gh", mode="wake", wake_words=1)
