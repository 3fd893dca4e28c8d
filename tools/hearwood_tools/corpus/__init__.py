"""Reads speech corpora of many layouts: manifests, tables, the folders of published corpora, and audio with text."""

import os
from pathlib import Path

from hearwood.field_log import MANIFEST, is_field_log
from hearwood_tools.corpus.clips import Clip, CorpusError, read_clips, try_clips
from hearwood_tools.corpus.folders import is_audio, read_folder, with_transcript
from hearwood_tools.corpus.kaldi import read_kaldi
from hearwood_tools.corpus.logs import read_log
from hearwood_tools.corpus.manifest import parse_manifest, read_list, read_manifest
from hearwood_tools.corpus.picovoice import LABELS, read_benchmark
from hearwood_tools.corpus.tables import parse_table

__all__ = ["Clip", "CorpusError", "read_clips", "read_corpus", "read_manifest", "try_clips"]


def read_corpus(corpus: str | os.PathLike[str], *, untranscribed: bool = False) -> list[Clip]:
    """The clips of a corpus of any kind, or of one audio file. The audio is not opened.

    With `untranscribed`, a folder with no transcripts gives its audio even if it also holds a list of clips.
    """
    path = Path(corpus)
    if is_field_log(folder := path.parent if path.name == MANIFEST else path):
        return read_log(folder, untranscribed)
    if (path / LABELS).is_file():
        return read_benchmark(path)
    if path.is_dir():
        return read_kaldi(path) if (path / "wav.scp").exists() else read_folder(path, untranscribed)
    if path.name == "wav.scp":
        return read_kaldi(path.parent)
    if is_audio(path):
        return [with_transcript(path, "")]
    text = read_list(path)
    if path.suffix.lower() in (".jsonl", ".json") or text.lstrip().startswith("{"):
        return parse_manifest(text, path)
    return parse_table(text, path)
