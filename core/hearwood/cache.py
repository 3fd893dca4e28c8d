"""What took long to compile, kept on disk for the next start. An entry that is missing or damaged is made again."""

import contextlib
import hashlib
import os
import sys
import time
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from hearwood import container
from hearwood.errors import ModelError
from hearwood.writing import DRAFT_PREFIX

MOST_ENTRIES, MOST_BYTES = 120, 256_000_000
_SUFFIX = ".compiled"
_CODE = (".py", ".so", ".pyd", ".jsgf")
_STARTED = time.time_ns()


def user_folder() -> Path:
    given = os.environ.get("XDG_CACHE_HOME", "")
    return Path(given if os.path.isabs(given) else os.path.expanduser("~/.cache"), "hearwood")


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]


class Entry(NamedTuple):
    """A place for plain data that depends on nothing but what its `key` was made from."""

    folder: Path
    key: str = ""

    def child(self, *more: object) -> "Entry":
        """The `repr` of each of these must tell it from all that differ from it."""
        return Entry(self.folder, digest(ascii((self.key, more)).encode()))

    def for_code(self, modules: Iterable[str]) -> "Entry | None":
        """A child for this version of the modules' packages, or None if their version cannot be told."""
        packages = sorted({module.partition(".")[0] for module in modules} - sys.stdlib_module_names)
        try:
            stamps = [_code_stamp(package) for package in packages]
        except OSError:
            return None
        return self.child(sys.version, stamps) if all(stamps) else None

    @property
    def _path(self) -> Path:
        return self.folder / (self.key + _SUFFIX)

    def read(self) -> Any:
        """None if nothing is there."""
        with contextlib.suppress(OSError, ModelError):
            if _is_trusted(self.folder) and self._path.is_file():
                held = container.read(self._path)
                if isinstance(held, dict) and held.get("key") == self.key:
                    with contextlib.suppress(OSError):
                        os.utime(self._path)
                    return held.get("data")
        return None

    def write(self, data: object) -> None:
        """Stores data, and evicts the entries that were used longest ago. A folder that cannot be written is no
        error."""
        with contextlib.suppress(OSError, ModelError):
            if self.folder.is_absolute():  # it is not for a user who has no home
                self.folder.mkdir(0o700, parents=True, exist_ok=True)
                if _is_trusted(self.folder):
                    container.write(self._path, {"key": self.key, "data": data}, durable=False)
                    _evict(self.folder)

    def remembered(self, key: object, make: Callable[[], Any]) -> Any:
        """What the child with this key holds or, if nothing, what `make` gives, which is then stored there."""
        entry = self.child(key)
        if (data := entry.read()) is None:
            entry.write(data := make())
        return data


def for_grammars() -> Entry | None:
    """The root of all that is compiled, unless the user has turned the cache off."""
    return None if os.environ.get("HEARWOOD_NO_CACHE") else Entry(user_folder()).for_code([__name__])


def _is_trusted(folder: Path) -> bool:
    """C follows a search graph's numbers unchecked, so none is taken from another user's folder."""
    return sys.platform == "win32" or folder.stat().st_uid in (0, os.geteuid())


def _evict(folder: Path) -> None:
    """Deletes the entries that were used longest ago, down to the limits. Other processes may be doing the same.

    The draft of a writer that was killed ages out as an entry does.
    """
    files = []
    for name in os.listdir(folder):
        if name.endswith(_SUFFIX) or name.startswith(DRAFT_PREFIX):
            with contextlib.suppress(OSError):
                status = os.stat(folder / name)
                files.append((status.st_mtime_ns, status.st_size, name))
    count = total = 0
    for _, size, name in sorted(files, reverse=True):
        if count < MOST_ENTRIES and total + size <= MOST_BYTES:
            count, total = count + 1, total + size
        else:
            with contextlib.suppress(OSError):
                os.unlink(folder / name)


def _code_files(package: str) -> Iterator[str]:
    module = sys.modules.get(package)
    if not hasattr(module, "__path__"):
        yield from filter(None, [getattr(module, "__file__", None)])
    for top in getattr(module, "__path__", ()):
        for folder, inner, names in os.walk(top):
            inner[:] = sorted({*inner} - {"__pycache__"})
            yield from (os.path.join(folder, name) for name in sorted(names) if name.endswith(_CODE))


def _code_stamp(package: str) -> list[int]:
    """Checksums of a package's code. They come from the files' contents, since installers set their times at will.

    The list is empty if a file has changed since this process started, for then the code that runs may be the old.
    """
    stamp = []
    for path in _code_files(package):
        with open(path, "rb", buffering=0) as file:
            if _STARTED < os.fstat(file.fileno()).st_ctime_ns <= time.time_ns():
                return []
            stamp.append(zlib.crc32(file.read()))
    return stamp
