"""The verifier's second pass, which aligns each word's phones to the frames' shortlists and weighs them one by one."""

from itertools import combinations, pairwise

import numpy as np
import pytest

from hearwood import Grammar, SearchOptions
from hearwood_native.evidence import EVIDENCE, SPOT_ENTRY, TRACE_KINDS
from hearwood_plugins.decoder.verifier import constant, quantised
from hearwood_tools.train.calibration.evidence import Evidence
from hearwood_tools.train.calibration.nets import Net
from toy import PHONES, CodeDecoder, coded, decode, decoder_params, heard, prepare, switch

CLEAR = 96 * (np.eye(len(PHONES)) - 1)  # each letter is heard as itself, by 3 nats a frame


def params(scores=CLEAR, shortlist=4, **nets):
    verifier = {kind: constant(kind, 10) for kind in (*TRACE_KINDS, "spot")} | nets
    return decoder_params(scores) | {
        "verifier": verifier | {"memory": 16.0, "nearby": 18.0, "shortlist": shortlist}
    }


def trace_of(units, grammar, settings=None, **options):
    traces = []
    decode(prepare(settings or params(), grammar, lambda trace, _: traces.append(trace), **options), units)
    return traces[0]


def phones(trace, name=None):
    entries = trace[trace["kind"] == TRACE_KINDS["phone"]]
    return entries if name is None else entries["evidence"][:, EVIDENCE["phone"].index(name)]


def nats(evidence):
    return np.sign(evidence) * (2 ** (np.abs(evidence) / 256) - 1)


def test_one_wrong_sound_in_a_long_word_shows_in_that_phone_alone():
    trace = trace_of(heard("..abchef...."), "abcdef", mode="single", threshold=0)
    margins = nats(phones(trace, "margin"))
    assert (margins > 0).tolist() == [True, True, True, False, True, True]
    assert nats(phones(trace, "best_cost")) == pytest.approx([0, 0, 0, 3, 0, 0], abs=0.05)


@pytest.mark.parametrize("seed", range(6))
def test_the_alignment_is_the_cheapest_that_there_is(seed):
    """A random word is forced on random scores, with a shortlist that holds every phone."""
    rng, count = np.random.default_rng(seed), len(PHONES)
    scores = 4 * rng.integers(-25, 1, (12, count))
    scores[:, 0] = -127
    word = rng.permutation(np.arange(1, count))[: rng.integers(1, 6)]
    text = "".join(PHONES[phone] for phone in word)
    trace = trace_of(coded(np.arange(12)), text, params(scores, count), mode="single", threshold=0)
    costs, found = (scores.max(1, keepdims=True) - scores) / 32, phones(trace)
    start, end = found["start"][0], found["end"][-1]

    def cost(edges):
        return [costs[first:last, phone].sum() for phone, (first, last) in zip(word, pairwise(edges))]  # noqa: B905

    least = min(
        sum(cost([start, *inner, end])) for inner in combinations(range(start + 1, end), len(word) - 1)
    )
    assert sum(cost([start, *found["end"]])) == least
    assert nats(phones(trace, "cost")) == pytest.approx(cost([start, *found["end"]]), rel=0.01, abs=0.01)


def test_the_pronunciation_that_was_said_is_the_one_that_is_weighed():
    traces, decoder = [], CodeDecoder(params())
    decoder.trace_verifier(lambda trace, _: traces.append(trace))
    decoder.prepare(Grammar.from_text("word").graph, {"word": [tuple("abc"), tuple("aefg")]}, SearchOptions())
    decode(decoder, heard("..abc....aefg...."))
    assert [phones(trace, "cost").tolist() for trace in traces] == [[0] * 3, [0] * 4]


def test_a_phone_that_is_off_the_shortlist_costs_as_much_as_the_last_on_it():
    scores = -32 * np.abs(np.arange(len(PHONES))[:, None] - np.arange(len(PHONES))).clip(0, 3)
    scores[1:, 0] = -127
    costs = [
        nats(
            phones(
                trace_of(heard("..h...."), "a", params(scores, length), mode="single", threshold=0),
                "mean_cost",
            )
        )
        for length in (2, 3, 9)
    ]
    assert np.ravel(costs) == pytest.approx([1, 2, 3], abs=0.05)


def test_the_shortlists_last_through_a_change_of_grammar_and_a_turn_of_the_ring():
    traces = []
    decoder = prepare(params(), "ef", lambda trace, _: traces.append(trace))
    decoder.push(heard("." * 203))
    decode(switch(decoder, "abcd"), heard("abcd...."))
    assert phones(traces[-1])["start"].tolist() == [1015, 1020, 1025, 1030]
    assert not phones(traces[-1], "cost").any()


@pytest.mark.parametrize(
    ("kind", "sounds", "options"),
    [
        ("word", "..abhdef....", {"mode": "single"}),
        ("spot", "..abhd....", {"mode": "wake", "wake_phrases": ("abcd",)}),
    ],
)
def test_the_trainer_tallies_the_phones_odds_as_the_runtime_does(kind, sounds, options):
    rng = np.random.default_rng(0)
    net = Net(rng.normal(0, 2e-3, (6, len(EVIDENCE["phone"]))), rng.normal(size=6), rng.normal(size=6), 1.0)
    settings = params(phone=quantised(net.weights, net.bias, net.output, net.odds, 10))
    trace = trace_of(heard(sounds), "abcd ef", settings, threshold=0, **options)
    first, rows = EVIDENCE[kind].index("worst_phone"), trace["kind"] == TRACE_KINDS.get(kind, SPOT_ENTRY)
    theirs = trace["evidence"][rows, first : first + 3]
    assert theirs[0, 2] < theirs[0, 0] < 256 * 12
    assert Evidence([trace]).of(kind, {"phone": net})[:, first : first + 3] == pytest.approx(theirs, abs=6)
