"""Builds a house from Home Assistant's registries, with the names and areas that Assist gives its entities.

The API does not list those names, so they are worked out here. The rules have changed between releases; Home Assistant
has them in `async_get_entity_aliases` and `async_get_full_entity_name`, in helpers/entity_registry.py.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from hearwood_tools.home_assistant.house import Area, Entity, House, Named, year_and_month

Record = Mapping[str, Any]  # a JSON object from the API

# From this release, an entity's aliases are all of its names, in the user's order, and null stands for a name that is
# computed. Before it, Assist knew the friendly name as well as the aliases.
_ALIASES_ARE_ALL_NAMES = (2026, 4)
# From this release, the computed name is put together from the registries. Before it, it was the friendly name.
_NAME_HAS_PARTS = (2026, 10)
# From this release, the device's name also goes before a name that the user has given to the entity.
_USERS_NAME_IS_A_PART = (2026, 11)


@dataclass(frozen=True)
class Registries:
    """What a Home Assistant has answered. Each map's keys are the identifiers of its records."""

    release: str
    attributes: Mapping[str, Record]  # of the states of the entities that are exposed to Assist
    entities: Mapping[str, Record | None]  # an entity that has no unique ID is in no registry
    devices: Mapping[str, Record]
    areas: Mapping[str, Record]
    floors: Mapping[str, Record]

    def house(self, triggers: Iterable[str]) -> House:
        return House(
            tuple(map(self._entity, sorted(self.attributes))),
            tuple(map(self._area, self.areas.values())),
            tuple(Named(_text(floor["name"]), _aliases(floor)) for floor in self.floors.values()),
            tuple(sorted({*map(_text, triggers)})),
            self.release,
        )

    def _area(self, area: Record) -> Area:
        floor = self.floors.get(area.get("floor_id", ""))
        # The sensor may itself be in any area, but Assist reads it only if it is exposed.
        sensor = self.attributes.get(area.get("temperature_entity_id", ""), {})
        return Area(
            _text(area["name"]),
            _aliases(area),
            _text(floor["name"]) if floor else None,
            has_temperature_sensor=sensor.get("device_class") == "temperature",
        )

    def _entity(self, entity_id: str) -> Entity:
        names = [*dict.fromkeys(filter(None, map(_text, self._names(entity_id))))] or [""]
        area = self.areas.get(self._owners(self.entities.get(entity_id) or {})[-1].get("area_id", ""))
        return Entity(
            names[0],
            tuple(names[1:]),
            entity_id.partition(".")[0],
            _text(self.attributes[entity_id].get("device_class") or "") or None,
            _text(area["name"]) if area else None,
            entity_id=entity_id,
        )

    def _owners(self, entry: Record) -> list[Record]:
        """An entity's record, its device's and that device's parent's, as far as the first that has an area."""
        chain = [entry]
        for link in ("device_id", "parent_device_id"):
            if not chain[-1].get("area_id") and chain[-1].get(link) in self.devices:
                chain.append(self.devices[chain[-1][link]])
        return chain

    def _names(self, entity_id: str) -> list[str]:
        """All that Assist knows an entity by, which may be nothing."""
        friendly = self.attributes[entity_id].get("friendly_name") or entity_id.partition(".")[2].replace(
            "_", " "
        )
        entry, release = self.entities.get(entity_id), year_and_month(self.release)
        if not entry:
            return [friendly]
        if release < _ALIASES_ARE_ALL_NAMES:
            return [friendly, *_aliases(entry)]
        if release < _NAME_HAS_PARTS:
            computed = friendly
        elif release < _USERS_NAME_IS_A_PART and entry["name"]:
            computed = entry["name"]
        else:
            computed = self._full_name(entry)
        return [computed if alias is None else alias for alias in entry["aliases"]]

    def _full_name(self, entry: Record) -> str:
        """The parent device's name, the device's and the entity's own. Whatever has its own area ends the chain."""
        devices = [device["name_by_user"] or device["name"] for device in reversed(self._owners(entry)[1:])]
        # The API has already taken the device's name off the front of `original_name`.
        own = entry["original_name"] if entry["name"] is None else entry["name"]
        return " ".join(filter(None, [*devices, own]))


def _text(value: object) -> str:
    return " ".join(str(value).split())


def _aliases(record: Record) -> tuple[str, ...]:
    """Aliases that Home Assistant keeps as a set. They are sorted, so that an unchanged house compares equal."""
    return tuple(sorted({_text(alias) for alias in record.get("aliases") or () if alias} - {""}))
