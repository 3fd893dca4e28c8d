"""The files that a list of names comes in, and entries that clash or cannot be pronounced."""

import pytest

from hearwood import Grammar, GrammarError, LexiconError, Recognizer
from voices import say

PAGE = "public <page> = page $team;"


@pytest.fixture
def listed(tmp_path):
    def listed(text, name="teams.txt"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return {"team": tmp_path / name}

    return listed


@pytest.mark.parametrize(
    "text",
    [
        'Night shift,41\n"Yard, east",42\n',
        'Night shift, 41\n"Yard, east", 42\n',
        "Night shift\t41\nYard, east\t42",
        "1.\tNight shift\t41\n2.\tYard, east\t42",
        "41;Night shift\n42;Yard, east",
        '\ufeffsep=;\nRota;;\n;;\nName;Notes;Ext.\n"Night shift";late;"41"\n;;\nYard, east;;42\n',
        "Rota for May\n\nNight shift;41\nYard, east;42",
        "Gruppe;Durchwahl\nNight shift;41\nYard, east;42",
        'id,Phone number,Team\n1,41,Night shift\n2,42,"Yard, east"',
        "Last name,First name,Value\nshift,Night,41\neast,Yard,42",
        'name,value\n"Night\nshift",41\nYard east,42',
        "Contact,Phone\nName,Extension\nNight\tshift,41\nYard east,42\nTotal,83",
        '{"Night shift": 41, "Yard, east": 42}',
    ],
)
def test_a_table_gives_each_name_its_value_and_nothing_else_is_a_name(listed, text):
    grammar = Grammar.from_text(PAGE, lists=listed(text))
    assert [grammar.match(f"page {name}").values["team"] for name in ("night shift", "yard east")] == [41, 42]
    assert grammar.graph.words == ["east", "night", "page", "shift", "yard"]


@pytest.mark.parametrize(
    "text",
    [
        "Night shift\nYard, east",
        "Shift, night\nYard, east",
        'Name\nNight shift\n"Yard, east"',
        "Teams\nNight shift\nYard, east",
        "Name;Notes\nNight shift;late\nYard, east;",
        '["Night shift", "Yard, east"]',
    ],
)
def test_a_name_with_no_value_comes_back_as_it_was_typed(listed, text):
    grammar = Grammar.from_text(PAGE, lists=listed(text))
    assert grammar.match("page yard east").values == {"team": "Yard, east"}
    assert grammar.graph.words == ["east", "night", "page", "shift", "yard"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Yard,41\nDock, west,42", "2:1: this row has too many columns"),
        ("Name,Floor,Desk\nYard,1,2", "1:1: it is unclear which column has the values"),
        ("Yard\nDock\nGate,42", "3:1: only this line seems to have a value"),
        ("Yard: 41\nDock: 42", "1:1: put a tab or a comma"),
        ('Yard,41\n"Dock,42\nGate,43', "2:1: this row cannot be read"),
        ('["Yard",\n "Dock"', "2:1: not valid JSON"),
        ("Yard,41\nDock,4.42E+11", "2:1: the spreadsheet has lost this value"),
        ("Yard,41\nDock,#REF!", "2:1: the spreadsheet has lost this value"),
        ("Yard\n<b>Dock</b>", "2:1: </b> is HTML"),
        ("BEGIN:VCARD\nFN:Yard", "1:1: a file that starts with BEGIN:VCARD"),
    ],
)
def test_a_list_that_is_unclear_is_refused_with_its_line(listed, text, cause):
    with pytest.raises(GrammarError, match=f"teams.txt:{cause}"):
        Grammar.from_text(PAGE, lists=listed(text))


def test_a_value_may_start_with_a_hash(listed):
    grammar = Grammar.from_text(PAGE, lists=listed("Yard\t#FF8800  # orange"))
    assert grammar.match("page yard").values == {"team": "#FF8800"}


def heard(recognizer, text):
    recognizer.push(say(text))
    return recognizer.flush()[0]


def test_a_name_with_two_values_is_ambiguous_and_two_spellings_of_one_are_not(listed):
    lists = listed("Night shift\t41\nOffice 2\t7\nnight-shift\t42\nOffice two\t7\nWorkshop\nWORKSHOP")
    recognizer = Recognizer(Grammar.from_text(PAGE, lists=lists), single=True)
    (notice,) = recognizer.notices
    assert '"Night shift" has different values on lines 1 and 3' in notice
    result = heard(recognizer, "page night shift")
    assert result.reason == "ambiguous"
    assert sorted(each.values["team"] for each in result.alternatives) == [41, 42]
    assert heard(recognizer, "page office two").values == {"team": 7}
    assert heard(recognizer, "page workshop").values == {"team": "Workshop"}
    recognizer.set_lists({"team": {"Workshop": 1, "workshop": 2}})
    assert heard(recognizer, "page workshop").reason == "ambiguous"


def test_a_name_that_cannot_be_pronounced_is_left_out_and_its_line_is_named(listed):
    recognizer = Recognizer(Grammar.from_text(PAGE, lists=listed("Workshop\n倉庫 2\nOffice")), single=True)
    assert 'teams.txt:2:1: left out "倉庫 2"' in recognizer.notices[0]
    assert heard(recognizer, "page workshop").values == {"team": "Workshop"}
    recognizer.set_lists({"team": ["Kitchen", "倉庫"]})
    (notice,) = recognizer.notices
    assert 'list team:2:1: left out "倉庫"' in notice
    assert heard(recognizer, "page kitchen").values == {"team": "Kitchen"}


def test_the_grammars_own_word_that_cannot_be_pronounced_is_an_error():
    with pytest.raises(LexiconError, match="цех"):
        Recognizer(Grammar.from_text("public <a> = цех $team;", lists={"team": ["Office"]}))


def test_a_contraction_that_is_typed_without_its_apostrophe_is_heard():
    recognizer = Recognizer(
        Grammar.from_text("[Leave]\nim leaving now\n[Stay]\nid like to stay"), single=True
    )
    assert [heard(recognizer, text).intent for text in ("I'm leaving now", "I'd like to stay")] == [
        "Leave",
        "Stay",
    ]


@pytest.mark.parametrize("name", ["commas.csv", "export.csv"])
def test_the_exports_that_people_bring_are_read(shared, name):
    grammar = Grammar.from_text(PAGE, lists={"team": shared / "inputs/lists" / name})
    assert grammar.match("page front desk").values == {"team": 101}
    assert not {"phone", "name", "extension"} & {*grammar.graph.words}
