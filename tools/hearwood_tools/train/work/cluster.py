"""Runs a workspace's steps on the workers of a Dask scheduler, which all see the workspace's folder."""

import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import distributed

from hearwood.writing import DRAFT_PREFIX
from hearwood_tools.train.recipe import TrainingError
from hearwood_tools.train.work.workspace import Runner

CONNECTING_SECONDS, WORKER_SECONDS = 10, 300


def _check_workers(client: Any, folder: Path) -> None:
    with tempfile.NamedTemporaryFile(dir=folder, prefix=DRAFT_PREFIX) as marker:
        sighted = client.run(os.path.exists, os.path.abspath(marker.name))
    versions = client.run(version, "hearwood", on_error="return")
    for worker, sees in sighted.items():
        if not sees:
            raise TrainingError(f"the worker {worker} cannot see {folder}; put --cache on a shared disk")
    for worker, its_version in versions.items():
        if its_version != version("hearwood"):
            raise TrainingError(f"the worker {worker} needs Hearwood {version('hearwood')} installed")


def _run(client: Any, function: Callable[..., None], calls: Sequence[Sequence[Any]]) -> Iterator[None]:
    """Submits the calls, and yields as each ends. The scheduler gives the calls of a worker that dies to the others."""
    # Wrapped whole, so that Dask does not look into the arguments for tasks of its own.
    futures = [client.submit(partial(function, *args), pure=False) for args in calls]
    try:
        for future in distributed.as_completed(futures, loop=client.loop):
            yield future.result()
    except distributed.KilledWorker:
        raise TrainingError("several workers died on the same step; they may need more memory") from None
    except distributed.CancelledError:
        raise TrainingError("the scheduler was lost; run the same command again to resume") from None


@contextmanager
def connect(address: str, folder: Path) -> Iterator[Runner]:
    try:
        client = distributed.Client(address, timeout=CONNECTING_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise TrainingError(f"{address}: no Dask scheduler answers there ({error})") from None
    with client:
        try:
            client.wait_for_workers(1, WORKER_SECONDS)
        except TimeoutError:
            raise TrainingError(f"{address}: no worker joined in {WORKER_SECONDS} s") from None
        _check_workers(client, folder)
        yield partial(_run, client)
