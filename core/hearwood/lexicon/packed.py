"""Reads the fields of a lexicon's data with checks, since it comes from a model file and may be damaged."""

import zlib
from collections.abc import Mapping
from typing import Any, TypeVar

from hearwood.errors import ModelError

Item = TypeVar("Item")
Phones = tuple[str, ...]

_LARGEST = 1 << 23  # bytes in one inflated block or tree; real ones are a hundred times smaller


def damaged(cause: str) -> ModelError:
    return ModelError(f"the model's lexicon is damaged: {cause}")


def take(data: Any, key: str, kind: type[Item]) -> Item:
    value = data.get(key) if isinstance(data, Mapping) else None
    if not isinstance(value, kind):
        raise damaged(f"'{key}' is missing or of the wrong type")
    return value


def take_list(data: Any, key: str, kind: type[Item]) -> tuple[Item, ...]:
    values = data.get(key) if isinstance(data, Mapping) else None
    if not isinstance(values, list | tuple) or not all(isinstance(value, kind) for value in values):
        raise damaged(f"'{key}' is missing or not a list of {kind.__name__}")
    return tuple(values)


def inflate(packed: bytes) -> bytes:
    """Undoes `zlib.compress`, whose checksum it tests."""
    inflater = zlib.decompressobj()
    try:
        data = inflater.decompress(packed, _LARGEST)
    except zlib.error as error:
        raise damaged(str(error)) from None
    if not inflater.eof:
        raise damaged("a compressed block is cut short or too large")
    return data


def name_phones(numbers: bytes, phones: Phones) -> Phones:
    """The names of stored phones. Each is a byte, numbered from 1, since 0 is a separator or a word's edge."""
    if numbers and not 1 <= min(numbers) <= max(numbers) <= len(phones):
        raise damaged("a phone's number is out of range")
    return tuple([phones[number - 1] for number in numbers])
