"""Menus, buttons and a threshold that changes, on one stream of synthetic speech."""

import numpy as np
import pytest

from hearwood import Grammar, HearwoodError, Recognizer, Waits
from synthetic import hiss
from voices import end_of_speech, say, texts

MENUS = Grammar.from_text(
    """
public <lock> = lock the front door;
public <unlock> = unlock the front door;
public <aisle> = (1..20) {aisle} | cancel that;
public <count> = (1..99) {count} | cancel that;
public <size> = twelve {size=large} | cancel that;
public <route> = go to the right;
public <pen> = go to the write;
public <call> = call $contact;
<DECOYS> = lock the front gate;
""",
    lists={"contact": []},
)
LOCK = "lock the front door"


@pytest.fixture
def menus(model):
    return Recognizer(MENUS, model)


def hear(recognizer, *clips):
    return recognizer.push(np.concatenate([*clips, hiss(1.5)]))


def test_a_sentence_of_an_intent_that_is_off_is_refused_and_not_taken_for_its_neighbour(menus):
    menus.set_intents(["unlock"])
    (refused,) = hear(menus, say(LOCK))
    assert (refused.accepted, refused.reason, refused.nearest, refused.intent) == (
        False,
        "disabled",
        LOCK,
        None,
    )
    menus.set_intents(None)
    (obeyed,) = hear(menus, say(LOCK))
    assert obeyed.intent == "lock"
    assert obeyed.start > refused.end + 1.5


@pytest.mark.parametrize(
    ("sentence", "intent", "values"),
    [
        ("twelve", "aisle", {"aisle": 12}),
        ("twelve", "count", {"count": 12}),
        ("twelve", "size", {"size": "large"}),
        ("cancel that", "count", {}),
        ("cancel that", "size", {}),
        ("go to the right", "route", {}),
        ("go to the right", "pen", {}),
    ],
)
def test_a_sentence_that_sounds_the_same_in_several_intents_goes_to_the_one_that_is_on(
    menus, sentence, intent, values
):
    menus.set_intents(intent)
    (result,) = hear(menus, say(sentence))
    assert (result.intent, result.values) == (intent, values)


def test_a_shared_sentence_goes_to_the_first_of_the_intents_that_are_on(menus):
    assert hear(menus, say("cancel that"))[0].intent == MENUS.match("cancel that").intent == "aisle"
    menus.set_intents(["size", "count"])
    assert hear(menus, say("cancel that"))[0].intent == "count"


def test_a_choice_takes_effect_in_the_middle_of_a_sentence(menus):
    menus.push(say(LOCK)[:16000])
    menus.set_intents([])
    assert [result.reason for result in hear(menus, say(LOCK)[16000:])] == ["disabled"]


def test_a_choice_outlasts_a_flush_and_a_change_of_lists_and_may_name_an_intent_whose_list_is_empty(menus):
    menus.set_intents(["call"])
    menus.flush()
    assert texts(menus, say(LOCK)) == []
    menus.set_lists({"contact": ["Margaret"]})
    assert texts(menus, say(LOCK, after=2), say("call margaret")) == ["call margaret"]


def test_runners_up_are_of_the_intents_that_are_on(model):
    recognizer = Recognizer(MENUS, model, alternatives=5)
    assert "unlock" in [other.intent for other in hear(recognizer, say(LOCK))[0].alternatives]
    recognizer.set_intents(["lock"])
    assert hear(recognizer, say(LOCK))[0].alternatives == ()


def test_a_misspelt_intent_is_an_error_that_changes_nothing(menus):
    with pytest.raises(HearwoodError, match="no intent 'lcok'; it has lock, unlock, aisle"):
        menus.set_intents(["unlock", "lcok"])
    assert texts(menus, say(LOCK)) == [LOCK]


def test_the_threshold_changes_in_the_middle_of_a_sentence_and_outlasts_a_flush(menus):
    menus.push(say(LOCK)[:16000])
    menus.threshold = 1
    (result,) = hear(menus, say(LOCK)[16000:])
    assert (result.accepted, result.nearest, menus.threshold) == (False, LOCK, 1)
    menus.flush()
    assert texts(menus, say(LOCK)) == []
    menus.threshold = 0.5
    assert texts(menus, say(LOCK)) == [LOCK]


def test_a_threshold_that_leaves_0_brings_the_decoys_in(model):
    recognizer = Recognizer(MENUS, model, threshold=0)
    assert len(texts(recognizer, say("lock the front gate"))) == 1
    recognizer.threshold = 0.001
    assert [result.reason for result in hear(recognizer, say("lock the front gate"))] == ["decoy"]


@pytest.mark.parametrize("threshold", [-0.1, 2, float("nan"), "0.9", None])
def test_a_bad_threshold_is_refused(menus, threshold):
    with pytest.raises(HearwoodError, match="from 0 to 1"):
        menus.threshold = threshold


@pytest.fixture(params=[None, "hey chatterbox"], ids=["no phrase", "wake phrase"])
def asleep(request, model):
    recognizer = Recognizer(MENUS, model, wake=request.param, waits=Waits(follow_up=5))
    recognizer.sleep()
    recognizer.push(hiss(1))
    return recognizer


def test_only_what_is_said_while_the_button_is_down_counts(asleep):
    clip = say(LOCK)
    assert hear(asleep, clip) == []
    asleep.wake()
    results = asleep.push(clip[: round(16000 * end_of_speech(clip))])
    asleep.sleep()
    results += hear(asleep, hiss(1), clip)
    assert [(result.text, result.wake) for result in results] == [(LOCK, None)]
    assert asleep.events() == []
    asleep.flush()
    assert hear(asleep, clip) == []


def test_a_command_that_goes_on_after_the_button_is_up_gives_nothing(asleep):
    asleep.wake()
    asleep.push(say(LOCK)[:14000])
    asleep.sleep()
    assert hear(asleep, say(LOCK)[14000:]) == []


def test_a_button_that_goes_down_in_the_middle_of_a_sentence_does_not_turn_its_meaning_round(asleep):
    clip = say(f"whatever you do, do not ever {LOCK}")
    spotter = Recognizer.spotter(LOCK)
    cut = round(16000 * (spotter.push(clip) + spotter.flush())[0].start)
    asleep.push(clip[:cut])
    asleep.wake()
    assert [result.accepted for result in hear(asleep, clip[cut:])] == [False]


def test_talk_that_is_over_when_the_button_goes_down_does_not_count_against_the_command(asleep):
    asleep.push(say("are you quite sure", after=0.5))
    asleep.wake()
    assert texts(asleep, say(LOCK, before=0)) == [LOCK]


def test_a_wait_that_the_program_began_runs_out_with_an_event(model):
    recognizer = Recognizer(MENUS, model, wake="hey chatterbox", waits=Waits(wake_timeout=2))
    recognizer.wake()
    assert hear(recognizer, hiss(3), say(LOCK)) == []
    assert [(event.kind, event.wake, event.end) for event in recognizer.events()] == [("timeout", None, 2)]


def test_a_single_utterance_cannot_sleep(model):
    with pytest.raises(HearwoodError, match="neither wake nor sleep"):
        Recognizer(MENUS, model, single=True).sleep()


def test_a_copy_has_the_grammar_and_the_choices_of_its_original_and_a_stream_of_its_own(model, monkeypatch):
    original = Recognizer(MENUS, model, keep_audio=True)
    original.set_lists({"contact": ["anna"]})
    original.set_intents(["lock", "call"])
    original.threshold = 0.3
    original.push(np.concatenate([hiss(3), say(LOCK)[:12000]]))
    with monkeypatch.context() as patched:
        patched.setattr("hearwood_plugins.decoder.stage.compile_grammar", None)  # nothing is compiled
        patched.setattr("hearwood.engine.Pipeline", None)  # and the scorer's tables are shared
        other = original.copy()
    other.reset()
    called, refused = hear(other, say("call anna"), hiss(1), say("unlock the front door"))
    assert (called.text, refused.accepted, other.threshold) == ("call anna", False, 0.3)
    assert called.start < 1 and len(called.audio)
    other.set_grammar(["stop"])
    assert texts(original, say(LOCK)[12000:]) == [LOCK]


def test_a_copy_has_the_threshold_that_was_set_after_its_grammar_was_compiled(menus):
    assert texts(menus.copy(), say(LOCK)) == [LOCK]
    menus.threshold = 1
    assert texts(menus.copy(), say(LOCK)) == []
