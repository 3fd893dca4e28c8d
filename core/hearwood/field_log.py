"""The field log: a folder with a clip of each utterance, what was made of it, and any corrections.

log.jsonl      a manifest, with a line for each clip. It has no "text", since nobody has said what was spoken.
labels*.jsonl  the corrections that the page of `hearwood review` saves
"""

import io
import json
import os
import re
import threading
import warnings
import wave
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from hearwood.errors import HearwoodError
from hearwood.results import Result
from hearwood.stages import SAMPLE_RATE, Samples
from hearwood.text import read_text
from hearwood.writing import check_writable, write_file

__all__ = ["DEFAULT_MEGABYTES", "MANIFEST", "FieldLog", "is_field_log", "read_entries", "read_labels"]

DEFAULT_MEGABYTES = 200
MANIFEST = "log.jsonl"
_LABELS, _LOCK = "labels*.jsonl", ".hearwood-log"
_CLIP = re.compile(r"\d{8}-\d{6}-\d{6}-[0-9a-f]{4}\.wav")
_PRUNED = 0.9  # a full log is cut down to this share of its limit, so that it is not cut at every utterance


def is_field_log(folder: Path) -> bool:
    return (folder / _LOCK).exists() or ((folder / MANIFEST).is_file() and bool(_clips(folder)))


class FieldLog:
    """Keeps utterances in `folder`, in files that only their owner can read. Threads and processes may share a folder.

    Past `megabytes`, the oldest clips are deleted, but never one that has been corrected.
    """

    def __init__(self, folder: str | os.PathLike[str], megabytes: float = DEFAULT_MEGABYTES) -> None:
        from filelock import FileLock

        if not megabytes > 0:
            raise HearwoodError(f"a log's size must be more than 0 megabytes, not {megabytes}")
        self.folder, self._limit = Path(folder).absolute(), megabytes * 1e6
        self._manifest = self.folder / MANIFEST
        self._turn, self._lock = threading.Lock(), FileLock(self.folder / _LOCK, mode=0o600)
        self._used = self._listed = -1  # the bytes of the log and of its manifest, as this object left them
        try:
            self.folder.mkdir(0o700, parents=True, exist_ok=True)
            check_writable(self._manifest)
            if _size(self._manifest) and not is_field_log(self.folder):
                raise HearwoodError(f"{self._manifest}: it is not a log of Hearwood's; choose another folder")
            with self._lock:
                self._append(self._manifest, b"")
        except OSError as error:
            cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
            raise HearwoodError(f"{folder}: a log cannot be kept there: {cause}") from None

    def add(self, result: Result, clip: Samples, start: float) -> None:
        """Keeps a clip that begins `start` seconds into the result's stream.

        A full disk must not cost the user a command, so a failure to write is only a warning.
        """
        now, audio = datetime.now(UTC), _wav(clip)
        name = f"{now:%Y%m%d-%H%M%S-%f}-{os.urandom(2).hex()}.wav"
        entry = {
            "audio_filepath": name,
            "duration": len(clip) / SAMPLE_RATE,
            "time": now.isoformat(timespec="seconds"),
            "start": round(start, 3),
            "result": result.to_json(),
        }
        line = f"{json.dumps(entry)}\n".encode()
        try:
            with self._turn, self._lock:
                if _size(self._manifest) != self._listed:  # somebody else has written to it
                    self._used = self._measure()
                    line = self._line_break() + line
                if self._used + len(audio) + len(line) > self._limit:
                    self._make_room(len(audio) + len(line))
                self._listed = -1
                self._append(self.folder / name, audio)
                self._append(self._manifest, line)
                self._used, self._listed = self._used + len(audio) + len(line), _size(self._manifest)
        except (OSError, HearwoodError) as error:
            cause = error.strerror if isinstance(error, OSError) else error
            warnings.warn(
                f"{self.folder}: an utterance was not logged: {cause}", RuntimeWarning, stacklevel=1
            )

    @staticmethod
    def _append(path: Path, data: bytes) -> None:
        with open(path, "ab", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(data)

    def _line_break(self) -> bytes:
        """What ends the manifest's last line, if a crash has cut that short."""
        if not _size(self._manifest):
            return b""
        with self._manifest.open("rb") as file:
            file.seek(-1, os.SEEK_END)
            return b"" if file.read() == b"\n" else b"\n"

    def _measure(self) -> int:
        return _size(self._manifest) + sum(map(_size, _clips(self.folder)))

    def _make_room(self, needed: int) -> None:
        corrected = read_labels(self.folder)
        lines = {each["audio_filepath"]: f"{json.dumps(each)}\n" for each in read_entries(self.folder)}
        sizes = {clip.name: _size(clip) + len(lines.get(clip.name, "")) for clip in _clips(self.folder)}
        if needed + sum(sizes.get(name, 0) for name in corrected) > self._limit:
            raise HearwoodError("it does not fit in the log's size, beside the corrected clips")
        excess = needed + sum(sizes.values()) - _PRUNED * self._limit
        for name in sizes:
            if excess > 0 and name not in corrected:
                (self.folder / name).unlink(missing_ok=True)
                lines.pop(name, None)
                excess -= sizes[name]
        self._append(self._manifest, b"")  # so that the file which replaces it is private too
        write_file(self._manifest, "".join(lines.values()).encode())
        self._used = self._measure()


def read_entries(folder: Path) -> list[dict[str, Any]]:
    """The manifest's entries, oldest first, but for lines that are cut short or whose clips have been deleted."""
    clips = {clip.name for clip in _clips(folder)}
    return [
        entry
        for _, entry in _objects(folder / MANIFEST)
        if entry and str(entry.get("audio_filepath")) in clips and isinstance(entry.get("result"), dict)
    ]


def read_labels(folder: Path) -> dict[str, dict[str, Any]]:
    """The latest correction of each clip, by its name. Its "text" is what was said, and is empty for no command.

    A browser saves a second file as "labels (1).jsonl", so all are read.
    """
    labels = []
    for path in sorted(folder.glob(_LABELS)):
        for where, label in _objects(path):
            if not all(isinstance(label.get(key), str) for key in ("audio_filepath", "text")):
                raise HearwoodError(
                    f'{where}: expected a label such as {{"audio_filepath": "a.wav", "text": "yes"}}'
                )
            labels.append(label)
    return {
        each["audio_filepath"]: each for each in sorted(labels, key=lambda each: str(each.get("time", "")))
    }


def _objects(path: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    """The place and the object of each line. The object is empty if the line is anything else."""
    for number, line in enumerate(read_text(path, HearwoodError).split("\n") if _size(path) else [], 1):
        try:
            found = json.loads(line)
        except (ValueError, RecursionError):
            found = None
        if line.strip():
            yield f"{path}:{number}", found if isinstance(found, dict) else {}


def _clips(folder: Path) -> list[Path]:
    """The oldest first."""
    return [folder / name for name in sorted(os.listdir(folder)) if _CLIP.fullmatch(name)]


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _wav(clip: Samples) -> bytes:
    data = io.BytesIO()
    with wave.open(data, "wb") as file:
        file.setparams((clip.shape[1] if clip.ndim > 1 else 1, 2, SAMPLE_RATE, 0, "NONE", ""))
        file.writeframes(clip.tobytes())
    return data.getvalue()
