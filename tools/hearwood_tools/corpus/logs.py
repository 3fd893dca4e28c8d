"""Reads a field log as a corpus. What was said in a clip is known only from its label."""

import re
import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from hearwood import Grammar
from hearwood.field_log import read_entries, read_labels
from hearwood.grammar import usual_words
from hearwood_tools.corpus.clips import Clip, CorpusError

LOGGED = "logged"  # the key that a clip of a log has in its `extra`


def read_log(folder: Path, untranscribed: bool = False) -> list[Clip]:
    """The clips that have labels. With no labels at all, the accepted results stand in for them, with a warning."""
    entries, labels = read_entries(folder), read_labels(folder)
    results = {entry["audio_filepath"]: entry["result"] for entry in entries}
    if not results:
        raise CorpusError(f"{folder}: nothing has been logged yet")
    if untranscribed:
        return [Clip(folder / name) for name in results]
    texts = {name: labels[name]["text"] for name in results if name in labels}
    remedy = f"label them with `hearwood review {folder}`"
    if texts and len(texts) < len(results):
        _warn(
            f"{folder}: left out {len(results) - len(texts)} of {len(results)} clips, which have no label; {remedy}"
        )
    if not texts:
        texts = {name: str(result.get("text")) for name, result in results.items() if result.get("accepted")}
        if not texts:
            raise CorpusError(f"{folder}: no clip has a label, and none was accepted; {remedy}")
        _warn(
            f"{folder}: no clip has a label, so the recognizer's own uncorrected results are taken for the truth, "
            f"in the {len(texts)} of {len(results)} clips that it accepted. That hides all of its errors; {remedy}"
        )
    return [Clip(folder / name, text=text, extra={LOGGED: True}) for name, text in texts.items()]


def judged(clip: Clip, grammar: Grammar, fillers: Iterable[str]) -> Clip:
    """A logged clip as an evaluation needs it. Its label is whatever was said, which may be no sentence of the grammar,
    or one with polite words and hesitations."""
    if not clip.extra.get(LOGGED):
        return clip
    bare = re.sub(rf"\b({'|'.join(map(re.escape, fillers))})\b", "", " ".join(usual_words(clip.text)))
    found = grammar.match(clip.text) or grammar.match(bare)
    inside = bool(found and found.text)
    return replace(clip, text=found.text if found else clip.text, extra={**clip.extra, "in_grammar": inside})


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=4)
