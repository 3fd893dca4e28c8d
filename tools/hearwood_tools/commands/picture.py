"""`hearwood inspect AUDIO`: draws a clip, with each stage's output and the words that were recognized."""

import argparse
from pathlib import Path

from hearwood import SAMPLE_RATE, HearwoodError, Model, Recognizer, read_audio
from hearwood_tools import marks
from hearwood_tools.commands.options import add_threshold, read_grammar, show_notes
from hearwood_tools.commands.outputs import Outputs, add_force


def add_picture(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "audio", nargs="?", metavar="AUDIO", help="a clip to draw, with its codes, segments and words"
    )
    parser.add_argument(
        "--plot",
        type=Path,
        metavar="FILE",
        help="the picture: .png, .svg or .pdf (default: the clip's name.png)",
    )
    add_force(parser, "the clip's name.png")
    parser.add_argument("--text", help="what was really said, to be drawn beside what was heard")
    parser.add_argument("--single", action="store_true", help="the clip is one utterance")
    add_threshold(parser)


def draw(args: argparse.Namespace, model: Model) -> int:
    from hearwood_tools.alignment import Aligner
    from hearwood_tools.commands.plots import claim_plot, save_plot
    from hearwood_tools.pictures import LONGEST_SECONDS, decision, draw_clip, drawing

    if args.audio is None or args.json:
        raise HearwoodError("a picture needs an audio file, and cannot be had with --json")
    outputs = Outputs(args)
    if args.plot:
        out = claim_plot(outputs, args.plot)
    else:
        out = outputs.claim(Path(f"{Path(args.audio).stem}.png"), marks.PNG.is_intact)
    samples, lines, results, expected = read_audio(args.audio), [], None, None
    if not 0 < len(samples) <= LONGEST_SECONDS * SAMPLE_RATE:
        raise HearwoodError(
            f"{args.audio}: a picture needs some audio, and at most {LONGEST_SECONDS} s of it"
        )
    if args.grammar is not None:
        grammar = read_grammar(args)
        recognizer = Recognizer(
            grammar, model, dictionary=args.dictionary, threshold=args.threshold, single=args.single
        )
        show_notes(recognizer)
        results = recognizer.push(samples) + recognizer.flush()
        lines += [f"{result.start:.2f} s: {decision(result)}" for result in results] or ["nothing was heard"]
        if args.text is not None and grammar.match(args.text) is None:
            lines.append(f'the grammar does not allow "{args.text}"')
    if args.text is not None:
        try:
            expected = Aligner(model, args.dictionary).align(samples, args.text)
        except HearwoodError as error:
            lines.append(f"what was said cannot be drawn: {error}")
        if expected and expected.doubtful:
            lines.append(f'to the model, the clip sounds little like "{args.text}"')
    figure = draw_clip("\n".join([Path(args.audio).name, *lines]), model, samples, results, expected)
    with drawing():
        save_plot(figure, out)
    outputs.announce("\n".join([*lines, f"wrote {out.path}"]))
    return 0
