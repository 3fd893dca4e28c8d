"""The readers' only access to the file system.

Each question and its answer are recorded, so that the cache can ask again and tell whether a compiled grammar is out
of date.
"""

import contextlib
import os
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from hearwood.cache import digest
from hearwood.errors import GrammarError
from hearwood.grammar.source import read_source

Seen = tuple[str, str, object]  # a question, a path and the answer

_seen: ContextVar[list[Seen] | None] = ContextVar("seen", default=None)
_texts: ContextVar[list[str] | None] = ContextVar("texts", default=None)


def _digest(text: str) -> str:
    return digest(text.encode(errors="surrogatepass"))


_QUESTIONS: dict[str, Callable[[str], object]] = {
    "is a file": os.path.isfile,
    "real path": os.path.realpath,
    "text": lambda path: os.path.isfile(path) and _digest(read_source(Path(path))),
}


def _noted(question: str, path: Path, answer: Any) -> Any:
    if (seen := _seen.get()) is not None:
        seen.append((question, str(path), answer))
    return answer


def is_file(path: Path) -> bool:
    return bool(_noted("is a file", path, os.path.isfile(path)))


def real_path(path: Path) -> str:
    return str(_noted("real path", path, os.path.realpath(path)))


def text_of(path: Path) -> str:
    text = read_source(path)
    _noted("text", path, os.path.isfile(path) and _digest(text))
    if (texts := _texts.get()) is not None:
        texts.append(text)
    return text


def texts_read() -> contextlib.AbstractContextManager[list[str]]:
    """Gives a list that receives the text of each file that is read meanwhile."""
    return _collecting(_texts)


def watched() -> contextlib.AbstractContextManager[list[Seen]]:
    return _collecting(_seen)


@contextlib.contextmanager
def _collecting(variable: ContextVar[list[Any] | None]) -> Iterator[list[Any]]:
    items: list[Any] = []
    token = variable.set(items)
    try:
        yield items
    finally:
        variable.reset(token)


def can_be_read_again(seen: Sequence[Seen]) -> bool:
    """Whether all that was read came from regular files. A pipe's text cannot be read a second time."""
    return all(answer for question, _, answer in seen if question == "text")


def are_unchanged(seen: Sequence[Seen]) -> bool:
    try:
        return all(_QUESTIONS[question](path) == answer for question, path, answer in seen)
    except (GrammarError, OSError):
        return False
