"""Reads a house from a JSON file, such as examples/house.json."""

import json
from typing import Any

from hearwood import HearwoodError
from hearwood.generating import MAX_CHARACTERS, MAX_NAMES
from hearwood.text import decode_text, read_bytes, shorten
from hearwood_tools.home_assistant.house import Area, Entity, House, Named

# The file's lists, and the keys that an item of each may have.
_KEYS = {
    "entities": {"name", "aliases", "domain", "entity_id", "area", "device_class"},
    "areas": {"name", "aliases", "floor", "temperature_entity_id"},
    "floors": {"name", "aliases", "areas"},
    "triggers": {"name"},
}
_EXAMPLE = '{"areas": ["Kitchen"], "entities": [{"name": "Bed Light", "domain": "light"}]}'


def read_house(path: str, notices: list[str]) -> House:
    """Raises `HearwoodError` for a file that is not a house, and adds a notice for each key that is left out."""
    text = decode_text(read_bytes(path, HearwoodError, 4 * MAX_CHARACTERS), path, HearwoodError)
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        raise HearwoodError(f"{path}:{error.lineno}:{error.colno}: not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise HearwoodError(f"{path}: its brackets nest too deeply, or a number is too long") from None
    if not isinstance(data, dict) or not data.keys() & _KEYS.keys():
        raise HearwoodError(f"{path}: expected a house, such as {_EXAMPLE}")
    return _Reader(path, data, notices).house()


class _Item:
    """One item of a list, which is a JSON object or just a name. `where` locates it in error messages."""

    def __init__(self, where: str, data: object) -> None:
        self.where = where
        self.fields: dict[str, Any] = data if isinstance(data, dict) else {"name": data}
        name = self.text("name")
        if not name:
            raise HearwoodError(f'{where} has no "name"')
        self.name, self.where = name, f'{where} ("{shorten(name)}")'

    def _cleaned(self, value: object, key: str) -> str:
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise HearwoodError(f'{self.where}: "{key}" must be text, not {shorten(json.dumps(value))}')
        return " ".join(str(value).encode(errors="replace").decode().split())

    def text(self, key: str) -> str | None:
        return None if self.fields.get(key) is None else self._cleaned(self.fields[key], key) or None

    def texts(self, key: str) -> tuple[str, ...]:
        given = self.fields.get(key) or []
        texts = (self._cleaned(each, key) for each in (given if isinstance(given, list) else [given]))
        return tuple(filter(None, texts))


class _Reader:
    def __init__(self, path: str, data: dict[str, Any], notices: list[str]) -> None:
        self._path, self._data, self._notices = path, data, notices
        self._note_unknown(data.keys() - _KEYS.keys(), "")

    def _note_unknown(self, keys: set[str], within: str) -> None:
        for key in sorted(keys):
            self._notices.append(
                f'{self._path}: left out "{shorten(key)}"{within}, which Hearwood does not know'
            )

    def _items(self, key: str) -> list[_Item]:
        given = self._data.get(key) or []
        if not isinstance(given, list):
            raise HearwoodError(f'{self._path}: "{key}" must be a list, as in {_EXAMPLE}')
        if len(given) > MAX_NAMES:
            raise HearwoodError(f"{self._path}: there are more {key} than the limit of {MAX_NAMES:,}")
        items = [_Item(f"{self._path}: item {at} of the {key}", each) for at, each in enumerate(given, 1)]
        self._note_unknown({name for item in items for name in item.fields} - _KEYS[key], f" in the {key}")
        return items

    def house(self) -> House:
        """An area or a floor exists once an item is said to be in it, even if its own list leaves it out."""
        floors: dict[str, Named] = {}
        areas: dict[str, Area] = {}
        floor_of: dict[str, str] = {}
        for item in self._items("floors"):
            floors[_key(item.name)] = Named(item.name, item.texts("aliases"))
            for name in item.texts("areas"):
                areas[_key(name)], floor_of[_key(name)] = _unlisted_area(name, item.name), item.name
        for item in self._items("areas"):
            floor = item.text("floor") or floor_of.get(_key(item.name))
            floor = floor and floors.setdefault(_key(floor), Named(floor)).name
            sensor = "temperature_entity_id"
            areas[_key(item.name)] = Area(
                item.name,
                item.texts("aliases"),
                floor,
                floor_is_known=bool(floor) or "floor" in item.fields,
                has_temperature_sensor=bool(item.text(sensor)) if sensor in item.fields else None,
            )
        by_alias = {_key(alias): area for area in areas.values() for alias in area.aliases}
        entities = []
        for item in self._items("entities"):
            domain = item.text("domain") or item.text("entity_id")
            if not domain:
                raise HearwoodError(f'{item.where} has no "domain", such as "light" or "switch"')
            if (area := item.text("area")) is not None:
                known = areas.get(_key(area)) or by_alias.get(_key(area))
                area = (known or areas.setdefault(_key(area), _unlisted_area(area, None))).name
            kind = _key(domain.partition(".")[0]), _key(item.text("device_class") or "") or None
            entities.append(Entity(item.name, item.texts("aliases"), *kind, area, "area" in item.fields))
        triggers = tuple(item.name for item in self._items("triggers"))
        return House(tuple(entities), tuple(areas.values()), tuple(floors.values()), triggers)


def _unlisted_area(name: str, floor: str | None) -> Area:
    return Area(name, (), floor, floor_is_known=floor is not None, has_temperature_sensor=None)


def _key(name: str) -> str:
    """A name in the form of Home Assistant's identifiers, so that "Living Room" and "living_room" are the same."""
    return name.casefold().replace(" ", "_")
