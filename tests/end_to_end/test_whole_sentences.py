"""No part of a sentence is obeyed: not after a pause, not in a recording, and not across a change of grammar."""

import threading

import numpy as np
import pytest

from hearwood import Grammar, Recognizer, Waits
from hearwood_plugins.decoder import ViterbiDecoder
from synthetic import hiss
from voices import say, texts

VOICES = ("rms", "slt", "awb", "kal16")
COMMANDS = ["turn on the kitchen lights", "unlock the front door", "cancel the order", "lock the front door"]
UNLOCK, CANCEL = COMMANDS[1:3]


def bare(text, voice):
    """Without the silence that Flite puts around it."""
    samples = say(text, voice)
    loud = np.flatnonzero(np.abs(samples) > 400)
    return samples[loud[0] : loud[-1]]


@pytest.mark.parametrize("name", ["en-base", "en-tiny"])
@pytest.mark.parametrize("pause", [0.2, 0.5, 0.85])
def test_a_command_shortly_after_dont_is_not_obeyed(name, pause):
    listener = Recognizer(COMMANDS, name)
    for voice in VOICES:
        for command in COMMANDS:
            assert (
                texts(listener, hiss(0.4), bare("don't", voice), hiss(pause), bare(command, voice), hiss(1))
                == []
            )


@pytest.mark.parametrize("voice", VOICES)
@pytest.mark.parametrize(("before", "pause"), [("don't", 1.5), ("please", 0.8), (CANCEL, 0.8)])
def test_a_command_is_obeyed_after_a_long_pause_a_polite_word_or_another_command(
    recognizer, voice, before, pause
):
    said = hiss(0.4), bare(before, voice), hiss(pause), bare(COMMANDS[0], voice), hiss(1)
    assert texts(recognizer(grammar=COMMANDS), *said)[-1:] == COMMANDS[:1]


@pytest.mark.parametrize("name", ["en-base", "en-tiny"])
@pytest.mark.parametrize("voice", VOICES)
def test_all_that_the_speaker_says_in_a_recording_counts(name, voice):
    listener, command = Recognizer(COMMANDS, name, single=True), say(UNLOCK, voice)
    assert texts(listener, command, hiss(3)) == [UNLOCK]
    for pause in (1, 5):
        (result,) = (
            listener.push(np.concatenate([command, hiss(pause), say("no wait, cancel that", voice)]))
            + listener.flush()
        )
        assert (result.accepted, result.reason, result.nearest) == (False, "unexplained speech", UNLOCK)
        assert result.unexplained[0] > len(command) / 16000 + pause
        assert texts(listener, say("don't", voice), hiss(pause), command) == []


def test_speech_counts_even_after_the_frame_log_has_forgotten_it():
    listener = Recognizer(COMMANDS, "en-tiny", single=True)
    assert texts(listener, hiss(40), say(UNLOCK)) == [UNLOCK]
    assert texts(listener, say("never do this"), hiss(40), say(UNLOCK)) == []


@pytest.mark.parametrize("voice", VOICES)
def test_a_quieter_talker_or_a_polite_word_in_a_recording_does_not_count(recognizer, voice):
    listener = recognizer(grammar=COMMANDS, single=True)
    for later in (say("no wait, cancel that", "slt") // 6, say("please", voice)):
        assert texts(listener, say(UNLOCK, voice), hiss(1), later) == [UNLOCK]


def test_garbage_takes_the_speech_that_the_grammar_ignores(recognizer):
    grammar = Grammar.from_text(f"public <s> = [<GARBAGE>] {UNLOCK} [<GARBAGE>];")
    chatter = say("well I was thinking")
    assert texts(recognizer(grammar=grammar, single=True), chatter, say(UNLOCK), hiss(1), chatter) == [UNLOCK]


@pytest.mark.parametrize("single", [False, True])
@pytest.mark.parametrize("voice", VOICES)
@pytest.mark.parametrize(("said", "allowed"), [(f"don't {CANCEL}", []), (UNLOCK, [UNLOCK])])
def test_a_change_of_grammar_at_any_moment_leaves_no_tail_to_obey(recognizer, voice, said, allowed, single):
    listener, samples = recognizer(grammar=COMMANDS, single=single), say(said, voice, after=1)
    for cut in range(3000, 22000, 700):
        assert listener.push(samples[:cut]) == []
        listener.set_grammar(COMMANDS)
        assert texts(listener, samples[cut:]) in ([], allowed)


def test_a_model_with_no_verifier_obeys_no_tail_either():
    listener, start = (
        Recognizer(COMMANDS, "en-1990"),
        np.concatenate([hiss(0.4), bare("don't", "rms"), hiss(0.2)]),
    )
    listener.push(start)
    listener.set_grammar(COMMANDS)
    assert texts(listener, bare(CANCEL, "rms"), hiss(1)) == []


def test_a_command_that_starts_in_the_scorers_look_ahead_is_heard_whole_after_a_change(recognizer):
    samples, listener = np.concatenate([hiss(1), bare(CANCEL, "rms"), hiss(1)]), recognizer(grammar=["stop"])
    listener.push(samples[:17000])
    listener.set_grammar(COMMANDS)
    found = listener.push(samples[17000:]) + listener.flush()
    fresh = recognizer(grammar=COMMANDS)
    assert found == fresh.push(samples) + fresh.flush() and found[0].text == CANCEL


@pytest.mark.parametrize("cut", [0.75, 1.2, 2.0], ids=["in the phrase", "before its event", "in the wait"])
def test_a_change_of_lists_does_not_end_a_wake(recognizer, cut):
    grammar = Grammar.from_text("public <call> = call $contact;", lists={"contact": ["Michael"]})
    listener = recognizer(grammar=grammar, wake="computer", waits=Waits(wake_timeout=3))
    samples = np.concatenate([say("computer", after=1), say("call jennifer", after=1)])
    listener.push(samples[: round(16000 * cut)])
    listener.set_lists({"contact": ["Jennifer"]})
    (result,) = listener.push(samples[round(16000 * cut) :])
    assert (result.text, result.wake) == ("call jennifer", "computer")
    assert [event.kind for event in listener.events()] == ["wake"]


def test_the_wait_runs_out_on_time_across_a_change(recognizer):
    def events(change):
        listener = recognizer(wake="computer", waits=Waits(wake_timeout=2))
        listener.push(say("computer", after=1))
        if change:
            listener.set_grammar(COMMANDS)
        listener.push(hiss(3))
        return listener.events()

    assert events(True) == events(False) and [event.kind for event in events(True)] == ["wake", "timeout"]


def test_audio_is_recognized_while_another_thread_compiles_a_grammar(recognizer, monkeypatch):
    listener, compiling, pushed = recognizer(grammar=COMMANDS), threading.Event(), threading.Event()
    compile_grammar = ViterbiDecoder.compile_grammar

    def held_up(*arguments):
        compiling.set()
        assert pushed.wait(60)
        return compile_grammar(*arguments)

    monkeypatch.setattr(ViterbiDecoder, "compile_grammar", held_up)
    changing = threading.Thread(target=listener.set_grammar, args=(["open the window"],))
    changing.start()
    assert compiling.wait(60)
    assert [result.text for result in listener.push(say(CANCEL, after=1))] == [CANCEL]
    assert changing.is_alive()
    pushed.set()
    changing.join()
    assert texts(listener, say("open the window")) == ["open the window"]
