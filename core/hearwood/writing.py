"""The one way in which Hearwood writes a file.

The new contents go to a draft beside the file, which then takes the file's place in one step. So a reader, a crash
or a full disk finds either the old file or all of the new one. The file keeps its mode and, where the system allows,
its owner. A symbolic link keeps pointing at it, and a read-only file is refused. A pipe, a device or an open
descriptor such as /dev/stdout cannot be replaced, and is written to directly.

Every failure is an `OSError` that names the path as the caller gave it.
"""

import errno
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

__all__ = ["DRAFT_PREFIX", "check_writable", "is_stream", "replacing", "write_file"]

DRAFT_PREFIX = ".hearwood-"  # starts the name of a draft, which only a killed process leaves behind
_MOST_LINKS = 40  # in a row, as in Linux


def write_file(path: Path, data: bytes, *, durable: bool = True) -> None:
    """Makes `data` the contents of `path`. Unless it is `durable`, a power cut may leave the file incomplete."""
    with replacing(path, durable=durable) as file:
        file.write(data)


@contextmanager
def replacing(path: Path, *, durable: bool = True) -> Iterator[BinaryIO]:
    """A file to write to, which replaces `path` if the block ends without an error."""
    check_writable(path)
    with _naming(path), _open_stream(path) if is_stream(path) else _draft_of(path, durable) as file:
        yield file


def check_writable(path: Path) -> None:
    """Raises the error that writing would, so that a command can stop before its long work."""
    with _naming(path):
        if is_stream(path):
            return
        target = Path(os.path.realpath(path))
        if not target.parent.is_dir():
            folder = target.parent if path.is_symlink() else path.parent
            raise OSError(errno.ENOENT, f"there is no folder {folder}")
        if status := _status(target):
            if stat.S_ISDIR(status.st_mode):
                raise OSError(errno.EISDIR, "it is a folder")
            # The mode is read as well, because the system lets root write to anything.
            if not status.st_mode & 0o222 or not os.access(target, os.W_OK):
                raise OSError(errno.EACCES, "it is read-only")
        if not os.access(target.parent, os.W_OK):
            raise OSError(errno.EACCES, f"the folder {target.parent} is read-only")


def is_stream(path: Path) -> bool:
    """Whether `path` is a pipe, a device or an open descriptor, where writing replaces nothing."""
    return _descriptor(path) is not None or (path.exists() and not path.is_file() and not path.is_dir())


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, f"cannot be written: {error.strerror or error}", str(path)) from None


def _status(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except FileNotFoundError:
        return None


def _descriptor(path: Path) -> int | None:
    """The number of the descriptor that `path` stands for, as /dev/stdout stands for 1."""
    for _ in range(_MOST_LINKS):
        if path.name.isdecimal() and os.path.realpath(path.parent) == os.path.realpath("/dev/fd"):
            return int(path.name)
        if not os.path.islink(path):
            break
        path = path.parent / os.readlink(path)
    return None


def _open_stream(path: Path) -> BinaryIO:
    descriptor = _descriptor(path)
    if descriptor is None:
        return path.open("wb")
    # Opening the path again would empty a file that the shell has opened with `>>`.
    if sys.stdout:
        sys.stdout.flush()
    return open(descriptor, "wb", closefd=False)


@contextmanager
def _draft_of(path: Path, durable: bool) -> Iterator[BinaryIO]:
    target = Path(os.path.realpath(path))
    draft, old = target.with_name(f"{DRAFT_PREFIX}{os.urandom(8).hex()}.tmp"), _status(target)
    try:
        # The draft of a private file must be private from its first moment.
        with open(
            draft, "xb", opener=lambda name, flags: os.open(name, flags, 0o600 if old else 0o666)
        ) as file:
            yield file
            file.flush()
            if durable:
                os.fsync(file.fileno())
        if old:
            _copy_access(old, draft)
        os.replace(draft, target)
    finally:
        with suppress(OSError):
            draft.unlink()


def _copy_access(old: os.stat_result, draft: Path) -> None:
    """Only root may give a file to another user, and some file systems have neither owners nor modes."""
    if sys.platform != "win32":
        for user, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with suppress(OSError):
                os.chown(draft, user, group)
    with suppress(OSError):
        os.chmod(draft, stat.S_IMODE(old.st_mode))
