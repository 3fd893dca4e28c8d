"""Compares an emulated processor's trace with the host, bit for bit.

Units, senone costs and results come from the installed recognizer. It does not show its search's steps, so
those come from the harness compiled for the host. Neither has a model that is cut down.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hearwood import SAMPLE_RATE, Samples, Units
from hearwood.offers import RunsInC, offered
from hearwood_plugins.decoder.results import to_result
from hearwood_sim.firmware import Firmware
from hearwood_sim.tracing import STEP_FIELDS, Trace

_RESTED_IN_PYTHON = (
    " after a rest, during which a scorer's Python is pushed every unit and its C is pushed few"
    " (give the scorer a `c_module`, or the decoder `rest = 0`)"
)


def differences(
    firmware: Firmware, senones: NDArray[np.intp], samples: Samples, trace: Trace, host: Trace
) -> Iterator[str]:
    """What differs, in the order of the pipeline. `senones` are those that the emulated model has kept."""
    units: Any = samples
    for place, (stage, emulated) in enumerate(zip(firmware.stages, trace.units, strict=True)):
        units = Units.join([*([stage.host.push(units)] if len(units) else []), stage.host.flush()])
        for name, array in vars(units).items():
            yield from _compare(f"the {name} of stage {place}, {stage.spec}", getattr(emulated, name), array)

    if 0 < len(units) <= len(trace.steps):
        yield from _compare_costs(firmware, senones, units, trace)
    for name, ours, theirs in zip(STEP_FIELDS, trace.steps.T, host.steps.T, strict=True):
        yield from _compare(f"the search's {name}", ours, theirs)
    if trace.hypotheses != host.hypotheses:
        yield f"the results: the emulator has {trace.hypotheses}, and the host {host.hypotheses}"

    def seconds(frame: int) -> float:
        return frame * firmware.frame_step / SAMPLE_RATE

    # The harness asks for no runners-up.
    results = [
        replace(to_result([each], firmware.grammar, seconds), alternatives=()) for each in trace.hypotheses
    ]
    expected = [replace(each, alternatives=()) for each in firmware.engine.decode(units, samples)]
    if results != expected:
        rested = trace.steps[:, STEP_FIELDS.index("rest")].any()
        cause = _RESTED_IN_PYTHON if rested and not offered(firmware.scorer.host, RunsInC) else ""
        yield f"the results{cause}: the emulator has {results}, and the host {expected}"


def _compare_costs(
    firmware: Firmware, senones: NDArray[np.intp], units: Units, trace: Trace
) -> Iterator[str]:
    """Most of the units for which the decoder rests never reach its scorer."""
    resting, unscored = (trace.steps[:, STEP_FIELDS.index(name)] > 0 for name in ("rest", "unscored"))
    skipped = np.cumsum(unscored * np.pad(units.durations, (0, len(resting) - len(units))))
    units = Units(**{name: array[~unscored[: len(units)]] for name, array in vars(units).items()})
    costs = firmware.engine.pipeline.score(units).costs[:, senones]
    frames = trace.steps[:, 0].astype(np.int64) - skipped.astype(np.int64)
    stepped = (frames > 0) & ~resting
    unit = np.searchsorted(np.cumsum(units.durations), frames[stepped]).clip(max=len(units) - 1)
    found = trace.costs[stepped]
    yield from _compare("the senones' costs", found, np.where(trace.scored[stepped], costs[unit], found))


def _compare(what: str, emulated: NDArray[Any], host: NDArray[Any]) -> Iterator[str]:
    if len(emulated) != len(host):
        yield f"{what}: the emulator has {len(emulated)} units, and the host {len(host)}"
    elif (emulated != host).any():
        first = tuple(np.argwhere(emulated != host)[0])
        yield f"{what}: at unit {first[0]} the emulator has {emulated[first]}, and the host {host[first]}"
