"""Measures a model on the development sets in ../shared, for docs/using/accuracy.md: `make accuracy`."""

import argparse
import contextlib
import csv
import functools
import io
import itertools
import json
import random
import re
import string
import tempfile
from pathlib import Path

import numpy as np
import soundfile

import hearwood
from hearwood_tools.cli import main as command
from hearwood_tools.corpus import Clip, read_clips, read_manifest
from hearwood_tools.evaluation import Conditions, score
from hearwood_tools.evaluation.outcomes import Outcome
from hearwood_tools.evaluation.running import recognize_clip
from voices import say

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
DEV, GRAMMARS, HOME = SHARED / "speech/dev", SHARED / "grammars", ROOT / "examples/home.jsgf"
COFFEE, COMMANDS = GRAMMARS / "coffee.jsgf", GRAMMARS / "commands.jsgf"
OPPOSITES = (
    *("lock unlock", "arm disarm", "enable disable", "increase decrease", "maximize minimize", "plug unplug"),
    *(
        "load unload",
        "mount dismount",
        "import export",
        "upload download",
        "inflate deflate",
        "cover uncover",
    ),
)
OFF_MENU = ("latte", "large", "soy", "triple")
VOICES = ("rms", "slt", "awb", "kal16")
KEYWORDS = (
    *("computer", "jarvis", "amelia", "hey chatterbox", "alexa", "americano", "blueberry", "bumblebee"),
    *("grapefruit", "grasshopper", "porcupine", "terminator", "hey mycroft", "okay robot", "smart mirror"),
    *("snowboy", "view glass", "hello house", "hey barista", "athena", "marvin", "sheila"),
)
# Recognizers run at the first of these. A figure for any other leaves out the results that are less confident.
THRESHOLDS = [0.5]


@functools.cache
def recorded(name):
    return list(read_clips(read_manifest(DEV / f"{name}.jsonl")))


def heard(name, condition="clean"):
    clips, conditions = recorded(name), Conditions()
    if condition.endswith("dB"):
        conditions = Conditions(hearwood.read_audio(DEV / "kitchen-noise.flac"), float(condition[:-2]))
    elif condition == "talker":
        conditions = Conditions(talker=np.concatenate([samples for _, samples in recorded("read1k")]))
    elif condition == "rooms":
        rooms = [samples for _, samples in recorded("rooms")]
        conditions = Conditions(rooms={clip.name: rooms[i % len(rooms)] for i, (clip, _) in enumerate(clips)})
    return [(clip, conditions.apply(clip, samples)) for clip, samples in clips]


def run(recognizer, clips):
    return [recognize_clip(recognizer, *each) for each in clips]


def at_thresholds(outcomes, figure, form=".1f"):
    """A figure of the outcomes as they would be at each of the THRESHOLDS."""
    return " / ".join(format(figure([each.above(least) for each in outcomes]), form) for least in THRESHOLDS)


def show(name, outcomes, counts):
    shares = at_thresholds(outcomes, lambda kept: 100 * np.mean([bool(counts(each)) for each in kept]))
    print(f"{name}: {shares}% of {len(outcomes)}", flush=True)


def show_hourly(name, outcomes, hours, form=".1f"):
    rates = at_thresholds(outcomes, lambda kept: sum(len(each.accepted) for each in kept) / hours, form)
    print(f"{name}: {rates} an hour, over {hours:.1f} hours", flush=True)


def is_right(outcome):
    return outcome.right


def is_accepted(outcome):
    return outcome.accepted


def is_missed(outcome):
    return not outcome.accepted


def show_right(name, recognizer, clips):
    show(f"{name}, right", run(recognizer, clips), is_right)


def show_accepted(name, recognizer, clips):
    show(f"{name}, accepted", run(recognizer, clips), is_accepted)


def hours(clips):
    return sum(len(samples) for _, samples in clips) / hearwood.SAMPLE_RATE / 3600


def coffee(make):
    for condition in ("clean", "12 dB"):
        show_right(f"coffee, {condition}", make(COFFEE), heard("coffee", condition))


def stream(make):
    """The orders as a live microphone gives them: in one stream, with pauses of 1 to 10 s and a steady hiss."""
    recognizer, rng, outcomes = make(COFFEE), np.random.default_rng(0), []
    for clip, samples in recorded("coffee"):
        paused = np.pad(samples, (0, rng.integers(1, 11) * hearwood.SAMPLE_RATE))
        hissing = np.clip(paused + rng.normal(0, 15, len(paused)), -32768, 32767).astype(np.int16)
        outcomes.append(Outcome(clip, tuple(recognizer.push(hissing))))
    show("coffee, in one stream with hiss, right", outcomes, is_right)


def homes(make):
    for condition in ("6 dB", "talker", "rooms"):
        show_right(f"coffee, {condition}", make(COFFEE), heard("coffee", condition))
    for name, child in (("adult learners", False), ("children", True)):
        clips = [each for each in recorded("accents") if bool(each[0].extra.get("child")) == child]
        show_right(name, make(GRAMMARS / "accents.txt"), clips)


def commands(make):
    clips = recorded("commands")
    others = [each for each in clips if each[0].extra.get("in_grammar") is False]
    show_right("commands", make(COMMANDS), [each for each in clips if each[0].extra.get("in_grammar", True)])
    show_accepted("other words", make(COMMANDS), others)


def dictation(make):
    errors = score(run(make(GRAMMARS / "read1k.arpa", threshold=0, single=True), recorded("read1k")))
    print(f"read1k, word errors: {100 * errors.word_errors.value:.2f}%")


def adaptation(make):
    """Each speaker of read1k is adapted to on 15 sentences, and tested on the others."""
    before, after, model = [], [], make.keywords["model"]
    reader = functools.partial(make, GRAMMARS / "read1k.arpa", threshold=0, single=True)
    for speaker in sorted({clip.speaker for clip, _ in recorded("read1k")}):
        clips = [each for each in recorded("read1k") if each[0].speaker == speaker]
        with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
            for number, (clip, samples) in enumerate(clips[:15]):
                soundfile.write(f"{folder}/{number}.wav", samples, hearwood.SAMPLE_RATE)
                Path(folder, f"{number}.txt").write_text(clip.text)
            command(["adapt", "--model", model, "--out", f"{folder}/own.hwm", folder])
            before += run(reader(), clips[15:])
            after += run(reader(model=f"{folder}/own.hwm"), clips[15:])
    for name, outcomes in (("before", before), ("after", after)):
        errors = score(outcomes).word_errors
        print(f"word errors {name} adapting: {100 * errors.value:.2f}% of {errors.total}")


def near_misses(make):
    for kind, sentences in json.loads((GRAMMARS / "near-miss/said.json").read_text()).items():
        clips = [each for each in recorded("read1k") if each[0].text in sentences]
        (show_right if kind == "exact" else show_accepted)(
            kind, make(GRAMMARS / f"near-miss/{kind}.txt"), clips
        )


def menu(make):
    text, clips = COFFEE.read_text(), recorded("coffee")
    words = "|".join(OFF_MENU)
    shorter = make(hearwood.Grammar.from_text(re.sub(rf"\s*\|\s*({words})\b", "", text)))
    for condition in ("clean", "6 dB"):
        off = [
            each
            for each in heard("coffee", condition)
            if re.search(words, " ".join(each[0].extra["slots"].values()))
        ]
        show_accepted(f"off the menu, {condition}", shorter, off)
    plain = hearwood.Grammar.from_text(text.replace("[with <extras>]", ""))
    extras = [each for each in clips if {"milkAmount", "sugarAmount"} & each[0].extra["slots"].keys()]
    show_accepted("with extras", make(plain), extras)


def spoken(make):
    """The sentences were written for a home.jsgf that has fewer percentages."""
    text = HOME.read_text().replace(
        "(0..100)", "(5 | 10 | 20 | 25 | 30 | 40 | 50 | 60 | 70 | 75 | 80 | 90 | 100)"
    )
    recognizer, commands, others = make(hearwood.Grammar.from_text(text)), [], []
    with open(SHARED / "inputs/spoken.tsv") as table:
        for row in csv.DictReader(table, delimiter="\t"):
            for voice in VOICES:
                clip = Clip(Path(row["said"]), text=row["expected"]), say(row["said"], voice)
                (commands if row["expected"] else others).append(clip)
    show(
        "synthetic commands, obeyed",
        run(recognizer, commands),
        lambda outcome: [result.text for result in outcome.accepted] == [outcome.clip.text],
    )
    show_accepted("synthetic near misses", recognizer, others)


def synthetic(texts, voices):
    return [
        (Clip(Path(text), text=text), say(text, voice)) for text, voice in zip(texts, voices, strict=False)
    ]


def names(make):
    """Synthetic calls to the first 100 of 1,200 made-up names, which are listed, and to the last 100, which are not."""
    parts = [(SHARED / f"inputs/names/{part}.txt").read_text().split() for part in ("given", "family")]
    people = [" ".join(each) for each in itertools.product(*parts)]
    random.Random(0).shuffle(people)
    listed, others = (
        synthetic([f"call {name}" for name in some], itertools.cycle(VOICES))
        for some in (people[:100], people[-100:])
    )
    for count in (100, 1000):
        grammar = hearwood.Grammar.from_text(
            "public <call> = call $contact;", lists={"contact": people[:count]}
        )
        show_right(f"listed names of {count}", make(grammar), listed)
        show_accepted(f"names not among {count}", make(grammar), others)


def wrong_actions(make):
    """Synthetic sentences that are close to their grammar's, and that once were acted on."""
    with open(SHARED / "inputs/wrong-actions.tsv") as table:
        rows, acted = list(csv.DictReader(table, delimiter="\t")), []
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        grammars = {"home": HOME, "house": f"{folder}/house.jsgf"}
        command(["home-assistant", "--names", str(ROOT / "examples/house.json"), "--out", grammars["house"]])
        for name in dict.fromkeys(row["grammar"] for row in rows):
            said = [row["said"] for row in rows if row["grammar"] == name for _ in VOICES]
            recognizer = make(grammars.get(name, SHARED / "inputs" / name))
            acted += run(recognizer, synthetic(said, itertools.cycle(VOICES)))
    show("wrong actions", acted, is_accepted)


def opposites(make):
    """Synthetic commands under a grammar that has the word that was said, or has only its opposite."""
    said, other = [], []
    for pair in OPPOSITES:
        for word, opposite in itertools.permutations(pair.split()):
            clips = synthetic([f"{word} the second one"] * len(VOICES), VOICES)
            said += run(make([f"{word} the second one"]), clips)
            other += run(make([f"{opposite} the second one"]), clips)
    show("commands that have an opposite, right", said, is_right)
    show("their opposites, accepted", other, is_accepted)


def letters(make):
    clips = [each for each in recorded("an4") if all(len(word) == 1 for word in each[0].text.split())]
    grammar = hearwood.Grammar.from_text(f"public <spelled> = ({' | '.join(string.ascii_lowercase)})+;")
    outcomes = run(make(grammar), clips)
    show("spelled, right", outcomes, is_right)
    show("spelled, accepted wrongly", outcomes, lambda each: each.accepted and not each.right)


def afterthoughts(make):
    """Whole recordings, in which a second of quiet and one more word, as loud as the order, follow each order."""
    clips, others = [], recorded("commands")[::3]
    for (clip, order), (_, word) in zip(recorded("coffee"), others, strict=False):
        word = word * (np.abs(order / 1).max() / np.abs(word / 1).max())
        clips.append((clip, np.concatenate([order, np.zeros(hearwood.SAMPLE_RATE), word]).astype(np.int16)))
    show_accepted("with a word more after a pause", make(COFFEE, single=True), clips)


def overheard(make):
    for name, clips in (
        *((name, recorded(name)) for name in ("household", "second-home", "sounds")),
        ("talk", recorded("read1k") + recorded("coffee")),
    ):
        for grammar in (COMMANDS, HOME):
            show_hourly(f"{name}, {grammar.name}", run(make(grammar, single=False), clips), hours(clips))


def spotted(spot, clips, keywords):
    return [
        outcome
        for keyword in keywords
        for outcome in run(spot(keyword), [each for each in clips if each[0].text == keyword])
    ]


def spotter(make):
    settings = {name: make.keywords[name] for name in ("model", "threshold")}
    return functools.partial(hearwood.Recognizer.spotter, **settings)


def wake_words(make):
    spot = spotter(make)
    for keyword in KEYWORDS[:2]:
        show(f"{keyword}, missed", spotted(spot, recorded("wake"), [keyword]), is_missed)
    for condition in ("12 dB", "rooms"):
        show(f"both, {condition}, missed", spotted(spot, heard("wake", condition), KEYWORDS[:2]), is_missed)
    show("at home, missed", spotted(spot, recorded("wake-home"), KEYWORDS[2:4]), is_missed)


def false_alarms(make):
    """The coffee orders have no transcripts, so their slots say which of them hold a keyword."""
    names = ("coffee", "commands", "read1k", "an4", "wake", "wake-home", "accents", "household")
    outcomes, listened = [], 0
    for keyword in KEYWORDS:
        clips = [
            (clip, samples)
            for name in names
            for clip, samples in recorded(name)
            if keyword not in f"{clip.text} {clip.extra.get('slots')}"
        ]
        outcomes += run(spotter(make)(keyword), clips)
        listened += hours(clips)
    show_hourly("false alarms", outcomes, listened, ".2f")


def enrolment(make):
    """The first three recordings of each phrase are enrolled, and left out."""
    before, after, model = [], [], make.keywords["model"]
    for keyword in KEYWORDS[2:4]:
        clips = [each for each in recorded("wake-home") if each[0].text == keyword]
        with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
            files, entries = [f"{folder}/{number}.wav" for number in range(3)], f"{folder}/own.dict"
            for file, (_, samples) in zip(files, clips, strict=False):
                soundfile.write(file, samples, hearwood.SAMPLE_RATE)
            command(["enrol", keyword, *files, "--model", str(model), "--out", entries])
            before += spotted(spotter(make), clips[3:], [keyword])
            after += spotted(functools.partial(spotter(make), dictionary=entries), clips[3:], [keyword])
    show("at home, missed before enrolment", before, is_missed)
    show("after it", after, is_missed)


def after_waking(make):
    """Each order follows a recording of a wake word, at the same peak, 0.4 s after the end of that word."""
    plain = run(make(COFFEE, single=False), recorded("coffee"))
    show("orders alone, right", plain, is_right)
    for keyword in KEYWORDS[:4]:
        clips = [each for each in recorded("wake") + recorded("wake-home") if each[0].text == keyword]
        calls = [
            samples[: round((outcome.accepted[0].end + 0.1) * hearwood.SAMPLE_RATE)]
            for outcome, (_, samples) in zip(run(spotter(make)(keyword), clips), clips, strict=True)
            if outcome.accepted
        ]
        recognizer = make(COFFEE, single=False, wake=keyword)
        show_right(f'after "{keyword}", where that is heard', recognizer, orders_after(calls, plain))


def orders_after(calls, plain):
    """`plain` are the outcomes of the orders alone, which say where each one starts."""
    joined = []
    for number, (outcome, (clip, samples)) in enumerate(zip(plain, recorded("coffee"), strict=True)):
        start = min((result.start for result in outcome.accepted), default=0)
        call = calls[number % len(calls)].astype(float)
        call *= np.abs(samples.astype(float)).max() / np.abs(call).max()
        order = samples[max(0, round((start - 0.3) * hearwood.SAMPLE_RATE)) :]
        joined.append((clip, np.append(call.clip(-32767, 32767).astype(np.int16), order)))
    return joined


def chimes(make):
    """Two notes with overtones, a quarter of a second before the clip, and so many dB above the voice's peak."""
    time = np.arange(3200) / hearwood.SAMPLE_RATE
    notes = [
        sum(np.sin(2 * np.pi * hertz * n * time) / n**2 for n in (1, 2, 3)) * np.hanning(len(time)) ** 0.3
        for hertz in (880, 1320)
    ]
    chime = np.pad(np.concatenate(notes), (0, 4000))
    for decibels in (20, 30, 40):
        gain = 10 ** (-decibels / 20)
        clips = [
            (
                clip,
                np.append(chime / np.abs(chime).max(), gain * samples / np.abs(samples.astype(float)).max()),
            )
            for clip, samples in recorded("coffee")
        ]
        show_right(f"after a chime {decibels} dB louder", make(COFFEE), clips)


PARTS = {
    part.__name__: part
    for part in (
        *(coffee, stream, homes, commands, dictation, adaptation, near_misses, menu, spoken, names),
        *(wrong_actions, opposites, letters, afterthoughts, overheard, wake_words, false_alarms, enrolment),
        *(after_waking, chimes),
    )
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"some of: {', '.join(PARTS)}")
    parser.add_argument("--model", default="en-base")
    parser.add_argument("--threshold", default="0.5", help="or several, for a curve: 0.1,0.3,0.5,0.7,0.9")
    parser.add_argument("--single", action="store_true")
    args = vars(parser.parse_args())
    THRESHOLDS[:] = sorted(map(float, args["threshold"].split(",")))
    args["threshold"] = THRESHOLDS[0]
    for name in args.pop("parts") or PARTS:
        PARTS[name](functools.partial(hearwood.Recognizer, **args))


if __name__ == "__main__":
    main()
