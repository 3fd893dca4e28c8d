"""`values` and `written`, and the habits of other tools that JSGF accepts."""

import json
import pickle

import pytest

from hearwood import Grammar, GrammarError
from hearwood.grammar import meaning


def jsgf(body):
    return Grammar.from_text(f"public <a> = {body};", "g")


@pytest.mark.parametrize(
    ("body", "sentence", "values", "written"),
    [
        ("go", "go", {}, "go"),
        ("open the (Garage 2 door | Café) {n}", "open the garage two door", {"n": "Garage 2 door"}, None),
        ("open the (Garage 2 door | Café) {n}", "open the cafe", {"n": "Café"}, "open the Café"),
        ("(Hall - East | Wi-Fi) {n}", "hall east", {"n": "Hall - East"}, "Hall - East"),
        ('"Mr. O\u2019Neil & Son" {n}', "mr o'neil and son", {"n": "Mr. O\u2019Neil & Son"}, None),
        ("(180 | 220) {heat}", "two twenty", {"heat": 220}, "220"),
        ("(-5 | 3.50) {n}", "three point fifty", {"n": 3.5}, "3.50"),
        ("(-5 | 3.50) {n}", "negative five", {"n": -5}, "-5"),
        ("1,000 {n}", "a thousand", {"n": 1000}, "1,000"),
        ("007 {n}", "double oh seven", {"n": "007"}, "007"),
        ("7:30 {n}", "seven thirty", {"n": "7:30"}, "7:30"),
        ("((20 | 30) [1 | 2]) {n}", "thirty two", {"n": 32}, "32"),
        ("(1 | 2)+ {n}", "two one", {"n": "2 1"}, "2 1"),
        ("(0..100) {n} %", "ten percent", {"n": 10}, "10%"),
        ("five {n}", "five", {"n": "five"}, "five"),
        ('a {n=21} b {m="21"} c {k:on}', "a b c", {"n": 21, "m": "21", "k": "on"}, "a b c"),
        ("(on:1 | off:0) {n}", "off", {"n": 0}, "off"),
        ("([the:] (Den | play room):den) {n}", "the play room", {"n": "den"}, "the play room"),
        ("((big:L cup):large tea) {n}", "big cup tea", {"n": "large tea"}, None),
        ('(21:x 5) {n} hall:"Great Hall" {m}', "twenty one five hall", {"n": "x 5", "m": "Great Hall"}, None),
        ("go (:fast | slowly) {n}", "go", {"n": "fast"}, "go"),
        ("(low:0 | high:1) {n!float}", "high", {"n": 1.0}, "high"),
        ("(1..9) {n!float}", "two", {"n": 2.0}, "2"),
        ("(yes:true | no:false) {n!bool}", "no", {"n": False}, "no"),
        ("<r> {n!upper}; <r> = red Café", "red cafe", {"n": "RED CAFÉ"}, "red Café"),
        ("half {n=thirty!int}", "half", {"n": 30}, "half"),
        ("(000..999) {n}", "oh nine five", {"n": "095"}, "095"),
        ("(000..999) {n}", "zero ninety five", {"n": "095"}, "095"),
        ("(00..59) {n}", "seven", {"n": "07"}, "07"),
        ("(00..59) {n!int}", "oh seven", {"n": 7}, "07"),
        ("(A..Z) {n}", "q", {"n": "Q"}, "Q"),
        ("(1st..31st) {n}", "twenty second", {"n": 22}, "22nd"),
        ("(0..9)+ {n!int}", "one two", {"n": 12}, "1 2"),
        ("(one:1 | two:2)+ {n!int}", "two one two", {"n": 212}, None),
        ("(0..9)+ {n!int}", "nine " * 10, {"n": "9999999999"}, None),
        ("((1..9) {n} (egg | pear) {m})+", "two egg six pear", {"n": [2, 6], "m": ["egg", "pear"]}, None),
        ("((1..9) {n} (egg | pear) {m})+", "two egg", {"n": 2, "m": "egg"}, None),
        ("<o> [and <o>]; <o> = red {n=r} | tan {n=t}", "red and red", {"n": ["r", "r"]}, None),
        ("(red | tan) {n} [and <a>]", "red and tan and red", {"n": ["red", "tan", "red"]}, None),
        ("(<NULL> {n=small} [big {n}] tea)+", "tea big tea tea", {"n": ["small", "big", "small"]}, None),
        ("tea {n=small} [big {n}]", "tea big", {"n": "big"}, None),
        ("[please {n=yes}] go [please {n=yes}]", "please go please", {"n": "yes"}, None),
        ("((big {n}) tea) {n}", "big tea", {"n": "big tea"}, None),
        ("(a:1 [<a>]) {n}", "a a", {"n": "1 1"}, "a a"),
        ("play <GARBAGE> Now {n}", "play some more now", {"n": "Now"}, "play Now"),
    ],
)
def test_a_sentence_has_its_values_and_its_written_form(body, sentence, values, written):
    match = jsgf(body).match(sentence)
    assert json.dumps(dict(match.values), sort_keys=True) == json.dumps(values, sort_keys=True)
    assert match.values.keys() == match.slots.keys()
    assert written in (None, match.written)


def test_text_and_slots_keep_the_words_that_were_said():
    match = jsgf("(Garage 2:g2) {n} (on:1) {s}").match("garage two on")
    assert match == ("a", {"n": "garage two", "s": "on"}, 0) and match.text == "garage two on"


def test_a_decoder_sees_only_the_four_kinds_of_mark_and_the_twin_means_the_same():
    graph = jsgf("(LED | (1..3) | on:1) {n} {m=2}").graph
    assert {mark.kind for arc in graph.arcs for mark in arc.marks} == {"open", "value"}
    arc = graph.spelled.arcs[0]
    assert meaning([*arc.marks, arc.word, *graph.spelled.finals[arc.target].marks])[1].keys() == {"n", "m"}


def test_the_first_of_two_spellings_is_kept():
    assert Grammar.from_phrases(["Stop!", "stop"]).match("stop").written == "Stop!"


def test_values_outlast_a_wake_phrase_and_a_pickle():
    grammar, _ = jsgf("(LED:1) {n}").after_wake("hey")
    assert pickle.loads(pickle.dumps(grammar)).match("hey led").values == {"n": 1}


@pytest.mark.parametrize(
    ("body", "allowed", "refused"),
    [
        ("the light[s]", ["the light", "the lights"], ["the light s"]),
        ("[un]lock[ed] it", ["unlock it", "locked it"], ["un lock it"]),
        ("(desk lamp | fan)[s]", ["desk lamps", "fan"], ["fan s"]),
        ("batter(y|ies) colo[u]r", ["batteries colour", "battery color"], ["batter color"]),
        ("turn(on|off)[the]light", ["turn on light", "turn off the light"], ["turnon light"]),
        ("turn (on;[the] light;now)", ["turn now light on", "turn on the light now"], ["turn on on now"]),
        ("at 7:30 | 16:9", ["at seven thirty", "sixteen nine"], ["at seven"]),
        ("stop! | pay $3", ["stop", "pay three dollars"], ["pay three"]),
    ],
)
def test_other_tools_habits_are_accepted_where_jsgf_gives_them_no_other_sense(body, allowed, refused):
    grammar = jsgf(body)
    assert [text for text in allowed + refused if grammar.match(text)] == allowed


def test_a_bracket_that_may_be_part_of_a_word_gets_a_notice():
    assert "read as a word apart from auto" in jsgf("auto[matic]").notices[0]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("<b>[s]; <b> = light", "1:17: a word's ending can follow only"),
        ("(one | two) {n!int}", '1:26: !int cannot convert "one"'),
        ("(a;b;c;d;e;f;g;h;i)", "1:16: a permutation of 9 parts"),
    ],
)
def test_a_habit_that_cannot_be_followed_is_refused(body, message):
    with pytest.raises(GrammarError, match=f"^g:{message}"):
        jsgf(body)
