"""Builds a recognizer for a processor, and measures it on clips."""

import multiprocessing
import pkgutil
import signal
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hearwood import Result, Samples
from hearwood_sim import toolchain
from hearwood_sim.board import Board
from hearwood_sim.comparison import differences
from hearwood_sim.errors import FirmwareError
from hearwood_sim.firmware import Firmware
from hearwood_sim.host import Host
from hearwood_sim.image import Image
from hearwood_sim.processors import M68020, Processor
from hearwood_sim.sources import write_sources
from hearwood_sim.tracing import STEP_FIELDS, Tracer
from hearwood_sim.trim import trim


@dataclass(frozen=True)
class Run:
    """What the processor did with one clip."""

    name: str
    samples: int
    cycles: NDArray[np.int64]  # as in a Trace
    tallies: NDArray[Any]  # as in a Board
    state_bytes: int
    stack_bytes: int
    results: list[Result]  # none unless they are the host's
    difference: str | None  # the first thing that is not as on the host
    codes: NDArray[np.uint16]  # that reached the decoder
    credits: NDArray[np.int32]  # of its meter, after each call


class Simulator:
    """Keeps what it builds in `folder`. `flags` go to the cross-compiler."""

    def __init__(
        self, firmware: Firmware, folder: Path, flags: Sequence[str] = (), processor: Processor = M68020
    ) -> None:
        self.firmware, self.processor = firmware, processor
        self._senones = trim(firmware).senones
        self._board: Callable[[Image, int | None], Board] = pkgutil.resolve_name(processor.emulator)
        self.image = Image(toolchain.build_for(processor, write_sources(firmware, folder / "target"), flags))
        self._library = toolchain.build_for_host(write_sources(firmware, folder / "host", trimmed=False))

    def run(self, name: str, samples: Samples, wait_states: int | None = None) -> Run:
        """One clip from fresh state. Setting that up is not counted: it is done before audio arrives."""
        firmware = self.firmware
        formats = [stage.gives for stage in firmware.stages]
        try:
            emulator = self._board(self.image, wait_states)
            tracer = Tracer(emulator, formats, len(self._senones), firmware.disabled)
            emulator.restart_count()
            trace = tracer.run(samples)
        except FirmwareError as error:
            raise FirmwareError(f"{name}: {error}") from None
        host = Tracer(Host(self._library), formats, firmware.scorer.gives.senones, firmware.disabled).run(
            samples
        )
        firmware.reset()
        difference = next(differences(firmware, self._senones, samples, trace, host), None)
        results = [] if difference else [*firmware.push(samples), *firmware.flush()]
        memory = tracer.state_bytes, emulator.stack_used()
        work = trace.units[-1].codes, trace.steps[:, STEP_FIELDS.index("credit")].astype(np.int32)
        return Run(name, len(samples), trace.cycles, emulator.tallies, *memory, results, difference, *work)

    def run_all(
        self, clips: Iterable[tuple[str, Samples]], wait_states: int | None = None, jobs: int = 1
    ) -> Iterator[Run]:
        """The clips' runs, in order, from `jobs` processes."""
        if jobs == 1:
            yield from (self.run(name, samples, wait_states) for name, samples in clips)
            return
        pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("fork"), _start_worker, (self,))
        waiting: deque[Future[Run]] = deque()
        try:
            for name, samples in clips:
                waiting.append(pool.submit(_work, name, samples, wait_states))
                if len(waiting) > 2 * jobs:
                    yield waiting.popleft().result()
            yield from (future.result() for future in waiting)
        finally:
            pool.shutdown(cancel_futures=True)


_simulator: Simulator  # set only in a worker process


def _start_worker(simulator: Simulator) -> None:
    global _simulator
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends the run
    _simulator = simulator


def _work(name: str, samples: Samples, wait_states: int | None) -> Run:
    return _simulator.run(name, samples, wait_states)
