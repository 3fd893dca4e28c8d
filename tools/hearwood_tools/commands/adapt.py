"""`hearwood adapt`: writes a copy of a model that is adapted to one speaker."""

import argparse
from dataclasses import replace
from pathlib import Path

from hearwood import HearwoodError, Model
from hearwood_tools.alignment import Aligner
from hearwood_tools.commands.aligning import align_clips
from hearwood_tools.commands.corpora import add_corpora, files_of, read_transcribed
from hearwood_tools.commands.messages import complain
from hearwood_tools.commands.options import add_dictionary, add_model, show_guesses
from hearwood_tools.commands.outputs import Outputs, add_force
from hearwood_tools.corpus.logs import LOGGED

FEWEST_SECONDS = 10
# The share of the clips that may fail to align. Training allows less, but a voice that needs adapting aligns worse.
MOST_LEFT_OUT = 0.5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_corpora(parser)
    add_model(parser)
    add_dictionary(parser)
    parser.add_argument("--out", required=True, type=Path, metavar="MODEL", help="the model file to write")
    add_force(parser, "that file")
    parser.add_argument("--speaker", metavar="NAME", help="use only this speaker's clips of the corpus")


def run(args: argparse.Namespace) -> int:
    # Imported here, so that --help needs no extra.
    from hearwood_tools.train.stages.scorers.adaptation import adapt, check_adaptable

    model, clips = Model.load(args.model), read_transcribed(args.corpus)
    outputs = Outputs(args, files_of(clips))
    out = outputs.claim(args.out, Model.is_model_file)
    check_adaptable(model)
    if args.speaker is not None:
        known = ", ".join(sorted({clip.speaker for clip in clips} - {""})[:20]) or "none"
        if not (clips := [clip for clip in clips if clip.speaker == args.speaker]):
            raise HearwoodError(f"the corpus has no speaker {args.speaker!r} (its speakers: {known})")
    # A clip that is labelled as no command has no transcript to align.
    clips = [clip for clip in clips if clip.text or not clip.extra.get(LOGGED)]
    aligner, usable, seconds = Aligner(model, args.dictionary, keep_units=True), [], 0.0
    for clip, aligned in align_clips(aligner, clips):
        if aligned.doubtful:
            complain(f"{clip.name}: its transcript fits badly, and may not be what was said")
        else:
            usable.append(aligned)
            seconds += aligned.seconds
    show_guesses(aligner.guessed)
    if len(usable) < (1 - MOST_LEFT_OUT) * len(clips):
        raise HearwoodError(f"only {len(usable)} of {len(clips)} clips can be used, so no model is written")
    if seconds < FEWEST_SECONDS:
        raise HearwoodError(f"{seconds:.1f} s of speech is too little to adapt to; record a minute or more")
    summary = f"{len(usable)} of {len(clips)} clips, {seconds:.0f} s"
    info = {**model.info, "name": args.out.stem, "adapted": f"from {Path(args.model).stem}, on {summary}"}
    replace(adapt(model, usable), info=info).save(out.path)
    outputs.announce(f"wrote {args.out}, adapted on {summary}")
    return 0
