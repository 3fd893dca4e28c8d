"""Decoys of one word, on codes that spell out what is said."""

import pytest

from hearwood import Grammar
from hearwood.grammar import Arc, Final, WordGraph
from hearwood_plugins.decoder.confusions import find_decoys, with_decoys
from toy import clear_decoder, decode, heard, jsgf


def decoys(rules):
    graph = Grammar.from_text(jsgf(rules)).graph.spelled
    return sorted((graph.arcs[number].word, word) for number, word, _ in find_decoys(graph, ["on off"]))


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ("public <s> = turn on the light;", [("on", "off")]),
        ("public <s> = turn (on | off) the light;", []),
        ("public <s> = turn (on {a=1} | off {a=0}) the light;", []),
        ("public <s> = turn on the light | turn off the fan;", [("off", "on"), ("on", "off")]),
        ("public <s> = turn on the light | switch off the light;", [("off", "on"), ("on", "off")]),
        ("public <s> = turn on the (light | fan) | turn off the fan;", []),
        ("public <a> = (the light) {x} on; public <b> = the light {y} off;", []),
        ("public <s> = on and on | off and off;", []),
    ],
)
def test_a_decoy_stands_only_where_it_makes_no_sentence_of_the_grammar(rules, expected):
    assert decoys(rules) == expected


def test_a_graph_with_too_many_ways_to_say_the_same_gets_none():
    def fan(width):
        arcs = [arc for at in range(1, width + 1) for arc in (Arc(0, at, "a"), Arc(at, width + 1, "on"))]
        return WordGraph(width + 2, tuple(arcs), {width + 1: Final()})

    assert [len(find_decoys(fan(width), ["on off"])) for width in (5, 300)] == [5, 0]


@pytest.mark.parametrize(
    "rules", ["public <s> = gh abcd ef;", "public <s> = gh abcd {what} ef; public <t> = hg;"]
)
def test_the_other_word_is_rejected_and_the_grammars_own_is_as_before(rules):
    def results(sounds, **options):
        return decode(clear_decoder(jsgf(rules), threshold=0.01, **options), heard(f"..{sounds}...."))

    assert results("ghabceef")[0].accepted
    (other,) = results("ghabceef", confusions=("abcd abce",))
    assert (other.accepted, other.reason, other.nearest, other.confidence) == (
        False,
        "decoy",
        "gh abce ef",
        0,
    )
    assert results("ghabcdef", confusions=("abcd abce",)) == results("ghabcdef")


def test_a_decoy_that_only_adds_a_prefix_needs_more_evidence():
    def handicap(own, decoy):
        graph = WordGraph(2, (Arc(0, 1, own),), {1: Final()})
        return with_decoys(graph, find_decoys(graph, [f"{own} {decoy}"])).arcs[-1].cost

    assert handicap("lock", "unlock") > handicap("unlock", "lock") == handicap("on", "off") > 0


def test_a_toss_up_with_a_decoy_is_ambiguous():
    grammar = jsgf("public <s> = gh abcd {what} ef;")
    decoder = clear_decoder(grammar, confusions=("abcd abce",), threshold=0.92)
    sounds = heard("..ghabcdeef....")
    assert decode(decoder, sounds)[0].accepted
    sounds.codes[35:40, 0] = 8, 5, 5, 5, 5  # the "d" becomes a frame that is neither, and then an "e"
    assert decode(decoder, sounds)[0].reason == "ambiguous"


FAMILIES = ["one two three twenty thirty", "minutes hours"]


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ("public <s> = wait (1..2) minutes;", {"three", "twenty", "thirty", "hours"}),
        ("public <s> = wait (1..3) {m} minutes | wait (1..30) {h} hours;", {"minutes"}),
        ("public <s> = wait (1..39) (minutes | hours);", set()),
        ("public <s> = wait one or two minutes;", set()),
    ],
)
def test_other_numbers_and_units_are_decoys_only_beside_a_range_and_make_no_sentence_of_the_grammar(
    rules, expected
):
    graph = Grammar.from_text(jsgf(rules)).graph.spelled
    assert {word for _, word, _ in find_decoys(graph, [], FAMILIES)} == expected
