"""`hearwood label`: has a pretrained recognizer transcribe audio, and writes a manifest of the model-labelled clips."""

import argparse
import gzip
import json
import os
import zlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from tqdm import tqdm

from hearwood import HearwoodError, Model
from hearwood.text import read_bytes
from hearwood_tools import marks
from hearwood_tools.alignment import Aligner
from hearwood_tools.commands.corpora import add_corpora, files_of, read_corpora
from hearwood_tools.commands.messages import BAD_INPUT, complain
from hearwood_tools.commands.options import add_dictionary, add_jobs, add_model
from hearwood_tools.commands.outputs import Outputs, add_force
from hearwood_tools.corpus import Clip
from hearwood_tools.labelling import method
from hearwood_tools.labelling.journal import Journal, Label
from hearwood_tools.labelling.labeller import LabellingError

DEFAULT_LABELLER = "openai/whisper-base"


def _share(text: str) -> float:
    try:
        if 0 < float(text) <= 1:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a share above 0 and up to 1")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_corpora(parser)
    add = parser.add_argument
    add("--out", required=True, type=Path, metavar="MANIFEST", help="the file to write: .jsonl or .jsonl.gz")
    add_force(parser, "that file")
    add(
        "--labeller",
        default=DEFAULT_LABELLER,
        metavar="NAME|DIR",
        help=f"a Whisper or CTC recognizer on huggingface.co, or its folder (default: {DEFAULT_LABELLER})",
    )
    add("--language", default="en", metavar="CODE", help="for Whisper, the language spoken (default: en)")
    add("--share", type=_share, default=0.6, help="keep at most this share of the clips (default: 0.6)")
    add_model(parser)
    add_dictionary(parser)
    add_jobs(parser, "use N threads", all_cores=True)


def _label(args: argparse.Namespace, clips: Sequence[Clip], journal: Journal, aligner: Aligner) -> None:
    """Labels the clips that the journal lacks, and adds them to it."""
    from hearwood_tools.labelling.loading import load_labeller

    missing = [clip for clip in clips if not journal.finished(clip)]
    labeller = load_labeller(args.labeller, args.language, args.jobs)
    interval, done = 0.2 if os.isatty(2) else 30, len(clips) - len(missing)
    with tqdm(desc="labelling", total=len(clips), initial=done, unit="clip", mininterval=interval) as bar:
        for batch in method.batches(missing, journal, lambda error: complain(str(error))):
            journal.add(labels := method.label_batch(batch, labeller, aligner))
            bar.set_postfix_str(f"at {labels[-1].offset:.0f} s", refresh=False)
            bar.update(sum(label.last for label in labels))


def _entry(clip: Clip, label: Label, args: argparse.Namespace) -> dict[str, Any]:
    """A line of the manifest. The audio's path is relative to the manifest, so that the two can move together."""
    audio = os.path.relpath(clip.path.absolute().parent.resolve() / clip.path.name, args.out.parent.resolve())
    entry = {"audio_filepath": Path(audio).as_posix(), "offset": label.offset, "duration": label.duration}
    speaker = {"speaker": clip.speaker} if clip.speaker else {}
    labeller = Path(args.labeller).resolve().name if os.path.isdir(args.labeller) else args.labeller
    return {**entry, "text": label.text, **speaker, "labeller": labeller}


def _manifest(entries: Sequence[dict[str, Any]], path: Path) -> bytes:
    data = marks.JSON_LINES.add_to("".join(json.dumps(entry) + "\n" for entry in entries).encode())
    return gzip.compress(data, mtime=0) if path.suffix == ".gz" else data


def _is_untouched(manifest: bytes) -> bool:
    with suppress(OSError, EOFError, zlib.error):  # it is not gzipped
        manifest = gzip.decompress(manifest)
    return marks.JSON_LINES.is_intact(manifest)


def run(args: argparse.Namespace) -> int:
    listed = read_corpora(args.corpus, untranscribed=True)
    clips = list({(clip.path, clip.offset): clip for clip in listed}.values())
    model = Model.load(args.model)
    outputs = Outputs(args, files_of(clips))
    out = outputs.claim(args.out, _is_untouched)
    path = outputs.claim(out.beside(".journal"), Journal.is_journal).path
    aligner = Aligner(model, args.dictionary)
    files = [read_bytes(each, HearwoodError) for each in (model.path, args.dictionary) if each]
    journal = Journal(path, (args.labeller, args.language, [*map(zlib.crc32, files)]))
    if not all(map(journal.finished, clips)):
        _label(args, clips, journal, aligner)
    found = [(clip, label) for clip in clips for label in journal.labels(clip)]
    kept = [found[place] for place in method.best([label for _, label in found], args.share)]
    if not kept:
        raise LabellingError(
            f"none of the {len(found)} clips has words that align well, so nothing is written"
        )
    out.write(_manifest([_entry(clip, label, args) for clip, label in kept], out.path))
    minutes = [sum(label.duration for _, label in each) / 60 for each in (kept, found)]
    outputs.announce(
        f"wrote {args.out}: {len(kept)} of {len(found)} clips, {minutes[0]:.1f} of {minutes[1]:.1f} minutes"
    )
    outputs.announce(f"{path} can be deleted; a run with more audio or another --share would reuse it")
    return 0 if all(map(journal.finished, clips)) else BAD_INPUT
