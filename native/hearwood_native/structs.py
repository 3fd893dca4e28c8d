"""C structs described as data, so that one description serves the host and exported firmware."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Field: TypeAlias = "int | NDArray[Any] | Struct | Sequence[Struct] | Pointer | Symbol | None"

C_TYPES = {"float32": "float", "float64": "double"}


@dataclass(frozen=True)
class Struct:
    """A field is a number, a nested struct, or what a pointer points to: an array, structs, or nothing."""

    type: str
    fields: Mapping[str, Field]


@dataclass(frozen=True)
class Symbol:
    """A field that points to a constant of C, such as a stage's functions. On the host, a cffi `module` has it."""

    name: str
    module: Any = None

    def address(self) -> Any:
        """A pointer to a copy of the constant, which lasts as long as the pointer does."""
        ffi, value = self.module.ffi, getattr(self.module.lib, self.name)
        return ffi.new(ffi.getctype(ffi.typeof(value), "*"), value)


@dataclass(frozen=True)
class Pointer:
    """A field that points to one struct. On the host, where the cffi `module` knows its type, that struct is put into
    C memory only once, however many others point to it."""

    struct: Struct
    module: Any = None

    def address(self) -> Any:
        return self._linked.pointer

    @cached_property
    def _linked(self) -> "Linked":
        return Linked(self.module.ffi, self.struct)


def c_type(array: NDArray[Any]) -> str:
    return C_TYPES.get(array.dtype.name, f"{array.dtype.name}_t")


class Linked:
    """A struct in C memory. It points into its arrays, and keeps them alive."""

    def __init__(self, ffi: Any, struct: Struct) -> None:
        self._ffi = ffi
        self._keep: list[object] = []
        self.pointer = ffi.new(f"{struct.type} *", self._initialiser(struct))

    def _initialiser(self, field: Field) -> Any:
        if isinstance(field, Struct):
            return {name: self._initialiser(value) for name, value in field.fields.items()}
        if isinstance(field, int):
            return field
        if isinstance(field, Pointer | Symbol):
            self._keep += field, (address := field.address())
            return self._ffi.cast("void *", address)
        if field is None or not len(field):
            return self._ffi.NULL
        if isinstance(field, np.ndarray):
            target = self._ffi.from_buffer(f"{c_type(field)}[]", np.require(field, requirements=["C", "A"]))
        else:
            target = self._ffi.new(f"{field[0].type}[]", [self._initialiser(item) for item in field])
        self._keep.append(target)
        return target
