"""Times the grammar of a house with 500 entities, in CPU seconds of whole processes: `make house-speed`."""

import itertools
import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import soundfile

from voices import say

HOUSE = Path(__file__).resolve().parent.parent / "examples/house.json"
OWNERS = [
    "Main",
    "Left",
    "Right",
    "Corner",
    "Old",
    "New",
    "Tall",
    "Spare",
    "Blue",
    "Big",
    "Back",
    "Low",
    "Top",
]


def five_hundred():
    """Twenty-five areas with twenty devices each. Half of the devices have their area in their names."""
    house = json.loads(HOUSE.read_text("utf-8"))
    rooms = [area["name"] for area in house["areas"]]
    rooms += map(
        " ".join,
        itertools.product(("North", "South", "Guest", "Small"), ("Bedroom", "Porch", "Study", "Attic")),
    )
    kinds = [entity for entity in house["entities"] if not any(room in entity["name"] for room in rooms)][
        ::2
    ][:20]
    owners = itertools.cycle(OWNERS)
    house["entities"] = [
        {"name": f"{room if at % 2 else next(owners)} {kind['name']}", "domain": kind["domain"], "area": room}
        for room in rooms
        for at, kind in enumerate(kinds)
    ]
    assert len(house["entities"]) == 500
    return house


def seconds(arguments, folder, cache):
    before, env = os.times(), {**os.environ, "XDG_CACHE_HOME": f"{folder}/{cache}"}
    command = [sys.executable, "-m", "hearwood_tools", *arguments.split()]
    subprocess.run(command, cwd=folder, env=env, check=True, capture_output=True)
    return sum(os.times()[2:4]) - sum(before[2:4])


if __name__ == "__main__":
    write, recognize = (
        "home-assistant --names house.json --out house.jsgf",
        "recognize -g house.jsgf clip.wav",
    )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "house.json").write_text(json.dumps(five_hundred()))
        soundfile.write(f"{folder}/clip.wav", say("what time is it"), 16000)
        for name, arguments, cache in (
            ("write and compile", write, "a"),
            ("recognize a clip, with an empty cache", recognize, "b"),
            ("recognize a clip, from the cache", recognize, "a"),
        ):
            times = [seconds(arguments, folder, f"{cache}{run}") for run in range(3)]
            print(f"{name}: {statistics.median(times):.2f} s")
