"""Reads a clone of Picovoice's speech-to-intent-benchmark, whose clips have an intent and slots but no transcript."""

import json
from pathlib import Path

from hearwood.text import read_text
from hearwood_tools.corpus.clips import Clip, CorpusError

LABELS, SPEECH = "data/label/label.json", "data/speech/clean"


def read_benchmark(clone: Path) -> list[Clip]:
    """The clips that the labels name, in the order of their names. Other audio in the clone is noise."""
    path = clone / LABELS
    try:
        labels = json.loads(read_text(path, CorpusError))
    except json.JSONDecodeError as error:
        raise CorpusError(f"{path}:{error.lineno}: not valid JSON ({error.msg})") from None
    if not (labels and isinstance(labels, dict) and all(isinstance(each, dict) for each in labels.values())):
        raise CorpusError(
            f'{path}: expected an object such as {{"a.wav": {{"intent": "order", "slots": {{}}}}}}'
        )
    return [Clip(clone / SPEECH / name, extra=labels[name], source=str(path)) for name in sorted(labels)]
