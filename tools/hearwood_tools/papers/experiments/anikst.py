"""Reruns the tables of Anikst, Meisel, Soares and Lee (1990).

Their "Experiments with Tree-Structured MMI Encoders on the RM Task" compare maximum mutual information (MMI) trees
with minimum-distortion (MD) vector quantizers, as the encoder before discrete HMMs. The systems have the paper's
names.
"""

import argparse
from dataclasses import dataclass, replace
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
TUNING_SENTENCES = 75
# The beam is the narrowest with which MD-1024 makes at most this many times the errors that it does with the widest.
BEAMS, BEAM_LOSS = (18, 24, 30), 1.02

CO = "co-occurrence"
MONOPHONES = Topology(("none",) * 3, tying="none")
TWO_STATES = Topology(("none",) * 2, tying="none")
TIED = Topology(("both",) * 3, senones=700)
TREE = Stage("encoder", "trees", {"leaves": 1024, "left": 0, "right": 0, "soft": True})
THREE_TREES = Stage("encoder", "trees", {"leaves": 256, "subsets": SUBSETS, "soft": True})
QUANTIZER = Stage("encoder", "quantizer", {"codes": 1024})
THREE_QUANTIZERS = Stage("encoder", "quantizer", {"codes": 256, "subsets": SUBSETS})


@dataclass(frozen=True)
class Settings:
    """What the paper does not give. The more a system's codes are correlated, the more its scores are scaled down."""

    one: float = 0.6  # the acoustic scale for frames with one codebook
    three: float = 0.4  # for frames with three
    segments: float = 0.6  # and for segments
    longest: int = 3  # frames in a segment
    beam: float = BEAMS[-1]


# Each setting in turn is chosen from these values, by the errors of this system.
CHOICES: dict[str, tuple[str, tuple[Any, ...]]] = {
    "one": ("MD-1024", (0.4, 0.6, 0.8, 1.0)),
    "three": ("MD 3-VQ", (0.3, 0.4, 0.55, 0.7)),
    "segments": ("MMI-SS", (0.4, 0.6, 0.8, 1.0)),
    "longest": ("MMI-SS", (2, 3, 4)),
}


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


def systems(settings: Settings) -> dict[str, System]:
    window = Stage("segmenter", "runs", {"classes": 9, "longest": settings.longest})
    # A window's first features are those of the previous segment and of its own. Only those go on to a third stage.
    second_window = replace(window, settings={**window.settings, "features": 2 * 26})
    runs = Stage("segmenter", "runs", {"features": 0, "longest": settings.longest})
    cascade = (TREE, window, TREE, runs)
    system = partial(tasks.system, beam=settings.beam)
    smoothed, segmented = hmms(settings.one, CO), hmms(settings.segments, CO)
    return {
        "MD-1024": System(system(MONOPHONES, QUANTIZER, smoothed), [3.16], 22.7),
        "MMI-1024": System(system(MONOPHONES, TREE, smoothed), [3.42], 19.2),
        "MD 3-VQ": System(
            system(MONOPHONES, THREE_QUANTIZERS, hmms(settings.three)), [2.09, 1.51, 1.68], 20.0
        ),
        "MMI 3-VQ": System(system(MONOPHONES, THREE_TREES, hmms(settings.three)), [2.23, 1.77, 1.79], 20.5),
        "MMI-SF": System(system(MONOPHONES, *cascade, Stage("segmenter", "frames"), smoothed), [3.85], 19.8),
        "MMI-SS": System(system(MONOPHONES, *cascade, segmented), [3.52], 15.2),
        "MD-1024, skips": System(
            system(MONOPHONES, QUANTIZER, hmms(settings.one, CO, skips=True)), [3.16], 22.7
        ),
        "MMI-SS, skips": System(
            system(MONOPHONES, *cascade, hmms(settings.segments, CO, skips=True)), [3.52], 15.2
        ),
        "MMI-SS, contexts": System(system(TIED, *cascade, segmented), None, 7.1),
        "MD 3-VQ, contexts": System(system(TIED, THREE_QUANTIZERS, hmms(settings.three, CO)), None, 7.0),
        "third stage": System(system(MONOPHONES, *cascade[:-1], second_window, TREE, runs, segmented)),
        "tree smoothing": System(system(MONOPHONES, *cascade, hmms(settings.segments, CO, "tree"))),
        "regrown": System(system(MONOPHONES, *cascade, segmented, relabel=1)),
        "two states": System(system(TWO_STATES, *cascade, segmented)),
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
    system: System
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
        "paper_bits": trained.system.paper_bits,
        "word_errors": outcome.rate,
        "paper_percent": trained.system.paper_percent,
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


def choose(task: Task) -> Settings:
    """The settings that do best on the tuning sentences, none of which is tested on."""

    def errors(name: str, settings: Settings) -> int:
        return sum(task.train(task.frames(systems(settings)[name].recipe), task.tuning)[1].errors)

    settings = Settings()
    for key, (name, values) in CHOICES.items():
        settings = min((replace(settings, **{key: value}) for value in values), key=partial(errors, name))
    enough = BEAM_LOSS * errors("MD-1024", settings)
    narrowed = (replace(settings, beam=beam) for beam in BEAMS)
    return next(each for each in narrowed if errors("MD-1024", each) <= enough)


def run(args: argparse.Namespace) -> None:
    task = Task(args.task or "read1k", args, TUNING_SENTENCES)
    settings = choose(task)
    results = {
        name: Trained(each, *task.train(task.frames(each.recipe))) for name, each in systems(settings).items()
    }
    baseline = results["MD-1024"].outcome
    tables = [
        Table(number, title, [_row(name, results[name], baseline) for name in names])
        for number, (title, names) in TABLES.items()
    ]
    tables.insert(3, _segments(results["third stage"]))
    tables.append(
        Table("settings", "Chosen on other sentences: the acoustic scales, and so on", [vars(settings)])
    )
    timing = "MD is MD-1024. Decoding time is the search's share of real time, at the same beam for all."
    show([task.description, timing], tables, args.json)
