"""The model file's container: plain data in msgpack, behind a header with a version and a checksum.

docs/internals/model-format.md gives the layout.
"""

import math
import struct
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import msgpack
import numpy as np
from numpy.typing import NDArray

from hearwood.errors import ModelError
from hearwood.writing import replacing

VERSION = 2
MAX_DEPTH = 32

# The file is one msgpack array: ["hearwood", checksum, version, size, body]. Its numbers are written at a
# fixed width, each after its msgpack type byte, so the header is the same in every version.
_MAGIC = b"\x95\xa8hearwood\xce"
_CHECKSUM = struct.Struct(">I")
_VERSION_AND_SIZE = struct.Struct(">BHBQ")
_CHECKED_FROM = len(_MAGIC) + _CHECKSUM.size
_HEADER_SIZE = _CHECKED_FROM + _VERSION_AND_SIZE.size

_ARRAY_EXTENSION = 1
_ARRAY_HEADER = struct.Struct("<2sB5x")  # eight bytes, like each dimension, so the elements stay aligned
_ARRAY_TYPES = frozenset({"b1", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f2", "f4", "f8"})
_SCALARS = frozenset({type(None), bool, int, float, str, bytes})


def pack(data: object) -> bytes:
    """`data` as msgpack. Equal data gives equal bytes, whatever its maps' order and its arrays' layout."""
    return bytes(_packed(data))


def _packed(data: object) -> memoryview:
    """Arrays are converted one at a time and the result is not copied, since a search graph is large."""
    packer = msgpack.Packer(default=_pack_array, autoreset=False)
    try:
        packer.pack(_plain(data, ()))
    except (OverflowError, ValueError) as error:
        raise ModelError(f"a value cannot be stored: {error}") from None
    return memoryview(packer.getbuffer())


def unpack(packed: bytes | memoryview) -> Any:
    """The data that `pack` was given, with tuples as lists, and arrays read-only in native byte order."""
    try:
        data = msgpack.unpackb(packed, ext_hook=_unpack_array)
    except (ValueError, TypeError, struct.error, msgpack.UnpackException) as error:
        raise ModelError(f"the data is not valid: {str(error) or type(error).__name__}") from None
    _check_plain(data, 0)
    return data


def read(path: Path) -> Any:
    """The body of a model file. The errors leave it to the caller to name the file."""
    return read_stamped(path)[0]


def read_stamped(path: Path) -> tuple[Any, bytes]:
    """The body, and the header, whose checksum and size tell the contents from others."""
    try:
        with path.open("rb") as file:
            header = file.read(_HEADER_SIZE)
            if not header:
                raise ModelError("the file is empty")
            if not _MAGIC.startswith(header[: len(_MAGIC)]):
                raise ModelError("not a Hearwood model file")
            if len(header) < _HEADER_SIZE:
                raise ModelError("the file is cut short, inside its header")
            body = file.read()
    except OSError as error:
        raise ModelError(error.strerror or str(error)) from None

    (checksum,) = _CHECKSUM.unpack_from(header, len(_MAGIC))
    _, version, _, size = _VERSION_AND_SIZE.unpack_from(header, _CHECKED_FROM)
    if len(body) < size:
        have, want = _HEADER_SIZE + len(body), _HEADER_SIZE + size
        raise ModelError(f"the file is cut short: it has {have:,} of {want:,} bytes")
    if len(body) > size:
        raise ModelError(f"the file is corrupt: {len(body) - size:,} bytes follow the end of the model")
    if zlib.crc32(body, zlib.crc32(header[_CHECKED_FROM:])) != checksum:
        raise ModelError("the file is corrupt: its checksum does not match")
    if version > VERSION:
        raise ModelError(
            f"the model is in format {version}, newer than this Hearwood reads ({VERSION}): upgrade Hearwood"
        )
    if version < 1:
        raise ModelError(f"the model is in format {version}, which no Hearwood has written")
    return unpack(body), header


def version_of(header: bytes) -> int:
    """The format of a file, from the header that `read_stamped` gave."""
    return int(_VERSION_AND_SIZE.unpack_from(header, _CHECKED_FROM)[1])


def write(path: Path, data: object, durable: bool = True) -> None:
    """Writes a model file. Whatever goes wrong, `path` holds either its old contents or all of the new.

    Unless it is `durable`, a power cut may leave a file that `read` refuses.
    """
    body = _packed(data)
    sized = _VERSION_AND_SIZE.pack(0xCD, VERSION, 0xCF, len(body))
    try:
        with replacing(path, durable=durable) as file:
            file.writelines([_MAGIC, _CHECKSUM.pack(zlib.crc32(body, zlib.crc32(sized))), sized, body])
    except OSError as error:
        raise ModelError(error.strerror) from None


def is_container(data: bytes) -> bool:
    """Whether these are the contents of a model file, even a damaged one."""
    return data.startswith(_MAGIC)


def _plain(value: object, keys: tuple[object, ...]) -> object:
    """`value` in the types that msgpack writes, and arrays. `keys` lead to it, for messages."""
    if len(keys) > MAX_DEPTH:
        raise ModelError(f"the data is nested more than {MAX_DEPTH} deep")
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | float | str | bytes):
        return value
    if isinstance(value, list | tuple):
        return [_plain(item, (*keys, index)) for index, item in enumerate(value)]
    if isinstance(value, Mapping):
        if all(isinstance(key, str) for key in value):
            return {key: _plain(value[key], (*keys, key)) for key in sorted(value)}
        what = "a map with keys that are not text"
    elif isinstance(value, np.ndarray):
        if value.dtype.str[1:] in _ARRAY_TYPES:
            return value
        what = f"an array of {value.dtype}"
    else:
        what = f"a {type(value).__name__}"
    raise ModelError(f"{'.'.join(map(str, keys)) or 'the data'} is {what}, which a model file cannot hold")


def _pack_array(array: NDArray[Any] | int) -> msgpack.ExtType:
    """msgpack calls this for what it cannot write itself: an array, or an integer that is too large."""
    if isinstance(array, int):
        raise OverflowError("an integer has more than 64 bits")
    code = array.dtype.str[1:]
    header = _ARRAY_HEADER.pack(code.encode(), array.ndim) + struct.pack(f"<{array.ndim}Q", *array.shape)
    return msgpack.ExtType(_ARRAY_EXTENSION, header + array.astype("<" + code, copy=False).tobytes())


def _unpack_array(extension: int, payload: bytes) -> NDArray[Any]:
    if extension != _ARRAY_EXTENSION:
        raise ValueError(f"unknown extension type {extension}")
    letters, dimensions = _ARRAY_HEADER.unpack_from(payload)
    code = letters.decode("latin-1")
    if code not in _ARRAY_TYPES:
        raise ValueError(f"unknown array type {code!r}")
    shape = struct.unpack_from(f"<{dimensions}Q", payload, _ARRAY_HEADER.size)
    start = _ARRAY_HEADER.size + 8 * dimensions
    if len(payload) - start != math.prod(shape) * int(code[1]):
        raise ValueError(f"an array of {code} with shape {shape} has {len(payload) - start} bytes")
    stored = np.frombuffer(payload, "<u1" if code == "b1" else "<" + code, offset=start).reshape(shape)
    array: NDArray[Any] = np.require(stored, code, ["ALIGNED"])
    array.flags.writeable = False
    return array


def _check_plain(value: object, depth: int) -> None:
    """Refuses what msgpack reads and `pack` never writes: timestamps, binary keys and deep nests."""
    if depth > MAX_DEPTH:
        raise ModelError(f"the data is nested more than {MAX_DEPTH} deep")
    if isinstance(value, dict):
        if not set(map(type, value)) <= {str}:
            raise ModelError("the data is not valid: a map has keys that are not text")
        value = list(value.values())
    if isinstance(value, list):
        if not set(map(type, value)) <= _SCALARS:
            for item in value:
                _check_plain(item, depth + 1)
    elif type(value) not in _SCALARS and not isinstance(value, np.ndarray):
        raise ModelError(f"the data is not valid: it holds a {type(value).__name__}")
