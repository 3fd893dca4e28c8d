"""The plot of cycles and lag over time."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from hearwood import SAMPLE_RATE
from hearwood_sim.budget import MOST_LAG_MS, Budget, arrivals


def plot_budget(budget: Budget) -> Figure:
    """Draws the clip with the worst lag."""
    timing, firmware, mhz = budget.timing, budget.simulator.firmware, budget.limits.mhz
    run, cycles, lag = budget.runs[timing.worst], timing.cycles[timing.worst], timing.lags_ms[timing.worst]
    times = arrivals(run.samples, firmware.frame_step)
    figure = Figure(figsize=(10, 6), dpi=120, layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=(2, 1))

    labels = [f"{spec.kind} {spec.name}" for spec in firmware.timed]
    above.stackplot(times[:-1], np.transpose(cycles[:-1]) / 1000, labels=labels, step="pre", linewidth=0)
    allowed = mhz * 1000 * firmware.frame_step / SAMPLE_RATE
    above.axhline(allowed, color="black", linestyle="--", label=f"real time at {mhz:g} MHz")
    above.set_ylabel(f"thousand cycles a frame of {1000 * firmware.frame_step / SAMPLE_RATE:g} ms")
    method = "cache case" if budget.wait_states is None else f"strict, wait states: {budget.wait_states}"
    name = Path(run.name).name.encode(errors="replace").decode()
    which = ", the clip with the worst lag" if len(budget.runs) > 1 else ""
    above.set_title(f"{name}{which} ({method})", parse_math=False)

    below.plot(times, lag, color="black", linewidth=1, label="lag")
    below.axhline(MOST_LAG_MS, color="tab:red", linestyle="--", label=f"limit of {MOST_LAG_MS} ms")
    below.set(xlabel="audio (s)", ylabel="lag (ms)", xlim=(0, max(times[-1], 0.1)))
    for axes in (above, below):
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
        axes.grid(alpha=0.3)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure
