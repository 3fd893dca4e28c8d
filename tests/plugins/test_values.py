"""The C runtime's values and written form, against the core's reading of the same path."""

import itertools
import json
import random

import numpy as np
import pytest

from hearwood import Grammar, SearchOptions
from hearwood.checking.sentences import draw
from toy import LETTERS, PHONES, CodeDecoder, coded, decode, decoder_params, heard

# No sound comes twice running, within a word or across two.
SOUNDS = [("a", *middle, "h") for middle in itertools.product(LETTERS[1:-1], repeat=3) if len({*middle}) == 3]
GRAMMARS = [
    "public <a> = (-20..1000000) {n};",
    "public <a> = ((20 | 100) [5 | 0] | 3.50 | 1,000 | 007 | -5 | 12345678901) {n} [(1..30) {m} %];",
    "public <a> = (Wi-Fi | [the:] (Café 2):x | on:1 :more | off:) {s} go {t=21} {u=a} [(1..9) {f!float}];",
    "public <a> = ((21:big (1 | 2)+) {inner} LED) {outer} (yes:true | no:false) {b!bool} (:0.5) {c} go {d=e!upper};",
    "public <a> = add ((1..9) {n} (eggs {item=egg} | Red apples {item}) [and])+;",
    "public <a> = <o> [and <o> [and <a>]]; <o> = <NULL> {size=1} [(very large) {size}] (tea | the:) {drink};",
    "public <a> = ((000..120) {code} x | (00..59) {m!int}) ((1st..4th) {day} | (A..C) {aisle});",
    "public <a> = pin ((0..9)+ {pin!int} go) {all} | tel 1 2 ((1 | 20) 3 4 5 6 7 8 (0..9) (0..9)) {tel!int};",
    "import <hearwood.en.*>; public <a> = at <time> | for <duration>;",
    "import <hearwood.en.*>; public <a> = (on <date>) {x} <yes_no> | (-2..3,0.25) {n};",
    "import <hearwood.en.*>; public <a> = (gate (<letter> | <digit>)+ go) {x} <digit>+ {n!int};",
    """intents: {A: {data: [{sentences: ["{heat}[°] {drop} {thing}"], slots: {all: [1, "two"]}}]}}
lists:
  heat: {range: {from: -2, to: 30, fractions: tenths}}
  drop: {range: {from: 0, to: 30, multiplier: -0.01}}
  thing: {values: [{in: a, out: {b: null}}, {in: b, out: "7"}, {in: c, out: a}]}""",
]


def decoder_for(grammar, sounds, scores=None):
    scores = 96 * (np.eye(len(PHONES)) - 1) if scores is None else scores
    decoder = CodeDecoder(decoder_params(scores))
    decoder.prepare(grammar.graph, {word: [sound] for word, sound in sounds.items()}, SearchOptions("single"))
    return decoder


@pytest.mark.parametrize("text", GRAMMARS, ids=range(len(GRAMMARS)))
def test_the_runtime_gives_the_values_and_the_written_form_of_the_path_that_was_said(text):
    grammar = Grammar.from_text(text)
    sounds = dict(zip(grammar.graph.words, SOUNDS, strict=False))
    decoder = decoder_for(grammar, sounds)
    drawn = draw(grammar.graph.spelled, 60, random.Random(0))
    assert len(drawn) > 20
    for match in drawn:
        (result,) = decode(
            decoder, heard(["."] + [s for word in match.text.split() for s in sounds[word]] + ["."])
        )
        assert (result.text, result.slots, result.written) == (match.text, match.slots, match.written)
        assert json.dumps(result.values, sort_keys=True) == json.dumps(match.values, sort_keys=True)


@pytest.mark.parametrize(
    ("body", "reason"),
    [("(ab:1 | ac:2) {n}", "ambiguous"), ("(ab:1 | ac:1) {n}", None), ("(ab | ac:ab) {n}", None)],
)
def test_two_readings_that_sound_alike_are_ambiguous_only_if_their_values_differ(body, reason):
    scores = 96 * (np.eye(len(PHONES) + 1, len(PHONES)) - 1)
    scores[-1, 2:4] = 0, -1  # a sound between b and c
    decoder = decoder_for(Grammar.from_text(f"public <a> = {body};"), {"ab": "ab", "ac": "ac"}, scores)
    (result,) = decode(decoder, coded(np.repeat([0, 1, len(PHONES), 0], 5)))
    assert result.reason == reason
    assert reason is None or [other.values for other in result.alternatives] == [{"n": 1}, {"n": 2}]


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ('("Ab D 2" | "ac d 2":"Ab D 2") {n}', None),
        ('(ab d 2 | (ac d 2):"ab d 2") {n}', None),
        ('("Ab D 2" | "ac d 2":"D Ab 2") {n}', "ambiguous"),
        ("((ab | ac) {n} d {n} 2)", "ambiguous"),
    ],
)
def test_values_are_compared_whole_however_they_were_put_together(body, reason):
    sounds = {"ab": "ab", "ac": "ab", "d": "d", "two": "e"}
    decoder = decoder_for(Grammar.from_text(f"public <a> = {body};"), sounds)
    (result,) = decode(decoder, heard(".abde."))
    assert result.reason == reason


def test_the_same_words_with_two_meanings_get_the_cheaper_and_are_not_ambiguous():
    grammar = Grammar.from_text("public <a> = /1/ ab {x} | /1.1/ ab {y};")
    (result,) = decode(decoder_for(grammar, {"ab": "ab"}), heard([".", "a", "b", "."]))
    assert (result.reason, result.values) == (None, {"y": "ab"})
