"""Packs an exported library as Arduino wants one.

Arduino compiles all that is under src/, and only that folder is on the include path. An archive keeps this second
copy of the sources from any build that compiles every C file that it finds.
"""

import json
import re
import zipfile
from collections.abc import Iterable
from pathlib import Path

from hearwood_sim.sources import EXAMPLE

_ARCHIVE = "hearwood-arduino.zip"
_SKETCH = "examples/microphone/microphone.ino"
_HEADER = re.compile(
    r"Hearwood/src/(?:runtime|(?P<stage>stages/\w+))/(?P<name>\w[\w.-]*)(?<!\.[cS])", re.ASCII
)

_PROPERTIES = """\
name=Hearwood
version={version}
author=Hearwood
maintainer=Hearwood
sentence={description}
paragraph=For 32-bit boards.
category=Data Processing
url=
architectures=*
includes=hearwood_model.h
"""


def write_archive(library: Path, files: Iterable[str]) -> None:
    """`files` are the sources, headers and notices, as paths from `library`."""
    manifest = json.loads((EXAMPLE / "library.json").read_bytes())
    contents = {
        "library.properties": _PROPERTIES.format_map(manifest).encode(),
        _SKETCH: (EXAMPLE / _SKETCH).read_bytes(),
        **{_place(file): (library / file).read_bytes() for file in files},
    }
    with zipfile.ZipFile(library / _ARCHIVE, "w") as archive:
        for name, data in sorted(contents.items()):
            entry = zipfile.ZipInfo(f"Hearwood/{name}")  # undated, so that the same export has the same bytes
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED, compresslevel=1)


def archived_headers(library: Path) -> set[str]:
    """The runtime's and the stages' headers that an earlier export wrote, as paths from `library`.

    The archive is the only list of those that the exports of every release have.
    """
    try:
        with zipfile.ZipFile(library / _ARCHIVE) as archive:
            names = archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return set()
    found = filter(None, map(_HEADER.fullmatch, names))
    return {f"{header['stage'] or 'src'}/{header['name']}" for header in found}


def _place(file: str) -> str:
    """The runtime's own headers stay off the include path, where search.h would hide the C library's."""
    top, _, rest = file.partition("/")
    if top == "include":
        return f"src/{rest}"
    if top == "src":
        return f"src/runtime/{rest}"
    return f"src/{file}" if rest or file.endswith(".c") else file
