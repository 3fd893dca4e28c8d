"""Reads every format but uncompressed WAV through libsndfile, from files and from live pipes."""

import contextlib
import os
import queue
import re
import threading
from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from hearwood.audio.bytestream import ByteStream
from hearwood.audio.convert import Block, Sound, measure_peak
from hearwood.audio.libsndfile import open_decoder
from hearwood.audio.notices import warn
from hearwood.errors import AudioError

T = TypeVar("T")

_UNKNOWN_LENGTH = 1 << 40  # libsndfile gives a huge number of samples when it cannot tell
_FILE_BLOCK = 1 << 16  # samples that are read from a file at a time, over all channels
_LIVE_BLOCKS_PER_SECOND = 20  # short blocks, because a read from a pipe waits until its block is full
_SPARE_BYTES = 4096  # so many bytes after the end of the audio are more than tags, and so another stream
# libsndfile shortens a cut file to what is there, and says so only in its log.
_CUT_IN_LOG = re.compile(
    r"(?:SSND|data|Data Size|riff) *: (\d+) \(should be (\d+)\)|end-of-stream", re.IGNORECASE
)


@contextlib.contextmanager
def open_file(name: str, descriptor: int, declared: int | None = None) -> Iterator[Sound]:
    """The sound of a regular file. `declared` is the length in its header, for formats where libsndfile ignores it."""
    os.lseek(descriptor, 0, os.SEEK_SET)
    with open_decoder(name, os.dup(descriptor)) as file:
        size = _FILE_BLOCK // file.channels
        sound = _sound(file, _read(name, file, size, declared))
        if sound.floating and file.frames:
            blocks = (file.read(size, "float32", always_2d=True) for _ in range(0, file.frames, size))
            sound = replace(sound, peak=measure_peak(replace(sound, blocks=blocks)))
            file.seek(0)
        yield sound


@contextlib.contextmanager
def open_spooled(stream: ByteStream) -> Iterator[Sound]:
    """The sound of a pipe whose format needs seeking. The whole pipe is first copied to a temporary file."""
    import tempfile

    with tempfile.TemporaryFile() as spool:
        spool.writelines(iter(stream.read_some, b""))
        spool.flush()
        with open_file(stream.name, spool.fileno()) as sound:
            yield sound


@contextlib.contextmanager
def open_stream(stream: ByteStream, declared: int | None = None, *, live: bool = True) -> Iterator[Sound]:
    """The sound of a pipe, as it arrives.

    libsndfile waits for input in C, where Ctrl-C does not reach, so it runs in a thread. Its FLAC decoder needs
    something that seems to seek, and the others stream only from a real pipe. Blocks are short if the pipe is `live`.
    """

    def decode() -> Generator[Any, None, None]:
        with contextlib.ExitStack() as stack:
            if stream.peek(4) == b"fLaC":
                descriptor = None
                file = stack.enter_context(open_decoder(stream.name, stream))
            else:
                descriptor = stack.enter_context(_repiped(stream))
                file = stack.enter_context(open_decoder(stream.name, os.dup(descriptor)))
            yield _sound(file, items)
            size = file.samplerate // _LIVE_BLOCKS_PER_SECOND if live else _FILE_BLOCK // file.channels
            yield from _read(stream.name, file, size, declared, descriptor)

    items = _in_thread(decode)
    with contextlib.closing(items):
        yield next(items)


def _sound(file: Any, blocks: Iterator[Block]) -> Sound:
    return Sound(file.samplerate, file.channels, blocks, floating=file.subtype in ("FLOAT", "DOUBLE"))


def _read(
    name: str, file: Any, size: int, declared: int | None, descriptor: int | None = None
) -> Iterator[Block]:
    """The blocks of an open file. At the end, it warns if audio was lost, or if `descriptor` holds another stream."""
    import soundfile

    done = 0
    failed = False
    while not failed:
        # A read that fails does not say how many samples it gave, so the block starts as NaNs, which show the rest.
        block = np.full((size, file.channels), np.nan, np.float32)
        try:
            block = file.read(out=block)
        except soundfile.LibsndfileError:
            failed = True
            block = block[~np.isnan(block).any(axis=1)]
        if not len(block):
            break
        done += len(block)
        yield block

    if declared is None and file.frames < _UNKNOWN_LENGTH:
        declared = file.frames
    cut = any(not said or int(said) > int(found) + 1 for said, found in _CUT_IN_LOG.findall(file.extra_info))
    if failed and not done:
        raise AudioError(f"{name}: the {file.format} data is damaged or cut short; no audio was found")
    if failed or cut or done < (declared or 0):
        warn(name, f"cut short or damaged; read the first {done / file.samplerate:.2f} s")
    elif file.format in ("OGG", "MP3") and descriptor is not None:
        rest = ByteStream(name, lambda most: os.read(descriptor, most))
        if len(rest.read(_SPARE_BYTES)) == _SPARE_BYTES:
            warn(name, f"only its first stream ({done / file.samplerate:.2f} s) was read; more data follows")


@contextlib.contextmanager
def _repiped(stream: ByteStream) -> Iterator[int]:
    """The descriptor of a new pipe that gives all of `stream`, including the bytes that have been peeked at."""
    outlet, inlet = os.pipe()

    def feed() -> None:
        # An error here ends the pipe early, and the decoder reports that.
        with contextlib.suppress(OSError, ValueError), open(inlet, "wb") as pipe:
            for data in iter(stream.read_some, b""):
                pipe.write(data)
                pipe.flush()

    threading.Thread(target=feed, daemon=True).start()
    try:
        yield outlet
    finally:
        os.close(outlet)


def _in_thread(produce: Callable[[], Generator[T, None, None]]) -> Generator[T, None, None]:
    """The items of `produce()`, which another thread runs a few items ahead. Its errors are raised here."""
    ready: queue.Queue[tuple[T] | Exception | None] = queue.Queue(16)
    unwanted = threading.Event()

    def work() -> None:
        try:
            with contextlib.closing(produce()) as items:
                for item in items:
                    ready.put((item,))
                    if unwanted.is_set():
                        return
            ready.put(None)
        except Exception as error:
            ready.put(error)

    threading.Thread(target=work, daemon=True).start()
    try:
        while (entry := ready.get()) is not None:
            if isinstance(entry, Exception):
                raise entry
            yield entry[0]
    finally:
        unwanted.set()
        while not ready.empty():  # frees the thread if it is waiting on a full queue
            ready.get()
