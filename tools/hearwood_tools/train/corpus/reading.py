"""Decodes the clips, pronounces their words, and leaves out those that cannot be used."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hearwood import SAMPLE_RATE, LexiconError, Params
from hearwood.lexicon import Lexicon
from hearwood.text import split_words
from hearwood_plugins.decoder.compiler import Phones
from hearwood_tools.commands.messages import note
from hearwood_tools.corpus import Clip
from hearwood_tools.corpus.transcripts import spoken_words
from hearwood_tools.train.corpus.ledger import Ledger, Problem, some
from hearwood_tools.train.corpus.shards import Shard, choose_held_out, decode_shard, file_stamps, plan_shards
from hearwood_tools.train.recipe import TrainingError
from hearwood_tools.train.work.workspace import Stored, Workspace

# Longer clips are left out, since the alignment's trellis grows with the square of a clip's length.
LONGEST_SECONDS = 120
LONGEST_ROOM = 10  # seconds, of an impulse response

Dictionary = Mapping[str, Sequence[Phones]]


@dataclass(frozen=True)
class Corpus:
    """All the audio of a run, decoded, with the pronunciations of its transcripts."""

    shards: list[Stored[Shard]]
    noises: list[Stored[Shard]]
    untranscribed: list[Stored[Shard]]
    rooms: list[Stored[Shard]]
    lexicon: Lexicon
    dictionary: Dictionary  # of the transcripts' words
    ledger: Ledger


def usable(shard: Shard, clip: int, dictionary: Dictionary) -> bool:
    """Whether a clip is neither too short nor too long, and all of its words can be pronounced."""
    return SAMPLE_RATE / 25 < len(shard.audio(clip)) <= LONGEST_SECONDS * SAMPLE_RATE and all(
        word in dictionary for word in shard.words[clip]
    )


def _decode(work: Workspace, title: str, clips: Sequence[Clip], held_out: set[str]) -> list[Stored[Shard]]:
    calls = [
        (part, file_stamps(part), [clip.name in held_out for clip in part]) for part in plan_shards(clips)
    ]
    return work.each(title, decode_shard, calls)


def decode(work: Workspace, title: str, clips: Sequence[Clip], held_out: set[str]) -> list[Stored[Shard]]:
    """Decodes the clips' audio into shards. Raises TrainingError if any clip cannot be read."""
    shards = _decode(work, title, clips, held_out)
    for stored in shards:
        for _, cause in stored.load().unreadable:
            raise TrainingError(cause)
    return shards


def pronounce(shards: Sequence[Stored[Shard]], lexicon_data: Params) -> tuple[Dictionary, list[str]]:
    """The pronunciations of the transcripts' words, as phone numbers that count from 1, and notices for the user."""
    lexicon = Lexicon.from_data(lexicon_data)
    numbers = {phone: number for number, phone in enumerate(lexicon.phones, 1)}
    dictionary, guessed, unknown = {}, list[str](), []
    for word in sorted({word for stored in shards for words in stored.load().words for word in words}):
        try:
            pronunciations, guesses = lexicon.pronounce([word])
        except LexiconError:
            unknown.append(word)
            continue
        dictionary[word] = [tuple(numbers[phone] for phone in each) for each in pronunciations[word]]
        guessed.extend(guesses)
    problems = ((guessed, "guessed the pronunciation of"), (unknown, "cannot pronounce"))
    return dictionary, [
        f"{what} {len(words)} of the transcripts' words: {some(words)}" for words, what in problems if words
    ]


def _transcribed(clips: Sequence[Clip], lexicon: Lexicon, ledger: Ledger) -> list[Clip]:
    """The clips that have a file and words, with their numbers spelt out."""
    usable, missing, wordless = [], [], []
    for clip in clips:
        words = spoken_words(clip.text, lexicon)
        if not clip.path.is_file():
            missing.append(Problem(clip.name, f"no such file, listed at {clip.source}"))
        elif not words:
            wordless.append(Problem(clip.name, "no transcript"))
        else:
            usable.append(clip if words == split_words(clip.text) else replace(clip, text=" ".join(words)))
    ledger.leave_out({"have no audio file": missing, "have no transcript": wordless})
    return usable


def _check_shards(shards: Sequence[Stored[Shard]], dictionary: Dictionary, ledger: Ledger) -> None:
    unreadable, long, unknown = [], [], []
    for shard in (stored.load() for stored in shards):
        causes, seconds = dict(shard.unreadable), np.diff(shard.bounds) / SAMPLE_RATE
        for clip, name in enumerate(shard.names):
            if clip in causes:
                unreadable.append(Problem(name, causes[clip].removeprefix(f"{name}: ")))
            elif seconds[clip] > LONGEST_SECONDS:
                long.append(Problem(name, f"{seconds[clip]:.0f} s long"))
            elif words := [word for word in shard.words[clip] if word not in dictionary]:
                unknown.append(Problem(name, f"no pronunciation for {some(words)}"))
    ledger.leave_out(
        {
            "cannot be read": unreadable,
            f"are longer than {LONGEST_SECONDS} s": long,
            "have words that cannot be pronounced": unknown,
        }
    )


def _check_rooms(shards: Sequence[Stored[Shard]]) -> None:
    for shard in (stored.load() for stored in shards):
        for clip, name in enumerate(shard.names):
            if not shard.audio(clip).any() or len(shard.audio(clip)) > LONGEST_ROOM * SAMPLE_RATE:
                raise TrainingError(
                    f"{name}: a room's impulse response must not be silent, or over {LONGEST_ROOM} s"
                )


def read_speech(
    work: Workspace,
    clips: Sequence[Clip],
    lexicon: Lexicon,
    held_out: float,
    noise: Sequence[Clip] = (),
    untranscribed: Sequence[Clip] = (),
    rooms: Sequence[Clip] = (),
) -> Corpus:
    """Decodes and checks the corpus. The cheaper checks come first, so that a bad corpus fails early."""
    noises = decode(work, "decoding noise", noise, set())
    responses = decode(work, "decoding rooms", rooms, set())
    _check_rooms(responses)
    talk = decode(work, "decoding untranscribed audio", untranscribed, set())
    ledger = Ledger(len(clips), work.folder / "left-out.txt")
    clips = _transcribed(clips, lexicon, ledger)
    shards = _decode(work, "decoding audio", clips, choose_held_out(clips, held_out))
    dictionary, notices = work.run(pronounce, shards, lexicon.to_data())
    for each in notices:
        note(each)
    _check_shards(shards, dictionary, ledger)
    return Corpus(shards, noises, talk, responses, lexicon, dictionary, ledger)
