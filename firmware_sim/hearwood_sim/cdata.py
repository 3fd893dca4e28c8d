"""Writes struct descriptions and text as constant C data."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hearwood_native.structs import Field, Pointer, Struct, Symbol, c_type
from hearwood_sim.errors import FirmwareError

# Comes before the definitions. Long arrays of bytes are read by the word.
ALIGNED = "#ifdef __GNUC__\n#define ALIGNED __attribute__((aligned(4)))\n#else\n#define ALIGNED\n#endif"
_LONG = 1024
_A_LINE = 16
_WORD = 4  # bytes of a pointer, and the most that a field takes
_INDENT = "    "
# "?" could start a trigraph.
_PLAIN = frozenset(range(32, 127)) - frozenset(b'"\\?')


def c_string(text: str) -> str:
    """A literal that holds the text as UTF-8, in any compiler's character set."""
    if "\0" in text:
        raise FirmwareError(f"{text!r} holds a NUL character, which would end a C string")
    data = text.encode(errors="surrogatepass")
    return '"' + "".join(chr(byte) if byte in _PLAIN else f"\\{byte:03o}" for byte in data) + '"'


def braces(items: Sequence[str], depth: int = 0) -> str:
    """An initialiser with an item a line."""
    return "{\n" + "".join(f"{_INDENT * (depth + 1)}{item},\n" for item in items) + _INDENT * depth + "}"


def _numbers(array: NDArray[Any]) -> str:
    distinct, places = np.unique(array.ravel(), return_inverse=True)
    numbers = np.array([*map(str, distinct.tolist())], object)[places].tolist()
    return braces([",".join(numbers[at : at + _A_LINE]) for at in range(0, len(numbers), _A_LINE)])


def _octal(array: NDArray[Any]) -> str:
    escapes = np.array([b"\\%03o" % byte for byte in range(256)])
    return f'"{escapes[array.ravel().view(np.uint8)].tobytes().decode()}"'


class Definitions:
    """Each method defines what it is given, and returns an expression that points to it.

    Unless it must be `portable`, an array of bytes is one string: GCC reads that far faster than a list of
    numbers, but C99 promises only short ones.

    `size` is about how many bytes all of it takes on a 32-bit processor.
    """

    def __init__(self, portable: bool = True) -> None:
        self._portable = portable
        self.parts: list[str] = []
        self.size = 0
        self._arrays: dict[tuple[str, bytes], str] = {}

    def struct(self, name: str, struct: Struct) -> str:
        initialiser = self._initialiser(name, struct, 0)  # which first defines all that it points to
        self.parts.append(f"static const {struct.type} {name} = {initialiser};")
        return f"&{name}"

    def table(self, name: str, item_type: str, items: Sequence[str]) -> str:
        if not items:
            return "NULL"
        self.parts.append(f"static const {item_type} {name}[{len(items)}] = {braces(items)};")
        return name

    def strings(self, name: str, texts: Sequence[str]) -> str:
        self.size += sum(_WORD + len(text.encode(errors="surrogatepass")) + 1 for text in texts)
        return self.table(name, "char *const", [c_string(text) for text in texts])

    def addresses(self, name: str, symbols: Sequence[str]) -> str:
        """A table of pointers to characters that other files define."""
        self.parts.append("\n".join(f"extern const char {symbol};" for symbol in symbols))
        self.size += _WORD * len(symbols)
        return self.table(name, "char *const", [f"&{symbol}" for symbol in symbols])

    def _array(self, name: str, array: NDArray[Any]) -> str:
        if array.dtype.kind not in "iu":
            raise FirmwareError(f"the array {name} is {array.dtype}; firmware holds only integers")
        key = array.dtype.str, array.tobytes()
        if key not in self._arrays:
            self._arrays[key] = name
            self.size += array.nbytes
            values = _numbers(array) if self._portable or array.itemsize > 1 else _octal(array)
            aligned = " ALIGNED" * (array.itemsize == 1 and array.size >= _LONG)
            self.parts.append(f"static const {c_type(array)} {name}[{array.size}]{aligned} = {values};")
        return self._arrays[key]

    def _initialiser(self, name: str, field: Field, depth: int) -> str:
        if isinstance(field, Struct):
            # A struct with no fields is zero if it is left out, where {0} might draw a warning.
            fields = [item for item in field.fields.items() if getattr(item[1], "fields", True)]
            items = [
                f".{key} = {self._initialiser(f'{name}_{key}', part, depth + 1)}" for key, part in fields
            ]
            return braces(items or ["0"], depth)
        self.size += _WORD
        if isinstance(field, int | np.integer):
            return str(int(field))
        if isinstance(field, np.ndarray):
            return self._array(name, field) if field.size else "NULL"
        if isinstance(field, Pointer):
            return self.struct(name, field.struct)
        if isinstance(field, Symbol):
            return f"&{field.name}"
        if field is None:
            return "NULL"
        if not isinstance(field, Sequence) or not all(isinstance(item, Struct) for item in field):
            raise FirmwareError(f"the field {name} is not an integer, an array, or structs")
        items = [self._initialiser(f"{name}{place}", item, 1) for place, item in enumerate(field)]
        return self.table(name, field[0].type, items) if items else "NULL"
