"""Estimates the most cycles that any audio can take.

The runtime's meter bounds the decoder's work in ticks, whatever the audio. How many cycles a tick takes depends on the
processor and the compiler, so that is measured in the runs, and it is the part that makes this an estimate. Each kind
of work is charged for its worst case, so that the price of a tick hardly depends on which kinds the runs hold.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hearwood_native.runtime import RESERVE, TICKS_A_STEP
from hearwood_native.structs import Struct
from hearwood_sim.configs import field
from hearwood_sim.firmware import Firmware
from hearwood_sim.simulator import Run

_STEEPER = np.geomspace(1, 2, 100)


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
    work: NDArray[np.int64], cycles: NDArray[np.int64], usual: NDArray[np.bool_], at: int
) -> tuple[float, float]:
    """The slope of a line of cycles over work that lies above all frames, and its height `at` so much work.

    It is the lowest there of the lines that are at least as steep as one that is fitted to the `usual` frames.
    """
    fitted = max(0.0, np.polyfit(work[usual], cycles[usual], 1)[0]) if np.ptp(work[usual]) else 0.0
    height, slope = min(((cycles + slope * (at - work)).max(), slope) for slope in fitted * _STEEPER)
    return float(slope), float(height)


def _deepest_walk(trees: Struct, codes: NDArray[np.uint16], cycles: NDArray[np.int64]) -> float:
    """The cycles of a frame in which each tree goes to its deepest leaf. Trees that rest keep their codes."""
    by_tree = depths(trees)
    nodes = np.sum([each[column] for each, column in zip(by_tree, codes.T, strict=True)], 0)
    return _line_above(nodes, cycles, cycles > cycles.max() / 2, sum(int(each.max()) for each in by_tree))[1]


def _ticks(credits: NDArray[np.int32], allowance: int) -> NDArray[np.int64]:
    """How many ticks each frame took, from the meter's credit after it. The allowance is in ticks too."""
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
    """The bound, or None if the firmware has none, or the runs hold too little speech to show what a tick takes.

    `cycles` are each run's, as [frames + 1, stages].
    """
    if not has_bound(firmware):
        return None
    allowance = TICKS_A_STEP * field(firmware.config, "model", "allowance")
    # The first unit starts the searches, and the last row ends the stream.
    frames = [each[:-1][each[:-1, -1] > 0] for each in cycles]
    ticks = np.concatenate(
        [_ticks(run.credits[: len(each)], allowance)[1:] for run, each in zip(runs, frames, strict=True)]
    )
    frontend, trees, decoder = np.concatenate([each[1:] for each in frames]).T
    usual = (ticks > allowance // 8) & (ticks <= 2 * allowance)  # a frame with more holds a decision
    if len(np.unique(ticks[usual])) < RESERVE:
        return None
    price, searching = _line_above(ticks, decoder, usual, allowance)
    codes = np.concatenate([run.codes[1 : len(each)] for run, each in zip(runs, frames, strict=True)])
    frame = frontend.max() + _deepest_walk(firmware.stages[1].config, codes, trees) + searching
    return Bound(round(frame), round(price * RESERVE * allowance + decoder.max()))
