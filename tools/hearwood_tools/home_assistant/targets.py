"""Which entities, areas and floors the sentences of a template can be about.

A template says little of this. The rest is in the intent's handler in Home Assistant, and is written down here, so
that the grammar has the commands that Assist can carry out in this house, and few others.
"""

import functools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import hassil

from hearwood_tools.home_assistant.expressions import Roles
from hearwood_tools.home_assistant.house import Area, Entity, House, Named
from hearwood_tools.home_assistant.names import contains, spoken_words
from hearwood_tools.home_assistant.sources import KIND_SLOTS, TemplateBlock


class Place(Enum):
    """What an intent's handler makes of the area or the floor in a sentence."""

    LOCATION = auto()  # it acts on the entities there, and fails if there are none
    DESTINATION = auto()  # it sends an entity there, wherever that entity is now
    QUESTION = auto()  # it reports on the entities there, and "there are none" is an answer
    TEMPERATURE = auto()  # it reads the area's temperature sensor, or else a thermostat there


# For each pattern of intents, the domains that its handler acts on, unless the template names others, and the meaning
# of its place. The first pattern that matches counts. An intent with no domains, such as a timer's, takes any place.
_HANDLERS: dict[str, tuple[list[str], Place]] = {
    "HassTurnO.*": (
        ["climate", "fan", "humidifier", "input_boolean", "light", "media_player", "switch"],
        Place.LOCATION,
    ),
    "HassGetState": ([], Place.QUESTION),
    "HassLight.*": (["light"], Place.LOCATION),
    "HassFan.*": (["fan"], Place.LOCATION),
    "HassClimateGetTemperature": (["climate"], Place.TEMPERATURE),
    "HassClimate.*": (["climate"], Place.LOCATION),
    "HassMedia.*|HassSetVolume.*": (["media_player"], Place.LOCATION),
    "HassSetPosition": (["cover", "valve"], Place.LOCATION),
    "HassVacuumCleanArea": (["vacuum"], Place.DESTINATION),
    "HassVacuum.*": (["vacuum"], Place.LOCATION),
    "HassLawnMower.*": (["lawn_mower"], Place.LOCATION),
    ".*": ([], Place.LOCATION),
}
_COVER_CLASSES = ("awning", "blind", "curtain", "door", "garage", "gate", "shade", "shutter", "window")


def is_question(intent: str) -> bool:
    """Whether one of Home Assistant's own intents only answers, and changes nothing."""
    return bool(re.fullmatch(r"Hass(\w*Get[A-Z]\w*|TimerStatus|Respond|Nevermind)", intent))


@dataclass(frozen=True, eq=False)
class Targets:
    """What may fill a sentence's placeholders. Sentences with the same targets share one object."""

    entities: Sequence[Entity]
    areas: Sequence[Area]
    floors: Sequence[Named]
    exist: bool = True  # False if the house has nothing for the sentence to act on
    name_must_be_in_place: bool = False  # in a sentence that has both a name and a place


class TargetFinder:
    def __init__(self, house: House) -> None:
        self._house = house
        self._possible_areas = functools.cache(self._find_possible_areas)
        self._found: dict[str, Targets] = {}

    def targets(self, block: TemplateBlock, roles: Roles) -> Targets:
        """For those of a block's sentences that have these roles."""
        # A required area is the satellite's, and says nothing about the entities.
        required = {key: value for key, value in block.context.required.items() if key != "area"}
        place = None  # the handler of a user's own sentence is unknown, so it takes any place
        if block.is_published:
            domains, place = next(row for each, row in _HANDLERS.items() if re.fullmatch(each, block.intent))
            kinds = {key: block.fixed[key].text for key in KIND_SLOTS if key in block.fixed}
            kinds |= dict(role.split("=", 1) for role in roles if "=" in role)
            required = ({"domain": domains} if domains else {}) | kinds | required
        if (key := repr((required, block.context.excluded, place))) not in self._found:
            entities = self._matching(required, block.context.excluded)
            self._found[key] = self._with_places(entities, place, needs_entity=bool(required))
        return self._found[key]

    def _with_places(self, entities: Sequence[Entity], place: Place | None, needs_entity: bool) -> Targets:
        areas, floors = self._house.areas, self._house.floors
        if place is None:
            return Targets(entities, areas, floors)
        exist = bool(entities) or not needs_entity
        if needs_entity and place in (Place.LOCATION, Place.TEMPERATURE):
            names = {name for entity in entities for name in self._possible_areas(entity)}
            if place is Place.TEMPERATURE:
                names |= self._areas_with_temperature_sensors()
            areas = tuple(area for area in areas if area.name in names)
            if all(each.area_is_known for each in entities) and all(each.floor_is_known for each in areas):
                floors = tuple(floor for floor in floors if any(area.floor == floor.name for area in areas))
            exist |= bool(areas)
        return Targets(entities, areas, floors, exist, name_must_be_in_place=place is not Place.DESTINATION)

    def _matching(self, required: Mapping[str, Any], excluded: Mapping[str, Any]) -> list[Entity]:
        """The entities whose domain and device class meet a template's conditions, as hassil tests them."""

        @functools.cache
        def fits(domain: str, device_class: str) -> bool:
            context = {"domain": domain} | ({"device_class": device_class} if device_class else {})
            is_required = hassil.check_required_context(dict(required), context)
            return is_required and hassil.check_excluded_context(dict(excluded), context)

        return [
            entity
            for entity in self._house.entities
            if any(fits(entity.domain, each) for each in _device_classes(entity))
        ]

    def _find_possible_areas(self, entity: Entity) -> set[str]:
        """An entity whose area is not known is taken to be in the one that its name mentions, or else in any."""
        if entity.area_is_known:
            return {entity.area} if entity.area else set()
        areas = self._house.areas
        mentioned = {area.name for area in areas if any(contains(entity.name, name) for name in area.names)}
        return mentioned or {area.name for area in areas}

    def _areas_with_temperature_sensors(self) -> set[str]:
        """Where a house's file does not say, a temperature sensor is taken to be that of the area that it is in."""
        sensors = [entity for entity in self._house.entities if _measures_temperature(entity)]
        likely = {name for sensor in sensors for name in self._possible_areas(sensor)}
        return {
            area.name
            for area in self._house.areas
            if area.has_temperature_sensor or (area.has_temperature_sensor is None and area.name in likely)
        }


def _measures_temperature(entity: Entity) -> bool:
    return entity.domain == "sensor" and "temperature" in (
        [entity.device_class] if entity.device_class else spoken_words(entity.name)
    )


def _device_classes(entity: Entity) -> set[str]:
    """A cover with no device class is taken to be what its name says, such as a blind, or else any kind of cover."""
    if entity.device_class or entity.domain != "cover":
        return {entity.device_class or ""}
    words = {word.removesuffix("s") for name in entity.names for word in spoken_words(name)}
    named = words.intersection(_COVER_CLASSES)
    return {"garage"} if "garage" in named else named or set(_COVER_CLASSES)
