"""`hearwood experiment`: reruns a paper's comparison, and prints its tables."""

import argparse
import importlib
from pathlib import Path

from hearwood import HearwoodError
from hearwood_tools.commands.options import add_jobs, add_json, at_least

EXPERIMENTS = {
    "anikst": "MMI trees against vector quantizers",
    "paul": "tied mixtures and semiphones",
    "chelba": "automatic against written questions",
    "multiphone": "multi-phone units in voice search",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name",
        choices=EXPERIMENTS,
        metavar="NAME",
        help="; ".join(f"{name}: {summary}" for name, summary in EXPERIMENTS.items()),
    )
    parser.add_argument(
        "--data",
        required=True,
        type=Path,
        metavar="DIR",
        help="the folder with the manifests in train/ and dev/; the grammars lie beside it, in grammars/",
    )
    parser.add_argument(
        "--task",
        choices=("read1k", "an4"),
        help="what the HMM papers' systems recognize (default: read1k, and for chelba both)",
    )
    parser.add_argument(
        "--minutes",
        type=at_least(1),
        metavar="N",
        help="of speech to train on (default: the experiment's own)",
    )
    parser.add_argument(
        "--sentences", type=at_least(1), metavar="N", help="to test on (default: the experiment's own)"
    )
    parser.add_argument(
        "--cache",
        type=Path,
        default=Path("experiments.cache"),
        metavar="DIR",
        help="where finished steps are kept, for all the experiments (default: %(default)s)",
    )
    add_jobs(parser, all_cores=True)
    parser.add_argument(
        "--model", default="en-base", metavar="M", help="multiphone's acoustic model (default: %(default)s)"
    )
    add_json(parser, "one JSON object for each row of a table")


def run(args: argparse.Namespace) -> int:
    if not args.data.is_dir():
        raise HearwoodError(f"{args.data}: no such folder")
    from threadpoolctl import threadpool_limits

    experiment = importlib.import_module(f"hearwood_tools.papers.experiments.{args.name}")
    with threadpool_limits(1):  # threads would make sums depend on the machine
        experiment.run(args)
    return 0
