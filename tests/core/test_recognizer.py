import array
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hearwood import (
    Alternative,
    AudioError,
    Grammar,
    GrammarError,
    HearwoodError,
    LexiconError,
    Model,
    ModelError,
    Recognizer,
    Result,
    SearchOptions,
)
from hearwood.pcm import SampleReader
from hearwood.slot_values import with_values
from toy_stages import Spell, levels

PHRASES = ["go left", "stop"]  # so level 1 is "go", 2 is "left" and 3 is "stop"
AUDIO = levels(0, 1, 2, 0, 3)
HEARD = [("go left", 0.1, 0.3), ("stop", 0.4, 0.5)]


def summary(results):
    return [(result.text, round(result.start, 3), round(result.end, 3)) for result in results]


def hear(recognizer, audio):
    return summary(recognizer.push(audio) + recognizer.flush())


def read(*pushes):
    reader = SampleReader()
    return np.frombuffer(
        b"".join(block for audio in pushes for block in reader.blocks(audio)), np.int16
    ).tolist()


@pytest.fixture
def recognizer(toy_model):
    return Recognizer(PHRASES, toy_model)


@pytest.fixture
def prepared(monkeypatch):
    """The arguments of each call to the decoder's `prepare`."""
    calls = []
    monkeypatch.setattr(Spell, "prepare", lambda self, *arguments: calls.append(arguments))
    return calls


def test_push_returns_finished_utterances_and_flush_the_last(recognizer):
    assert summary(recognizer.push(AUDIO)) == HEARD[:1]
    assert recognizer.partial == "stop"
    assert summary(recognizer.flush()) == HEARD[1:]
    assert recognizer.partial == ""


def test_a_copy_starts_a_new_stream_with_any_decoder(recognizer):
    recognizer.push(AUDIO)
    assert hear(recognizer.copy(), AUDIO) == HEARD
    assert summary(recognizer.flush()) == HEARD[1:]


@pytest.mark.parametrize("end", [Recognizer.flush, Recognizer.reset])
def test_flush_and_reset_leave_it_as_new(recognizer, end):
    recognizer.push(AUDIO.tobytes()[:-1])
    end(recognizer)
    assert hear(recognizer, AUDIO.tobytes()) == HEARD


@pytest.mark.parametrize(
    "convert",
    [
        lambda samples: samples.astype(">i2"),
        lambda samples: samples[:, None],
        lambda samples: np.repeat(samples, 2)[::2],
        lambda samples: samples / 32768,
        lambda samples: (samples / 32768).astype(np.float32),
        lambda samples: (samples / 32768).tolist(),
        lambda samples: samples.astype("<i2").tobytes(),
        lambda samples: bytearray(samples.astype("<i2")),
        lambda samples: array.array("h", samples),
        memoryview,
    ],
)
def test_every_form_of_audio_gives_the_same_samples(convert):
    samples = np.array([0, 1, -1, 258, 32767, -32768], np.int16)
    assert read(convert(samples)) == samples.tolist()


def test_floats_that_overshoot_are_clipped_not_wrapped():
    assert read(np.array([1, 1.5, -3], np.float16)) == [32767, 32767, -32768]


@given(st.lists(st.binary(max_size=7)))
def test_bytes_may_be_cut_inside_a_sample(pieces):
    whole = b"".join(pieces)
    expected = [
        int.from_bytes(whole[at : at + 2], "little", signed=True) for at in range(0, len(whole) - 1, 2)
    ]
    assert read(*pieces) == expected


def test_an_array_cannot_follow_half_a_sample():
    with pytest.raises(AudioError, match="middle of a sample"):
        read(b"abc", AUDIO)


@pytest.mark.parametrize(
    ("audio", "cause"),
    [
        (np.zeros((160, 2), np.int16), r"one channel.*\(160, 2\)"),
        (np.zeros(160, np.int32), "not int32"),
        (np.zeros(160, np.uint8), "not uint8"),
        (np.append(np.full(100_000, 0.1), np.nan), "NaN"),
        (np.array([0, -np.inf]), "infinity"),
        (AUDIO.astype(float), "within -1 to 1.*3000"),
        ("speech.wav", "not str.*read_audio"),
        (None, "not NoneType"),
    ],
)
def test_bad_audio_is_refused_whole_and_the_stream_goes_on(recognizer, audio, cause):
    recognizer.push(AUDIO[:2000])
    with pytest.raises(AudioError, match=cause):
        recognizer.push(audio)
    assert hear(recognizer, AUDIO[2000:]) == HEARD


@pytest.mark.parametrize("audio", [b"", [], np.zeros(0, np.int16), np.zeros((0, 1)), b"\1", AUDIO[:5]])
def test_empty_and_tiny_audio_give_nothing(recognizer, audio):
    assert hear(recognizer, audio) == []


@pytest.mark.parametrize("make", [lambda count: np.zeros(count, np.float32), lambda count: bytes(2 * count)])
def test_a_huge_push_takes_little_memory(recognizer, make):
    audio = make(3_000_000)
    tracemalloc.start()
    try:
        recognizer.push(audio)
        assert tracemalloc.get_traced_memory()[1] < 1_500_000
    finally:
        tracemalloc.stop()


def test_a_new_grammar_keeps_the_clock(recognizer):
    recognizer.push(levels(1, 0, 0))
    recognizer.set_grammar(["stop"])
    assert hear(recognizer, levels(1)) == [("stop", 0.3, 0.4)]


def test_a_refused_grammar_leaves_the_old_one(recognizer, tmp_path):
    with pytest.raises(GrammarError, match=r"absent\.jsgf"):
        recognizer.set_grammar(tmp_path / "absent.jsgf")
    assert hear(recognizer, AUDIO) == HEARD


def test_a_word_that_cannot_be_pronounced_names_the_grammar_file(toy_model, tmp_path):
    (tmp_path / "words.txt").write_text("go 東京\n", encoding="utf-8")
    with pytest.raises(LexiconError, match=r"words\.txt: .*東京"):
        Recognizer(str(tmp_path / "words.txt"), toy_model)


def test_a_stages_complaint_names_the_model_file(toy_model, tmp_path):
    stages = list(toy_model.stages)
    stages[1] = replace(stages[1], params={"edges": [2, 1]})
    Model(stages, toy_model.lexicon).save(tmp_path / "a.hwm")
    with pytest.raises(ModelError, match=r"a\.hwm: encoder 'steps': edges must rise"):
        Recognizer(PHRASES, tmp_path / "a.hwm")


def test_the_options_reach_the_decoder(toy_model, prepared):
    Recognizer(PHRASES, toy_model, single=True, threshold=0, alternatives=3)
    Recognizer.spotter("go left", toy_model, threshold=0.9)
    assert [options for _, _, options in prepared] == [
        SearchOptions("single", 0, 3),
        SearchOptions("spot", 0.9),
    ]
    assert prepared[1][0].words == ["go", "left"]


def test_a_wake_phrase_goes_before_every_grammar(toy_model, prepared):
    Recognizer(["stop"], toy_model, wake="Go go").set_grammar(["left"])
    assert [graph.words for graph, _, _ in prepared] == [["go", "stop"], ["go", "left"]]
    assert {options for _, _, options in prepared} == {SearchOptions("wake", wake_words=2)}


def test_a_users_dictionary_goes_on_top_and_spares_the_shared_model(toy_model, prepared, tmp_path):
    (tmp_path / "my.dict").write_text("gog G AA G\n")
    for dictionary in (tmp_path / "my.dict", {"Gog": "G AA G"}, {"gog": [("G", "AA", "G")]}):
        assert Recognizer(["gog go"], toy_model, dictionary=dictionary).guessed == {}
        assert [*prepared[-1][1]["gog"], *prepared[-1][1]["go"]] == [("G", "AA", "G"), ("G", "OW")]
    assert toy_model.lexicon.lookup("gog") == ()


@pytest.mark.parametrize(
    "options",
    [{"threshold": 50}, {"threshold": float("nan")}, {"alternatives": -1}, {"single": True, "wake": "go"}],
)
def test_senseless_options_are_refused(toy_model, options):
    with pytest.raises(HearwoodError, match=next(iter(options))):
        Recognizer(PHRASES, toy_model, **options)


def test_the_results_of_a_decoder_that_gives_no_written_form_get_one(toy_model):
    recognizer = Recognizer(["Go LEFT", "stop!"], toy_model)
    assert [result.written for result in recognizer.push(AUDIO) + recognizer.flush()] == ["Go LEFT", "stop!"]


def test_they_get_the_values_of_the_reading_that_has_their_intent_and_slots():
    graph = Grammar.from_text("public <a> = 2 {x}; public <b> = (two:dos) {y};").graph
    other = Alternative("two", 0.1, "a", {"x": "two"})
    result = with_values(Result(0, 1, True, 0.9, "two", "b", {"y": "two"}, alternatives=(other,)), graph)
    assert (result.values, result.alternatives[0].values) == ({"y": "dos"}, {"x": 2})
