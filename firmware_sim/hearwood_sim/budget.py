"""Turns the simulator's runs into figures for cycles, lag and memory, and decides whether the recognizer fits."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hearwood import SAMPLE_RATE
from hearwood_sim.bound import find_bound, has_bound
from hearwood_sim.processors import Limits
from hearwood_sim.simulator import Run, Simulator

KINDS = ("frontend", "encoder", "segmenter", "decoder")
MOST_LAG_MS = 250


def arrivals(samples: int, frame_step: int) -> NDArray[np.float64]:
    """When each frame's samples have all arrived, in seconds, and then when the stream ends."""
    ends = frame_step * np.arange(1, -(-samples // frame_step) + 2)
    return np.asarray(np.minimum(ends, samples) / SAMPLE_RATE, np.float64)


def lags(arrived: NDArray[np.float64], work: NDArray[np.float64]) -> NDArray[np.float64]:
    """How long after its arrival each piece of work is done, when each also waits for the one before it."""
    busy = np.cumsum(work)
    idle = np.maximum.accumulate(arrived - (busy - work))
    return np.asarray(busy + idle - arrived, np.float64)


class Timing:
    """The runs' cycles in the cache case or, if `strict`, with the stalls."""

    def __init__(self, simulator: Simulator, runs: Sequence[Run], mhz: float, *, strict: bool) -> None:
        self._simulator, self._runs, self._mhz, self._strict = simulator, runs, mhz, strict
        # For each run: [frames + 1, stages], and [frames + 1].
        self.cycles = [run.cycles[:, :, : 1 + strict].sum(axis=2) for run in runs]
        self.lags_ms = [
            1000
            * lags(arrivals(run.samples, simulator.firmware.frame_step), cycles.sum(axis=1) / (mhz * 1e6))
            for run, cycles in zip(runs, self.cycles, strict=True)
        ]
        self.worst = int(np.argmax([lag.max() for lag in self.lags_ms]))  # which run

    def _a_second(self, cycles: float, runs: Sequence[Run] = ()) -> int:
        return round(cycles * SAMPLE_RATE / max(1, sum(run.samples for run in runs or self._runs)))

    def _by_function(self) -> dict[str, int]:
        image, totals = self._simulator.image, Counter[str]()
        columns = ("cycles", "stalls")[: 1 + self._strict]
        cycles = np.sum([run.tallies[column] for run in self._runs for column in columns], axis=0)
        for word in np.flatnonzero(cycles).tolist():
            totals[image.function_at(image.start + 2 * word)] += int(cycles[word])
        return {name: self._a_second(total) for name, total in totals.most_common()}

    def of_run(self, place: int) -> dict[str, Any]:
        return {
            "cycles_per_second": self._a_second(int(self.cycles[place].sum()), [self._runs[place]]),
            "worst_lag_ms": round(float(self.lags_ms[place].max()), 3),
        }

    def _bound(self) -> dict[str, Any] | None:
        """The bound for any audio, if there is one. Its lag is None if the work can outrun the clock."""
        firmware = self._simulator.firmware
        if not (bound := find_bound(firmware, self._runs, self.cycles)):
            return None
        a_second = round(bound.frame_cycles * SAMPLE_RATE / firmware.frame_step)
        lag_ms = round((bound.frame_cycles + bound.burst_cycles) / self._mhz / 1000, 3)
        # Clips that stop dead have their only decisions at the end of the stream.
        lag_ms = max(lag_ms, self.of_run(self.worst)["worst_lag_ms"])
        return {
            "frame_cycles": bound.frame_cycles,
            "cycles_per_second": a_second,
            "lag_ms": lag_ms if a_second <= self._mhz * 1e6 else None,
        }

    def figures(self) -> dict[str, Any]:
        specs = self._simulator.firmware.timed
        totals = np.sum([cycles.sum(axis=0) for cycles in self.cycles], axis=0).tolist()
        stages: list[dict[str, Any]] = [
            {"kind": spec.kind, "name": spec.name, "cycles_per_second": self._a_second(total)}
            for spec, total in zip(specs, totals, strict=True)
        ]
        stages[-1]["scorer"] = self._simulator.firmware.scorer.spec.name
        kinds = {
            kind: sum(each["cycles_per_second"] for each in stages if each["kind"] == kind) for kind in KINDS
        }
        frames = np.concatenate([cycles[:-1].sum(axis=1) for cycles in self.cycles])
        return {
            "worst_lag_ms": self.of_run(self.worst)["worst_lag_ms"],
            "worst_lag_file": self._runs[self.worst].name,
            "cycles_per_second": {**kinds, "total": sum(kinds.values())},
            "mean_frame_cycles": round(int(frames.sum()) / max(1, len(frames))),
            "worst_frame_cycles": int(frames.max(initial=0)),
            "bound": self._bound(),
            "stages": stages,
            "functions": self._by_function(),
        }


class Budget:
    """One or more runs against the limits. If they counted wait states, the stricter figures decide."""

    def __init__(
        self, simulator: Simulator, runs: Sequence[Run], limits: Limits, wait_states: int | None = None
    ) -> None:
        self.simulator, self.runs, self.limits, self.wait_states = simulator, runs, limits, wait_states
        self.timing = Timing(simulator, runs, limits.mhz, strict=wait_states is not None)

    def to_json(self) -> dict[str, Any]:
        image, runs, limits = self.simulator.image, self.runs, self.limits
        rom = {"code": image.code_bytes, "constants": image.constant_bytes}
        ram = {
            "state": runs[0].state_bytes,
            "variables": image.variable_bytes,
            "stack": max(run.stack_bytes for run in runs),
        }
        figures = self.timing.figures()
        bound = figures["bound"]
        exceeded = {
            "lag": figures["worst_lag_ms"] > MOST_LAG_MS,
            "bound": bound is not None and (bound["lag_ms"] is None or bound["lag_ms"] > MOST_LAG_MS),
            "ROM": sum(rom.values()) > limits.rom_bytes,
            "RAM": sum(ram.values()) > limits.ram_bytes,
        }
        strict = self.wait_states is not None
        waiting = math.ceil(figures["worst_lag_ms"] * SAMPLE_RATE / 1000)
        return {
            "fits": not any(exceeded.values()),
            "exceeded": [name for name, over in exceeded.items() if over],
            "bit_exact": not any(run.difference for run in runs),
            "cpu": self.simulator.processor.name.lower(),
            "timing": "strict" if strict else "cache case",
            "wait_states": self.wait_states or 0,
            "limits": {**vars(limits), "lag_ms": MOST_LAG_MS},
            "seconds": sum(run.samples for run in runs) / SAMPLE_RATE,
            "frame_ms": 1000 * self.simulator.firmware.frame_step / SAMPLE_RATE,
            "rom_bytes": sum(rom.values()),
            "ram_bytes": sum(ram.values()),
            "rom": rom,
            "ram": ram,
            "buffer_bytes": 2 * (waiting + self.simulator.firmware.frame_step),
            **figures,
            "bound_unmeasured": bound is None and has_bound(self.simulator.firmware),
            "cache_case": Timing(self.simulator, runs, limits.mhz, strict=False).figures()
            if strict
            else None,
            "files": [
                {
                    "file": run.name,
                    "seconds": run.samples / SAMPLE_RATE,
                    **self.timing.of_run(place),
                    "difference": run.difference,
                    "results": [result.to_json() for result in run.results],
                }
                for place, run in enumerate(runs)
            ],
        }
