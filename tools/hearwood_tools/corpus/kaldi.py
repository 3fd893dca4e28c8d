"""Reads Kaldi's data folders: wav.scp and text, and if they are there, segments and utt2spk."""

import re
from pathlib import Path

from hearwood.text import read_text
from hearwood_tools.corpus.clips import Clip, CorpusError, find_audio, parse_seconds, parse_span

# Commands in wav.scp are never run. These only change a file's format, so the file itself is read.
_CONVERSION = re.compile(
    r"""(?:\S*/)? (?:
        (?:flac (?:\s+-[cds]+)+ | sph2pipe (?:\s+-f\s+(?:wav|rif) | \s+-p)*) \s+ (\S+)
      | sox \s+ (\S+) (?:\s+-[trbe]\s+\S+ | \s+-c\s+1)* \s+-
    ) \s*\|""",
    re.VERBOSE,
)


def read_pairs(path: Path) -> dict[str, tuple[str, str]]:
    """Maps the first word of each line to the rest of the line, and to its "file:line" for messages."""
    pairs: dict[str, tuple[str, str]] = {}
    for number, line in enumerate(read_text(path, CorpusError).split("\n"), 1):
        if line.strip():
            key, *rest = line.split(maxsplit=1)
            if key in pairs:
                raise CorpusError(f"{path}:{number}: {key} is also at {pairs[key][1]}")
            pairs[key] = "".join(rest).strip(), f"{path}:{number}"
    return pairs


def _audio(entry: str, where: str, folder: Path) -> Path:
    if entry.endswith("|"):
        if not (match := _CONVERSION.fullmatch(entry)):
            raise CorpusError(f"{where}: commands are not run; save this one's audio, and name that file")
        entry = match[1] or match[2]
    if not entry:
        raise CorpusError(f"{where}: expected a recording's name and its file")
    return find_audio(entry, folder)


def _segment(entry: str, where: str, files: dict[str, Path]) -> tuple[Path, float, float | None]:
    """The file, offset and duration in a line of `segments`. An end of -1 means the end of the file."""
    if len(fields := entry.split()) != 3:
        raise CorpusError(f"{where}: expected an utterance, its recording, its start and its end")
    recording, start, end = fields
    if recording not in files:
        raise CorpusError(f"{where}: wav.scp has no recording {recording}")
    if end in ("-1", "-1.0"):
        return files[recording], parse_seconds(start, where), None
    return files[recording], *parse_span(start, end, where)


def read_kaldi(folder: Path) -> list[Clip]:
    """The folder's clips, sorted by file and offset so that each file is decoded once."""
    files = {key: _audio(*entry, folder) for key, entry in read_pairs(folder / "wav.scp").items()}
    texts = read_pairs(folder / "text")
    speakers = read_pairs(folder / "utt2spk") if (folder / "utt2spk").exists() else {}
    spans: dict[str, tuple[Path, float, float | None]] = {key: (path, 0, None) for key, path in files.items()}
    if (listing := folder / "segments").exists():
        spans = {key: _segment(*entry, files) for key, entry in read_pairs(listing).items()}
    else:
        listing = folder / "wav.scp"
    for key, (_, where) in texts.items():
        if key not in spans:
            raise CorpusError(f"{where}: {listing} has no {key}")
    if not spans:
        raise CorpusError(f"{listing}: it lists no clips")
    clips = []
    for key, span in spans.items():
        text, where = texts.get(key, ("", str(listing)))
        clips.append(Clip(*span, text, speakers.get(key, ("", ""))[0], source=where))
    return sorted(clips, key=lambda clip: (clip.path, clip.offset))
