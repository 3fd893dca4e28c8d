"""Decides which files a command may replace, before it starts its work.

An output never replaces an input of the same command, or a read-only file. Where the file that is in the way may
hold somebody's work, it is replaced only if Hearwood wrote it and it is unchanged, or with --force.
"""

import argparse
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from hearwood import HearwoodError, registry
from hearwood.writing import check_writable, is_stream, write_file
from hearwood_tools.commands.messages import complain

# The options and arguments, of any command, that name a file to read.
_INPUT_OPTIONS = (
    "audio",
    "corpus",
    "credits",
    "dictionary",
    "grammar",
    "names",
    "noise",
    "recipe",
    "rooms",
    "talker",
    "token_file",
    "untranscribed",
    "words",
)


def add_force(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument(
        "--force", action="store_true", help=f"replace {what} even if it is not as Hearwood wrote it"
    )


@dataclass(frozen=True)
class Output:
    """A file that a command is going to write."""

    path: Path
    # Says whether these contents may be lost. None allows any.
    replaceable: Callable[[bytes], bool] | None

    def check(self) -> None:
        check_writable(self.path)
        if self.replaceable and not is_stream(self.path) and self.path.exists():
            old = self.path.read_bytes()
            if old and not self.replaceable(old):
                raise HearwoodError(
                    f"{self.path}: this file was edited, or Hearwood did not write it; "
                    "write somewhere else, or replace it with --force"
                )

    def write(self, data: bytes) -> None:
        """Checks again, since the file may have been edited while the command worked."""
        self.check()
        write_file(self.path, data)

    def beside(self, suffix: str) -> Path:
        """The name of a file that goes with this one."""
        if is_stream(self.path):
            raise HearwoodError(f"{self.path}: it is not a file, so no {suffix} can be kept beside it")
        return Path(f"{self.path}{suffix}")


class Outputs:
    """The outputs of one run. Its inputs are the files that `args` names, and `more_inputs`."""

    def __init__(self, args: argparse.Namespace, more_inputs: Iterable[Path] = ()) -> None:
        self._args, self._more_inputs = args, more_inputs
        self._claimed: set[str] = set()
        self._has_stream = False

    def claim(self, path: Path, replaceable: Callable[[bytes], bool] | None = None) -> Output:
        """Raises an error unless `path` can be written. An old file must be `replaceable`, if that is given."""
        if is_stream(path):
            self._has_stream = True
        else:
            if (identity := _identity(path)) and identity in self._inputs:
                raise HearwoodError(f"{path}: this is one of the files to read; give the output another name")
            if (target := os.path.realpath(path)) in self._claimed:
                raise HearwoodError(f"{path}: two outputs would be this one file; give them different names")
            self._claimed.add(target)
        output = Output(path, None if getattr(self._args, "force", False) else replaceable)
        output.check()
        return output

    def announce(self, message: str) -> None:
        """Prints what has been written. It goes to stderr if an output may be stdout itself."""
        if self._has_stream:
            complain(message)
        else:
            print(message, flush=True)

    @cached_property
    def _inputs(self) -> set[tuple[int, int] | None]:
        return set(map(_identity, {*_named_inputs(self._args), *self._more_inputs}))


def _identity(path: str | Path) -> tuple[int, int] | None:
    """What all the names of one file share, or None if there is no such file."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino


def _named_inputs(args: argparse.Namespace) -> Iterator[str | Path]:
    for option in _INPUT_OPTIONS:
        if value := getattr(args, option, None):
            yield from value if isinstance(value, list) else [value]
    for path in map(Path, getattr(args, "sentences", ())):
        yield from (path, *path.rglob("*.y*ml"))
    yield from (file for _, file in getattr(args, "lists", ()))
    if model := getattr(args, "model", None):
        yield registry.find("model", model).load() if registry.candidates("model", model) else model
