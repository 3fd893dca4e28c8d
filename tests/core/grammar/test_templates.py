"""Rhasspy's and Home Assistant's sentence files."""

import json

import hassil
import pytest
import yaml

from hearwood import Grammar, GrammarError, load_grammar

INI = """
# Lights
[SetLight]
colors = (red | green |
    blue:#00f)
level = 0..100,10
set [the] (desk | floor){lamp} lamp[s] to (<colors>{color} | <level>{level!int} percent)
\\[please] dim (it|) (:){by:half}
; not this

[GetColor]
is the light <SetLight.colors>{color!upper}
is it ($rhasspy/days){day}
play ($music/bands){band!custom}
"""


@pytest.fixture
def rhasspy(tmp_path):
    (tmp_path / "slots/music").mkdir(parents=True)
    (tmp_path / "slots/music/bands").write_text("[the:] (Beatles | fab four):beatles\nAC/DC\n")
    (tmp_path / "sentences").write_text(INI)
    return load_grammar(tmp_path / "sentences")


@pytest.mark.parametrize(
    ("sentence", "intent", "values"),
    [
        ("set the desk lamps to blue", "SetLight", {"lamp": "desk", "color": "#00f"}),
        ("set floor lamp to seventy percent", "SetLight", {"lamp": "floor", "level": 70}),
        ("please dim", "SetLight", {"by": "half"}),
        ("is the light green", "GetColor", {"color": "GREEN"}),
        ("is it friday", "GetColor", {"day": "Friday"}),
        ("play the fab four", "GetColor", {"band": "beatles"}),
        ("play ac dc", "GetColor", {"band": "AC/DC"}),
    ],
)
def test_rhasspy_sentences_have_their_intents_and_values(rhasspy, sentence, intent, values):
    match = rhasspy.match(sentence)
    assert (match.intent, match.values) == (intent, values)


def test_rhasspy_rules_are_no_sentences_and_a_program_is_named(rhasspy):
    assert not any(map(rhasspy.match, ["red", "not this", "set desk lamp to five percent"]))
    assert "sentences:14:20: left out the converter !custom" in rhasspy.notices[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("go\n[A]\nstop", "1:1: this line comes before the first"),
        ("[A]\ngo (on\nstop", "2:4: this \\( is never closed"),
        ("[A]\ncolor = red\ngo <colour>", "3:4: <colour> is not defined; did you mean <color>"),
        ("[A]\nc = red\n[B]\ngo <c>", "4:4: <c> belongs to another intent; write <A.c>"),
        ("[A]\nc = <c> red\n<c>", "2:5: <c> refers to itself"),
        ("[A]\nmy rule = red", "2:1: a rule's name is one word"),
        ("[A]\nplay $songs", "2:6: the list songs is not given"),
        ("[A]\n[B]", " no intent has a sentence"),
    ],
)
def test_a_mistake_in_rhasspy_is_reported_with_its_place(text, message):
    with pytest.raises(GrammarError, match=f"^g:{message}"):
        Grammar.from_text(text, "g")


YAML = """
language: en
intents:
  Switch:
    data:
      - sentences: ["<turn> ({state};[the] {name})", "{name}'s day[ ]light"]
        requires_context: {domain: light}
        slots: {domain: light, quick: true}
      - sentences: ["(open|shut) <thing>s"]
        expansion_rules: {thing: "(door|garden gate)"}
  Set:
    data:
      - sentences:
          - "heat to {heat}[°| degrees]"
          - "down by {drop:by}"
          - "wait {1..9:minutes}( |-)minute[s]"
          - "colo[u]r {color}"
          - "say {anything}"
expansion_rules:
  turn: turn|switch
lists:
  name:
    values:
      - {in: Desk Lamp, out: light.desk, context: {domain: light}}
      - {in: front door, out: lock.front, context: {domain: lock}}
  state:
    values: ["on", "off"]
  color:
    values:
      - Sky Blue
      - {in: "(warm|soft) white", out: 2700}
      - {in: rainbow, out: [1, 2]}
      - {in: ten, out: "10"}
  heat: {range: {from: 18, to: 21, fractions: halves}}
  drop: {range: {from: 10, to: 30, step: 10, multiplier: -0.5}}
  anything: {wildcard: true}
"""


@pytest.fixture(scope="module")
def sentences():
    return Grammar.from_text(YAML, "g")


@pytest.mark.parametrize(
    ("sentence", "values"),
    [
        (
            "switch the desk lamp off",
            {"name": "light.desk", "state": "off", "domain": "light", "quick": True},
        ),
        ("desk lamp's daylight", {"name": "light.desk", "domain": "light", "quick": True}),
        ("shut garden gates", {}),
        ("heat to twenty and a half degrees", {"heat": 20.5}),
        ("heat to eighteen point five", {"heat": 18.5}),
        ("down by thirty", {"by": -15.0}),
        ("wait two minutes", {"minutes": 2}),
        ("colour sky blue", {"color": "Sky Blue"}),
        ("color soft white", {"color": 2700}),
        ("color rainbow", {"color": [1, 2]}),
        ("color ten", {"color": "10"}),
    ],
)
def test_hassil_sentences_have_their_values(sentences, sentence, values):
    assert json.dumps(dict(sentences.match(sentence).values), sort_keys=True) == json.dumps(
        values, sort_keys=True
    )


def test_hassil_agrees_on_its_own_samples_and_on_what_is_written(sentences):
    # hassil's sampler knows no inline ranges.
    text = YAML.replace('- "say {anything}"', "").replace("{1..9:", "{n:") + "  n: {range: {from: 1, to: 9}}"
    intents = hassil.Intents.from_dict(yaml.safe_load(text))
    agreed = 0
    for _, text in hassil.sample_intents(intents, language="en"):
        expected = hassil.recognize(text, intents)
        if expected and "21.5" not in text and "one point" not in text:  # hassil goes a half past the end
            match = sentences.match(text)
            assert (match.intent, match.values) == meaning_of(expected), text
            assert meaning_of(hassil.recognize(match.written, intents)) == meaning_of(expected), match.written
            agreed += 1
    assert agreed > 50


def meaning_of(result):
    return result.intent.name, {name: entity.value for name, entity in result.entities.items()}


def test_a_context_keeps_values_out_and_a_wildcard_is_named(sentences):
    assert not any(map(sentences.match, ["turn on the front door", "say", "shut door", "heat to 22"]))
    assert sentences.notices[0].startswith("g:36:13: left out the wildcard list anything")


def test_a_given_list_fills_a_wildcard(sentences):
    grammar = sentences.with_lists({"anything": ["Good Night"]})
    assert grammar.match("say good night").values == {"anything": "Good Night"} and not grammar.notices


@pytest.mark.parametrize(
    "text",
    [
        "intents:\n  Go:\n    data:\n      - sentences: ['fan {s}']\nlists:\n  s:\n    values: [on, off]",
        "conversation:\n  intents:\n    Go:\n      - fan (on|off)",
        '{"language": "en", "intents": {"Go": {"data": [{"sentences": ["fan on"]}]}}}',
        "---\nintents: {Go: {data: [&a {sentences: fan on}, {<<: *a}]}}\nskip_words: [please]",
    ],
)
def test_other_layouts_of_hassil_are_read(text):
    match = Grammar.from_text(text).match("fan on")
    assert match.intent == "Go" and match.values in ({}, {"s": "on"})


def one(sentence, rest=""):
    return f"intents:\n  A:\n    data:\n      - sentences:\n          - {sentence}\n{rest}"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (one("go (on"), r"5:13: a \( is never closed"),
        (one("go ()"), "5:13: hassil cannot read"),
        (one("[the] light"), "5:19: not valid YAML.*in quotes"),
        (one("{name}"), "5:13: expected a sentence"),
        (
            one("go <wher>", "expansion_rules: {where: home}"),
            "5:13: <wher> is not defined; did you mean <where>",
        ),
        (one("go <a>", "expansion_rules: {a: x <a>}"), "6:22: <a> refers to itself"),
        (one("go {name}"), "5:13: the list name is not given"),
        (one("go {a}", "lists: {a: {range: {from: 1}}}"), "6:20: a range has whole numbers"),
        (one("go {a}", "lists: {a: {values: [{out: 1}]}}"), "6:22: a value is text, or has in"),
        (one("go {a}", "lists: {a: {wildcard: true}}"), " the grammar allows no sentence.*wildcard list a"),
        (one("go", "  A: {}"), "6:3: A is given twice"),
        (one("!secret go"), "5:13: !secret works only in Home Assistant"),
        ("intents:\n  A:\n    sentences: [go]", "3:5: an intent has data"),
        ("language: en\nlists: {}", " there are no intents"),
    ],
)
def test_a_mistake_in_hassil_is_reported_with_its_place(text, message):
    with pytest.raises(GrammarError, match=f"^g:{message}"):
        Grammar.from_text(text, "g")
