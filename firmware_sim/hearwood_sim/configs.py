"""Reads and changes the fields of nested C configs, through any pointers on the way."""

from typing import Any

from hearwood_native.structs import Pointer, Struct


def field(struct: Struct, *path: str) -> Any:
    found: Any = struct
    for name in path:
        found = found.fields[name]
        if isinstance(found, Pointer):
            found = found.struct
    return found


def changed(struct: Struct, *path: str, **fields: Any) -> Struct:
    """A copy in which the struct at `path` has these fields."""
    if path:
        inner = changed(field(struct, path[0]), *path[1:], **fields)
        fields = {path[0]: Pointer(inner) if isinstance(struct.fields[path[0]], Pointer) else inner}
    return Struct(struct.type, {**struct.fields, **fields})
