"""The CORPUS argument of the commands that train, align or measure, and the reading of its clips."""

import argparse
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from hearwood_tools.commands.messages import note
from hearwood_tools.corpus import Clip, CorpusError, read_corpus
from hearwood_tools.corpus.folders import contents


def add_corpora(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "corpus",
        nargs="+",
        metavar="CORPUS",
        help="a folder of audio with a .txt beside each file, a Kaldi folder, a published corpus, "
        "a CSV or TSV table, a JSON-lines manifest, a field log, or one audio file",
    )


def read_corpora(paths: Iterable[str], *, untranscribed: bool = False) -> list[Clip]:
    return [clip for path in paths for clip in read_corpus(path, untranscribed=untranscribed)]


def read_transcribed(paths: Iterable[str]) -> list[Clip]:
    """The clips of corpora that should have transcripts.

    A folder with none at all probably has a layout that Hearwood does not know. That is an error, or only a note if
    another corpus has transcripts.
    """
    corpora = [(path, read_corpus(path)) for path in paths]
    clips = [clip for _, found in corpora for clip in found]
    for path, found in corpora:
        if os.path.isdir(path) and not any(clip.text or clip.extra for clip in found):
            problem = (
                f"{path}: no audio file has a transcript; found {contents(Path(path))}. Put a.txt beside a.wav, "
                "or list them in a table of path and text; `hearwood label` can make transcripts"
            )
            if not any(clip.text for clip in clips):
                raise CorpusError(problem)
            note(problem)
    return clips


def files_of(clips: Iterable[Clip]) -> Iterator[Path]:
    """The audio of the clips, and the files that list or transcribe them."""
    for clip in clips:
        yield clip.path
        yield Path(re.sub(r":\d+$", "", clip.source))  # without its line number
