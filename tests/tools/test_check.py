"""`hearwood check`."""

import json
import random

import pytest

from hearwood import Grammar
from hearwood.checking import clashes, sentences
from hearwood.checking.clashes import every_parse
from hearwood_tools.cli import main


@pytest.fixture
def check(tmp_path, capsys):
    def check(text, *options, status=0):
        (tmp_path / "grammar").write_text(text)
        assert main(["check", str(tmp_path / "grammar"), "--model=en-tiny", *options]) == status
        printed = capsys.readouterr()
        if status:
            return printed.err
        return (
            [json.loads(line) for line in printed.out.splitlines()][-1]
            if "--json" in options
            else printed.out
        )

    return check


@pytest.mark.parametrize(
    ("rules", "count"),
    [
        ("public <a> = [please] turn (on | off) the (light | fan | tap);", 12),
        ("public <a> = go {x} | stop; public <b> = Go {y};", 2),
        ("public <a> = (1..99) {a} past (1..12) {b};", 99 * 12),
        ("public <a> = go+;", None),
    ],
)
def test_sentences_are_counted_once_each(check, rules, count):
    assert check(rules, "--json")["sentences"] == count


def test_a_count_that_would_take_too_long_is_an_upper_bound(monkeypatch):
    monkeypatch.setattr(sentences, "_COUNTING_STEPS", 1)
    assert sentences.count_sentences(Grammar.from_text("public <a> = go {x=1} | go {x=2};")) == (2, False)


def test_random_sentences_differ_and_are_in_the_grammar():
    grammar = Grammar.from_text("public <a> = go (0..1000) {n} [on | (and on)+];")
    drawn = sentences.draw(grammar.graph.spelled, 20, random.Random(0))
    assert len({match.text for match in drawn}) == 20
    assert all(grammar.match(match.text).values == match.values for match in drawn)


def test_guesses_and_spelled_names_are_listed(check):
    report = check("ask the zorblat\nstart the UPS", "--json")
    assert list(report["guessed"]) == ["zorblat"]
    assert report["names"] == {"ups": ["AH P S", "Y UW P IY EH S"]}


@pytest.mark.parametrize(
    ("text", "sentence"),
    [
        ("public <a> = stop it; public <b> = (stop | go) it;", "stop it"),
        ("public <a> = <r> {x=1} | <r> {x=2}; <r> = go;", "go"),
        ("public <a> = call (Ann:1 | Bob:2 | ann:3) {who};", "call ann"),
        ("public <a> = at (20 | 30) {hour} [1 {minute}] | at 21 {hour};", "at twenty one"),
        ("phrase,intent\nopen up,door\nclose,door\nOpen up,window", "open up"),
    ],
)
def test_a_sentence_with_two_meanings_is_found(check, text, sentence):
    (found,) = check(text, "--json")["ambiguous"]
    first, second = ((each["intent"], each["values"]) for each in found["readings"])
    assert found["text"] == sentence and first != second


def test_two_readings_with_one_meaning_are_not_reported(check):
    report = check("public <a> = open the (blind[s]:blind | blind) {what} | (0..9) {n} | 5 {n};", "--json")
    assert report["ambiguous"] == [] and report["complete"]
    assert ["blind", "blinds"] not in [each["words"] for each in report["alike"]]


@pytest.mark.parametrize(
    ("body", "pairs"),
    [
        ("wait (15 | 50 | 12) {n} minutes", [{"fifteen", "fifty"}]),
        ("(lock | unlock) {do} the door", [{"lock", "unlock"}]),
        ("(i scream | ice cream) {what}", [{"i scream", "ice cream"}]),
        ("wait (15 | 50) minutes (now | later) {when}", []),
        ("fifteen {n} apples | fifty {n} pears", []),
    ],
)
def test_pairs_that_sound_alike_are_reported_only_if_they_mean_different_things(check, body, pairs):
    assert [set(each["words"]) for each in check(f"public <a> = {body};", "--json")["alike"]] == pairs


def test_phrases_differ_in_meaning_by_their_words(check):
    assert '"fifteen" and "fifty": 1 phone apart' in check("channel 15\nchannel 50")


def test_a_search_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(clashes, "_STEPS", 20)
    graph = every_parse(Grammar.from_text("public <a> = (0..99) {x}; public <b> = (0..99) {y};"))
    assert not clashes.PairSearch(graph).two_meanings().complete


def test_a_language_model_is_described_without_the_searches(check):
    report = check("\\data\\\n\\1-grams:\n-1 <s>\n-1 </s>\n-1 go\n\\end\\\n", "--json")
    assert (report["sentences"], report["complete"], report["samples"][0]["text"][:2]) == (None, False, "go")


OVEN = "public <heat> = heat the (Café oven | grill) {what} to (50..250,10) {heat};"


def test_a_typed_sentence_gets_its_result(check):
    assert check(OVEN, "--say", "Heat the café oven to 220!", "--json") == {
        "say": "Heat the café oven to 220!",
        "accepted": True,
        "text": "heat the cafe oven to two hundred twenty",
        "intent": "heat",
        "slots": {"what": "cafe oven", "heat": "two hundred twenty"},
        "values": {"what": "Café oven", "heat": 220},
        "written": "heat the Café oven to 220",
        "leaves": None,
    }
    assert 'values:  {"what": "grill", "heat": 50}' in check(OVEN, "--say", "heat the grill to fifty")


@pytest.mark.parametrize(
    ("sentence", "after", "at", "expected"),
    [
        ("heat the pan to 50", "heat the", "pan", ["cafe", "grill"]),
        ("heat the grill", "heat the grill", None, ["to"]),
    ],
)
def test_a_sentence_outside_the_grammar_is_shown_where_it_leaves(check, sentence, after, at, expected):
    assert check(OVEN, "--say", sentence, "--json")["leaves"] == {
        "after": after,
        "at": at,
        "expected": expected,
    }
    assert f'after "{after}"' in check(OVEN, "--say", sentence)


def test_a_list_comes_from_a_file(check, tmp_path):
    (tmp_path / "songs").write_text("Hey Jude\n")
    options = [f"--list=song={tmp_path / 'songs'}", "--say=play hey jude", "--json"]
    assert check("public <a> = play $song;", *options)["values"] == {"song": "Hey Jude"}
    assert "grammar:1:19: the list song is not given" in check("public <a> = play $song;", status=2)


def test_a_word_that_cannot_be_pronounced_is_reported_with_the_file(check):
    assert "grammar: " in check("чайник", status=2)


def test_a_list_is_checked_as_a_recognizer_would_use_it(check, tmp_path):
    (tmp_path / "teams").write_text("Yard,1\n倉庫,2\nyard,3\nDock,4\nBays 1..5,5", encoding="utf-8")
    given = "public <a> = page $team;", f"--list=team={tmp_path / 'teams'}"
    report = check(*given, "--json")
    assert [notice.split(":")[1] for notice in report["notices"]] == ["2", "5", "1"]
    assert [each["text"] for each in report["ambiguous"]] == ["page yard"]
    assert "is ambiguous" in check(*given, "--say=page yard")
    assert check(*given, "--say=page dock", "--json")["accepted"]
