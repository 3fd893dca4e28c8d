"""A sorted dictionary in compressed blocks, of which a look-up unpacks one.

A block holds the lengths of four columns (32 bits, little-endian), then the columns: for every entry, how
many bytes of its word it shares with the entry before; the rest of each word; and the same two for the
pronunciations. Zero bytes part the rests. A word has an entry for each pronunciation, all in one block.
"""

import struct
import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any

from hearwood.lexicon.packed import damaged, inflate, take_list

_BLOCK_WORDS = 256  # larger blocks compress a little better, and make each look-up slower
_MOST_ENTRIES = 1 << 16  # in a block; bounds the memory that a damaged one can take
_HEADER = struct.Struct("<4I")


def pack_table(entries: Mapping[str, Sequence[bytes]]) -> dict[str, Any]:
    """The data of a `Table` of words and their numbered pronunciations."""
    words = sorted(entries)
    blocks = []
    for start in range(0, len(words), _BLOCK_WORDS):
        rows = [(word, phones) for word in words[start : start + _BLOCK_WORDS] for phones in entries[word]]
        columns = (
            *_front_code([word.encode() for word, _ in rows]),
            *_front_code([phones for _, phones in rows]),
        )
        packer = zlib.compressobj(9, strategy=zlib.Z_FILTERED)
        blocks.append(packer.compress(_HEADER.pack(*map(len, columns)) + b"".join(columns)) + packer.flush())
    return {"first_words": words[::_BLOCK_WORDS], "blocks": blocks}


class Table:
    def __init__(self, data: Any) -> None:
        self._first_words = take_list(data, "first_words", str)
        self._blocks = take_list(data, "blocks", bytes)
        if len(self._blocks) != len(self._first_words) or any(a >= b for a, b in pairwise(self._first_words)):
            raise damaged("the index does not fit the blocks")
        # Threads that race to fill an entry store equal values, so no lock is needed.
        self._unpacked: dict[int, _Block] = {}

    def find(self, word: str) -> Sequence[bytes]:
        """The word's numbered pronunciations."""
        number = bisect_right(self._first_words, word) - 1
        if number < 0:
            return ()
        block, wanted = self._block(number), word.encode(errors="replace")
        first = bisect_left(block.words, wanted)
        return block.phones[first : bisect_right(block.words, wanted, first)]

    def unpack(self) -> None:
        for number in range(len(self._blocks)):
            self._block(number)

    def _block(self, number: int) -> "_Block":
        if number not in self._unpacked:
            self._unpacked[number] = _Block(self._blocks[number])
        return self._unpacked[number]

    def __iter__(self) -> Iterator[tuple[str, bytes]]:
        """Every word with each of its numbered pronunciations."""
        for block in map(_Block, self._blocks):
            for word, phones in zip(block.words, block.phones, strict=True):
                yield word.decode(errors="replace"), phones


def _front_decoded(shared: bytes, joined: bytes) -> list[bytes]:
    """A front-coded column: each item shares some leading bytes with the one before."""
    if joined.count(0) + 1 != len(shared) or len(shared) > _MOST_ENTRIES:
        raise damaged("a block's columns differ in length")
    item = b""
    return [item := item[:count] + rest for count, rest in zip(shared, joined.split(b"\0"), strict=True)]


class _Block:
    def __init__(self, packed: bytes) -> None:
        data = inflate(packed)
        lengths = _HEADER.unpack_from(data) if len(data) >= _HEADER.size else ()
        if _HEADER.size + sum(lengths) != len(data):
            raise damaged("a block's columns do not add up to its size")
        columns = [data[start:end] for start, end in pairwise(accumulate(lengths, initial=_HEADER.size))]
        self.words, self.phones = _front_decoded(*columns[:2]), _front_decoded(*columns[2:])
        if len(self.words) != len(self.phones) or not all(self.phones):
            raise damaged("a word has no pronunciation")


def _front_code(items: list[bytes]) -> tuple[bytes, bytes]:
    shared = bytes(_shared_length(before, item) for before, item in pairwise([b"", *items]))
    return shared, b"\0".join(item[count:] for item, count in zip(items, shared, strict=True))


def _shared_length(first: bytes, second: bytes) -> int:
    most = min(len(first), len(second), 255)
    return next((at for at in range(most) if first[at] != second[at]), most)
