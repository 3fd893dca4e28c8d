"""Reads folders of audio files, with a transcript for each file or LibriSpeech's list for each chapter."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from hearwood.text import read_text
from hearwood_tools.corpus.clips import Clip, CorpusError
from hearwood_tools.corpus.kaldi import read_pairs
from hearwood_tools.corpus.tables import parse_table

# The formats from .m4a on cannot be read. They are listed so that such a file gets an error and is not skipped.
_AUDIO = ".wav .flac .ogg .oga .opus .mp3 .aif .aiff .aifc .au .sph .caf .w64 .m4a .aac .wma .webm .amr"
_TRANSCRIPTS = (".txt", ".TXT", ".lab")
# A TIMIT transcript starts with the numbers of its first and last sample.
_SAMPLE_NUMBERS = re.compile(r"^\d+ [1-9]\d{4,5} (?=\D)")
_KINDS_NAMED = 5  # file types that a message lists


def is_audio(path: Path) -> bool:
    return path.suffix.lower() in _AUDIO.split()


def _transcripts(audio: Path, speaker: str) -> Iterator[tuple[Path, str]]:
    """The places where a file's transcript may be, each with the speaker that its layout implies."""
    for stem in (audio.with_suffix(""), audio):
        yield from ((Path(f"{stem}{end}"), speaker) for end in _TRANSCRIPTS)
    # LibriTTS, where a file's name starts with its speaker.
    yield audio.with_suffix(".normalized.txt"), audio.name.partition("_")[0]
    # VCTK, where a file's name may end with its microphone.
    folder, name = Path(os.path.abspath(audio.parent)), re.sub(r"_mic\d$", "", audio.stem)
    if folder.parent.name.startswith("wav"):
        yield folder.parent.with_name("txt") / folder.name / f"{name}.txt", folder.name


def with_transcript(audio: Path, speaker: str) -> Clip:
    """The clip of a whole file. Its text is empty if none is found."""
    for path, owner in _transcripts(audio, speaker):
        if os.path.isfile(path):
            text = _SAMPLE_NUMBERS.sub("", " ".join(read_text(path, CorpusError).split()))
            return Clip(audio, text=text, speaker=owner, source=str(path))
    return Clip(audio, speaker=speaker, source=str(audio))


def contents(root: Path) -> str:
    """A summary of the commonest file types in a folder, for an error message."""
    kinds = defaultdict[str, list[Path]](list)
    for path in sorted(filter(Path.is_file, root.rglob("[!.]*"))):
        kinds[path.suffix.lower() or "other"].append(path.relative_to(root))
    commonest = sorted(kinds.items(), key=lambda kind: -len(kind[1]))[:_KINDS_NAMED]
    return ", ".join(f"{len(paths)} {kind} (such as {paths[0]})" for kind, paths in commonest) or "no files"


def _one_folder(folder: Path, names: list[str], speaker: str) -> list[Clip]:
    sounds = {name for name in names if is_audio(Path(name))}
    # Some copies of TIMIT have SA1.WAV converted to SA1.WAV.wav beside it.
    audio = [folder / name for name in sorted(sounds) if Path(name).stem not in sounds]
    lists = [folder / name for name in names if name.endswith(".trans.txt")]
    by_stem, clips = {path.stem: path for path in audio}, []
    listed = {key: entry for path in lists for key, entry in read_pairs(path).items()}
    for key, (text, where) in listed.items():
        path = by_stem.get(key, folder / f"{key}.flac")
        clips.append(Clip(path, text=text, speaker=key.partition("-")[0], source=where))
    return clips + [with_transcript(path, speaker) for path in audio if path.stem not in listed]


def _refuse(error: OSError) -> None:
    raise CorpusError(f"{error.filename}: {error.strerror}")


def read_folder(root: Path, untranscribed: bool = False) -> list[Clip]:
    """All the audio in a folder and below it, except hidden files. Each subfolder is a speaker.

    If there are no transcripts but there is a list of clips, the user probably meant the list. That is an error, unless
    the audio is expected to be `untranscribed`.
    """
    clips, seen = [], set()
    for folder, subfolders, names in os.walk(root, onerror=_refuse, followlinks=True):
        if (real := os.path.realpath(folder)) in seen:
            subfolders.clear()
            continue
        seen.add(real)
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        visible = sorted(name for name in names if not name.startswith("."))
        clips += _one_folder(Path(folder), visible, "/".join(Path(folder).relative_to(root).parts))
    if not clips:
        raise CorpusError(
            f"{root}: there are no audio files in this folder or below it; found {contents(root)}"
        )
    tables = sorted(path.name for kind in ("tsv", "csv", "jsonl") for path in root.glob(f"*.{kind}"))
    if tables and not any(clip.text for clip in clips):
        if tables == ["metadata.csv"]:
            return parse_table(read_text(root / tables[0], CorpusError), root / tables[0])
        if not untranscribed:
            raise CorpusError(
                f"{root}: no audio file has a .txt beside it; name one of the folder's lists instead: "
                + ", ".join(tables)
            )
    return clips
