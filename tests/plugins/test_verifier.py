"""The verifier's evidence and arithmetic, on codes that spell out what is said."""

from dataclasses import replace

import numpy as np
import pytest

from hearwood import ModelError
from hearwood.engine import in_step
from hearwood_native.evidence import EVIDENCE, TRACE_KINDS
from hearwood_plugins.decoder.verifier import constant, quantised
from toy import PHONES, STEP, coded, decoder_params, heard, jsgf, prepare, switch

SURE = {**{kind: constant(kind, 10) for kind in TRACE_KINDS}, "memory": 16.0, "nearby": 18.0}


def params(**verifier):
    return {**decoder_params(96 * (np.eye(len(PHONES)) - 1), filler_cost=0.35), "verifier": SURE | verifier}


def play(sounds, grammar="ab cd", settings=None, **options):
    """Capitals are 24 dB louder than small letters. Gives the results, and the first one's evidence by kind."""
    traces = []
    decoder = prepare(settings or params(), grammar, lambda taken, _: traces.append(taken), **options)
    sizes = np.repeat(
        [16 if sound == "." else 4096 if sound.isupper() else 256 for sound in sounds], 5 * STEP
    )
    samples, results = (sizes * np.resize([1, 1, 1, 1, -1, -1, -1, -1], len(sizes))).astype(np.int16), []
    for block, units in in_step(samples, heard(sounds.lower()), STEP):
        decoder.hear(block)
        results += decoder.push(units)
    results += decoder.flush()
    first = traces[0] if traces else np.zeros(0, [("kind", int), ("evidence", int, 64)])
    return results, {kind: first["evidence"][first["kind"] == number] for kind, number in TRACE_KINDS.items()}


def read(evidence, kind, name):
    return evidence[kind][:, EVIDENCE[kind].index(name)].tolist()


@pytest.mark.parametrize(
    ("sounds", "decibels"), [("..EFABCD....", 0), ("..efABCD....", -24), ("..EFabcd....", 24)]
)
def test_speech_before_a_sentence_is_measured_against_its_level(sounds, decibels):
    _, evidence = play(sounds)
    assert read(evidence, "gap", "before") == [256, 0]
    assert read(evidence, "gap", "peak")[0] / 16 * 0.7526 == pytest.approx(decibels, abs=1)
    assert read(evidence, "gap", "spoken") == [pytest.approx(256 * np.log2(1 + 10), abs=1), 0]


def test_a_wrong_phone_shows_in_its_word_alone():
    _, evidence = play("..ABCE....", mode="single")
    assert read(evidence, "word", "missing") == [0, 256]
    assert read(evidence, "word", "foreign")[0] == 0 < read(evidence, "word", "foreign")[1]


def test_the_integer_nets_give_the_odds_of_the_real_ones():
    rng = np.random.default_rng(0)
    weights, bias, output = (
        rng.normal(0, 2e-3, (8, len(EVIDENCE["word"]))),
        rng.normal(size=8),
        rng.normal(0, 0.3, 8),
    )
    (result,), evidence = play(
        "..ABCE....", settings=params(word=quantised(weights, bias, output, 0.5, 10)), mode="single"
    )
    odds = 0.5 + np.maximum(evidence["word"][:, : weights.shape[1]] @ weights.T + bias, 0) @ output
    assert np.ptp(odds) > 0.1
    assert [word.confidence for word in result.words] == pytest.approx(1 / (1 + 2**-odds), abs=0.005)


def test_a_net_that_stops_short_of_its_evidence_gives_the_rest_no_weight():
    weights = np.random.default_rng(0).normal(0, 2e-3, (4, len(EVIDENCE["word"])))
    weights[:, 20:] = 0
    whole = quantised(weights, np.ones(4), np.array([0.3, -0.2, 0.1, 0.4]), 0.5, 10)
    short = {**whole, "weights": whole["weights"][:, :20]}
    one, other = (play("..ABCE....", settings=params(word=net), mode="single")[0] for net in (whole, short))
    assert one == other and len({word.confidence for word in one[0].words}) == 2


def test_each_word_is_told_how_many_choices_the_grammar_had():
    grammar = jsgf("public <a> = ab (cd | ce | cf | cg) (ba | bc);")
    _, evidence = play("..ABCDBA....", grammar)
    assert read(evidence, "word", "choices") == [0, 512, 256]
    assert read(evidence, "word", "prior_choices") == [0, 0, 512]
    assert read(evidence, "word", "later_choices") == [512, 256, 0]
    assert read(evidence, "sentence", "most_choices") == [512]


def test_choices_that_need_other_words_after_them_are_no_stand_ins():
    _, evidence = play("..ABCD....", jsgf("public <a> = ab (cd | ce) | ba cf | bc cg | bd ch;"))
    assert read(evidence, "word", "choices") == [512, 256]
    assert read(evidence, "word", "stand_ins") == [0, 256]
    assert read(evidence, "word", "later_stand_ins") == [256, 0]


def test_loud_speech_after_a_sentence_is_heard_out_and_quiet_speech_is_not():
    frames = [read(play(f"..ABCD{after}....")[1], "gap", "frames")[-1] for after in ("efghefgh", "EFGHEFGH")]
    assert frames == pytest.approx(256 * np.log2([1 + 9, 1 + 40 + 9]), abs=1)


@pytest.mark.parametrize(("after", "results"), [("EFGH", 1), ("efgh", 2)])
def test_a_loud_voice_that_is_seen_in_the_scorers_look_ahead_holds_off_the_end(after, results):
    settings, count = params(), len(PHONES)
    # The scores are those of four frames before.
    taps = np.zeros((count, 5, count), np.int16)
    taps[:, 0] = np.eye(count)
    plain = {"bias": np.zeros(count, np.int32), "shift": np.zeros(count, np.uint8)}
    layers = [{"weights": weights, **plain} for weights in (taps, taps[:, :1])]
    settings["scorer"] |= {"bias": np.full(count, 96, np.int16), "layers": layers, "delay": 4}
    assert len(play(f"..ABCD..{after}........", settings=settings)[0]) == results


def test_a_sentence_that_the_verifier_no_longer_remembers_is_too_long():
    assert play("..ABCD" + "." * 140, mode="single")[0][0].accepted
    assert play("..ABCD" + "." * 160, mode="single")[0][0].reason == "too long"
    assert play("..ABCD" + "." * 160, mode="single", dictation=True)[0][0].accepted


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        (np.zeros((1, 99), np.int16), "has the shape"),
        (np.full((1, len(EVIDENCE["gap"])), 20000), "could overflow"),
    ],
)
def test_a_net_that_cannot_be_run_is_refused(weights, message):
    net = {**constant("gap", 0), "weights": weights, "bias": np.zeros(1, int), "output_q10": np.ones(1, int)}
    with pytest.raises(ModelError, match=message):
        prepare(params(gap=net), "ab")


@pytest.mark.slow
def test_speech_before_a_sentence_is_judged_alike_after_half_of_the_clocks_range():
    decoder, count = prepare(params(), "ab cd"), 2**15 + 1
    decoder.push(heard("...."))
    switch(decoder, "ab cd")

    def reasons():
        return [result.reason for result in decoder.push(heard(f"abcd{'.' * 30}ef..abcd{'.' * 30}"))]

    assert reasons() == [None, "unexplained speech"]
    decoder.push(replace(coded(np.zeros(count)), durations=np.full(count, 2**16 - 1, np.uint16)))
    assert reasons() == [None, "unexplained speech"]
