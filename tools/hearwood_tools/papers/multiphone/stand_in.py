"""Synthesizes a stand-in for voice-search recordings: made-up shops, asked for by synthetic voices in noisy rooms."""

import io
import subprocess
import zlib
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from hearwood import SAMPLE_RATE, HearwoodError, Model, read_audio
from hearwood.lexicon import Lexicon
from hearwood_tools.alignment import Aligner
from hearwood_tools.train.corpus.shards import Shard
from hearwood_tools.train.recipe import Augmentation, TrainingError
from hearwood_tools.train.scenes.acoustics import Acoustics, Surroundings, Wave, change_speed
from hearwood_tools.train.stages.scorers.adaptation import adapt
from hearwood_tools.train.work.workspace import Stored, Workspace

ENTRIES, LONG_LIST, NAMES = 200, 10_000, 1200
TRADES = (
    "auto bank bakery books cafe cleaners deli dental florist grill hotel market motors pharmacy pizza salon"
)
ACCENTS = ("en-us", "en-gb", "en-us-nyc", "en-gb-scotland", "en-gb-x-rp", "en-029", "en-gb-x-gbclan")
# For each part, espeak-ng's variants of a voice.
PARTS = {
    "generators": "m1 m5 f1 f5 klatt adam Andrea antonio benjamin david grandma iven marcelo pedro",
    "weights": "m2 m6 f2 klatt2 Alex Andy aunty boris Denis Gene Henrique john max quincy",
    "tuning": "m3 m7 f3 klatt3 Alicia belinda caleb Diogo grandpa Hugo Lee Michael norbert rob",
    "test": "m4 m8 f4 klatt4 Annie ed edward gustave Jacky linda Marco miguel steph travis",
}
PLACES = Augmentation(colour=0.7, room=0.5, noise=0.9, babble=0.4, telephone=0.3, lowest_snr=0)
PAD = 3 * SAMPLE_RATE // 10
# The synthesizer is the slow part, so a voice has only so many takes of an entry. Each use of a take has its own
# surroundings, and a speed that differs by up to this share.
TAKES, PACE = 2, 0.08


def make_list(words: Iterable[str], lexicon: Lexicon) -> list[str]:
    """Makes up the shops, the most popular first.

    Their names are common words, so many differ only in one word or in an ending.
    """
    common = (word for word, _ in Counter(words).most_common() if len(word) > 3 and word.isalpha())
    names, rng = [word for word in common if lexicon.lookup(word)][:NAMES], np.random.default_rng(0)
    shops: dict[tuple[str, ...], str] = {}
    for _ in range(2 * LONG_LIST if names else 0):
        name = " ".join(rng.choice(names, 1 + (rng.random() < 0.3)))
        shop = name if rng.random() < 0.3 else f"{name} {rng.choice(TRADES.split())}"
        # No recognizer could tell apart two that sound the same.
        shops.setdefault(sum((lexicon.lookup(word)[0] for word in shop.split()), ()), shop)
    return list(shops.values())[:LONG_LIST]


def _say(text: str, voice: str, rng: np.random.Generator) -> Wave:
    manner = ["-s", str(rng.integers(140, 210)), "-p", str(rng.integers(30, 70))]
    try:
        done = subprocess.run(
            ["espeak-ng", "-v", voice, *manner, "--stdout", text], check=True, capture_output=True
        )
    except (OSError, subprocess.CalledProcessError) as error:
        raise TrainingError(f"the stand-in is spoken by espeak-ng, which did not run: {error}") from None
    return np.pad(read_audio(io.BytesIO(done.stdout)), PAD).astype(np.float32)


def speak(entries: Sequence[str], voice: str, count: int, held_out: bool) -> Shard:
    """A shard of `count` requests in one voice. The entries are drawn by Zipf's law."""
    rng = np.random.default_rng([zlib.crc32(voice.encode()), count])
    weights = 1 / (5 + np.arange(len(entries)))
    texts = [entries[at] for at in rng.choice(len(entries), count, p=weights / weights.sum())]
    asked = [(text, int(rng.integers(TAKES))) for text in texts]
    takes = {(text, take): _say(text, voice, rng) for text, take in dict.fromkeys(asked)}
    acoustics = Acoustics(Surroundings(PLACES), [each.astype(np.int16) for each in takes.values()], rng)
    paces = 1 + rng.uniform(-PACE, PACE, count)
    audio = [
        acoustics.record(change_speed(takes[each], pace)).samples
        for each, pace in zip(asked, paces, strict=True)
    ]
    bounds = np.cumsum([0, *map(len, audio)])
    return Shard(np.concatenate(audio), bounds, [voice] * count, [*map(str.split, texts)], [held_out] * count)


def record(work: Workspace, entries: Sequence[str], part: str, requests: int) -> list[Stored[Shard]]:
    """A shard for each voice of the part, with about so many requests in all."""
    variants = PARTS[part].split()
    count = -(-requests // len(variants))
    voices = [f"{ACCENTS[number % len(ACCENTS)]}+{variant}" for number, variant in enumerate(variants)]
    calls = [(entries, voice, count, part != "generators") for voice in voices]
    return work.each(f"speaking for the {part}", speak, calls)


def attune(model: Model, shards: Sequence[Stored[Shard]]) -> Model:
    """Adapts the acoustic model to the synthesizer.

    Otherwise only the direct model would have been trained on synthetic speech, and the comparison would credit it
    with that adaptation.
    """
    aligner, aligned = Aligner(model, keep_units=True), []
    for shard in (stored.load() for stored in shards):
        for clip, words in enumerate(shard.words):
            with suppress(HearwoodError):
                aligned.append(aligner.align_words(shard.audio(clip), words))
    return adapt(model, aligned)
