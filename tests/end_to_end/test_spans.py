"""The times of slots, free text and rejections, and the audio that goes with them. The speech is synthetic."""

import itertools

import numpy as np
import pytest

from hearwood import Grammar, HearwoodError, Recognizer
from synthetic import hiss
from voices import end_of_speech, say

NOTES = Grammar.from_text("""
import <hearwood.en.*>;
public <note> = (take a note | memo) <GARBAGE> {body};
public <remind> = remind me to <GARBAGE> {what} at <time>;
public <on> = turn on the (kitchen | living room) {room} lights;
public <dim> = <NULL> {speed=slow} dim to (half {level=50} | (very low) {level=5}) brightness;
""")
COMMAND = "turn on the kitchen lights"


@pytest.fixture
def notes(model):
    return Recognizer(NOTES, model, keep_audio=True)


def hear(recognizer, *clips):
    return recognizer.push(np.concatenate([*clips, hiss(3)]))


def test_a_slot_spans_its_words_and_a_default_spans_none(notes):
    on, dim = hear(notes, say("turn on the living room lights", after=2), say("dim to very low brightness"))
    assert on.spans == {"room": (on.words[3].start, on.words[4].end)}
    assert dim.spans == {"level": (dim.words[2].start, dim.words[3].end), "speed": (dim.start, dim.start)}
    assert on.to_json()["spans"] == {"room": {"start": on.words[3].start, "end": on.words[4].end}}


@pytest.mark.parametrize("opening", ["take a note", "memo"])
def test_free_text_lasts_through_pauses_and_its_words_are_no_commands(notes, opening):
    clips = [say(opening, after=1), say("the plumber comes on tuesday", after=1), say(COMMAND)]
    (result,) = hear(notes, *clips)
    start, end = result.spans["body"]
    assert (result.intent, result.text, result.values) == ("note", opening, {"body": ""})
    assert result.words[-1].end <= start <= len(clips[0]) / 16000 + 0.55
    assert end == result.end == pytest.approx(end_of_speech(np.concatenate(clips)), abs=0.2)


def test_a_command_after_the_speaker_has_stopped_is_obeyed(notes):
    results = hear(notes, say("take a note, buy some milk", after=2.5), say(COMMAND))
    assert [result.intent for result in results] == ["note", "on"]


def test_with_nothing_said_there_is_no_slot(notes):
    (result,) = hear(notes, say("take a note"))
    assert (result.intent, result.slots, result.spans) == ("note", {}, {})


def test_the_audio_of_free_text_can_go_to_another_engine(notes):
    (result,) = hear(notes, say("remind me to water the plants at half past six"))
    other = Recognizer(["water the plants", "walk the dog", "remind me to water the plants"], single=True)
    assert result.values == {"what": "", "time": "06:30"}
    assert (other.push(result.audio_of("what")) + other.flush())[0].text == "water the plants"


@pytest.mark.parametrize("block", [160, 4001, 10**6])
def test_a_result_has_exactly_the_audio_between_its_times(notes, block):
    stream = np.concatenate([say(COMMAND, after=2), say("what a lovely day", after=2), say(COMMAND)])
    for _ in range(2):
        results = [
            each for at in range(0, len(stream), block) for each in notes.push(stream[at : at + block])
        ]
        results += notes.flush()
        assert [result.accepted for result in results] == [True, False, True]
        for result in results:
            assert np.array_equal(
                result.audio, stream[round(16000 * result.start) : round(16000 * result.end)]
            )


def test_no_audio_is_kept_by_default(model):
    (result,) = hear(Recognizer(NOTES, model), say(COMMAND))
    assert result.audio is None
    with pytest.raises(HearwoodError, match="keep_audio=True"):
        result.audio_of("room")


@pytest.mark.parametrize("single", [False, True])
@pytest.mark.parametrize("grammar", [["stop"], [COMMAND]])
def test_a_rejection_covers_all_that_was_said(model, grammar, single):
    clip = say("we should really stop at the shop and buy a lot of things on the way home", before=2, after=2)
    recognizer = Recognizer(grammar, model, single=single)
    results = recognizer.push(clip) + recognizer.flush()
    assert not any(result.accepted for result in results)
    assert all(later.start - earlier.end < 0.2 for earlier, later in itertools.pairwise(results))
    assert results[0].start == pytest.approx(len(clip) / 16000 - end_of_speech(clip[::-1]), abs=0.15)
    assert results[-1].end == pytest.approx(end_of_speech(clip), abs=0.15)
