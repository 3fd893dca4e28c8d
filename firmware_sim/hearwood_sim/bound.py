"""The most cycles that any audio can take.

The runtime's meter bounds the decoder's work in steps, and the runs show how many cycles a step takes.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hearwood_native.runtime import RESERVE
from hearwood_native.structs import Struct
from hearwood_sim.configs import field
from hearwood_sim.firmware import Firmware
from hearwood_sim.simulator import Run


@dataclass(frozen=True)
class Bound:
    frame_cycles: int  # on average over any stretch of frames
    burst_cycles: int  # on top of that, once in the stretch


def depths(trees: Struct) -> list[NDArray[np.int64]]:
    """For each tree, the nodes on the way to each of its codes."""
    found = []
    for children in np.split(field(trees, "children"), field(trees, "roots")[1:]):
        of_node, of_code = np.ones(len(children), np.int64), np.zeros(len(children) + 1, np.int64)
        for node, pair in enumerate(children.tolist()):
            for child in pair:
                of, place = (of_node, child) if child >= 0 else (of_code, -1 - child)
                of[place] = max(of[place], of_node[node] + (child >= 0))
        found.append(of_code)
    return found


def _line_above(
    work: NDArray[np.int64], cycles: NDArray[np.int64], usual: NDArray[np.bool_]
) -> tuple[float, float]:
    """The slope and the intercept of a line of cycles over work.

    The slope is fitted to the `usual` frames, and the line is then raised until it lies above all frames.
    """
    slope = max(0.0, np.polyfit(work[usual], cycles[usual], 1)[0]) if np.ptp(work[usual]) else 0.0
    return slope, float((cycles - slope * work).max())


def _deepest_walk(trees: Struct, codes: NDArray[np.uint16], cycles: NDArray[np.int64]) -> float:
    """The cycles of a frame in which each tree goes to its deepest leaf. Trees that rest keep their codes."""
    by_tree = depths(trees)
    nodes = np.sum([each[column] for each, column in zip(by_tree, codes.T, strict=True)], 0)
    slope, start = _line_above(nodes, cycles, cycles > cycles.max() / 2)
    return start + slope * sum(int(each.max()) for each in by_tree)


def _steps(credits: NDArray[np.int32], allowance: int) -> NDArray[np.int64]:
    """How many steps each frame took, from the meter's credit after it."""
    most = RESERVE * allowance
    return np.asarray(
        np.minimum(np.append(most, credits[:-1]).astype(np.int64) + allowance, most) - credits, np.int64
    )


def has_bound(firmware: Firmware) -> bool:
    """Only a front end, trees, a built-in scorer and a decoder with an allowance have one."""
    symbols = [stage.symbol for stage in firmware.stages]
    metered = bool(field(firmware.config, "model", "allowance"))
    return metered and symbols == ["hw_mel", "hw_trees"] and not firmware.scorer.header


def find_bound(firmware: Firmware, runs: Sequence[Run], cycles: Sequence[NDArray[np.int64]]) -> Bound | None:
    """The bound, or None if the firmware has none, or the runs hold too little speech to show what a step takes.

    `cycles` are each run's, as [frames + 1, stages].
    """
    if not has_bound(firmware):
        return None
    allowance = field(firmware.config, "model", "allowance")
    # The first unit starts the searches, and the last row ends the stream.
    frames = [each[:-1][each[:-1, -1] > 0] for each in cycles]
    steps = np.concatenate(
        [_steps(run.credits[: len(each)], allowance)[1:] for run, each in zip(runs, frames, strict=True)]
    )
    frontend, trees, decoder = np.concatenate([each[1:] for each in frames]).T
    usual = (steps > allowance // 8) & (steps <= 2 * allowance)
    if len(np.unique(steps[usual])) < RESERVE:
        return None
    some = steps <= 2 * allowance
    slope, start = _line_above(steps[some], decoder[some], usual[some])
    codes = np.concatenate([run.codes[1 : len(each)] for run, each in zip(runs, frames, strict=True)])
    frame = (
        frontend.max() + _deepest_walk(firmware.stages[1].config, codes, trees) + start + slope * allowance
    )
    return Bound(round(frame), round(slope * RESERVE * allowance + decoder.max()))
