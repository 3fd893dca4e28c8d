"""Ranges of numbers, against the wordings of the same numbers typed one by one."""

import random

import pytest

from hearwood import Grammar, GrammarError
from hearwood.grammar import numbers
from hearwood.grammar.paths import read_path


def ranged(text):
    return Grammar.from_text(f"public <a> = ({text}) {{n}};", "g")


def readings(graph, state=0, path=()):
    if state in graph.finals:
        yield read_path(path + graph.finals[state].marks)
    for arc in graph.arcs:
        if arc.source == state:
            yield from readings(graph, arc.target, (*path, *arc.marks, arc.word))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0..100", range(101)),
        ("0..100,5", range(0, 101, 5)),
        ("3 .. 250, 7", range(3, 251, 7)),
        ("-25..10,3", range(-25, 11, 3)),
        ("-9..-3", range(-9, -2)),
        ("985..1125", range(985, 1126)),
        ("7..7", [7]),
        ("99000..2100000,77000", range(99_000, 2_100_001, 77_000)),
    ],
)
def test_a_range_has_exactly_its_numbers_and_each_sentence_one_value(text, expected):
    found = list(readings(ranged(text).graph.spelled))
    assert {match.values["n"] for match in found} == set(expected)
    assert len({match.text for match in found}) == len(found)
    assert all(match.written == str(match.values["n"]) for match in found)


def test_a_range_takes_every_wording_that_its_numbers_have_when_typed():
    grammar, rng = ranged("0..999999999"), random.Random(0)
    some = [rng.randrange(10 ** rng.randint(1, 9)) // step * step for step in (1, 10, 100, 1000) * 60]
    for number in [*range(0, 1300, 7), *some, 10**5, 10**6]:
        for way in numbers.whole(str(number)) if number < 10**7 else numbers.quantity(str(number)):
            assert grammar.match(way).values == {"n": number}, way


@pytest.mark.parametrize(
    ("said", "number"),
    [
        ("three fifty", 350),
        ("a thousand and one", 1001),
        ("twelve hundred and six", 1206),
        ("negative forty", -40),
    ],
)
def test_everyday_wordings_have_their_values(said, number):
    match = ranged("-50..2000").match(said)
    assert (match.slots, match.values) == ({"n": said}, {"n": number})


def test_a_million_values_need_a_few_hundred_arcs():
    assert len(ranged("0..1000000").graph.arcs) < 500


def test_ranges_side_by_side_keep_their_own_values():
    match = Grammar.from_text("public <a> = (1..23) {hour} (1..59) {minute};").match("twenty five")
    assert (match.values, match.written) == ({"hour": 20, "minute": 5}, "20 5")


def test_outside_english_a_range_is_digits_for_the_dictionary():
    grammar = Grammar.from_text("#JSGF V1.0 UTF-8 es; public <a> = canal (9..11) {n};")
    assert grammar.graph.words == ["10", "11", "9", "canal"]
    assert grammar.match("canal 11").values == {"n": 11}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("100..0", "starts with its lower end: 0..100"),
        ("0..100,0", "is not a range"),
        ("0..1,000", "no commas"),
        ("0..1,500", "step larger than the range"),
        ("0.5..2.5", "needs a step"),
        ("0..1000000000", "limit of 999,999,999"),
        ("0.." + "9" * 150, "limit of 999,999,999"),
        ("0..999999999,997", "too irregular"),
        ("x0..5", "stands apart"),
    ],
)
def test_a_wrong_range_is_refused_with_its_place(text, cause):
    with pytest.raises(GrammarError, match=f"^g:1:15: .*{cause}"):
        ranged(text)


def test_the_home_example_has_ranges(root):
    match = Grammar.from_text((root / "examples/home.jsgf").read_text()).match
    assert match("set a timer for one hour and twenty five minutes").values == {"hours": 1, "minutes": 25}
    assert match("set the volume to thirty seven percent").values == {"volume": 37}
    half = match("set a timer for half an hour")
    assert (half.slots, half.values) == ({"minutes": "thirty"}, {"minutes": 30})
