"""Opens libsndfile on a descriptor or on a stream of bytes, and turns its errors into Hearwood's."""

import contextlib
import functools
import os
from typing import Any

from hearwood.audio.bytestream import CHUNK, ByteStream
from hearwood.audio.convert import check_layout
from hearwood.errors import AudioError

_UNRECOGNISED = 1  # libsndfile's error code for a format that it does not know
_ENDLESS = 1 << 62  # the length in bytes that libsndfile is told for a stream


def unrecognised(name: str) -> AudioError:
    return AudioError(
        f"{name}: not audio in a known format (WAV, FLAC, Ogg, MP3, AIFF, AU, SPHERE); "
        "samples with no header need --raw"
    )


def open_decoder(name: str, source: int | ByteStream, **raw_format: Any) -> Any:
    """A `soundfile.SoundFile` that is read forwards only. If `source` is a descriptor, the result owns it.

    `raw_format` holds soundfile's arguments for samples with no header.
    """
    try:
        import soundfile  # here, because plain WAV does not need it and it is slow to import
    except OSError as error:
        raise AudioError(f"{name}: this format needs libsndfile (apt install libsndfile1)") from error
    try:
        file = _forwards_class()(source if isinstance(source, int) else _StreamAsFile(source), **raw_format)
    except soundfile.LibsndfileError as error:
        if error.code == _UNRECOGNISED:
            raise unrecognised(name) from None
        raise AudioError(f"{name}: the header is damaged, or its encoding is not supported") from error
    try:
        check_layout(name, file.samplerate, file.channels)
    except AudioError:
        file.close()
        raise
    return file


@functools.cache
def _forwards_class() -> Any:
    import soundfile

    class Forwards(soundfile.SoundFile):  # type: ignore[misc]
        def seekable(self) -> bool:
            """If this were true, soundfile would seek after each read, which fails on FLAC of unknown length."""
            return False

    return Forwards


class _StreamAsFile:
    """Lets libsndfile treat a stream as a file: it asks for the length, and reads the first bytes twice."""

    def __init__(self, stream: ByteStream) -> None:
        self._stream = stream
        self._head = b""  # the start of the stream, kept so that it can be read again
        self._position = 0

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> None:
        self._position = offset + (0, self._position, _ENDLESS)[whence]

    def readinto(self, buffer: Any) -> int:
        data = self._head[self._position : self._position + len(buffer)]
        if not data:
            with contextlib.suppress(OSError, ValueError):  # an exception cannot pass through the C library
                data = self._stream.read_some(len(buffer))
            if self._position == len(self._head) < CHUNK:
                self._head += data
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)
