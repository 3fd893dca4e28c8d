"""`hearwood enrol`: learns from recordings how a user says a wake phrase or a name, and writes dictionary entries."""

import argparse
from pathlib import Path

from hearwood import HearwoodError, Model, read_audio
from hearwood.lexicon import read_dictionary
from hearwood.text import read_text
from hearwood.waking import wake_phrases
from hearwood.writing import check_writable, is_stream, write_file
from hearwood_tools.alignment import Aligner
from hearwood_tools.alignment.aligner import AlignmentError
from hearwood_tools.alignment.enrolment import Enrolment
from hearwood_tools.commands import options
from hearwood_tools.commands.messages import note

FEWEST_RECORDINGS, MOST_WORDS = 3, 6
# A recording whose alignment has a misfit above this does not hold the phrase, however it is pronounced.
MOST_MISFIT = 0.9


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("phrase", metavar="PHRASE", help='the words, such as "hey siobhan"')
    parser.add_argument(
        "audio", nargs="+", metavar="AUDIO", help="three or more recordings of the phrase alone"
    )
    parser.add_argument(
        "-o",
        "--out",
        type=Path,
        metavar="FILE",
        help="the dictionary to make or add to (default: print the entries)",
    )
    options.add_model(parser)
    options.add_dictionary(parser)


def run(args: argparse.Namespace) -> int:
    (text,), model = wake_phrases(args.phrase), Model.load(args.model)
    if len(args.audio) < FEWEST_RECORDINGS:
        raise HearwoodError(
            f"give {FEWEST_RECORDINGS} or more recordings: fewer would write down a chance mispronunciation"
        )
    if len(words := text.split()) > MOST_WORDS:
        raise HearwoodError(f"a phrase to enrol has at most {MOST_WORDS} words")
    old = {}
    if args.out:
        check_writable(args.out)
        old = dict(read_dictionary(args.out, model.lexicon.phones)) if _has_entries(args.out) else {}
    aligner, recordings, spans = Aligner(model, args.dictionary), list(map(read_audio, args.audio)), []
    for file, samples in zip(args.audio, recordings, strict=True):
        try:
            aligned = aligner.align_words(samples, words)
        except AlignmentError as error:
            raise HearwoodError(f"{file}: {error}") from None
        if aligned.misfit > MOST_MISFIT or not samples.any():
            raise HearwoodError(
                f'{file}: it does not seem to hold "{text}"; if the spelling misleads, start from --dictionary'
            )
        spans.append((aligned.words[0].start, aligned.words[-1].end))
    lexicon = model.lexicon.with_dictionary(args.dictionary)
    usual, guessed = lexicon.pronounce(words)
    varied = model.variant_rules.apply(usual, words, lexicon)
    start = tuple(tuple(phone.label for phone in word.phones) for word in aligned.words)
    lines = []
    for word, phones in zip(words, Enrolment(model, recordings, spans).best(start), strict=True):
        if phones in varied[word] and word not in guessed:
            note(f'"{word}" is said with one of its usual pronunciations')
            continue
        # A dictionary entry replaces the model's pronunciations, which other people may still use, so those are
        # written too. A guessed pronunciation that the recordings contradict is dropped.
        refuted = word in guessed and phones not in varied[word]
        pronunciations = dict.fromkeys([phones, *(() if refuted else varied[word])])
        lines += [f"{word} {' '.join(each)}" for each in pronunciations if each not in old.get(word, ())]
    print(*lines, sep="\n", end="\n" * bool(lines))
    if args.out:
        _append(args.out, lines)
    return 0


def _has_entries(path: Path) -> bool:
    return path.exists() and not is_stream(path)


def _append(path: Path, lines: list[str]) -> None:
    """Every line of the old file stays, so the user may have edited it. The new one is in UTF-8."""
    kept = read_text(path, HearwoodError).splitlines() if _has_entries(path) else []
    write_file(path, "".join(f"{line}\n" for line in kept + lines).encode())
    note(f"use it with --dictionary {path}")
