"""Runs Hearwood and PocketSphinx on the same audio, one after the other, each in a process of its own."""

import json
import math
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from hearwood import SAMPLE_RATE, HearwoodError, Model, Result
from hearwood.grammar import Mark, WordGraph, load_grammar, match, read_grammar_text
from hearwood_tools.corpus import Clip
from hearwood_tools.evaluation import contestant
from hearwood_tools.evaluation.conditions import Conditions
from hearwood_tools.evaluation.outcomes import Outcome
from hearwood_tools.evaluation.running import BLOCK

_RESULT_FIELDS = ("accepted", "confidence", "text", "intent", "slots")
_HISS_LEVEL = 32  # 60 dB below full scale
_LONGEST_HISS = 300 * SAMPLE_RATE


@dataclass(frozen=True)
class Task:
    """What a benchmark runs: the grammar for both engines, and the settings of each."""

    grammar: str
    model: str
    dictionary: str | None
    threshold: float
    peer_best: bool = False  # whether PocketSphinx gets its most accurate settings, and whole clips
    block: int = BLOCK  # samples in each push
    lists: dict[str, str] = field(default_factory=dict)  # files, by the names of the grammar's lists
    # If true, Hearwood gets one stream of a quiet room's hiss in place of the clips, to measure its idle cost.
    hiss: bool = False


@dataclass(frozen=True)
class Run:
    """One engine's outcomes on all the clips, and what its process needed."""

    outcomes: list[Outcome]
    startup_seconds: float  # of CPU time, from the start of the process until it can take audio
    peak_bytes: int | None

    @property
    def cpu_per_second(self) -> float:
        seconds = sum(outcome.seconds for outcome in self.outcomes)
        return sum(outcome.cpu_seconds for outcome in self.outcomes) / seconds if seconds else 0.0


def compare(
    clips: Sequence[Clip],
    task: Task,
    conditions: Conditions,
    progress: Callable[[], object] = lambda: None,
    others: Mapping[str, Task] | None = None,
) -> dict[str, Run]:
    """Runs both engines, and returns the runs by name: "hearwood", "pocketsphinx", and the keys of `others`.

    `others` are further tasks for Hearwood alone. `progress` is called for each clip.
    """
    graph = load_grammar(task.grammar, lists=task.lists).graph
    with tempfile.TemporaryDirectory(prefix="hearwood-bench-") as name:
        folder = Path(name)
        blanks = _write_audio(folder / "audio.raw", clips, conditions)
        runs = {}
        for title, each in {"hearwood": task, **(others or {})}.items():
            heard = _write_hiss(folder / "hiss.raw", blanks) if each.hiss else blanks
            audio = str(folder / ("hiss.raw" if each.hiss else "audio.raw"))
            runs[title] = _run({**vars(each), "audio": audio, "engine": "hearwood"}, heard, folder, progress)
        job = {**vars(task), "audio": str(folder / "audio.raw"), **_peer_job(task, graph, folder)}
        peer = _run(job, blanks, folder, progress)
    if _marks(graph):
        for at, outcome in enumerate(peer.outcomes):
            results = tuple(_understand(result, graph) for result in outcome.results)
            peer.outcomes[at] = replace(outcome, results=results)
    return {**runs, "pocketsphinx": peer}


def _write_audio(path: Path, clips: Sequence[Clip], conditions: Conditions) -> list[Outcome]:
    """Writes the clips end to end, and returns their outcomes with no results yet."""
    blanks = []
    with path.open("wb") as file:
        for clip, audio in conditions.read(clips):
            if isinstance(audio, HearwoodError):
                blanks.append(Outcome(clip, error=str(audio)))
            else:
                file.write(audio.astype("<i2").tobytes())
                blanks.append(Outcome(clip, seconds=len(audio) / SAMPLE_RATE))
    return blanks


def _write_hiss(path: Path, blanks: Sequence[Outcome]) -> list[Outcome]:
    """Writes white noise as long as all the clips, up to a limit, and returns one outcome with no results yet."""
    count = min(round(sum(blank.seconds for blank in blanks) * SAMPLE_RATE), _LONGEST_HISS)
    np.random.default_rng(0).normal(0, _HISS_LEVEL, count).round().astype("<i2").tofile(path)
    return [Outcome(blanks[0].clip, seconds=count / SAMPLE_RATE)]


def _peer_job(task: Task, graph: WordGraph, folder: Path) -> contestant.Job:
    """PocketSphinx reads the grammar's own file if it can; otherwise it gets Hearwood's graph of it."""
    text, kind = read_grammar_text(task.grammar)
    if kind == "jsgf" and (graph.spelled is not graph or re.search(r"\w\[|\]\w|\$", text)):
        kind = "graph"  # it does not read ranges, substitutions, lists or word parts as they are meant
    if len({mark.name for mark in _marks(graph) if mark.kind == "intent"}) > 1:
        kind = "graph"  # it would listen for only one of the public rules
    if kind != "arpa":
        (folder / "task.fsg").write_text(_as_fsg(graph), encoding="utf-8")
    lexicon = Model.load(task.model).lexicon.with_dictionary(task.dictionary)
    pronunciations = {
        word: " ".join(variants[0]) for word, variants in lexicon.pronounce(graph.words)[0].items()
    }
    return {
        "engine": "pocketsphinx",
        "kind": kind,
        "fsg": str(folder / "task.fsg"),
        "best": task.peer_best,
        "pronunciations": pronunciations,  # for the words that its own dictionary lacks
    }


def _marks(graph: WordGraph) -> set[Mark]:
    return set().union(*(arc.marks for arc in graph.arcs), *(final.marks for final in graph.finals.values()))


def _as_fsg(graph: WordGraph) -> str:
    """The graph in Sphinx's finite-state format, which has one final state."""
    end = graph.states
    steps = [(arc.source, arc.target, arc.cost, arc.word or "") for arc in graph.arcs]
    steps += [(state, end, final.cost, "") for state, final in graph.finals.items()]
    lines = [
        f"TRANSITION {source} {target} {math.exp(-min(max(cost, 0), 30)):.15f} {word}"
        for source, target, cost, word in steps
    ]
    header = ["FSG_BEGIN task", f"NUM_STATES {end + 1}", "START_STATE 0", f"FINAL_STATE {end}"]
    return "\n".join([*header, *lines, "FSG_END", ""])


def _understand(result: Result, graph: WordGraph) -> Result:
    """PocketSphinx gives only words; their intent and slots are those of their path through the graph."""
    found = match(graph, result.text.split())
    return replace(result, intent=found.intent, slots=found.slots) if found else result


def _run(job: contestant.Job, blanks: list[Outcome], folder: Path, progress: Callable[[], object]) -> Run:
    """Runs contestant.py on a job, and fills in the `blanks` with its results."""
    job_path, out_path, log_path = folder / "job.json", folder / "out.json", folder / "log.txt"
    lengths = [round(blank.seconds * SAMPLE_RATE) for blank in blanks if blank.error is None]
    job_path.write_text(json.dumps({**job, "lengths": lengths}))
    command = [sys.executable, "-P", contestant.__file__, str(job_path), str(out_path)]
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    with (
        log_path.open("wb") as log,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, env=environment) as process,
    ):
        for _ in process.stdout or ():
            progress()
    if process.returncode:
        said = log_path.read_text(errors="replace").strip().rpartition("\n")[2]
        cause = said or f"exit status {process.returncode}"
        raise HearwoodError(f"{job['grammar']}: {job['engine']} could not run this task: {cause}")
    measured = json.loads(out_path.read_text())
    answers = map(json.loads, measured["clips"])
    outcomes = [blank if blank.error is not None else _fill(blank, next(answers)) for blank in blanks]
    return Run(outcomes, measured["startup"], measured["peak_bytes"])


def _fill(blank: Outcome, answer: dict[str, Any]) -> Outcome:
    results = tuple(
        Result(0.0, blank.seconds, **{key: given[key] for key in _RESULT_FIELDS if key in given})
        for given in answer["results"]
    )
    return replace(blank, results=results, cpu_seconds=answer["cpu_seconds"])
