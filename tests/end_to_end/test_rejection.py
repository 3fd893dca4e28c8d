"""What must not be acted on, and what must in spite of it, in synthetic speech."""

import numpy as np
import pytest
import scipy.signal

from hearwood import Grammar, HearwoodError, Model, Recognizer
from hearwood_tools.evaluation.conditions import mix_noise
from synthetic import hiss
from voices import end_of_speech, say, texts

VOICES = ("rms", "slt", "awb")
RULES = """#JSGF V1.0; grammar test;
public <door> = (lock | open) {action} the (front | back) {which} door;
public <oven> = heat the oven to (sixty | eighty | ninety) {degrees} degrees;"""
HOUSE = Grammar.from_text(RULES)
COMMAND = "open the front door"


def results(listener, samples):
    return listener.push(samples) + listener.flush()


@pytest.fixture(params=[False, True], ids=["stream", "single"])
def listener(request, model):
    return Recognizer(HOUSE, model, single=request.param)


@pytest.mark.parametrize(
    "said",
    [
        "don't open the front door",
        "should we open the front door",
        "open the front door tomorrow",
        "open the front door in an hour",
        "open the small front door",
        "open the cellar door",
        "heat the oven to thirty degrees",
        "my sister bought a new car last week",
    ],
)
def test_what_is_nearly_a_command_is_not_acted_on(listener, said):
    assert [texts(listener, say(said, voice, after=1)) for voice in VOICES] == [[], [], []]


@pytest.mark.parametrize("voice", VOICES)
def test_the_opposite_of_a_two_phrase_grammars_command_is_not_acted_on(model, voice):
    listener = Recognizer(["turn on the light", "open the window"], model)
    assert texts(listener, say("turn on the light", voice)) == ["turn on the light"]
    assert texts(listener, say("turn off the light", voice)) == []


@pytest.mark.parametrize("voice", VOICES)
@pytest.mark.parametrize(
    "said", ["{}", "please {}", "{} please", "okay, {}, thank you", "um, {}", "open the, uh, front door"]
)
def test_a_polite_or_hesitant_command_is_obeyed(listener, said, voice):
    assert texts(listener, say(said.format(COMMAND), voice)) == [COMMAND]


def test_users_replace_or_empty_the_polite_words(model):
    plain, custom = (Recognizer(HOUSE, model, polite=polite) for polite in ([], ["Kindly"]))
    assert texts(plain, say(f"please {COMMAND}")) == texts(custom, say(f"please {COMMAND}")) == []
    assert texts(plain, say(f"kindly {COMMAND}")) == []
    assert texts(custom, say(f"kindly {COMMAND}")) == [COMMAND]


@pytest.mark.parametrize("polite", [[3], 7, ["a" * 51], ["a"] * 51])
def test_a_bad_list_of_polite_words_is_refused_in_an_argument_or_a_model(model, polite):
    with pytest.raises(HearwoodError, match=r"^polite must be a list"):
        Recognizer(HOUSE, model, polite=polite)
    with pytest.raises(HearwoodError, match=r"^the model: polite must be a list"):
        Recognizer(HOUSE, Model(model.stages, model.lexicon, {"polite": polite}))


def test_unexplained_speech_is_given_with_its_times(listener):
    command, extra = say(COMMAND, after=0), say("after dinner", before=0, after=1)
    command = command[: round(16000 * end_of_speech(command))]
    (result,) = results(listener, np.concatenate([command, extra[np.abs(extra).argmax() // 4 :]]))
    assert (result.reason, result.nearest) == ("unexplained speech", COMMAND)
    start, end = result.unexplained
    assert len(command) / 16000 - 0.1 <= start < end - 0.3 < (len(command) + len(extra)) / 16000 - 1


def test_garbage_lets_any_speech_through_where_it_stands(model):
    listener = Recognizer(Grammar.from_text(RULES.replace("<door> =", "<door> = <GARBAGE>")), model)
    for voice in VOICES:
        assert texts(listener, say(f"would you be so good as to {COMMAND}", voice)) == [COMMAND]
        assert texts(listener, say(f"{COMMAND} next week", voice)) == []


def test_two_meanings_that_sound_the_same_are_ambiguous(model):
    grammar = Grammar.from_text(
        "#JSGF V1.0; grammar test; public <call> = call (jon | john | mary) {name} now;"
    )
    listener = Recognizer(grammar, model)
    (result,) = results(listener, say("call john now"))
    assert result.reason == "ambiguous"
    assert {other.slots["name"] for other in result.alternatives} == {"jon", "john"}
    assert results(listener, say("call mary now"))[0].slot_confidences["name"] > 0.9


def test_a_misheard_slot_is_the_one_with_low_confidence(model):
    (result,) = results(Recognizer(HOUSE, model, single=True, threshold=0), say("lock the bank door"))
    assert result.slots == {"action": "lock", "which": "back"}
    assert result.slot_confidences["which"] < 0.8 < result.slot_confidences["action"]


def test_a_quieter_voice_does_not_stop_a_command_but_an_equal_one_does(listener):
    talker = np.concatenate([say("and the weather will stay dry until the weekend", "slt", 0, 0)] * 3)
    for decibels, expected in ((18, [COMMAND]), (0, [])):
        mixed = mix_noise(say(COMMAND, "rms", 1.5, 1.5), talker, decibels, np.random.default_rng(0))
        assert texts(listener, mixed) == expected


def test_a_second_try_after_a_pause_is_obeyed(model):
    assert texts(Recognizer(HOUSE, model), say("open the cellar door", after=0.6), say(COMMAND)) == [COMMAND]


def test_coughs_and_clatter_are_no_single_words(model):
    rng, sounds = np.random.default_rng(0), []
    for _ in range(40):
        time = np.arange(rng.integers(1600, 6400))
        band = scipy.signal.butter(1, np.sort(rng.uniform(150, 5000, 2)), "bandpass", fs=16000)
        burst = scipy.signal.lfilter(*band, rng.normal(size=len(time))) * np.exp(-4 * time / len(time))
        sounds += [hiss(1), (12000 * burst / np.abs(burst).max()).astype(np.int16)]
    assert texts(Recognizer(["up", "off", "stop", "hush", "pause", "back"], model), *sounds) == []


def test_a_command_is_found_among_thousands_and_its_neighbour_is_not(model):
    verbs, things = (
        ["open", "close", "paint", "clean", "move", "find", "wash", "check"],
        ["door", "gate", "window", "table", "fence", "car", "boat", "desk"],
    )
    kinds = [
        "red",
        "green",
        "blue",
        "black",
        "white",
        "small",
        "large",
        "old",
        "new",
        "wooden",
        "heavy",
        "narrow",
    ]
    places = ["here", "outside", "upstairs", "downstairs", "today", "tonight", "first", "again"]
    phrases = [f"{a} the {b} {c} {d}" for a in verbs for b in kinds for c in things for d in places]
    listener = Recognizer(phrases, model)
    assert texts(listener, say("paint the wooden fence today")) == ["paint the wooden fence today"]
    assert texts(listener, say("paint the wooden chair today")) == []
