"""Phrase lists, spoken numbers and wake phrases."""

import pytest

from hearwood.errors import GrammarError
from hearwood.grammar import Grammar, load_grammar, match


def sentences(graph, state=0):
    found = {""} if state in graph.finals else set()
    for arc in graph.arcs:
        if arc.source == state:
            found |= {f"{arc.word} {rest}".strip() for rest in sentences(graph, arc.target)}
    return found


def test_phrases_never_run_into_each_other():
    grammar = Grammar.from_phrases(["channel two", "two three four"])
    assert sentences(grammar.graph) == {"channel two", "two three four"}
    assert grammar.match("channel two") == (None, {}, 0)


def test_an_untidy_file_gives_the_graph_of_a_clean_list(tmp_path):
    path = tmp_path / "phrases.jsgf"
    path.write_bytes(
        "# Drinks\r\n\r\n  I\u2019d like a CAFÉ-latte!\r\n// more\r\nStop.\r\nstop".encode("utf-16")
    )
    assert load_grammar(path).graph == Grammar.from_phrases(["i'd like a cafe latte", "stop"]).graph


def test_one_string_is_one_phrase():
    assert sentences(Grammar.from_phrases("go on").graph) == {"go on"}


def test_lines_with_no_words_get_a_notice():
    grammar = Grammar.from_text("go\n---\nstop\n***", "list")
    assert sentences(grammar.graph) == {"go", "stop"}
    assert grammar.notices == ("list:2: left out a line with no words (and 1 more)",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("go\nturn (on|off)", r"list:2:9: \| has no meaning"),
        ("hey there /1e-20/", "list:1:1: this is a PocketSphinx keyword list"),
        ('<?xml version="1.0"?>', "list:1:1: this is an XML"),
        ("\n# nothing\n", "list: there are no phrases"),
    ],
)
def test_what_is_not_a_phrase_list_is_refused(text, message):
    with pytest.raises(GrammarError, match=message):
        Grammar.from_text(text, "list")


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ("0", "zero"),
        ("21", "twenty one"),
        (
            "105",
            "one hundred five|one hundred and five|a hundred five|a hundred and five|"
            "one oh five|one zero five",
        ),
        ("1,000", "one thousand|a thousand"),
        ("1,000,000", "one million|a million"),
        ("2,500", "two thousand five hundred|twenty five hundred"),
        ("12,000,013", "twelve million thirteen|twelve million and thirteen"),
        ("3.5", "three point five|three and a half"),
        (
            ".07",
            "point zero seven|point oh seven|zero point zero seven|zero point oh seven|oh point oh seven",
        ),
        ("2nd 12th 20th 31st", "second twelfth twentieth thirty first"),
        ("007", "zero zero seven|oh oh seven|double oh seven"),
        ("55512345", "five five five one two three four five"),
        ("7:30", "seven thirty"),
        ("7:05pm", "seven oh five p m"),
        ("7:00 a.m.", "seven o'clock a m|seven a m"),
        ("50%", "fifty percent"),
        ("MP3", "m p three"),
        ("-5°", "minus five degrees|minus five degree|negative five degrees|negative five degree"),
        ("9-5", "nine five"),
        ("$1", "one dollar|a dollar"),
        ("£0.5", "fifty pence"),
        ("$2.5 million", "two point five million dollars"),
        ("3/4", "three quarters|three fourths"),
        ("1½", "one and a half|one and one half"),
        ("24/7", "twenty four seven"),
        ("80s 1990's", "eighties nineteen nineties"),
        ("12oz", "twelve ounces|twelve ounce"),
        ("R&B #1", "r and b number one"),
        ("1.2.3", "one point two point three|one dot two dot three"),
        ("Go to 4.", "go to four"),
    ],
)
def test_digits_and_symbols_are_said_in_the_usual_ways(typed, said):
    assert sentences(Grammar.from_phrases([typed]).graph) == set(said.split("|"))


@pytest.mark.parametrize(
    "said", ["nineteen eighty four", "one thousand nine hundred and eighty four", "one nine eight four"]
)
def test_four_digits_may_be_a_year_an_amount_or_a_code(said):
    assert Grammar.from_text("public <a> = 1984 {n};").match(said).slots == {"n": said}


def test_a_wake_phrase_has_one_wording_and_stays_out_of_the_slots():
    grammar, count = Grammar.from_text("public <a> = [go | stop] {what};").after_wake("Hey, 101!")
    assert count == 4
    assert sentences(grammar.graph) == {f"hey one hundred one{rest}" for rest in ("", " go", " stop")}
    assert match(grammar.graph, ["hey", "one", "hundred", "one", "go"]) == ("a", {"what": "go"}, 0)


def test_a_wake_phrase_needs_words():
    with pytest.raises(GrammarError, match="has no words"):
        Grammar.from_phrases(["go"]).after_wake("?")
