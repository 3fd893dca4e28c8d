"""Measures the grammar of examples/house.json on synthetic speech: `make house-accuracy`."""

import argparse
import itertools
import json
import random
import sys
import tempfile
import time
import unicodedata
from collections import defaultdict
from pathlib import Path

import numpy as np

import hearwood
from assist import target, understood
from hearwood.checking import sample_sentences
from hearwood_tools.cli import main as command
from hearwood_tools.home_assistant import decoys
from voices import say

HOUSE = Path(__file__).resolve().parent.parent / "examples/house.json"
VOICES = ("awb", "rms", "slt", "kal16")
# Many of these differ from one of the house's devices by a single word.
LACKING = {
    "light": "Table Lamp, Wall Light, Attic Light, Lava Lamp, Closet Light, Spotlight, Lantern, Pool Lights",
    "switch": "Ice Maker, Toaster, Dishwasher, Electric Blanket, Fountain, Space Heater, Water Pump",
    "fan": "Desk Fan, Dehumidifier",
    "cover": "Skylight, Patio Shutters, Driveway Gate",
    "lock": "Side Door, Bike Shed",
    "climate": "Sauna, Heat Pump",
    "sensor": "Pool Temperature, Water Usage, Wind Speed",
    "media_player": "Projector, Patio Speaker",
    "scene": "Game Night, Sunrise",
    "script": "Feed the Fish",
}
# The plainest commands, beside those that are drawn from the grammar.
PLAIN = {
    "light": "turn on the {}, turn off the {}, switch the {} on, set the {} to 40 percent, set the {} to blue",
    "switch": "turn on the {}, turn off the {}, is the {} on",
    "fan": "turn on the {}, turn the {} off, set the {} speed to 70 percent",
    "cover": "open the {}, close the {}, is the {} open",
    "lock": "lock the {}, unlock the {}, is the {} locked",
    "climate": "set the {} to 21 degrees, turn off the {}",
    "sensor": "what is the {}, what's the {}",
    "media_player": "pause the {}, set the {} volume to 30 percent",
    "scene": "activate {}, activate the {} scene",
    "script": "run {}, run the {} script",
}

POLITE = ("could you {} for me", "can you {}", "would you please {}", "I'd like to {}", "{} for me")
# These hold a command, or nearly, and words that are close to Assist's skip words. None may be obeyed.
NOT_REQUESTS = (
    "I don't want the {} on",
    "could you not turn on the {}",
    "please don't turn off the {} for me",
    "I wouldn't like to turn on the {}",
    "did you turn off the {}",
    "why would you turn on the {}",
    "I can't turn on the {}",
    "I won't turn off the {}",
    "you can turn on the {} tomorrow",
    "turn off the {} at four",
    "I like the {} on",
    "when you turn on the {}",
    "could he turn off the {}",
    "I wouldn't turn on the {}",
)


def polite(commands):
    orders = [text for text in commands if not text.startswith(("is ", "what"))]
    return [form.format(text) for text, form in zip(orders, itertools.cycle(POLITE))]


def plain(entities):
    forms = [
        (entity["name"], form) for entity in entities for form in PLAIN.get(entity["domain"], "").split(", ")
    ]
    return list(dict.fromkeys(form.format(name) for name, form in forms if form))


def grammar_of(house, folder):
    (folder / "house.json").write_text(json.dumps(house))
    assert (
        command(["home-assistant", "--names", f"{folder}/house.json", "--out", f"{folder}/house.jsgf"]) == 0
    )
    return hearwood.load_grammar(folder / "house.jsgf")


def drawn(grammar, count, rng, wanted=lambda match: True):
    """Random sentences, which take the devices and the intents that name none in turn."""
    groups = defaultdict(list)
    for match in filter(wanted, sample_sentences(grammar, 10 * count, rng)):
        groups[match.values.get("name", match.intent)].append(match)
    return [match for turn in itertools.zip_longest(*groups.values()) for match in turn if match][:count]


def spoken(text, voice, keep):
    text = text.replace("Wi-Fi", "why fie")  # Flite would say "wee fie"
    path = keep / f"{voice} {text}.npy"
    if not path.exists():
        np.save(path, say(unicodedata.normalize("NFD", text).encode("ascii", "ignore").decode(), voice))
    return np.load(path)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="en-base")
    parser.add_argument("--threshold", type=float, default=hearwood.DEFAULT_THRESHOLD)
    parser.add_argument("--count", type=int, default=240, help="of the house's sentences, and of the others")
    parser.add_argument("--seed", type=int, default=2, help="0 and 1 were used to tune the decoys")
    parser.add_argument("--keep", type=Path, help="a folder for the speech, to use again")
    parser.add_argument(
        "--unseen", action="store_true", help="take the lacking names' words out of the decoys"
    )
    args = parser.parse_args()
    if args.unseen:
        decoys._WORDS -= {*" ".join(LACKING.values()).replace(",", "").lower().split()}
    house, rng = json.loads(HOUSE.read_text("utf-8")), random.Random(args.seed)
    other = [
        {"name": name, "domain": domain} for domain, names in LACKING.items() for name in names.split(", ")
    ]
    with tempfile.TemporaryDirectory() as scratch:
        keep = args.keep or Path(scratch)
        keep.mkdir(exist_ok=True)
        grammar, others = (grammar_of(each, Path(scratch)) for each in (house, {"entities": other}))
        recognizer = hearwood.Recognizer(grammar, args.model, single=True, threshold=args.threshold)
        lights = [entity["name"] for entity in house["entities"] if entity["domain"] in ("light", "switch")]
        negations = [
            f"{no} turn {state} the {name}"
            for name in lights
            for no, state in (("don't", "on"), ("do not", "off"))
        ]
        lacking = drawn(
            others, args.count, rng, lambda match: "name" in match.values and not grammar.match(match.text)
        )
        sets = {
            "the house's sentences": [(match.written, match) for match in drawn(grammar, args.count, rng)],
            "devices that it lacks": [(match.written, None) for match in lacking],
            "plain commands": [
                (text, grammar.match(text) or sys.exit(text)) for text in plain(house["entities"])
            ],
            "plain commands to devices that it lacks": [(text, None) for text in plain(other)],
            "negated commands": [(text, None) for text in negations],
            "polite commands": [
                (text, grammar.match(text) or sys.exit(text)) for text in polite(plain(house["entities"]))
            ],
            "polite commands to devices that it lacks": [(text, None) for text in polite(plain(other))],
            "remarks that are no requests": [
                (form.format(name), None) for form in NOT_REQUESTS for name in lights
            ],
        }
        tallies, cpu, seconds = defaultdict(list), 0, 0
        for name, cases in sets.items():
            for (text, meant), voice in zip(cases, itertools.cycle(VOICES)):
                audio, start = spoken(text, voice, keep), time.process_time()
                (result,) = recognizer.push(audio) + recognizer.flush()
                cpu, seconds = cpu + time.process_time() - start, seconds + len(audio) / hearwood.SAMPLE_RATE
                if meant:
                    found = understood(result.written, house) if result.accepted else None
                    right = bool(found) and target(*found) == target(meant.intent, meant.values)
                    tallies[f"{name}: right intent and device"].append(right)
                    tallies[f"  right in the voice {voice}"].append(right)
                    tallies[f"{name}: every value right too"].append(right and result.values == meant.values)
                    tallies[f"{name}: accepted with another intent or device"].append(
                        result.accepted and not right
                    )
                else:
                    right = not result.accepted
                    tallies[f"{name}: accepted"].append(result.accepted)
                if not right:
                    heard = result.written or f"[{result.reason}: {result.nearest}]"
                    print(f"{voice:6}{text}  ->  {heard} ({result.confidence:.2f})")
    for name, tally in sorted(tallies.items(), key=lambda item: item[0].startswith(" ")):
        print(f"{name}: {sum(tally)} of {len(tally)}, {np.mean(tally):.1%}")
    print(f"CPU for a second of audio: {1000 * cpu / seconds:.0f} ms")


if __name__ == "__main__":
    main()
