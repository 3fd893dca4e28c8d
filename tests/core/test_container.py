import os
import struct
import zlib

import msgpack
import numpy as np
import pytest

from hearwood import ModelError, container

DATA = {"text": "é", "raw": b"\0\xff", "list": [None, True, -3, 2.5, {"deep": []}]}


def framed(body, version=2):
    """A file put together as docs/internals/model-format.md says."""
    checked = b"\xcd" + struct.pack(">H", version) + b"\xcf" + struct.pack(">Q", len(body)) + body
    return b"\x95\xa8hearwood\xce" + struct.pack(">I", zlib.crc32(checked)) + checked


@pytest.fixture
def path(tmp_path):
    container.write(tmp_path / "a.hwm", DATA)
    return tmp_path / "a.hwm"


def test_a_file_is_one_msgpack_array_with_the_documented_header(path):
    magic, _, version, _, body = msgpack.unpackb(path.read_bytes())
    assert (magic, version, body) == ("hearwood", 2, DATA)
    assert path.read_bytes() == framed(msgpack.packb(dict(sorted(DATA.items()))))
    assert container.read(path) == DATA


@pytest.mark.parametrize(
    "dtype", ["?", "i1", ">i2", "<i4", ">i8", "u1", "<u2", ">u4", "u8", "f2", ">f4", "f8"]
)
@pytest.mark.parametrize("shape", [(), (0, 3), (2, 3, 4)])
def test_arrays_come_back_equal_native_aligned_and_read_only(dtype, shape):
    array = np.random.default_rng(0).integers(0, 100, shape).astype(dtype).T
    loaded = container.unpack(container.pack({"a": array}))["a"]
    np.testing.assert_array_equal(loaded, array.astype(array.dtype.newbyteorder("=")), strict=True)
    assert loaded.flags.aligned and loaded.flags.c_contiguous and not loaded.flags.writeable


def test_arrays_are_stored_little_endian_in_row_order():
    stored = msgpack.unpackb(container.pack(np.array([[1, 2], [3, 258]], ">i2", order="F")))
    assert stored.data == b"i2\2\0\0\0\0\0" + struct.pack("<QQ4h", 2, 2, 1, 2, 3, 258)


def test_equal_data_gives_equal_bytes():
    assert container.pack({"a": np.int32(1), "b": (2,)}) == container.pack({"b": [2], "a": 1})


@pytest.mark.parametrize("value", [print, {1, 2}, {1: 2}, np.array(["a"]), np.array([None]), 1j])
def test_anything_but_data_is_refused_by_its_place(value):
    with pytest.raises(ModelError, match=r"stages\.0\.odd is .* cannot hold"):
        container.pack({"stages": [{"odd": value}]})


def test_a_file_cut_anywhere_is_called_cut(path):
    whole = path.read_bytes()
    for size in range(1, len(whole)):
        path.write_bytes(whole[:size])
        with pytest.raises(ModelError, match="cut short"):
            container.read(path)


def test_every_flipped_bit_is_noticed(path):
    whole = path.read_bytes()
    for bit in range(8 * len(whole)):
        damaged = bytearray(whole)
        damaged[bit // 8] ^= 1 << bit % 8
        path.write_bytes(damaged)
        with pytest.raises(ModelError, match=r"corrupt|cut short|not a Hearwood model"):
            container.read(path)


def extension(payload, code=1):
    return framed(msgpack.packb(msgpack.ExtType(code, payload)))


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        (b"", "empty"),
        (b"RIFF" + bytes(100), "not a Hearwood model"),
        (framed(b"\x80", version=3), "format 3, newer .* upgrade"),
        (framed(b"\x80") + b"\n", "follow the end"),
        (framed(b"\xc1"), "not valid"),
        (framed(b"\xdd\xff\xff\xff\xff"), "not valid"),
        (framed(b"\x91" * 100 + b"\0"), "nested"),
        (framed(b"\x91" * 5000 + b"\0"), "not valid"),
        (framed(msgpack.packb({b"key": 1})), "not text"),
        (framed(msgpack.packb([msgpack.Timestamp(1)])), "Timestamp"),
        (extension(b"", code=9), "extension type 9"),
        (extension(b"O8\0\0\0\0\0\0" + bytes(8)), "array type"),
        (extension(b"i2\1\0\0\0\0\0" + struct.pack("<Q", 1 << 60)), "has 0 bytes"),
        (extension(b"i2\2\0\0\0\0\0" + struct.pack("<QQ", 0, 2**64 - 1)), "not valid"),
        (extension(b"i2\7"), "not valid"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_cause(path, contents, cause):
    path.write_bytes(contents)
    with pytest.raises(ModelError, match=cause):
        container.read(path)


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing_else(path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(ModelError, match="No space left"):
        container.write(path, {"new": 1})
    assert container.read(path) == DATA
    assert list(path.parent.iterdir()) == [path]


def test_writing_follows_a_link_and_spares_a_read_only_file(path):
    link = path.with_name("link")
    link.symlink_to(path)
    container.write(link, {"new": 1})
    assert link.is_symlink() and container.read(path) == {"new": 1}
    path.chmod(0o444)
    with pytest.raises(ModelError, match="read-only"):
        container.write(link, DATA)
    assert container.read(path) == {"new": 1}
