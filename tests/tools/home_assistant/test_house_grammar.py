"""The grammar of a house, against what hassil makes of the same sentences."""

import json
import random

import pytest

import hearwood
from assist import target, understood
from hearwood.checking import sample_sentences
from hearwood_tools.cli import main
from voices import say


@pytest.fixture(scope="module")
def house(root):
    return json.loads((root / "examples/house.json").read_text("utf-8"))


@pytest.fixture(scope="module")
def grammar(root, tmp_path_factory):
    out = tmp_path_factory.mktemp("house") / "house.jsgf"
    assert main(["home-assistant", "--names", str(root / "examples/house.json"), "--out", str(out)]) == 0
    return hearwood.load_grammar(out)


def test_hassil_gives_any_sentence_the_intent_the_device_and_the_values_that_it_has_here(house, grammar):
    drawn = sample_sentences(grammar, 250, random.Random(0))
    assert len({match.intent for match in drawn}) > 15
    for match in drawn:
        intent, slots = understood(match.written, house)
        assert target(intent, slots) == target(match.intent, match.values), match.written
        assert match.values.items() <= slots.items(), match.written


@pytest.mark.parametrize(
    ("sentence", "intent", "values"),
    [
        ("turn on the LED strip", "HassTurnOn", {"name": "LED strip"}),
        ("turn off the kitchen lights", "HassTurnOff", {"name": "Kitchen Lights"}),
        ("turn off the lights in the lounge", "HassTurnOff", {"area": "Living Room", "domain": "light"}),
        ("turn on the upstairs lights", "HassTurnOn", {"floor": "Upstairs", "domain": "light"}),
        (
            "switch on the ceiling light in the office",
            "HassTurnOn",
            {"name": "Ceiling Light", "area": "Office"},
        ),
        ("set the café lamp to 40 percent", "HassLightSet", {"name": "Café Lamp", "brightness": 40}),
        ("make the bench light red", "HassLightSet", {"name": "Workbench", "color": "red"}),
        ("turn the ceiling fan off", "HassTurnOff", {"name": "Ceiling Fan"}),
        ("open the garage 2 door", "HassTurnOn", {"name": "Garage 2 door"}),
        ("unlock the front door", "HassTurnOff", {"name": "Front Door"}),
        ("set the HVAC to 21.5 degrees", "HassClimateSetTemperature", {"name": "HVAC", "temperature": 21.5}),
        ("what is the outside temperature", "HassGetState", {"name": "Outside Temperature"}),
        ("what's the weather like", "HassGetWeather", {}),
        ("what time is it", "HassGetCurrentTime", {}),
        ("what's the date", "HassGetCurrentDate", {}),
        ("set a timer for 2 hours and 5 minutes", "HassStartTimer", {"hours": 2, "minutes": 5}),
        ("pause the television", "HassMediaPause", {"name": "TV"}),
        ("activate movie night", "HassTurnOn", {"name": "Movie Night"}),
        ("run the feed the cat script", "HassTurnOn", {"name": "Feed the Cat"}),
        ("never mind", "HassNevermind", {}),
        ("vacuum the kitchen", "HassVacuumCleanArea", {"area": "Kitchen"}),
        ("clean the office with rover", "HassVacuumCleanArea", {"area": "Office", "name": "Rover"}),
        ("vacuum the downstairs floor", "HassVacuumStart", {"floor": "Downstairs"}),
        ("what is the temperature in the garden", "HassClimateGetTemperature", {"area": "Garden"}),
        ("are any fans on in the garage", "HassGetState", {"area": "Garage", "domain": "fan", "state": "on"}),
        ("could you turn on the kettle for me", "HassTurnOn", {"name": "Kettle"}),
        ("can you tell me the time", "HassGetCurrentTime", {}),
        ("I want the kettle on", "HassTurnOn", {"name": "Kettle"}),
        ("would you please lock the front door", "HassTurnOn", {"name": "Front Door"}),
        ("I'd like to set a timer for 4 minutes for me", "HassStartTimer", {"minutes": 4}),
    ],
)
def test_it_has_what_people_ask(house, grammar, sentence, intent, values):
    match = grammar.match(sentence)
    assert (match.intent, match.values) == (intent, values)
    assert target(*understood(match.written, house)) == target(intent, values)


@pytest.mark.parametrize(
    "sentence",
    [
        "set the kettle to red",
        "lock the bed light",
        "turn on the power usage",
        "turn on the printer in the kitchen",
        "turn on the garage fans",
        "open the kitchen shutters",
        "mow the lawn",
        "vacuum the upstairs floor",
        "set the temperature in the garden to 20 degrees",
        "what is the temperature in the garage",
        "could you",
        "I want turn on the kettle",
        "turn on the toaster",
        "the kettle",
    ],
)
def test_it_lacks_what_the_house_cannot_do(grammar, sentence):
    assert grammar.match(sentence) is None


def test_speech_gives_names_as_typed_and_a_device_that_the_house_lacks_is_rejected(grammar):
    door, fan, lacking = heard(
        grammar, "open the garage two door", "turn off the bedroom fan", "turn on the desk fan"
    )
    assert (door.written, fan.values) == ("open the Garage 2 door", {"area": "Bedroom", "domain": "fan"})
    assert not lacking.accepted


def heard(grammar, *texts):
    """The result for each text, in synthetic speech."""
    recognizer = hearwood.Recognizer(grammar, single=True)
    return [(recognizer.push(say(text)) + recognizer.flush())[0] for text in texts]


def grammar_for(folder, **house):
    (folder / "house.json").write_text(json.dumps(house))
    assert main(["home-assistant", "--names", f"{folder}/house.json", "--out", f"{folder}/house.jsgf"]) == 0
    return hearwood.load_grammar(folder / "house.jsgf")


def test_a_polite_request_is_obeyed_and_a_polite_refusal_is_not(grammar):
    request, *others = heard(
        grammar,
        "could you turn on the kettle for me",
        "could you not turn on the kettle",
        "please don't turn on the kettle for me",
        "I don't want the kettle on",
        "I won't turn on the kettle",
        "I like the kettle on",
        "did you turn off the reading lamp",
        "could he turn off the porch light",
        "could you turn on the desk fan for me",
    )
    assert (request.intent, request.values) == ("HassTurnOn", {"name": "Kettle"})
    assert [result.written for result in others if result.accepted] == []


def test_please_is_let_through_and_is_not_passed_on_to_a_sentence_trigger(tmp_path):
    grammar = grammar_for(
        tmp_path, entities=[{"name": "Kettle", "domain": "switch"}], triggers=["it is party time"]
    )
    results = heard(
        grammar, "please it is party time", "it is party time please", "please turn on the kettle"
    )
    assert [result.written for result in results] == [
        "it is party time",
        "it is party time",
        "turn on the Kettle",
    ]


def test_an_alias_that_sounds_like_the_name_is_no_rival_to_it(tmp_path):
    entities = [
        {"name": "Stair Light", "domain": "light", "area": "Porch", "aliases": ["Stare Light"]},
        {"name": "Nora's Fan", "domain": "fan", "area": "Porch", "aliases": ["Noras Fan"]},
    ]
    results = heard(
        grammar_for(tmp_path, entities=entities), "turn on the stair light", "turn off Nora's fan"
    )
    assert [result.values for result in results] == [{"name": "Stair Light"}, {"name": "Nora's Fan"}]


def test_an_alias_of_two_entities_is_left_for_assist_to_resolve(tmp_path):
    entities = [
        {"name": "Desk Light", "domain": "light", "area": "Office", "aliases": ["Lamp"]},
        {"name": "Bed Light", "domain": "light", "area": "Bedroom", "aliases": ["Lamp"]},
    ]
    grammar = grammar_for(tmp_path, entities=entities)
    assert grammar.match("turn on the lamp").values == {"name": "Lamp"}
    assert grammar.match("turn on the lamp in the office").values == {"name": "Desk Light", "area": "Office"}


def test_an_areas_sensor_answers_for_its_temperature_with_no_thermostat_in_the_house(tmp_path):
    areas = [
        {"name": "Bedroom", "temperature_entity_id": "sensor.landing"},
        {"name": "Kitchen", "temperature_entity_id": None},
        "Cellar",
        "Hall",
    ]
    sensors = [
        {"name": name, "domain": "sensor", "device_class": "temperature", "area": area}
        for name, area in (("Oven Probe", "Kitchen"), ("Wine Rack", "Cellar"))
    ]
    grammar = grammar_for(tmp_path, areas=areas, entities=sensors)
    asked = ["bedroom", "kitchen", "cellar", "hall"]
    assert [area for area in asked if grammar.match(f"how warm is it in the {area}")] == ["bedroom", "cellar"]
    assert grammar.match("what is the temperature") and not grammar.match("set the temperature to 20 degrees")


@pytest.mark.parametrize(("shed", "may_be_upstairs"), [({"floor": None}, False), ({}, True)])
def test_an_area_with_no_floor_is_on_none_unless_the_file_leaves_that_open(tmp_path, shed, may_be_upstairs):
    light = {"name": "Bulb", "domain": "light", "area": "Shed"}
    grammar = grammar_for(tmp_path, floors=["Upstairs"], areas=[{"name": "Shed", **shed}], entities=[light])
    assert bool(grammar.match("turn on the upstairs lights")) == may_be_upstairs


CUSTOM = """language: en
skip_words: [kindly]
intents:
  Water.Plants:
    data:
      - sentences: ["water <the> {bed} [for {1..30:minutes} minute[s]]", "tell {name} that {message}"]
        slots: {valve: garden one, quietly: true}
  Dance:
    data:
      - sentences: ["make {name} dance"]
        requires_context: {domain: light}
lists:
  bed: {values: [tomatoes, {in: "herb (bed|garden)", out: herbs}, "{area} pots"]}
  color: {values: [teal]}
"""


def test_odd_names_custom_sentences_and_triggers(tmp_path, capsys):
    names = ['Bob\'s "big" lamp; (left) | <a> {b} \\ $c', "💡 Glow", "Свет", "🎉", "x" * 300, "1..5", "Nul\0"]
    house = {
        "areas": ["Kitchen"],
        "entities": [
            *({"name": name, "domain": "light"} for name in names),
            {"name": "Cam", "domain": "camera"},
        ],
        "triggers": ["[it is] party time", "remind me to {chore}", "broken (one"],
        "rooms": [],
    }
    (tmp_path / "house.json").write_text(json.dumps(house))
    (tmp_path / "en").mkdir()
    (tmp_path / "en/garden.yaml").write_text(CUSTOM)
    assert main(["home-assistant", "--names", f"{tmp_path}/house.json", "--sentences", f"{tmp_path}/en"]) == 0
    text, notes = capsys.readouterr()
    for left_out in (
        "Свет",
        "🎉",
        "the limit is 200",
        "1..5",
        "camera: Cam",
        "{chore}",
        "broken (one",
        '"rooms"',
    ):
        assert left_out in notes
    assert "a control character" in notes and "custom lists that have {name}" in notes and "pots" not in text
    grammar = hearwood.Grammar.from_text(text)
    assert grammar.match("turn on bob's big lamp left a b c").values == {"name": names[0]}
    assert grammar.match("make glow dance").values == {"name": "💡 Glow"}
    assert grammar.match("set glow to teal") and grammar.match("set glow to red")
    assert grammar.match("turn on the kitchen lights").values["area"] == "Kitchen"
    assert grammar.match("party time").intent == "SentenceTrigger"
    # Assist would pass the skip words on to the trigger, which would not match.
    assert grammar.match("kindly make glow dance") and not grammar.match("could you party time")
    watering = grammar.match("water my herb bed for 5 minutes")
    assert watering.values == {"bed": "herbs", "minutes": 5, "valve": "garden one", "quietly": True}
    assert not grammar.match("make cam dance") and not grammar.match("pause the music")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"areas": ["Kitchen",]}', ":1:22: not valid JSON"),
        ("[]", "expected a house"),
        ('{"entities": {"name": "Lamp"}}', '"entities" must be a list'),
        ('{"entities": [{"name": "Lamp"}]}', 'item 1 of the entities ("Lamp") has no "domain"'),
        ('{"areas": ["Hall", {"floor": "Up"}]}', 'item 2 of the areas has no "name"'),
        ('{"areas": [{"name": "Hall", "aliases": [["Lobby"]]}]}', '"aliases" must be text'),
        ("[" * 100_000, "nest too deeply"),
    ],
    ids=range(7),
)
def test_a_bad_house_is_refused_by_name_and_the_old_grammar_stays(tmp_path, capsys, text, cause):
    (tmp_path / "house.json").write_text(text)
    (tmp_path / "house.jsgf").write_text("old")
    assert (
        main(
            [
                "home-assistant",
                "--names",
                f"{tmp_path}/house.json",
                "--force",
                "--out",
                f"{tmp_path}/house.jsgf",
            ]
        )
        == 2
    )
    message = capsys.readouterr().err
    assert f"{tmp_path}/house.json" in message and cause in message
    assert (tmp_path / "house.jsgf").read_text() == "old"


def test_a_house_that_is_too_large_is_told_the_limit_and_what_to_do(root, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("hearwood.grammar.compiler.MAX_STEPS", 1000)
    out = tmp_path / "house.jsgf"
    assert main(["home-assistant", "--names", f"{root}/examples/house.json", "--out", str(out)]) == 2
    message = capsys.readouterr().err.splitlines()[-1]
    assert "limit of 1,000 words" in message and "Expose fewer" in message and "house.jsgf" not in message
    assert not out.exists()
