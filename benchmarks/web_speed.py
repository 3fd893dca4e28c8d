"""Times the WebAssembly recognizer in Node beside the native one, on the coffee orders: `make web-speed`."""

import gzip
import json
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from home_accuracy import COFFEE, recorded

import hearwood
from hearwood_tools.cli import main as command

BLOCK, RUNS = 1600, 3
PROGRAM = f"""
import {{ readFileSync }} from "node:fs";
import {{ load }} from "./hearwood.mjs";
const samples = new Int16Array(new Uint8Array(readFileSync(0)).buffer), recognizer = await load(), seconds = [];
let results;
for (let run = 0; run < {RUNS}; run++) {{
  const before = process.cpuUsage();
  results = [];
  for (let at = 0; at < samples.length; at += {BLOCK}) {{
    results.push(...recognizer.push(samples.subarray(at, at + {BLOCK})));
  }}
  results.push(...recognizer.flush());
  seconds.push(process.cpuUsage(before).user / 1e6);
}}
console.log(JSON.stringify([Math.min(...seconds), results]));
"""


def native(samples):
    recognizer, began = hearwood.Recognizer(COFFEE), time.process_time()
    results = [
        each for at in range(0, len(samples), BLOCK) for each in recognizer.push(samples[at : at + BLOCK])
    ]
    results += recognizer.flush()
    return time.process_time() - began, [result.to_json() for result in results]


def main():
    samples = np.concatenate([samples for _, samples in recorded("coffee")])
    with tempfile.TemporaryDirectory() as name:
        site = Path(name)
        command(["export", "--target=web", f"--grammar={COFFEE}", f"--out={site}"])
        (site / "timed.mjs").write_text(PROGRAM)
        web = json.loads(subprocess.check_output(["node", site / "timed.mjs"], input=samples.tobytes()))
        print(f"gzipped: {len(gzip.compress((site / 'hearwood.wasm').read_bytes())) / 1e6:.1f} MB")
    host = min((native(samples) for _ in range(RUNS)), key=lambda run: run[0])
    for name, (seconds, _) in (("native", host), ("WebAssembly", web)):
        print(
            f"{name}: {1000 * seconds * hearwood.SAMPLE_RATE / len(samples):.2f} ms of CPU for a second of audio"
        )
    print(f"the {len(host[1])} results are {'the same' if host[1] == web[1] else 'NOT the same'}")


if __name__ == "__main__":
    main()
