"""Counts the ARM instructions for a second of audio, under QEMU: `make arm-instructions GRAMMAR=... AUDIO=...`."""

import re
import sys
import tempfile
from collections import Counter
from pathlib import Path

import soundfile

from arm_linux import BUILDS, build, logs
from hearwood_sim.firmware import Firmware


def instructions(command, samples):
    """By function. QEMU lists each block as it translates it, and names it each time that it runs."""
    sizes, counts, block = Counter(), Counter(), None
    with tempfile.NamedTemporaryFile("r") as trace:
        logs([command[0], "-d", "in_asm,exec,nochain", "-D", trace.name, *command[1:]], samples)
        for line in trace:
            if line.startswith("Trace"):
                block = None
                counts[line.rpartition("]")[2].strip()] += sizes[int(line.split("/")[1], 16)]
            elif listed := re.match(r"0x(\w+):", line):
                if block is None:
                    block = int(listed[1], 16)
                    sizes[block] = 0
                sizes[block] += 1
    return counts


def main(grammar, audio, model="en-base"):
    firmware, (samples, rate) = Firmware(Path(grammar), model), soundfile.read(audio, dtype="int16")
    harness = {"watch", "harness_push", "log_result", "log_phrase", "log_time", "put_long", "hw_take"}
    for target in ("aarch64", "armv7 with NEON"):
        for name, flags in BUILDS.items():
            with tempfile.TemporaryDirectory() as folder:
                counts = instructions(build(firmware, Path(folder), target, "-O3", *flags), samples)
            total = sum(count for function, count in counts.items() if function not in harness)
            print(f"{target}, {name}: {total * rate / len(samples) / 1e6:.1f} million", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
