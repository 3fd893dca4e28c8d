"""Signs and markup in a grammar are read as their author meant them, or refused with their line and cause."""

import pytest

from hearwood import Grammar, GrammarError, load_grammar

HASSIL = "intents: {A: {data: [{sentences: ['%s']}]}}\nlists: {n: {range: {from: 1, to: 9%s}}}"


@pytest.mark.parametrize(
    ("text", "allowed", "refused"),
    [
        ("zone (2-12)", ["zone seven", "zone twelve"], ["zone", "zone two twelve", "zone one"]),
        ("dim to [0 - 50%]", ["dim to forty percent"], ["dim to", "dim to percent"]),
        ("floor (1 to 4)\nrow (A-F)", ["floor three", "row c"], ["floor one to four", "row g"]),
        ("the (1st-3rd) door", ["the second door"], ["the door"]),
        ("fan (low, medium or high)", ["fan low", "fan high"], ["fan", "fan low medium or high"]),
        ("go [left or right] (or not)", ["go", "go left", "go right or not"], ["go left or right"]),
        ("speed LOW/HIGH now", ["speed low now"], ["speed low high now"]),
        ("tune to F# or B\u266d", ["tune to f sharp or b flat"], ["tune to f or b"]),
        ("dial 555-1234", ["dial five five five one two three four"], []),
        ("Pumps\n=====\nstart", ["start"], ["pumps"]),
        ("yes\n[unk]\nno", ["yes", "no"], ["unk", ""]),
        ("Computer, lights on\nComputer, lights off", ["computer lights on"], ["lights on"]),
        ("Yes, please\nNo, thanks", ["no thanks"], ["no"]),
        ("public <a> = zone (2-12);", ["zone seven"], ["zone two twelve"]),
        ('public <a> = "salt, or * pepper" | is it (up | down)?;', ["salt or pepper", "is it up"], ["is it"]),
        (HASSIL % ("add (-|*|less) {n}", ""), ["add less two"], ["add two"]),
        (HASSIL % ("add -{n}", ""), ["add minus two"], ["add two"]),
        (HASSIL % ("a {n}(-| )minute egg[,] please", ""), ["a two minute egg please"], []),
        ("[Go]\nim off\ndont wait", ["I'm off", "don't wait"], []),
        ("[A]\nc = red\nc = blue\npaint <c>", ["paint blue"], ["paint red"]),
    ],
)
def test_a_sign_whose_meaning_is_clear_is_read(text, allowed, refused):
    grammar = Grammar.from_text(text)
    assert [each for each in allowed + refused if grammar.match(each)] == allowed


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("play *", r"6: \* has no meaning"),
        ("lights on = power", "11: = has no meaning"),
        ("**stop** it", r"\d: \* has no meaning"),
        ("call @name", "6: @name looks like markup"),
        ("call %s now", "6: %s looks like markup"),
        ("call ____", "6: ____ looks like markup"),
        ("call ...", "6: ... has no meaning"),
        ("salt &amp; pepper", "6: &amp; looks like markup"),
        ("fan on:1", r"\d: n:1 looks like markup"),
        ("pay 5€", "6: € has no meaning"),
        ("volume 0-100", "8: is 0-100 a range"),
        ("paint it (red, green)", "10: is .* a choice"),
        ("paint it (e.g. red)", "10: .* looks like a remark"),
        ("volume (+/-)", "8: a choice .* has no words"),
        ("/help me", "1: / has no meaning"),
        ("fan_on: start the fan", "1: .* a key and its value"),
        ("start the fan fan_on", "1: .* a phrase with its intent"),
        ("wait for # minutes", "1: .* a placeholder"),
        ("start it; stop it", "1: .* two phrases"),
        ('"open the', "1: .* part of a quotation"),
    ],
)
def test_a_phrase_with_a_sign_that_is_not_understood_is_refused(line, cause):
    with pytest.raises(GrammarError, match=f"^g:3:{cause}"):
        Grammar.from_text(f"go\nhalt\n{line}\nwait", "g")


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("turn on/off", "/ has no meaning"),
        ("go ^ now", r"\^ has no meaning"),
        ("(please)? go", r"\? does not make an item optional"),
        ("[make, brew] tea", "is .* a choice"),
        ("turn (on or off)", "is .* a choice"),
        ("pin [0-9]", "is 0-9 a range"),
        ("<d>{3}; <d> = one", "a repeat has no count"),
        ("beep{1,3}", "a repeat has no count"),
        ('go {out = "go";}', "is a script"),
        ("<d> {out.n = rules.d;}; <d> = one", "is a script"),
        ("go {speak(1)}", "is a script"),
        ("go {a=1, b=2}", "one slot one value"),
        ("row (Z..A)", "starts with its lower end"),
    ],
)
def test_jsgf_with_markup_that_is_not_understood_is_refused(body, cause):
    with pytest.raises(GrammarError, match=rf"^g:2:\d+: .*{cause}"):
        Grammar.from_text(f"#JSGF V1.0;\npublic <a> = {body};", "g")


@pytest.mark.parametrize(
    ("text", "sentence", "values", "written"),
    [
        ("public <a> = go {out.a='x y'; out.b = 2; $.c=true};", "go", {"a": "x y", "b": 2, "c": True}, "go"),
        ("[A]\nnavy{shade:(dark blue)}", "navy", {"shade": "dark blue"}, "navy"),
        (HASSIL % ("gear {n}", ", digits: false"), "gear two", {"n": 2}, "gear two"),
        (
            HASSIL % ("{n}", ", digits: false, fractions: halves"),
            "two and a half",
            {"n": 2.5},
            "two and a half",
        ),
    ],
)
def test_a_tag_or_a_range_gives_the_value_that_was_meant(text, sentence, values, written):
    match = Grammar.from_text(text).match(sentence)
    assert (match.values, match.written) == (values, written)


def test_a_list_with_a_remark_after_each_phrase_is_refused():
    with pytest.raises(GrammarError, match=r"^g:1:1: is what follows each line's dash said"):
        Grammar.from_text("go - starts the belt\nhalt - stops it", "g")


def test_an_unknown_key_of_a_range_is_refused():
    with pytest.raises(GrammarError, match=r"^g:2:\d+: a range has no stpe"):
        Grammar.from_text(HASSIL % ("{n}", ", stpe: 2"), "g")


@pytest.mark.parametrize(
    "text",
    [
        "phrase_no,Phrase,Intent ID\n7,vent the tank,vent",
        "Reply text,Voice command,Action\nventing,vent the tank,vent",
        "Title;;\n;;\nSpoken command;Notes;Routine\nvent the tank;at night;vent",
        "Intent,Phrase 1,Phrase 2\nvent,open up,vent the tank",
        'phrase,intent\n"vent\nthe tank",vent',
        "| phrase | intent |\n|---|---|\n| vent the tank | vent |",
    ],
)
def test_a_tables_columns_are_told_by_their_whole_headings(text):
    assert Grammar.from_text(text).match("vent the tank").intent == "vent"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("vent the tank, vent\nfill the tank, fill", "looks like a table"),
        ("Befehl,Aktion\nvent the tank,tank_vent\nfill it,tank_fill", "if this row is the table's header"),
        ("English phrase,German phrase,intent\ngo,los,run", 'is the column "English phrase" meant'),
    ],
)
def test_a_table_whose_columns_are_unclear_is_refused(text, cause):
    with pytest.raises(GrammarError, match=f"^g:1:1: .*{cause}"):
        Grammar.from_text(text, "g")


READ = {
    "id-column.csv": ("turn on the light", "light_on", {}),
    "reply-column.csv": ("turn on the light", "light_on", {}),
    "other-headings.csv": ("stop the fan", "FanOff", {}),
    "square-range.txt": ("set volume to forty percent", None, {}),
    "dash-range.txt": ("channel forty", None, {}),
    "or.txt": ("turn off the light", None, {}),
    "sharp.txt": ("play c sharp minor", None, {}),
    "script-tags.jsgf": ("lights off", "a", {"state": "off"}),
    "signs.yaml": ("score minus five", "ChangeScore", {"sign": "lose", "points": 5}),
    "contractions.ini": ("I'm heading out", "Leaving", {}),
    "rule-twice.ini": ("brew a small pot", "Brew", {"size": "small"}),
    "leading-zeros.jsgf": ("check oh nine five", "a", {"d": "095"}),
    "letter-range.jsgf": ("aisle k", "a", {"x": "K"}),
    "ordinal-range.jsgf": ("on twelfth", "a", {"day": 12}),
    "digits-as-int.jsgf": ("pin one two", "a", {"t": 12}),
    "repeated-slot.jsgf": ("add two eggs and three apples", "a", {"n": [2, 3], "item": ["eggs", "apples"]}),
    "rhino.yml": ("ring the gong two times", "ring", {"count": 2}),
    "vosk.json": ("lower the mast", None, {}),
    "esp-sr.txt": ("halt the mixer", "2", {}),
    "esp-sr-phones.txt": ("stop the mixer", "2", {}),
    "oven.jsgf": ("bake for ten minutes", "bake", {"minutes": 10}),
    "cell-break.csv": ("open the loading bay", "open", {}),
    "no-digits.yaml": ("set five", "Set", {"n": 5}),
    "group-value.ini": ("paint it sky", "Paint", {"colour": "light blue"}),
}
REFUSED = {
    "no-header.csv": "looks like a table",
    "repeat-count.jsgf": "a repeat has no count",
    "sherpa-keywords.txt": "sherpa-onnx",
    "pocketsphinx.kws": "PocketSphinx",
    "wyoming-vosk.yaml": "wyoming-vosk",
    "srgs.grxml": "SRGS",
}


@pytest.mark.parametrize("name", READ)
def test_the_files_that_people_bring_are_read_as_meant(shared, name):
    sentence, *meant = READ[name]
    match = load_grammar(shared / "inputs/misread" / name).match(sentence)
    assert [match.intent, match.values] == meant


@pytest.mark.parametrize("name", REFUSED)
def test_the_files_that_people_bring_are_otherwise_refused_with_the_cause(shared, name):
    with pytest.raises(GrammarError, match=rf"{name}:\d+:\d+: .*{REFUSED[name]}"):
        load_grammar(shared / "inputs/misread" / name)
