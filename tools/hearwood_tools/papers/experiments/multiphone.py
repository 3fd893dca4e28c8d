"""Reruns Zweig and Nguyen's table 9 with ever more training requests, on synthetic speech that stands in for theirs."""

import argparse
import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path

import numpy as np

from hearwood import Model, Samples
from hearwood.text import split_words
from hearwood_plugins.papers.multiphone.entries import Entry
from hearwood_tools.columns import columns
from hearwood_tools.corpus import read_manifest
from hearwood_tools.papers.multiphone import speed, stand_in
from hearwood_tools.papers.multiphone.comparison import Comparison, compare
from hearwood_tools.papers.multiphone.settings import DirectSettings
from hearwood_tools.papers.multiphone.trainer import acoustic_stages
from hearwood_tools.train.job import Job
from hearwood_tools.train.recipe import Recipe, TrainingError
from hearwood_tools.train.scenes.acoustics import load_clips
from hearwood_tools.train.work.workspace import Workspace

# The paper's sentence error rates, in percent.
PAPER = {
    "hmm": 13.4,
    "first-pass": 31.0,
    "uw": 12.5,
    "+hyp": 12.5,
    "+word": 12.4,
    "+terminal-s": 12.1,
    "+levenshtein": 10.2,
}
# The learning curve: training requests for each entry, on average. The paper had about 1,200.
SIZES = (4, 40, 400)
ADAPTING, TUNING, TESTED = 1120, 1400, 2800  # requests
# The first pass keeps a tenth of the list, as the paper's does.
SETTINGS = DirectSettings(hypotheses=stand_in.ENTRIES // 10)
TIMED_REQUESTS, TIMED_LISTS, REQUESTS_A_MINUTE = 50, (3000, stand_in.LONG_LIST), 32

Curve = Mapping[float, Comparison]  # by the requests for each entry, the fewest first


def _reduction(comparison: Comparison, system: str) -> tuple[float, float, float] | None:
    """The share of the HMMs' errors that is saved, and its bounds."""
    ratio = comparison.against_hmm(system) if system != "hmm" else None
    return None if ratio is None else (1 - ratio.value, 1 - ratio.high, 1 - ratio.low)


def json_lines(curve: Curve) -> Iterator[str]:
    """One JSON object for each system at each size. Its rates are fractions, and not percentages.

    The largest size comes first. At any other, a system's name ends with the size, as in "uw@40".
    """
    for size in sorted(curve, reverse=True):
        yield from _json_rows(curve[size], size, "" if size == max(curve) else f"@{size:g}")


def _json_rows(comparison: Comparison, size: float, suffix: str) -> Iterator[str]:
    for system in comparison.wrong:
        error, saved = comparison.error(system), _reduction(comparison, system)
        line: dict[str, object] = {
            "system": system + suffix,
            "requests_an_entry": size,
            "sentence_error": round(error.value, 5),
            "interval": [round(error.low, 5), round(error.high, 5)],
            "sentences": error.total,
        }
        if saved:
            line |= {"reduction": round(saved[0], 5), "reduction_interval": [round(x, 5) for x in saved[1:]]}
        yield json.dumps(line)


def table(comparison: Comparison) -> Iterator[str]:
    rows = [("system", "sentence error (95%)", "fewer errors than hmm (95%)", "paper")]
    for system in comparison.wrong:
        saved = _reduction(comparison, system)
        fewer = f"{saved[0]:.0%} ({100 * saved[1]:.0f} to {100 * saved[2]:.0f})" if saved else ""
        rows.append(
            (system, str(comparison.error(system)), fewer, f"{PAPER[system]}%" if system in PAPER else "")
        )
    yield from columns(rows)
    yield "\nhmm's best settings: " + ", ".join(
        f"{name} {value}" for name, value in comparison.baseline.items()
    )
    yield f"entries that the first pass loses: {comparison.missed:.1%}"


def speeds(model: Path, phrases: Sequence[str], requests: Sequence[Samples]) -> list[str]:
    """A table of the model's start-up time, latency and memory, for a short and a long list."""
    rows = [("entries", "start-up", "answer: median, worst", "wait in a stream: median", "peak memory")]
    for count in sorted({min(size, len(phrases)) for size in TIMED_LISTS}):
        found = speed.measure(model, phrases[:count], requests, stand_in.PAD)
        answers, wait = 1000 * np.array(found.answers or [np.nan]), np.median(found.waits or [np.nan])
        answer = f"{np.median(answers):.0f} ms, {answers.max():.0f} ms"
        memory = f"{found.peak_bytes / 1e6:.0f} MB" if found.peak_bytes else "unknown"
        rows.append((f"{count:,}", f"{found.start_up:.1f} s", answer, f"{wait:.2f} s", memory))
    return columns(rows)


def run(args: argparse.Namespace) -> None:
    base, work = Model.load(args.model), Workspace(args.cache, args.jobs)
    acoustic_stages(base.stages[:-1], base.stages[-1])
    clips = [
        clip for path in sorted(Path(args.data, "train").glob("*.jsonl")) for clip in read_manifest(path)
    ]
    shops = stand_in.make_list((word for clip in clips for word in split_words(clip.text)), base.lexicon)
    if not (listed := shops[: stand_in.ENTRIES]):
        raise TrainingError(f"{args.data}: the manifests in train/ have no words to make names from")
    largest = args.minutes * REQUESTS_A_MINUTE if args.minutes else SIZES[-1] * len(listed)
    totals = [*(size * len(listed) for size in SIZES if size * len(listed) < largest), largest]
    base = work.run(
        stand_in.attune, base, stand_in.record(work, listed, "generators", min(ADAPTING, largest))
    )
    tuning = stand_in.record(work, listed, "tuning", args.sentences or TUNING)
    test = stand_in.record(work, listed, "test", args.sentences or TESTED)
    entries, curve = [Entry(tuple(text.split()), 0, None, {}) for text in sorted(listed)], {}
    for total in totals:
        halves = (stand_in.record(work, listed, part, total // 2) for part in ("generators", "weights"))
        job = Job(work, Recipe(()), base.lexicon, [*chain(*halves)], [], base.stages[:-1], base.stages[-1])
        curve[round(total / len(listed), 1)] = comparison = compare(job, SETTINGS, entries, tuning, test)
    if args.json:
        print(*json_lines(curve), sep="\n")
        return
    print(
        f"A stand-in for voice search: {len(entries):,} made-up shops, in synthetic voices.\n"
        f"{len(comparison.sources):,} requests to test on, by {len(test)} voices that are not trained on."
    )
    for size, each in curve.items():
        print(f"\nWith {size:g} training requests for each entry", *table(each), sep="\n", flush=True)
    comparison.model.save(path := work.folder / "stand-in.hwm")
    requests = load_clips(test)
    timed = [samples.copy() for samples in requests[:: -(-len(requests) // TIMED_REQUESTS)]]
    print("", *speeds(path, shops, timed), sep="\n")
