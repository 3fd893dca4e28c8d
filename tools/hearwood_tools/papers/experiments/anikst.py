"""Reruns the tables of Anikst, Meisel, Soares and Lee (1990).

Their "Experiments with Tree-Structured MMI Encoders on the RM Task" compare maximum mutual information (MMI) trees
with minimum-distortion (MD) vector quantizers, as the encoder before discrete HMMs. The systems have the paper's
names.
"""

import argparse
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hearwood_tools.papers.experiments import task as tasks
from hearwood_tools.papers.experiments.codes import code_bits, label_bits, segmentation
from hearwood_tools.papers.experiments.tables import Row, Table, show
from hearwood_tools.papers.experiments.task import Outcome, Task
from hearwood_tools.train.job import Job
from hearwood_tools.train.recipe import Recipe, Stage, Topology

# The features of the three codebooks: the cepstra, their differences, and the power with its difference.
SUBSETS = [[0, 12], [14, 26], [12, 14]]
SENTENCES, LONGEST, BEAM = 300, 3, 24
# The acoustic scales for segments, for frames with one codebook, and for frames with three. The more a system's codes
# are correlated, the more its scores are scaled down.
SEGMENTS, ONE, THREE = 0.7, 0.6, 0.4

MONOPHONES = Topology(("none",) * 3, tying="none")
TWO_STATES = Topology(("none",) * 2, tying="none")
TIED = Topology(("both",) * 3, senones=700)
TREE = Stage("encoder", "trees", {"leaves": 1024, "left": 0, "right": 0, "soft": True})
THREE_TREES = Stage("encoder", "trees", {"leaves": 256, "subsets": SUBSETS, "soft": True})
QUANTIZER = Stage("encoder", "quantizer", {"codes": 1024})
THREE_QUANTIZERS = Stage("encoder", "quantizer", {"codes": 256, "subsets": SUBSETS})
WINDOW = Stage("segmenter", "runs", {"classes": 9, "longest": LONGEST})
# A window's first features are those of the previous segment and of its own. Only those go on to a third stage.
SECOND_WINDOW = Stage("segmenter", "runs", {"classes": 9, "longest": LONGEST, "features": 2 * 26})
RUNS = Stage("segmenter", "runs", {"features": 0, "longest": LONGEST})
CASCADE = (TREE, WINDOW, TREE, RUNS)


def hmms(scale: float, *smoothers: str, skips: bool = False) -> Stage:
    """A scorer of discrete HMMs, trained by Baum-Welch and smoothed by deleted interpolation."""
    counts = {"iterations": 2, "interpolation": "deleted", "smoothers": [*smoothers], "skips": skips}
    return Stage("scorer", "tables", {"counts": {**counts, "acoustic_scale": scale}})


@dataclass(frozen=True)
class System:
    """A recipe, with the paper's figures for it: the bits of each codebook, and the percentage of word errors."""

    recipe: Recipe
    paper_bits: list[float] | None = None
    paper_percent: float | None = None


system = partial(tasks.system, beam=BEAM)
CO = "co-occurrence"
SMOOTHED, SEGMENTED = hmms(ONE, CO), hmms(SEGMENTS, CO)
SYSTEMS = {
    "MD-1024": System(system(MONOPHONES, QUANTIZER, SMOOTHED), [3.16], 22.7),
    "MMI-1024": System(system(MONOPHONES, TREE, SMOOTHED), [3.42], 19.2),
    "MD 3-VQ": System(system(MONOPHONES, THREE_QUANTIZERS, hmms(THREE)), [2.09, 1.51, 1.68], 20.0),
    "MMI 3-VQ": System(system(MONOPHONES, THREE_TREES, hmms(THREE)), [2.23, 1.77, 1.79], 20.5),
    "MMI-SF": System(system(MONOPHONES, *CASCADE, Stage("segmenter", "frames"), SMOOTHED), [3.85], 19.8),
    "MMI-SS": System(system(MONOPHONES, *CASCADE, SEGMENTED), [3.52], 15.2),
    "MD-1024, skips": System(system(MONOPHONES, QUANTIZER, hmms(ONE, CO, skips=True)), [3.16], 22.7),
    "MMI-SS, skips": System(system(MONOPHONES, *CASCADE, hmms(SEGMENTS, CO, skips=True)), [3.52], 15.2),
    "MMI-SS, contexts": System(system(TIED, *CASCADE, SEGMENTED), None, 7.1),
    "MD 3-VQ, contexts": System(system(TIED, THREE_QUANTIZERS, hmms(THREE, CO)), None, 7.0),
    "third stage": System(system(MONOPHONES, *CASCADE[:-1], SECOND_WINDOW, TREE, RUNS, SEGMENTED)),
    "tree smoothing": System(system(MONOPHONES, *CASCADE, hmms(SEGMENTS, CO, "tree"))),
    "regrown": System(system(MONOPHONES, *CASCADE, SEGMENTED, relabel=1)),
    "two states": System(system(TWO_STATES, *CASCADE, SEGMENTED)),
}
TABLES = {
    "2": ("Table 2: one codebook", ["MMI-1024", "MD-1024"]),
    "3": ("Table 3: three codebooks", ["MMI 3-VQ", "MD 3-VQ"]),
    "4": ("Table 4: temporal units", ["MMI-1024", "MMI-SF", "MMI-SS", "MD-1024, skips", "MMI-SS, skips"]),
    "6": ("Table 6: context-dependent decoding", ["MMI-SS, contexts", "MD 3-VQ, contexts"]),
    "later": (
        "What the paper leaves for later, each added to MMI-SS",
        ["third stage", "tree smoothing", "regrown", "two states"],
    ),
}
# The paper's table 5, by the number of stages: units for each target, and the percentage of merged targets.
PAPER_SEGMENTS = [(3.18, 0.0), (2.48, 1.6), (2.01, 3.2), (None, None)]


@dataclass(frozen=True)
class Trained:
    jobs: list[Job]  # for each stage after the front end, with the streams that it reads
    outcome: Outcome


def _joined(job: Job, name: str) -> NDArray[Any]:
    return np.concatenate([getattr(stored.load(), name) for stored in job.streams])


def _row(name: str, trained: Trained, baseline: Outcome) -> Row:
    """A system's row in a table.

    Its codes' information is measured on the training speech. Where its units are single frames, it is measured
    against the frames' own labels, and otherwise against the segments'.
    """
    frames, coded = trained.jobs[0], trained.jobs[-1]
    contexts = _joined(frames if _joined(coded, "durations").max() == 1 else coded, "contexts")
    labels, outcome = contexts % coded.inventory.classes, trained.outcome
    return {
        "system": name,
        "bits": [round(code_bits(column, labels), 2) for column in _joined(coded, "codes").T],
        "of": round(label_bits(labels), 2),
        "paper_bits": SYSTEMS[name].paper_bits,
        "word_errors": outcome.rate,
        "paper_percent": SYSTEMS[name].paper_percent,
        "errors_against_MD": outcome.against(baseline),
        "decoding_time": round(outcome.decoding_time, 4),
        "speed_against_MD": round(baseline.decoding_time / outcome.decoding_time, 2),
    }


def _segments(trained: Trained) -> Table:
    """Table 5, from the system with three stages, whose first two are those of MMI-SS."""
    contexts, rows = _joined(trained.jobs[0], "contexts"), list[Row]()
    for stages, (job, paper) in enumerate(zip(trained.jobs[::2], PAPER_SEGMENTS, strict=True)):
        units, merged = segmentation(contexts, _joined(job, "durations"))
        rows.append(
            {
                "stages": stages,
                "units_a_target": round(units, 2),
                "paper_units": paper[0],
                "merged_percent": round(100 * merged, 1),
                "paper_percent": paper[1],
            }
        )
    return Table("5", "Table 5: segmentation", rows)


def run(args: argparse.Namespace) -> None:
    task, results = Task(args.task or "read1k", args, SENTENCES), dict[str, Trained]()
    for name, each in SYSTEMS.items():
        results[name] = Trained(*task.train(task.frames(each.recipe)))
    baseline = results["MD-1024"].outcome
    tables = [
        Table(number, title, [_row(name, results[name], baseline) for name in names])
        for number, (title, names) in TABLES.items()
    ]
    tables.insert(3, _segments(results["third stage"]))
    timing = "MD is MD-1024. Decoding time is the search's share of real time, at the same beam for all."
    show([task.description, timing], tables, args.json)
