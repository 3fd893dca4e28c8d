"""`hearwood bench`: compares accuracy, speed and memory with PocketSphinx's, in one run."""

import argparse
import importlib.util
import json
from dataclasses import replace
from typing import Any

from hearwood import SAMPLE_RATE
from hearwood_tools.columns import columns
from hearwood_tools.commands import measuring, options
from hearwood_tools.evaluation import report
from hearwood_tools.evaluation.benchmark import Run, Task, compare
from hearwood_tools.evaluation.scoring import Score, score

_SMALL_MODEL = "en-tiny"
_LIVE_BLOCK = SAMPLE_RATE // 100  # samples in the 10 ms that a live source pushes at a time


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_recognizer(parser)
    measuring.add_clips(parser)
    parser.add_argument(
        "--peer-best",
        action="store_true",
        help="give PocketSphinx whole clips and wide beams, instead of a stream and its default beams",
    )
    parser.add_argument(
        "--push-ms",
        type=options.at_least(1),
        default=1000 * Task.block // SAMPLE_RATE,
        metavar="MS",
        help="how much audio the engines are given at a time (default: %(default)s)",
    )
    parser.add_argument(
        "--speeds",
        action="store_true",
        help=f"also time Hearwood with 10 ms pushes, on a quiet room's hiss, and with {_SMALL_MODEL}",
    )
    options.add_json(parser, "one JSON object")


def run(args: argparse.Namespace) -> int:
    if importlib.util.find_spec("pocketsphinx") is None:
        raise ModuleNotFoundError(name="pocketsphinx")
    clips = measuring.chosen_clips(args)
    conditions = measuring.chosen_conditions(args, clips)
    options.make_recognizer(args)  # only to print its notes, and to refuse bad input before the long work
    block = args.push_ms * SAMPLE_RATE // 1000
    task = Task(
        args.grammar, args.model, args.dictionary, args.threshold, args.peer_best, block, dict(args.lists)
    )
    others = _variations(task) if args.speeds else {}
    steps = 2 * len(clips) + sum(1 if each.hiss else len(clips) for each in others.values())
    with measuring.progress_bar(steps) as progress:
        every = compare(clips, task, conditions, progress, others)
    runs = {name: every[name] for name in ("hearwood", "pocketsphinx")}
    status = measuring.report_unreadable(runs["hearwood"].outcomes)
    scores = {name: score(run.outcomes) for name, run in runs.items()}
    speeds = [
        _speed(each, every[name], runs["pocketsphinx"]) for name, each in {"hearwood": task, **others}.items()
    ]
    ours, peers = (scores[name].totals.cpu_seconds for name in ("hearwood", "pocketsphinx"))
    ratio = ours / peers if peers else None
    whole = (ours + runs["hearwood"].startup_seconds) / (peers + runs["pocketsphinx"].startup_seconds)
    mode = "whole clip, wide beams" if args.peer_best else "streaming"
    if args.json:
        figures = {
            name: scores[name].to_json()
            | {"startup_seconds": round(run.startup_seconds, 3), "peak_bytes": run.peak_bytes}
            for name, run in runs.items()
        }
        settings = {"peer_mode": mode, "push_ms": args.push_ms}
        ratios = {"cpu_ratio": ratio and round(ratio, 5), "process_ratio": round(whole, 5)}
        print(json.dumps({**figures, **settings, **ratios, **({"speeds": speeds} if args.speeds else {})}))
        return status
    engines = [_column(scores[name], run) for name, run in runs.items()]
    rows = [(title, *(column[title] for column in engines)) for title in engines[0]]
    print(report.heading(scores["hearwood"].totals))
    print(*columns([("", "Hearwood (streaming)", f"PocketSphinx ({mode})"), *rows]), sep="\n")
    if ratio is not None:
        print(f"Hearwood takes {ratio:.3f} of PocketSphinx's CPU time, and {whole:.3f} with the starts.")
    if args.speeds:
        titles = (
            "model",
            "audio",
            "pushes",
            "right",
            "CPU a second",
            "times as fast as PocketSphinx on the clips",
        )
        print("", *columns([titles, *map(_speed_row, speeds)]), sep="\n")
    return status


def _variations(task: Task) -> dict[str, Task]:
    """The other ways in which --speeds times Hearwood."""
    live = replace(task, block=_LIVE_BLOCK)
    tasks = [live, replace(task, hiss=True), replace(live, hiss=True), replace(task, model=_SMALL_MODEL)]
    return {repr(each): each for each in tasks if each != task}


def _speed(task: Task, run: Run, peer: Run) -> dict[str, Any]:
    right = None if task.hiss else score(run.outcomes).right
    return {
        "model": task.model,
        "audio": "hiss" if task.hiss else "clips",
        "push_ms": 1000 * task.block // SAMPLE_RATE,
        "right": right.count if right else None,
        "cpu_per_second": round(run.cpu_per_second, 7),
        "times_as_fast": round(peer.cpu_per_second / run.cpu_per_second, 1) if run.cpu_per_second else None,
    }


def _speed_row(speed: dict[str, Any]) -> tuple[str, ...]:
    right, times = ("" if speed[key] is None else str(speed[key]) for key in ("right", "times_as_fast"))
    cpu = f"{1000 * speed['cpu_per_second']:.2f} ms"
    return speed["model"], speed["audio"], f"{speed['push_ms']} ms", right, cpu, times


def _column(score: Score, run: Run) -> dict[str, str]:
    """One engine's column of the table, by the title of each row."""
    rates = {title: getattr(score, name) for name, (title, _) in report.TITLES.items()}
    return {
        **{title: str(rate) for title, rate in rates.items() if rate},
        "CPU a second of audio": f"{1000 * score.totals.cpu_per_second:.2f} ms",
        "CPU to start": f"{run.startup_seconds:.2f} s",
        "peak memory": "unknown" if run.peak_bytes is None else f"{run.peak_bytes / 1e6:.0f} MB",
    }
