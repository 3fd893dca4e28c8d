"""`hearwood align`: finds the times of the words and phones of known transcripts."""

import argparse
import json
import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from hearwood import HearwoodError, Model
from hearwood_tools import marks
from hearwood_tools.alignment import Aligner, Span, formats
from hearwood_tools.commands.aligning import align_clips
from hearwood_tools.commands.corpora import add_corpora, files_of, read_corpora, read_transcribed
from hearwood_tools.commands.messages import BAD_INPUT, complain
from hearwood_tools.commands.options import add_dictionary, add_model, show_guesses
from hearwood_tools.commands.outputs import Output, Outputs, add_force
from hearwood_tools.corpus import Clip


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_corpora(parser)
    add_model(parser)
    add_dictionary(parser)
    parser.add_argument("--text", help="the transcript, if there is just one audio file")
    parser.add_argument(
        "--format",
        type=str.lower,
        choices=("json", "ctm", "textgrid", "senones"),
        default="json",
        help="JSON for each clip (the default), NIST's CTM, Praat's TextGrid, or JSON with each frame's senone",
    )
    parser.add_argument("--json", action="store_const", dest="format", const="json", help="--format json")
    parser.add_argument("--phones", action="store_true", help="in a CTM, list phones in place of words")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="write a TextGrid for each audio file here, and not to stdout"
    )
    add_force(parser, "a TextGrid there")


def _recordings(clips: Sequence[Clip]) -> dict[Path, str]:
    """A name for each audio file: its stem, with as much of its path as it takes to tell them all apart."""
    paths = {clip.path: Path(os.path.abspath(clip.path)) for clip in clips}
    root, count = os.path.commonpath([path.parent for path in paths.values()]), len(set(paths.values()))
    for names in (
        {key: path.stem for key, path in paths.items()},
        {key: path.relative_to(root).with_suffix("").as_posix() for key, path in paths.items()},
    ):
        if len(set(names.values())) == count:
            return names
    return {key: path.relative_to(root).as_posix() for key, path in paths.items()}


def _clips(args: argparse.Namespace) -> list[Clip]:
    clips = (read_corpora if args.text else read_transcribed)(args.corpus)
    if args.out and args.format != "textgrid":
        raise HearwoodError("--out is for --format textgrid; the other formats go to stdout")
    if args.format == "textgrid" and not args.out and len({clip.path for clip in clips}) > 1:
        raise HearwoodError("each audio file gets its own TextGrid, so name a folder for them with --out")
    if args.text is None:
        return clips
    if len(clips) > 1:
        raise HearwoodError(f"--text is the transcript of one clip, but there are {len(clips)}")
    return [replace(clips[0], text=args.text)]


def _claim_grids(args: argparse.Namespace, clips: Sequence[Clip], names: Iterable[str]) -> dict[str, Output]:
    outputs, grids = Outputs(args, files_of(clips)), {}
    for name in dict.fromkeys(names):
        path = args.out / f"{name}.TextGrid"
        path.parent.mkdir(parents=True, exist_ok=True)
        grids[name] = outputs.claim(path, marks.TEXTGRID.is_intact)
    return grids


def run(args: argparse.Namespace) -> int:
    clips, aligner = _clips(args), Aligner(Model.load(args.model), args.dictionary)
    names, done = _recordings(clips), 0
    grids = _claim_grids(args, clips, names.values()) if args.out else {}
    tiers, lengths = defaultdict[str, list[Span]](list), defaultdict[str, float](float)
    for clip, aligned in align_clips(aligner, clips):
        done += 1
        name, words = names[clip.path], formats.shifted(aligned.words, clip.offset)
        if aligned.doubtful:
            complain(f"warning: {clip.name}: its transcript fits badly, and may not be what was said")
        if args.format == "json":
            print(json.dumps(formats.to_json(clip, aligned)))
        elif args.format == "senones":
            print(json.dumps(formats.to_senones(clip, aligned, aligner.format)))
        elif args.format == "ctm":
            print(formats.to_ctm(name, formats.phones_of(words) if args.phones else words), end="")
        else:
            tiers[name] += words
            lengths[name] = max(lengths[name], clip.offset + aligned.seconds)
    for name, spans in tiers.items():
        grid = marks.TEXTGRID.add_to(formats.to_textgrid(spans, lengths[name]).encode())
        if args.out:
            grids[name].write(grid)
        else:
            print(grid.decode(), end="")
    show_guesses(aligner.guessed)
    return 0 if done == len(clips) else BAD_INPUT
