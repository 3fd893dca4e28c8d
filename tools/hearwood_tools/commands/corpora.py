"""What the commands that take transcribed speech share."""

import argparse
import os
from collections.abc import Iterable
from pathlib import Path

from hearwood import HearwoodError
from hearwood_tools.corpus import Clip, read_corpus


def add_corpora(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "corpus",
        nargs="+",
        metavar="CORPUS",
        help="a folder of audio with a .txt beside each file, a Kaldi or LibriSpeech folder, "
        "a CSV or TSV table, a JSON-lines manifest, or one audio file",
    )


def read_corpora(paths: Iterable[str]) -> list[Clip]:
    return [clip for path in paths for clip in read_corpus(path)]


def check_writable(path: Path) -> None:
    """Finds, before the long work, what would stop its result from being saved."""
    if not path.parent.is_dir():
        raise HearwoodError(f"{path}: there is no folder {path.parent}")
    if path.is_dir() or not os.access(path.parent, os.W_OK):
        raise HearwoodError(f"{path}: a file cannot be written there")
