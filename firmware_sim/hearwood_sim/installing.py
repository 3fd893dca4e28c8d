"""Puts an export into the user's folder, which may hold an earlier export and the user's own changes to it."""

import hashlib
import json
from collections.abc import Callable, Mapping
from pathlib import Path

from hearwood.writing import write_file
from hearwood_sim.arduino import archived_headers
from hearwood_sim.builds import MAKE_FRAGMENT, listed_sources
from hearwood_sim.sources import EXAMPLE

# Lists the checksums of the example's files as they were exported, which tells later which ones the user has edited.
_RECORD = "hearwood/example-checksums.json"


def read_folder(folder: Path) -> dict[str, bytes]:
    """The contents of every file in and below a folder, by its path from there."""
    files = sorted(filter(Path.is_file, folder.rglob("*")))
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


def install(
    library: Mapping[str, bytes], out: Path, force: bool, check: Callable[[Path], object]
) -> list[str]:
    """Writes the library to `out`/hearwood and the example to `out`, and returns the example's files that were kept.

    Those are the ones that the user has edited, unless `force` replaces them too. Before anything is written, `check`
    is called on each file that would be replaced or deleted, and may raise an error.
    """
    example, recorded = read_folder(EXAMPLE), _read_record(out / _RECORD)
    checksums = {name: _checksum(data) for name, data in example.items()}
    found = {name: _checksum((out / name).read_bytes()) for name in example if (out / name).exists()}
    outdated = [name for name in example if found.get(name) != checksums[name]]
    kept = [name for name in outdated if name in found and found[name] != recorded.get(name) and not force]
    files = {out / "hearwood" / name: data for name, data in library.items()}
    files |= {out / name: example[name] for name in outdated if name not in kept}
    files[out / _RECORD] = json.dumps(checksums, indent=2).encode() + b"\n"
    # PlatformIO, like many an IDE, compiles whatever it finds, and a header left behind could hide another.
    earlier = listed_sources(out / "hearwood") | archived_headers(out / "hearwood")
    stale = [out / "hearwood" / name for name in earlier.difference(library)]
    for path in filter(Path.exists, [*files, *stale]):
        check(path)
    for path in stale:
        path.unlink(missing_ok=True)
    # The list of sources goes first, since it is what shows a folder to be an export if this one is interrupted.
    for path, data in sorted(files.items(), key=lambda file: file[0].name != MAKE_FRAGMENT):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_file(path, data, durable=False)
    return kept


def _checksum(data: bytes) -> str:
    """Windows' line endings are no edit, since Git may put them in on checkout."""
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()[:16]


def _read_record(path: Path) -> dict[str, str]:
    """Without a readable record, every file that differs from the example counts as edited."""
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
