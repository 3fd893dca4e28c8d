"""Runs the steps of training, in parallel, and keeps each result on disk under a hash of what it was made from."""

import ctypes
import inspect
import os
import platform
import sys
import time
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, reduce
from importlib.metadata import version
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar

import joblib
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from hearwood.writing import DRAFT_PREFIX, replacing
from hearwood_tools.train.recipe import TrainingError

T = TypeVar("T")
P = ParamSpec("P")
# Calls a function with each set of arguments, anywhere and in any order, and yields as each call ends.
Runner = Callable[[Callable[..., None], Sequence[Sequence[Any]]], Iterable[None]]

# A partial result that has not been written to for this many seconds was left by a run that was killed.
ABANDONED = 600
# A loop's state is saved this often.
CHECKPOINT_SECONDS = 30


@dataclass(frozen=True)
class Stored(Generic[T]):
    """A step's result, which is cheap to pass to other steps."""

    path: Path

    def load(self, mapped: bool = True) -> T:
        """Reads the result. If it is `mapped`, its arrays are memory-mapped and read-only.

        Each such array holds a file open, so load a result with many small arrays unmapped.
        """
        value: T = joblib.load(self.path, mmap_mode="r" if mapped else None)
        return value


def _keep_freed_memory() -> None:
    """Has glibc keep freed memory.

    By default it returns each large array to the kernel, and the page faults of the next one take a third of the
    time.
    """
    if platform.libc_ver()[0] == "glibc":
        trim_threshold, mmap_threshold = -1, -3
        libc = ctypes.CDLL(None)
        libc.mallopt(mmap_threshold, 32 << 20)
        libc.mallopt(trim_threshold, 512 << 20)


def _allow_many_files() -> None:
    """Each mapped array holds a file open, and a large corpus has more of them than the usual limit of 1,024."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        with suppress(ValueError, OSError):
            wanted = 10240 if hard == resource.RLIM_INFINITY else hard  # macOS allows no more
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))


def _write(path: Path, result: object) -> None:
    """Stores a result atomically, so that a run that is killed leaves no partial one."""
    try:
        with replacing(path) as file:
            joblib.dump(result, file)
    except OSError as error:
        raise TrainingError(
            f"{path.parent}: {error.strerror or error}; the finished steps are kept, "
            "so put that right and run the same command again"
        ) from None


def _make(path: Path, step: Callable[..., object], args: Sequence[object]) -> None:
    _keep_freed_memory()
    _allow_many_files()
    _write(path, step(*args))


def _make_elsewhere(path: Path, step: Callable[..., object], args: Sequence[object]) -> None:
    """Runs a step on a worker. It uses one thread, so that its sums do not depend on the worker's number of cores."""
    threadpool_limits(1)
    if not path.exists():
        _make(path, step, args)


@cache
def _source(module: str) -> int:
    """A checksum of a step's file and those beside it, for the cache's key, so an edit gives no stale results."""
    try:
        file = Path(inspect.getfile(sys.modules[module]))
        files = sorted(file.parent.glob("*.py")) if "." in module else [file]
        return zlib.crc32(b"".join(each.read_bytes() for each in files))
    except (KeyError, OSError, TypeError):
        return 0


def progress(items: Iterable[T], title: str, total: int | None = None, done: int = 0) -> Iterable[T]:
    """A progress bar on a terminal; elsewhere it is redrawn only now and then. With no title, there is none."""
    interval = 0.2 if os.isatty(2) else 30
    bar: Iterable[T] = tqdm(
        items, title, total, mininterval=interval, dynamic_ncols=True, initial=done, disable=not title
    )
    return bar


def resume(checkpoint: Path, title: str, step: Callable[[T, int], T], state: T, count: int) -> T:
    """Runs `state = step(state, number)` for each number below `count`, from the checkpoint if there is one."""
    done, state = joblib.load(checkpoint) if checkpoint.exists() else (0, state)
    saved = time.monotonic()
    for number in progress(range(done, count), title, count, done):
        state = step(state, number)
        if time.monotonic() - saved >= CHECKPOINT_SECONDS:
            _write(checkpoint, (number + 1, state))
            saved = time.monotonic()
    return state


class Workspace:
    """The cache in `folder`, and the workers. `runner` uses `jobs` local processes, unless it is a cluster's."""

    def __init__(self, folder: Path, jobs: int = 1) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.jobs, self._version = folder, jobs, version("hearwood")
        self.runner: Runner = self._run_here
        for partial in folder.glob(f"{DRAFT_PREFIX}*"):
            with suppress(OSError):
                if time.time() - partial.stat().st_mtime > ABANDONED:
                    partial.unlink()

    def _run_here(self, function: Callable[..., None], calls: Sequence[Sequence[Any]]) -> Iterator[None]:
        parallel = joblib.Parallel(self.jobs, return_as="generator_unordered", max_nbytes=None)
        try:
            yield from parallel(joblib.delayed(function)(*args) for args in calls)
        except BrokenProcessPool:
            raise TrainingError(
                "a worker process died, perhaps for lack of memory; run again with fewer --jobs to resume"
            ) from None

    def _paths(self, step: Callable[..., object], calls: Sequence[Sequence[object]]) -> list[Path]:
        code = _source(step.__module__)
        distinct = {id(arg): arg for args in calls for arg in args}
        hashes = {number: joblib.hash(arg, coerce_mmap=True) for number, arg in distinct.items()}
        keys = (
            (self._version, step.__module__, step.__qualname__, code, [hashes[id(arg)] for arg in args])
            for args in calls
        )
        return [self.folder / f"{step.__name__.strip('<>')}-{joblib.hash(key)}.pickle" for key in keys]

    def run(self, step: Callable[P, T], *args: P.args, **unhashed: P.kwargs) -> T:
        """`step(*args)`, from the disk if it has run before. Keyword arguments must not change its result."""
        (path,) = self._paths(step, [args])
        if not path.exists():
            _make(path, lambda: step(*args, **unhashed), ())
        return Stored[T](path).load(mapped=False)

    def repeat(self, title: str, step: Callable[[T, int], T], state: T, count: int, inputs: object) -> T:
        """Runs `resume` with a checkpoint in the cache. The result must depend on nothing but `inputs` and `count`."""
        (path,) = self._paths(step, [[count, inputs]])
        checkpoint = path.with_suffix(".checkpoint")
        if not path.exists():
            _make(path, resume, [checkpoint, title, step, state, count])
        checkpoint.unlink(missing_ok=True)
        return Stored[T](path).load(mapped=False)

    def keep(self, value: T) -> Stored[T]:
        """Stores a value that many calls share."""
        path = self.folder / f"kept-{joblib.hash((self._version, value), coerce_mmap=True)}.pickle"
        if not path.exists():
            _write(path, value)
        return Stored(path)

    def each(self, title: str, step: Callable[..., T], calls: Sequence[Sequence[Any]]) -> list[Stored[T]]:
        """`step(*args)` for the arguments of each call."""
        work = [(path, step, args) for path, args in zip(self._paths(step, calls), calls, strict=True)]
        missing = [task for task in work if not task[0].exists()]
        if missing:
            for _ in progress(self.runner(_make_elsewhere, missing), title, len(missing)):
                pass
        return [Stored(path) for path, _, _ in work]

    def total(
        self, title: str, step: Callable[..., T], calls: Sequence[Sequence[Any]], add: Callable[[T, T], T]
    ) -> T:
        """The results of `each`, added up in order. Only the sum stays on the disk."""
        (path,) = self._paths(step, [[self._paths(step, calls)]])
        if not path.exists():
            parts = self.each(title, step, calls)
            _write(path, reduce(add, (part.load(mapped=False) for part in parts)))
            for part in parts:
                part.path.unlink(missing_ok=True)
        return Stored[T](path).load(mapped=False)
