"""Live use, measured in audio time: samples are pushed as a microphone would give them."""

import numpy as np
import pytest

from hearwood import Grammar, Recognizer
from synthetic import hiss
from voices import end_of_speech, say, texts

LIGHTS = "turn on the kitchen lights"
CURTAINS = "close the bedroom curtains"
BLOCK = 320


def arrivals(listener, samples):
    """Each accepted text, with the time of the audio that had been pushed when it came."""
    return [
        (result.text, (start + BLOCK) / 16000)
        for start in range(0, len(samples), BLOCK)
        for result in listener.push(samples[start : start + BLOCK])
        if result.accepted
    ]


def jsgf(rules):
    return Grammar.from_text(f"#JSGF V1.0; grammar test; {rules}")


@pytest.mark.parametrize("voice", ["rms", "slt"])
@pytest.mark.parametrize(
    ("sentence", "limit"),
    [(CURTAINS, 0.5), ("what time is it", 0.5), ("set the temperature to twenty", 1.0)],
)
def test_a_command_arrives_within_half_a_second_or_a_second_if_it_could_go_on(
    recognizer, sentence, limit, voice
):
    samples = say(sentence, voice, after=2)
    [(text, time)] = arrivals(recognizer(), samples)
    assert text == sentence
    assert time - end_of_speech(samples) <= limit


def test_a_real_sentence_arrives_within_half_a_second_or_a_second_if_it_could_go_on(recognizer, cards):
    grammar, sentences = cards
    for sentence, samples in sentences:
        listener = recognizer(grammar=grammar)
        [(text, time)] = arrivals(listener, np.concatenate([samples, hiss(2, 30)]))
        assert text == sentence
        # The recordings go on a little after the speech, so their ends are a late bound on its end.
        assert time - len(samples) / 16000 <= (0.5 if sentence.count(" of ") == 3 else 1.0)


def test_a_short_pause_does_not_split_a_command(recognizer):
    first, second = say("set the temperature", after=0), say("to nineteen degrees", before=0)
    assert texts(recognizer(), first, second) == ["set the temperature to nineteen degrees"]


def test_partial_text_grows_during_a_command_and_is_empty_after_it(recognizer):
    listener, samples = recognizer(), say(LIGHTS, after=2)
    partials = []
    for start in range(0, len(samples), BLOCK):
        listener.push(samples[start : start + BLOCK])
        partials.append(listener.partial)
    assert partials.index("turn on") < partials.index("turn on the kitchen")
    assert partials[0] == partials[-1] == ""


def test_the_grammar_can_be_switched_between_utterances(recognizer):
    listener = recognizer()
    command, answer = say(CURTAINS, after=1.5), say("yes please", after=1.5)
    assert [result.text for result in listener.push(command)] == [CURTAINS]
    listener.set_grammar(["yes please", "no thank you"])
    [result] = listener.push(answer)
    assert result.text == "yes please"
    assert result.start > len(command) / 16000
    assert texts(listener, command) == []


def test_two_phrases_that_share_a_word_are_never_run_together(recognizer):
    phrases = ["channel two", "two three four"]
    listener = recognizer(grammar=phrases, threshold=0)
    assert [texts(listener, say(phrase)) for phrase in phrases] == [[phrase] for phrase in phrases]
    for single in (False, True):
        listener = recognizer(grammar=phrases, threshold=0, single=single)
        assert set(texts(listener, say("channel two three four"))) <= set(phrases)


def test_digits_never_precede_the_question_in_one_result(recognizer):
    grammar = jsgf("public <a> = what time is it | <digit>+ meters; <digit> = one | two | three | four;")
    listener = recognizer(grammar=grammar, threshold=0)
    assert texts(listener, say("what time is it")) == ["what time is it"]
    assert texts(listener, say("three four meters")) == ["three four meters"]
    for single in (False, True):
        listener = recognizer(grammar=grammar, threshold=0, single=single)
        for text in texts(listener, say("three four what time is it")):
            assert text == "what time is it" or (text.endswith(" meters") and "what" not in text)


def test_one_clip_five_times_in_a_stream_gives_the_same_words(recognizer):
    assert texts(recognizer(), *[say(LIGHTS, after=1)] * 5) == [LIGHTS] * 5


def test_one_real_clip_five_times_in_a_stream_gives_the_same_words(recognizer, cards):
    grammar, sentences = cards
    for text, samples in sentences:
        assert texts(recognizer(grammar=grammar), *[samples, hiss(1.2, 30)] * 5) == [text] * 5


def test_one_clip_five_times_with_a_flush_after_each_gives_identical_results(recognizer):
    listener = recognizer()
    first, *others = [listener.push(say(LIGHTS)) + listener.flush() for _ in range(5)]
    assert [result.text for result in first] == [LIGHTS]
    assert others == [first] * 4


@pytest.mark.parametrize("decibels", [20, 30])
def test_a_loud_speaker_does_not_spoil_the_quiet_one_after(recognizer, decibels):
    loud = say(LIGHTS, "rms", after=1) * 2
    quiet = (say(CURTAINS, "slt") * 2 * 10 ** (-decibels / 20)).astype(np.int16)
    quiet += hiss(len(quiet) / 16000, 16 if decibels == 20 else 4)
    assert texts(recognizer(), loud, quiet) == [LIGHTS, CURTAINS]


def test_a_loud_speaker_does_not_spoil_the_quiet_real_one_after(recognizer, cards):
    grammar, sentences = cards
    loud = say("seven of spades", after=1.2) * 2
    for text, samples in sentences:
        assert texts(recognizer(grammar=grammar), loud, samples // 10) == ["seven of spades", text]


@pytest.mark.parametrize("offset", [0, 2000])
@pytest.mark.parametrize("room", [8, 300])
def test_muting_a_running_stream_gives_no_words(recognizer, room, offset):
    listener = recognizer(grammar=["yes", "no", "up", "off", "stop", "go", CURTAINS])
    command, noise, muted = say(CURTAINS), hiss(2, room) + offset, np.zeros(3 * 16000, np.int16)
    command = command + hiss(len(command) / 16000, room) + offset
    assert texts(listener, command, noise, muted, noise, muted, noise, command) == [CURTAINS] * 2


@pytest.mark.parametrize("voice", ["awb", "slt"])
def test_a_command_may_follow_the_wake_word_in_the_same_breath(recognizer, voice):
    listener = recognizer(wake="computer")
    [result] = listener.push(say(f"computer {LIGHTS}", voice)) + listener.flush()
    assert (result.text, result.intent, result.slots) == (
        LIGHTS,
        "lights",
        {"state": "on", "room": "kitchen"},
    )


def test_a_command_may_follow_the_wake_word_after_a_pause(recognizer):
    assert texts(recognizer(wake="computer"), say("computer"), say(LIGHTS)) == [LIGHTS]


def test_only_commands_after_the_wake_word_give_results(recognizer):
    listener = recognizer(wake="computer")
    spoken = [say(text, after=1) for text in (LIGHTS, f"well anyway computer {CURTAINS}", LIGHTS)]
    assert [result.text for result in listener.push(np.concatenate(spoken)) + listener.flush()] == [CURTAINS]


def test_keywords_are_spotted_in_other_speech_at_their_times(model):
    spotter = Recognizer.spotter(["computer", "good morning"], model)
    first, second = (
        say("she left the computer on the table"),
        say("and he said good morning to everyone", "slt"),
    )
    found = spotter.push(np.concatenate([first, second])) + spotter.flush()
    assert [result.text for result in found] == ["computer", "good morning"]
    assert 0.6 < found[0].start < found[0].end < len(first) / 16000 - 0.6
    assert len(first) / 16000 + 0.6 < found[1].start


def test_nothing_is_spotted_in_speech_without_the_keywords(model):
    spotter = Recognizer.spotter(["computer", "good morning"], model)
    assert (
        texts(spotter, say("the weather will be cold and wet for most of the week"), say(LIGHTS, "slt")) == []
    )


def test_a_command_after_a_long_hiss_keeps_its_first_words(model):
    sentences = ["can i get a large coffee", "may i have a small tea", "make me a medium latte"]
    said = [sentence for sentence in sentences for _ in range(3)]
    clips = [say(text, voice, after=6) for text, voice in zip(said, ["rms", "slt", "awb"] * 3, strict=True)]
    speech = np.concatenate(clips) // 4
    grammar = Grammar.from_phrases([*sentences, "a large coffee", "a small tea", "a medium latte"])
    assert texts(Recognizer(grammar, model, threshold=0), speech + hiss(len(speech) / 16000, 15)) == said
