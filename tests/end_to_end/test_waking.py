"""Wake phrases as a user meets them, in synthetic speech."""

import json

import numpy as np
import pytest
import soundfile

from hearwood import HearwoodError, Model, Recognizer, Waits
from hearwood.lexicon import VariantRules, read_dictionary
from hearwood_tools.cli import main
from hearwood_tools.demo import GRAMMAR
from synthetic import hiss
from voices import end_of_speech, say, texts

LIGHTS, CURTAINS = "turn on the kitchen lights", "close the bedroom curtains"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        assert main([*map(str, arguments)]) == status
        return capsys.readouterr()

    return run


def test_the_wake_event_comes_within_half_a_second(recognizer):
    listener, samples = recognizer(wake=["computer", "Hey Jarvis"]), say("hey jarvis", after=1)
    listener.push(samples[: round(16000 * (end_of_speech(samples) + 0.5))])
    assert [(event.kind, event.wake) for event in listener.events()] == [("wake", "Hey Jarvis")]
    (result,) = listener.push(say(LIGHTS, after=1))
    assert (result.text, result.to_json()["wake"], listener.events()) == (LIGHTS, "Hey Jarvis", [])


def test_events_are_printed_in_order_and_only_when_asked_for(run):
    soundfile.write(
        "a.wav", np.concatenate([say("computer"), hiss(2), say(f"computer {LIGHTS}", after=1)]), 16000
    )
    line = "recognize", "-g", GRAMMAR, "--wake", "computer", "--wake-timeout", 1, "--json", "a.wav"
    assert [json.loads(each)["text"] for each in run(*line).out.splitlines()] == [LIGHTS]
    events = [json.loads(each).get("event") for each in run(*line, "--events").out.splitlines()]
    assert events == ["wake", "timeout", "wake", None]
    assert "--events needs --wake" in run("recognize", "-g", GRAMMAR, "--events", "a.wav", status=2).err


def test_eval_takes_a_wake_phrase_and_times_the_results(run):
    for name, said in (("a", f"computer {LIGHTS}"), ("b", LIGHTS)):
        soundfile.write(f"{name}.wav", say(said), 16000)
        with open(f"{name}.txt", "w") as file:
            file.write(LIGHTS)
    figures = json.loads(run("eval", "-g", GRAMMAR, "--wake", "computer", "--delay", "--json", ".").out)
    assert (figures["right"]["count"], figures["delay"]["results"]) == (1, 1)
    assert 0.2 < figures["delay"]["median"] < 1


@pytest.mark.parametrize("voice", ["rms", "slt", "awb"])
def test_two_commands_in_one_breath_are_both_obeyed_or_neither(recognizer, voice):
    assert texts(recognizer(), say(f"{LIGHTS} and {CURTAINS}", voice, after=1)) in ([], [LIGHTS, CURTAINS])


@pytest.mark.parametrize("decibels", [20, 40])
@pytest.mark.parametrize("voice", ["rms", "slt", "awb"])
def test_a_loud_chime_after_the_wake_phrase_does_not_deafen_it(recognizer, decibels, voice):
    chime = 30000 * np.sin(2 * np.pi * 1040 * np.arange(4000) / 16000) * np.hanning(4000) ** 0.2
    call, command = (
        say(text, voice, before=0.2) * 2 * 10 ** (-decibels / 20) for text in ("computer", LIGHTS)
    )
    heard = np.rint(np.concatenate([call, chime, command])).astype(np.int16)
    assert texts(recognizer(wake="computer"), heard) == [LIGHTS]


def test_a_poor_phrase_is_named_in_advance(run, recognizer):
    lines = run("check", "--json", "--wake", "hey", "--wake", "hello grasshopper", "--wake", "xyzzarella").out
    short, good, guessed = map(json.loads, lines.splitlines())
    assert short["false_alarms_per_hour"] > 2 * good["false_alarms_per_hour"]
    assert ("phones" in short["faults"][0], good["faults"], "guess" in guessed["faults"][-1]) == (
        True,
        [],
        True,
    )
    assert '"hey" is a poor phrase' in recognizer(wake="hey").notices[0]
    assert not recognizer(wake="hello grasshopper").notices


def test_enrolment_learns_a_name_that_is_not_said_as_it_is_spelt(run, model):
    for voice in ("rms", "slt", "awb"):
        soundfile.write(f"{voice}.wav", say("hello banana", voice), 16000)
    with open("my.dict", "w") as file:
        file.write("hue HH Y UW\n")
    run("enrol", "hello bonino", "rms.wav", "slt.wav", "awb.wav", "--out", "my.dict")
    entries = read_dictionary("my.dict", model.lexicon.phones)
    assert {"hue", "bonino"} <= set(entries) and "AE" in entries["bonino"][0]
    spotter = Recognizer.spotter("hello bonino", model, dictionary="my.dict")
    assert texts(spotter, say("hello banana", "kal16")) == ["hello bonino"]
    assert "3 or more" in run("enrol", "hello", "rms.wav", status=2).err
    soundfile.write("empty.wav", np.zeros(16000), 16000)
    assert "empty.wav" in run("enrol", "hello banana", "rms.wav", "slt.wav", "empty.wav", status=2).err


def test_a_further_pronunciation_does_not_count_against_a_keyword(model):
    def confidence(*ways):
        spotter = Recognizer.spotter("banana", model, dictionary={"banana": ways}, threshold=0.01)
        (result,) = spotter.push(say("banana", after=1)) + spotter.flush()
        return result.confidence

    assert confidence("B AH N AE N AH", "SH OY Z UW K ER") >= confidence("B AH N AE N AH") - 0.01


def test_a_keyword_gets_the_usual_variants_unless_its_user_pronounces_it(model):
    rules, lexicon = VariantRules(["AA R > AA", "T > D"]), model.lexicon.with_words({"cart": "K AA R T"})
    ways = rules.apply(lexicon.pronounce(["part", "cart"])[0], ["part", "cart"], lexicon)
    assert [" ".join(way) for way in ways["part"]] == ["P AA R T", "P AA T", "P AA R D"]
    assert len(ways["cart"]) == 1
    with pytest.raises(HearwoodError, match=r"^the model: variants must"):
        Recognizer(["go"], Model(model.stages, model.lexicon, {"variants": ["AA"]}))


@pytest.mark.parametrize("wake", [[], [3], 3, ["go"] * 101, "..."])
def test_a_bad_wake_phrase_is_refused(recognizer, wake):
    with pytest.raises(HearwoodError, match="wake"):
        recognizer(wake=wake)


@pytest.mark.parametrize("waits", [{"end_pause": -1}, {"follow_up": None}, {"wake_timeout": float("nan")}])
def test_a_bad_wait_is_refused(waits):
    with pytest.raises(HearwoodError, match=f"{next(iter(waits))} must be from 0 to 60"):
        Waits(**waits)
