"""Plain lists as people type them, tables, and the named lists that a grammar refers to."""

import gzip

import pytest

from hearwood import Grammar, GrammarError, load_grammar
from hearwood.grammar import source


def sentences(graph, state=0):
    found = {""} if state in graph.finals else set()
    for arc in graph.arcs:
        if arc.source == state:
            found |= {f"{arc.word} {rest}".strip() for rest in sentences(graph, arc.target)}
    return found


@pytest.mark.parametrize(
    "markers",
    [("1. ", "2. "), ("1)", "2)"), ("(a) ", "(b) "), ("A. ", "B. "), ("1 - ", "2 - "), ("1.1. ", "10: ")]
    + [(marker, marker) for marker in ("- ", "* ", "•\t", "  \u2013 ", "- [x] ", "1.\t", "1\t")],
)
def test_numbering_bullets_and_comments_are_not_said(markers):
    text = "{}Start it  # the main one\n\n{}Open valve #4 // at night\n".format(*markers)
    grammar = Grammar.from_text(text)
    assert sentences(grammar.graph) == {"start it", "open valve number four"}
    assert grammar.match("start it").written == "Start it"


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("heater on/off", "heater on|heater off"),
        ("Fan LOW / high/auto now", "fan low now|fan high now|fan auto now"),
        ("lights on/lights off", "lights on|lights off"),
        ("(turn on/turn off) the fan", "turn on the fan|turn off the fan"),
        ("open [the] (left) door", "open door|open the door|open left door|open the left door"),
        ("light(s) [on/off]", "light|lights|light on|lights on|light off|lights off"),
        ("speed 1/2/3", "speed one|speed two|speed three"),
        ("gear (1..2)", "gear one|gear two"),
        ("play AC/DC at km/h", "play ac dc at km h"),
        ("5 degrees", "five degrees"),
        ("J. Smith", "j smith"),
        ("Yes, please", "yes please"),
        ("Pumps:\n- start", "start"),
    ],
)
def test_a_line_has_its_choices_and_optional_words(line, said):
    assert sentences(Grammar.from_text(line).graph) == set(said.split("|"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("go\nopen (the door", r"2:6: this \( is never closed"),
        ("turn on/turn off the fan", "1:1: it is unclear how far"),
        ("play $song", r"1:6: \$song has no meaning"),
        ("phrase,intent\nstop it, please,halt", "2:1: this row has too many columns"),
        ("go,run,x\nstop,halt,y", "1:1: this looks like a table"),
        ("phrase,intent\ngo,run\nstop,", '3:1: "stop" has no intent'),
        ('phrase,intent\n"go,run\nstop,halt', "2:1: this row cannot be read"),
    ],
)
def test_an_unclear_line_is_refused(text, message):
    with pytest.raises(GrammarError, match=f"^g:{message}"):
        Grammar.from_text(text, "g")


@pytest.mark.parametrize(
    "text",
    [
        'phrase,intent\nstart it,pump_on\n"stop, please",off\n',
        "sep=;\nMy commands;\n\nIntent name;Example sentence;Notes\npump_on;start it;x\n;;\noff;stop, please;",
        "start it\tpump_on\nstop, please\toff",
        'pump_on, start it\noff, "stop, please"',
        'text,label\n"- begin\n- start it",pump_on\nstop please,off',
    ],
)
def test_a_table_gives_each_phrase_its_intent(text):
    grammar = Grammar.from_text(text)
    assert [grammar.match(each).intent for each in ("start it", "stop please")] == ["pump_on", "off"]


def test_a_gzipped_model_is_read_within_the_limit(tmp_path, monkeypatch):
    packed = gzip.compress(b"\\data\\\n\\1-grams:\n-1 <s>\n-1 </s>\n-1 go\n\\end\\\n" + b"\n" * 1000)
    (tmp_path / "lm").write_bytes(packed)
    (tmp_path / "cut").write_bytes(packed[:-9])
    grammar = load_grammar(tmp_path / "lm")
    assert grammar.is_language_model and grammar.match("go go").written == "go go"
    with pytest.raises(GrammarError, match="cut: this gzip file is damaged"):
        load_grammar(tmp_path / "cut")
    monkeypatch.setattr(source, "MAX_FILE_BYTES", 500)
    with pytest.raises(GrammarError, match="lm: unpacked, the file is larger"):
        load_grammar(tmp_path / "lm")


CALL = "public <call> = call $contact [at <place> {where}];"


@pytest.mark.parametrize(
    ("names", "said", "value"),
    [
        (["Zoë (work)", "Bob"], "zoe work", "Zoë (work)"),
        (iter(["on/off"]), "on off", "on/off"),
        ({"911"}, "nine one one", "911"),
        (range(20, 23), "twenty one", 21),
        ({"Mum": {"id": 7}}, "mum", {"id": 7}),
    ],
)
def test_a_list_from_python_gives_its_names_back_as_they_were(names, said, value):
    grammar = Grammar.from_text(CALL, lists={"contact": names, "place": ["Home"]})
    assert grammar.match(f"call {said} at home").values == {"contact": value, "where": "Home"}


def test_a_list_is_found_beside_the_grammar_and_can_be_replaced(tmp_path):
    (tmp_path / "lists").mkdir()
    (tmp_path / "lists/contact.txt").write_bytes("# Friends\n- Zoë\n- Dr. Who\t42\n☎\n".encode("utf-16"))
    (tmp_path / "g").write_text(CALL)
    first = load_grammar(tmp_path / "g", lists={"place": ["home"]})
    assert [first.match(f"call {name}").values["contact"] for name in ("zoe", "dr who")] == ["Zoë", 42]
    assert 'contact.txt:4:1: left out "☎"' in first.notices[0]
    second = first.with_lists({"contact": ["Al"]})
    assert second.match("call al at home") and not second.match("call zoe") and first.match("call zoe")
    assert sentences(second.with_lists({"place": []}).graph) == {"call al"}


@pytest.mark.parametrize(
    ("lists", "message"),
    [
        ({"contcat": ["a"]}, "uses no list called contcat; it uses contact, place"),
        ({"contact": ["a", None]}, "list contact:2:1: a name is text or a number"),
        ({"contact": {"a": object()}}, "JSON can hold"),
        ({"contact": "missing.txt"}, "missing.txt: No such file"),
        ({"contact": 5}, "a file or some names"),
        (["contact"], "lists are a map"),
    ],
)
def test_a_wrong_list_is_refused(lists, message):
    grammar = Grammar.from_text(CALL, lists={"contact": ["a"], "place": ["b"]})
    with pytest.raises(GrammarError, match=message):
        grammar.with_lists(lists)


TYPED = {
    "range.jsgf": ("set the lamp to fifty percent", "dim", {"level": 50}),
    "suffix.jsgf": ("turn off the lights", "s", {}),
    "substitution.jsgf": ("turn the fan off", "s", {"state": 0}),
    "colon-tag.jsgf": ("turn the fan on", "s", {"state": "on"}),
    "names.jsgf": ("turn on the h d m i switch", "s", {"name": "HDMI switch"}),
    "numbered.txt": ("open valve four", None, {}),
    "comments.txt": ("stop the pump", None, {}),
    "slashes.txt": ("heater off", None, {}),
    "table.csv": ("stop the pump please", "pump_off", {}),
    "sentences.ini": ("set the desk lamp to five percent", "SetLamp", {"lamp": "desk", "level": 5}),
    "sentences.yaml": ("water herb bed for one minute", "WaterPlants", {"bed": "herbs", "minutes": 1}),
}


@pytest.mark.parametrize("name", TYPED)
def test_the_files_that_people_typed_are_read_as_meant(shared, name):
    sentence, *meant = TYPED[name]
    match = load_grammar(shared / "inputs/typed" / name).match(sentence)
    assert [match.intent, match.values] == meant
