"""The names and areas that each release of Home Assistant gives an entity.

The expected values are from those releases' sources. tests/with_home_assistant checks the oldest and the newest.
"""

import pytest

import hearwood
from hearwood_tools.cli import main
from hearwood_tools.home_assistant.client import Server

FRIENDLY = "Friendly Name"
DEVICES = [
    {
        "id": "bar",
        "name": "PB-4",
        "name_by_user": "Power Bar",
        "area_id": "kitchen",
        "parent_device_id": None,
    },
    {"id": "child", "name": "Outlet", "name_by_user": None, "area_id": None, "parent_device_id": "bar"},
    {"id": "moved", "name": "Outlet", "name_by_user": None, "area_id": "attic", "parent_device_id": "bar"},
]
ENTRY = {"name": None, "original_name": "Relay", "area_id": None, "device_id": "bar", "aliases": [None]}


def with_one_switch(fake, release, changes):
    """`changes` are to its entry in the entity registry, or None if it has no entry."""
    fake.release, fake.names = release, {"switch.relay": FRIENDLY}
    fake.answers["config/device_registry/list"] = DEVICES
    fake.answers["config/entity_registry/get_entries"] = {
        "switch.relay": None if changes is None else ENTRY | changes
    }


def house_of(fake):
    with Server.of(fake.url, None).session() as session:
        return session.house()


@pytest.mark.parametrize(
    ("release", "changes", "names", "area"),
    [
        ("2026.12.4", {}, ["Power Bar Relay"], "Kitchen"),
        ("2026.12.4", {"original_name": None}, ["Power Bar"], "Kitchen"),
        ("2026.12.4", {"name": "Kettle"}, ["Power Bar Kettle"], "Kitchen"),
        ("2026.12.4", {"name": ""}, ["Power Bar"], "Kitchen"),
        ("2026.12.4", {"area_id": "attic"}, ["Relay"], "Attic"),
        ("2026.12.4", {"device_id": None}, ["Relay"], None),
        ("2026.12.4", {"device_id": "child"}, ["Power Bar Outlet Relay"], "Kitchen"),
        ("2026.12.4", {"device_id": "moved"}, ["Outlet Relay"], "Attic"),
        ("2026.12.4", {"aliases": ["Urn ", None, "Pot", " "]}, ["Urn", "Power Bar Relay", "Pot"], "Kitchen"),
        ("2026.12.4", {"aliases": ["Urn"]}, ["Urn"], "Kitchen"),
        ("2026.12.4", {"aliases": []}, [], "Kitchen"),
        ("2026.12.4", None, [FRIENDLY], None),
        ("2027.1.0.dev0", {"name": "Kettle"}, ["Power Bar Kettle"], "Kitchen"),
        ("2026.10.0", {"name": "Kettle"}, ["Kettle"], "Kitchen"),
        ("2026.10.0", {"area_id": "attic"}, ["Relay"], "Attic"),
        ("2026.9.4", {"device_id": "child"}, [FRIENDLY], "Kitchen"),
        ("2026.4.0", {"aliases": ["Urn", None]}, ["Urn", FRIENDLY], "Kitchen"),
        ("2026.4.0", {"aliases": ["Urn"]}, ["Urn"], "Kitchen"),
        ("2026.3.4", {"aliases": ["Urn", "Pot"]}, [FRIENDLY, "Pot", "Urn"], "Kitchen"),
        ("2025.4.4", {"aliases": [], "area_id": "attic"}, [FRIENDLY], "Attic"),
    ],
    ids=str,
)
def test_an_entity_has_the_names_and_the_area_that_assist_gives_it(
    fake_home_assistant, release, changes, names, area
):
    with_one_switch(fake_home_assistant, release, changes)
    (entity,) = house_of(fake_home_assistant).entities
    assert (list(entity.names), entity.area) == (names, area)


def test_an_entity_with_no_name_is_pointed_out_and_is_still_reached_by_its_area(fake_home_assistant, capsys):
    fake_home_assistant.release, fake_home_assistant.names = "2026.12.4", {"light.bulb": "Bulb"}
    entry = ENTRY | {"area_id": "attic", "aliases": []}
    fake_home_assistant.answers["config/entity_registry/get_entries"] = {"light.bulb": entry}
    assert main(["home-assistant", "--url", fake_home_assistant.url]) == 0
    text, notes = capsys.readouterr()
    grammar = hearwood.Grammar.from_text(text)
    assert "Assist knows light.bulb by no name" in notes
    assert grammar.match("turn on the attic lights") and not grammar.match("turn on the bulb")


def test_an_areas_temperature_sensor_counts_only_if_it_is_exposed(fake_home_assistant):
    sensors = {"Attic": "sensor.exposed", "Cellar": "sensor.hidden", "Hall": None}
    fake_home_assistant.names = {"sensor.exposed": None}
    fake_home_assistant.answers = {
        "get_states": [
            {"entity_id": each, "attributes": {"device_class": "temperature"}}
            for each in ("sensor.exposed", "sensor.hidden")
        ],
        "config/area_registry/list": [
            {"area_id": name, "name": name, "temperature_entity_id": sensor}
            for name, sensor in sensors.items()
        ],
    }
    assert [area.has_temperature_sensor for area in house_of(fake_home_assistant).areas] == [
        True,
        False,
        False,
    ]
