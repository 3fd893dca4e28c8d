"""The parts of a house that a voice command can refer to: its entities, areas, floors and sentence triggers."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Named:
    """Something that is called by its name or by an alias. Either way, a result's value is the name."""

    name: str
    aliases: tuple[str, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return (self.name, *self.aliases) if self.name else ()


@dataclass(frozen=True)
class Area(Named):
    """A house's file may leave out the floor and the sensor; `floor_is_known` is then False, and the other None."""

    floor: str | None = None
    floor_is_known: bool = True
    has_temperature_sensor: bool | None = False


@dataclass(frozen=True)
class Entity(Named):
    """An entity that is exposed to Assist.

    Its `name` is empty if Assist knows it by none; a command to its area still reaches it. An `area` of None means
    that it is in no area, unless a house's file has left that out and `area_is_known` is False.
    """

    domain: str = ""
    device_class: str | None = None
    area: str | None = None
    area_is_known: bool = True
    entity_id: str = ""


@dataclass(frozen=True)
class House:
    entities: tuple[Entity, ...] = ()
    areas: tuple[Area, ...] = ()
    floors: tuple[Named, ...] = ()
    triggers: tuple[str, ...] = ()  # the sentence templates that start automations
    release: str = ""  # Home Assistant's version, if the house was read from one

    def __str__(self) -> str:
        counts = [
            (len(self.entities), "entity", "entities"),
            (len(self.areas), "area", "areas"),
            (len(self.floors), "floor", "floors"),
            (len(self.triggers), "sentence trigger", "sentence triggers"),
        ]
        listed = [f"{count} {one if count == 1 else many}" for count, one, many in counts if count]
        return ", ".join(listed) or "no entities"


def year_and_month(version: str) -> tuple[int, int]:
    """Of a version such as 2025.4.4, which is how Home Assistant and its templates are numbered; else (0, 0)."""
    found = re.match(r"(\d{4})\.(\d{1,2})\.", version)
    return (int(found[1]), int(found[2])) if found else (0, 0)
