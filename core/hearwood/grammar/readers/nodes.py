"""Reads YAML into nodes that know their line and column. An unquoted `on` or `no` stays a word."""

import re
from dataclasses import dataclass
from typing import Any

import yaml

from hearwood.grammar.limits import MAX_NESTING, MAX_SYMBOLS
from hearwood.grammar.rules import Place
from hearwood.text import shorten

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_CONSTANTS = {"true": True, "false": False, "null": None, "~": None, "": None}
_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,30})(\.[0-9]{1,30})?")


@dataclass(eq=False)
class Node:
    """`plain` is whether a scalar has no quotes. `size` counts the nodes within, with aliases written out."""

    content: "str | list[Node] | dict[str, Node]"
    place: Place
    plain: bool = False
    size: int = 1
    depth: int = 0

    @property
    def is_empty(self) -> bool:
        return self.plain and self.data() is None

    def text(self, what: str) -> str:
        if not isinstance(self.content, str):
            raise self.place.error(
                f"expected {what}; text that starts with [ or {{, or has a colon, needs quotes"
            )
        return self.content

    def items(self, what: str) -> list["Node"]:
        if isinstance(self.content, list):
            return self.content
        if self.is_empty:
            return []
        raise self.place.error(f"expected a list of {what}, each after a dash")

    def fields(self, what: str) -> dict[str, "Node"]:
        if isinstance(self.content, dict):
            return self.content
        if self.is_empty:
            return {}
        raise self.place.error(f"expected {what}, as name: value")

    def data(self) -> Any:
        """The node as Python's lists, dicts, strings, numbers and constants."""
        if isinstance(self.content, list):
            return [item.data() for item in self.content]
        if isinstance(self.content, dict):
            return {key: item.data() for key, item in self.content.items()}
        if self.plain and (number := _NUMBER.fullmatch(self.content)):
            return float(self.content) if number[1] else int(self.content)
        return _CONSTANTS.get(self.content.lower(), self.content) if self.plain else self.content


def read_yaml(text: str, name: str) -> list[Node]:
    """The root node of each document. Nodes are built from events, since PyYAML's builder recurses without a limit."""
    start = Place(name, 1, 1)
    opened: list[tuple[list[Node], Place, str | None]] = [([], start, None)]
    anchors: dict[str | None, Node] = {}
    count = 0
    try:
        for event in yaml.parse(text, _LOADER):
            place = _place(event.start_mark, name)
            if (tag := getattr(event, "tag", None)) and tag.startswith("!") and tag != "!":
                raise place.error(
                    f"{shorten(tag)} works only in Home Assistant; write out what it stands for"
                )
            count += 1
            if isinstance(event, yaml.CollectionStartEvent):
                opened.append(([], place, event.anchor))
                node = None
            elif isinstance(event, yaml.CollectionEndEvent):
                items, place, anchor = opened.pop()
                content = _mapping(items) if isinstance(event, yaml.MappingEndEvent) else items
                size, depth = sum(item.size for item in items), max((item.depth for item in items), default=0)
                node = anchors[anchor] = Node(content, place, False, 1 + size, 1 + depth)
            elif isinstance(event, yaml.ScalarEvent):
                plain = not event.style and not tag
                node = anchors[event.anchor] = Node(event.value, place, plain, 1 + len(event.value) // 20)
            elif isinstance(event, yaml.AliasEvent):
                if (node := anchors.get(event.anchor)) is None:
                    raise place.error(f"*{shorten(str(event.anchor))} is not defined above")
                count += node.size
            else:
                continue
            if count > MAX_SYMBOLS:
                raise place.error(f"the file passes the limit of {MAX_SYMBOLS:,} items")
            if len(opened) + (node.depth if node else 0) > MAX_NESTING:
                raise place.error(f"items nest deeper than the limit of {MAX_NESTING}")
            opened[-1][0].extend([node] if node else [])
    except yaml.YAMLError as error:
        place = _place(getattr(error, "problem_mark", None), name)
        cause = shorten(getattr(error, "problem", None) or getattr(error, "reason", ""), 100)
        raise place.error(
            f"not valid YAML: {cause}; check the indentation, and put each sentence in quotes"
        ) from None
    return opened[0][0]


def _place(mark: Any, name: str) -> Place:
    return Place(name, mark.line + 1, mark.column + 1) if mark else Place(name, 1, 1)


def _mapping(items: list[Node]) -> dict[str, Node]:
    fields: dict[str, Node] = {}
    merged: dict[str, Node] = {}
    for key, value in zip(items[::2], items[1::2], strict=True):
        name = key.text("a name")
        if name == "<<":
            for other in value.content if isinstance(value.content, list) else [value]:
                merged = other.fields("a map to merge") | merged
        elif name in fields:
            raise key.place.error(f"{shorten(name)} is given twice, and YAML would keep only the second")
        else:
            fields[name] = value
    return merged | fields
