"""Reads audio from files and pipes. The first bytes decide which reader is used; the file's name never does."""

import contextlib
import os
import re
import stat
import sys
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from hearwood.audio import pcm, wav
from hearwood.audio.bytestream import ByteStream
from hearwood.audio.convert import Sound, convert, measure_peak
from hearwood.audio.libsndfile import unrecognised
from hearwood.audio.notices import warn
from hearwood.audio.pcm import RawFormat
from hearwood.errors import AudioError
from hearwood.stages import Samples

Source = str | os.PathLike[str] | BinaryIO

_MP3 = rb"\xff[\xe2-\xe5\xf2-\xf5\xfa-\xfd][\x10-\xef]"  # how a frame of MPEG layer II or III starts
# How the formats start that libsndfile can read from a pipe: FLAC, Ogg, AIFF, AU in each byte order, SPHERE and W64.
_STREAMABLE = (b"fLaC", b"OggS", b"FORM", b".snd", b"dns.", b"NIST", b"riff")
_UNSUPPORTED = {
    rb"....ftyp": "MP4 or M4A",
    rb"\x1a\x45\xdf\xa3": "WebM or Matroska",
    rb"\xff[\xf1\xf9]": "AAC",
    rb"#!AMR": "AMR",
    rb"\x30\x26\xb2\x75": "WMA",
    rb"RIFF....AVI ": "AVI",
}
_SPHERE_HEADER = 1024  # bytes


def stream_audio(
    source: Source, *, raw: RawFormat | None = None, channels: int = 1
) -> Generator[Samples, None, None]:
    """Blocks of 16 kHz mono samples from a path, an open binary file, or "-" for standard input.

    Memory stays bounded, and the audio in a pipe is passed on as it arrives. `raw` describes samples
    with no header. Raises AudioError if the audio cannot be read, and gives an AudioWarning if only part can.
    With several `channels`, the audio must have just so many, and each block has a column for each.
    """
    name = _name_of(source)
    try:
        with _open(name, source) as (stream, descriptor):
            peak = 1.0 if descriptor is None else _peak_of(name, descriptor, raw)
            with contextlib.closing(_sounds(stream, descriptor, raw)) as sounds:
                for sound in sounds:
                    yield from convert(name, replace(sound, peak=max(peak, sound.peak)), channels)
    except OSError as error:
        raise AudioError(f"{name}: {error.strerror or error}") from error


def read_audio(source: Source, *, raw: RawFormat | None = None, channels: int = 1) -> Samples:
    """All that `stream_audio` gives, as one array."""
    nothing = np.zeros((0, channels) if channels > 1 else 0, np.int16)
    return np.concatenate([nothing, *stream_audio(source, raw=raw, channels=channels)])


def _name_of(source: Source) -> str:
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fspath(source)
    name = getattr(source, "name", None)
    return name if isinstance(name, str) else "audio stream"


@contextlib.contextmanager
def _open(name: str, source: Source) -> Iterator[tuple[ByteStream, int | None]]:
    """The bytes of `source`, and its descriptor if it is a regular file."""
    if not isinstance(source, str | os.PathLike):
        yield ByteStream(name, getattr(source, "read1", source.read)), None
        return
    piped = source == "-"
    if piped and (sys.stdin is None or sys.stdin.isatty()):
        raise AudioError(f"{name}: nothing is piped in")
    with open(sys.stdin.fileno() if piped else source, "rb", buffering=0, closefd=not piped) as file:
        regular = stat.S_ISREG(os.fstat(file.fileno()).st_mode) and file.tell() == 0
        yield ByteStream(name, file.read), file.fileno() if regular else None


def _peak_of(name: str, descriptor: int, raw: RawFormat | None) -> float:
    """The peak level of a WAV or raw file of floats, from an extra pass over it. It is 1 for any other file."""
    stream = ByteStream(name, lambda most: os.read(descriptor, most))
    try:
        sound = _raw_sound(stream, raw) if raw else next(wav.read_wav(stream, quiet=True), None)
        return measure_peak(sound) if sound and sound.floating else 1.0
    except (AudioError, wav.CompressedWavError):
        return 1.0  # the main pass reports the error, or decodes the file
    finally:
        os.lseek(descriptor, 0, os.SEEK_SET)


def _raw_sound(stream: ByteStream, raw: RawFormat) -> Sound:
    return pcm.decode(iter(stream.read_some, b""), raw.rate, raw.channels, pcm.ENCODINGS[raw.encoding])


def _sounds(
    stream: ByteStream, descriptor: int | None, raw: RawFormat | None
) -> Generator[Sound, None, None]:
    """The sounds in a stream. There are several only if WAV files were joined end to end."""
    head = stream.peek(12)
    if not head:
        warn(stream.name, "it is empty")
        return
    if raw:
        if wav.is_wav(head) or head.startswith((b"fLaC", b"OggS")):
            raise AudioError(f"{stream.name}: it has a header, so it is not raw audio; leave out --raw")
        yield _raw_sound(stream, raw)
        return
    _skip_id3(stream)
    if wav.is_wav(stream.peek(12)):
        with contextlib.suppress(wav.CompressedWavError):
            yield from wav.read_wav(stream)
            return
    with _open_compressed(stream, descriptor) as sound:
        yield sound


def _skip_id3(stream: ByteStream) -> None:
    """Skips ID3v2 tags, and the zeros that some programs leave after them.

    libsndfile cannot be left to do this. It does not recognize the audio after such zeros, or in a pipe after a tag
    that holds a picture, and it loses the end of a WAV file that starts with a tag.
    """
    while stream.peek(3) == b"ID3":
        size = 0
        for byte in stream.read(10)[6:]:  # the tag's length, in four bytes of seven bits
            size = size << 7 | byte & 127
        stream.skip(size)
        while (data := stream.read_some()) and not data.strip(b"\0"):
            pass
        stream.unread(data.lstrip(b"\0"))


def _open_compressed(stream: ByteStream, descriptor: int | None) -> contextlib.AbstractContextManager[Sound]:
    from hearwood.audio import compressed  # here, so that reading a WAV file does not pay for the import

    head = stream.peek(12)
    declared = _sphere_length(stream) if head.startswith(b"NIST") else None
    for pattern, kind in _UNSUPPORTED.items():
        if re.match(pattern, head, re.DOTALL):
            raise AudioError(
                f"{stream.name}: {kind} is not supported; convert it with: ffmpeg -i FILE out.wav"
            )
    # These two go through a pipe even from a file. In a file, libsndfile guesses an MP3's length from its first frame,
    # and may stop too soon. It reads only the first of chained Ogg streams, and only a pipe shows that more is left.
    if re.match(_MP3, head) or head.startswith(b"OggS"):
        return compressed.open_stream(stream, live=descriptor is None)
    if head.startswith(b"\xff"):  # libsndfile would take raw samples for MPEG layer I
        raise unrecognised(stream.name)
    if descriptor is not None:
        return compressed.open_file(stream.name, descriptor, declared)
    if head.startswith(_STREAMABLE):
        return compressed.open_stream(stream, declared)
    if head.startswith(b"caff") or wav.is_wav(head):
        return compressed.open_spooled(stream)
    raise unrecognised(stream.name)


def _sphere_length(stream: ByteStream) -> int | None:
    """The number of samples that a SPHERE header declares, which libsndfile ignores."""
    header = stream.peek(_SPHERE_HEADER)
    if b"embedded-shorten" in header:
        raise AudioError(
            f"{stream.name}: SPHERE compressed by shorten is not supported; unpack it with sph2pipe"
        )
    count = re.search(rb"sample_count -i (\d+)", header)
    return int(count[1]) if count else None
