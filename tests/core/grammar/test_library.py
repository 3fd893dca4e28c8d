"""The grammar hearwood.en, decimal ranges, and the converters that they rest on."""

import datetime
import functools
from decimal import Decimal

import pytest

from hearwood import Grammar, GrammarError
from hearwood.checking import listed_values


@functools.cache
def grammar(body):
    return Grammar.from_text(f"import <hearwood.en.*>; public <a> = {body};")


def value(body, sentence):
    found = grammar(f"({body}) {{x}}").match(sentence)
    return found and found.values["x"]


SAID = {
    "<time>": {
        "half past six in the evening": "18:30",
        "midnight": "00:00",
        "ten to midnight": "23:50",
        "twenty five past noon": "12:25",
        "quarter to twelve in the morning": "11:45",
        "a quarter to twelve at night": "23:45",
        "quarter to one": "12:45",
        "twenty to one in the morning": "00:40",
        "twelve o'clock": "12:00",
        "twelve in the evening": "00:00",
        "two at night": "02:00",
        "eleven at night": "23:00",
        "oh six hundred": "06:00",
        "twenty one oh five": "21:05",
        "six sixty": None,
        "thirteen pm": None,
    },
    "<duration>": {
        "an hour and a quarter": 4500,
        "ninety seconds": 90,
        "two and a half hours": 9000,
        "half an hour": 1800,
        "three quarters of an hour": 2700,
        "a minute and a half": 90,
        "one hour twenty five minutes and five seconds": 5105,
        "two days and an hour": 176400,
        "ten": None,
    },
    "<date>": {
        "may the fourth": "--05-04",
        "june thirty": "--06-30",
        "february thirtieth": None,
        "april 31": None,
    },
    "<ordinal>": {"thirty first": 31},
    "<digit>+": {"one oh double two": "1022", "seven": "7", "triple zero nine": "0009"},
    "<letter>+": {"a b": "AB", "alpha bravo": "AB", "x ray zed": "XZ"},
    "(<letter> | <digit>)+": {"bravo one two": "B12"},
    "gate <letter> <digit>": {"gate b four": "gate B4"},
    "(<digit>+)!lower": {"four two": "42"},
    "<yes_no>": {"yeah": True, "no thanks": False},
    "((20 | 30) [(1..9)])!sum": {"twenty five": 25},
    "(<duration> plus <duration>)!sum": {"an hour plus ten seconds": 3610},
    "(1..9)!x0.5": {"three": 1.5},
}


@pytest.mark.parametrize(
    ("body", "sentence", "meant"), [(body, *each) for body, said in SAID.items() for each in said.items()]
)
def test_a_value_is_what_was_meant(body, sentence, meant):
    assert repr(value(body, sentence)) == repr(meant)


def test_every_clock_time_and_every_day_of_a_leap_year_is_understood():
    for minutes in range(0, 24 * 60, 7):
        time = datetime.time(*divmod(minutes, 60))
        assert value("<time>", f"{time:%I:%M %p}".lstrip("0")) == f"{time:%H:%M}"
    for days in range(366):
        date = datetime.date(2024, 1, 1) + datetime.timedelta(days)
        ending = "th" if 10 < date.day < 14 else {1: "st", 2: "nd", 3: "rd"}.get(date.day % 10, "th")
        assert value("<date>", f"the {date.day}{ending} of {date:%B}") == f"--{date:%m-%d}"


def test_a_rule_fills_a_slot_of_its_own_name_unless_it_has_a_tag():
    assert grammar("from <time> to <time> {end}").match("from noon to six").values == {
        "time": "12:00",
        "end": "06:00",
    }
    assert grammar("pin <digit>+ {pin!int}").match("pin one double oh").values == {"pin": 100}
    assert grammar("(<date> [and])+").match("may first and june second").values == {
        "date": ["--05-01", "--06-02"]
    }


@pytest.mark.parametrize(
    "text",
    [
        "[Alarm]\nwake me at <hearwood.en.time>{when} code <hearwood.en.digits>",
        'intents: {Alarm: {data: [{sentences: ["wake me at {hearwood.en.time:when} code {hearwood.en.digits}"]}]}}',
        "context:\n  expressions:\n    Alarm:\n"
        "      - wake me at $hearwood.en.time:when code $hearwood.en.digits:digits",
    ],
    ids=["Rhasspy", "Home Assistant", "Rhino"],
)
def test_the_template_formats_have_the_same_values(text):
    assert Grammar.from_text(text).match("wake me at noon code oh two").values == {
        "when": "12:00",
        "digits": "02",
    }
    with pytest.raises(GrammarError, match="has no rule tiem; it has time, duration"):
        Grammar.from_text(text.replace("en.time", "en.tiem"))


def test_a_converter_of_that_name_in_rhasspy_is_still_the_user_s_program():
    found = Grammar.from_text("[A]\n(one:1 two:2){x!sum}")
    assert found.match("one two").values == {"x": "1 2"}
    assert "left out the converter !sum" in found.notices[0]


@pytest.mark.parametrize(
    ("low", "high", "step"),
    [("0", "10", "0.5"), ("-2", "2", "0.25"), ("16.5", "30", "1.5"), ("0", "1", "0.05")],
)
def test_a_decimal_range_has_its_steps_and_no_others(low, high, step):
    for amount in (Decimal(hundredths) / 100 for hundredths in range(-300, 3100, 5)):
        inside = Decimal(low) <= amount <= Decimal(high) and not (amount - Decimal(low)) % Decimal(step)
        assert value(f"{low}..{high},{step}", f"{amount:f}") == (float(amount) if inside else None)


@pytest.mark.parametrize(
    ("sentence", "meant"),
    [("two and a half", 2.5), ("point five", 0.5), ("one and three quarters", 1.75), ("three", 3)],
)
def test_a_decimal_is_said_in_the_usual_ways(sentence, meant):
    assert repr(value("0..10,0.25", sentence)) == repr(meant)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("(0.5..3)", "needs a step"),
        ("(0..3,0.0)", "step is more than 0"),
        ("(one | two)!x60", "straight after a range"),
        ("(1..999999)!x9999", "more digits"),
        ("<time> {t!int}", "cannot convert a time"),
        ("(1..9)!code {t}", "cannot convert a range"),
        ("(né)!code {t}", "letters A to Z"),
    ],
)
def test_what_cannot_work_is_refused(body, cause):
    with pytest.raises(GrammarError, match=cause):
        grammar(body)


def test_a_missing_import_is_named():
    with pytest.raises(GrammarError, match=r"import <hearwood\.en\.\*>;"):
        Grammar.from_text("public <a> = at <time>;")


def test_the_values_that_slots_list_leave_out_numbers_times_and_codes():
    body = """(hall | Living Room | Garage 2 | (front room):lounge) {room} ((0..1000000) | max | half:50) {level}
        [now {when=soon}] <time> <yes_no> <letters> [(very+ good) {mood}] <GARBAGE> {note}"""
    assert listed_values(grammar(body)) == {
        "level": ["max"],
        "mood": ["very good"],
        "room": ["Garage 2", "Living Room", "hall", "lounge"],
        "when": ["soon"],
        "yes_no": ["false", "true"],
    }
