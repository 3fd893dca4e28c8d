"""One side of a benchmark, run as a script: `contestant.py JOB.json OUT.json`.

It imports nothing but the standard library and the engine that it measures, so that the start-up time and the
memory of the process are that engine's.
"""

import json
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

Job = dict[str, Any]
Engine = Callable[[bytes], list[dict[str, Any]]]  # from a clip's PCM to the fields of its results

# The most accurate settings that were found for whole clips.
_WIDE_BEAMS = {"beam": 1e-80, "pbeam": 1e-80, "wbeam": 1e-60}
_WIDE_ARPA_BEAMS = {"lpbeam": 1e-60, "lponlybeam": 1e-60, "fwdflatwbeam": 1e-60, "fwdflatbeam": 1e-80}


def start_hearwood(job: Job) -> Engine:
    import hearwood

    grammar = hearwood.load_grammar(job["grammar"], lists=job["lists"])
    recognizer = hearwood.Recognizer(
        grammar,
        job["model"],
        dictionary=job["dictionary"],
        threshold=job["threshold"],
        single=not job["hiss"],
    )

    def recognize(pcm: bytes) -> list[dict[str, Any]]:
        results = [result for block in _blocks(pcm, job) for result in recognizer.push(block)]
        return [result.to_json() for result in results + recognizer.flush()]

    return recognize


def start_pocketsphinx(job: Job) -> Engine:
    from pocketsphinx import Decoder

    arpa = job["kind"] == "arpa"
    settings: dict[str, Any] = {} if arpa else {"bestpath": False}
    if job["best"]:
        settings |= _WIDE_BEAMS | (_WIDE_ARPA_BEAMS if arpa else {})
    decoder = Decoder(lm=None, samprate=16000, loglevel="FATAL", **settings)
    for word, phones in job["pronunciations"].items():
        if decoder.lookup_word(word) is None:
            decoder.add_word(word, phones, False)
    if arpa:
        decoder.add_lm_file("task", job["grammar"])
    elif not (job["kind"] == "jsgf" and _takes_jsgf(decoder, job["grammar"])):
        decoder.add_fsg("task", decoder.read_fsg(job["fsg"]))
    decoder.activate_search("task")

    def recognize(pcm: bytes) -> list[dict[str, Any]]:
        decoder.start_utt()
        for block in filter(None, [pcm] if job["best"] else _blocks(pcm, job)):
            decoder.process_raw(block, full_utt=job["best"])
        decoder.end_utt()
        best = decoder.hyp()
        return [{"accepted": True, "confidence": 1.0, "text": best.hypstr}] if best and best.hypstr else []

    return recognize


def _takes_jsgf(decoder: Any, path: str) -> bool:
    try:
        decoder.add_jsgf_file("task", path)
    except (RuntimeError, ValueError):
        return False
    return True


def _blocks(pcm: bytes, job: Job) -> Iterator[bytes]:
    size = 2 * job["block"]
    return (pcm[start : start + size] for start in range(0, len(pcm), size))


def peak_bytes() -> int | None:
    """The peak resident memory of this process, or None where the system does not tell it."""
    if sys.platform == "linux":  # where getrusage would count the parent's memory before the exec
        status = Path("/proc/self/status").read_text()
        return 1024 * int(status.partition("VmHWM:")[2].split()[0])
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return None


def main(job_path: str, out_path: str) -> None:
    job = json.loads(Path(job_path).read_text())
    recognize = {"hearwood": start_hearwood, "pocketsphinx": start_pocketsphinx}[job["engine"]](job)
    startup = time.process_time()
    clips = []
    with open(job["audio"], "rb") as audio:
        for length in job["lengths"]:
            pcm = audio.read(2 * length)
            start = time.process_time()
            results = recognize(pcm)
            clips.append(json.dumps({"cpu_seconds": time.process_time() - start, "results": results}))
            print(flush=True)  # progress
    Path(out_path).write_text(json.dumps({"startup": startup, "peak_bytes": peak_bytes(), "clips": clips}))


if __name__ == "__main__":
    main(*sys.argv[1:])
