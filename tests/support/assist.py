"""What Home Assistant makes of a transcript: hassil, given the published templates and a house as it gives them."""

import functools

import hassil
from home_assistant_intents import get_intents

SATELLITE = "the satellite's area"


@functools.cache
def _intents():
    return hassil.Intents.from_dict(get_intents("en"))


def _names(things):
    things = [{"name": thing} if isinstance(thing, str) else thing for thing in things]
    return [(name, thing) for thing in things for name in (thing["name"], *thing.get("aliases", ()))]


def understood(text, house):
    """The intent and the slots, or None. `house` is as in its JSON file."""
    lists = {
        "name": [
            (name, entity["name"], {key: entity[key] for key in ("domain", "device_class") if key in entity})
            for name, entity in _names(house["entities"])
            if name.lower() in text.lower()
        ],
        "area": [(name, place["name"]) for name, place in _names(house.get("areas", ()))],
        "floor": [(name, place["name"]) for name, place in _names(house.get("floors", ()))],
    }
    found = hassil.recognize_best(
        text,
        _intents(),
        slot_lists={
            key: hassil.TextSlotList.from_tuples(rows, allow_template=False) for key, rows in lists.items()
        },
        intent_context={"area": {"value": SATELLITE, "text": SATELLITE}},
        language="en",
        best_slot_name="name",
    )
    if found is None:
        return None
    return found.intent.name, {
        name: each.value for name, each in found.entities.items() if each.value not in (SATELLITE, "all")
    }


def target(intent, slots):
    """The intent, and the device or the place that it acts on."""
    return intent, {key: slots[key] for key in ("name", "area", "floor") if key in slots}
