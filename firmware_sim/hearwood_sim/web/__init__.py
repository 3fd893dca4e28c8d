"""Builds a recognizer as WebAssembly, and the static site around it.

glue.c is the module's side, and site/ has the JavaScript and the page.
"""

import json
import os
import random
import shlex
import shutil
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, zip_longest
from pathlib import Path

from hearwood.checking import sample_sentences
from hearwood_sim import toolchain
from hearwood_sim.errors import FirmwareError
from hearwood_sim.export import model_header, state_bytes
from hearwood_sim.firmware import Firmware
from hearwood_sim.installing import read_folder
from hearwood_sim.notices import write_notices
from hearwood_sim.sources import EXAMPLE, PACKAGE, write_sources

PAGE, MODULE = "index.html", "hearwood.wasm"
_TARGET = ("--target=wasm32", "-msimd128", "-mbulk-memory", "-nostdlib", "-O2")
_FREESTANDING = ("-std=c99", "-ffreestanding")
# With the stack first in memory, an overflow traps and does not overwrite the model.
_LINKING = "-Wl,--no-entry,--strip-all,--stack-first,-z,stack-size=131072"
_EXAMPLES, _DRAWN = 8, 200


def build_site(firmware: Firmware) -> dict[str, bytes]:
    """The site's files, by their names."""
    compiler, files = _compiler(), read_folder(PACKAGE / "web/site")
    files["hearwood.mjs"] = files["hearwood.mjs"].replace(b"EXPORT_AS_JSON", _description(firmware).encode())
    with tempfile.TemporaryDirectory(prefix="hearwood-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        files[MODULE] = _module(firmware, compiler, folder).read_bytes()
        licence, credits = (file.read_bytes() for file in write_notices(firmware, folder))
    credits = credits.replace(b"see LICENSE", b"see hearwood-licence.txt")
    return files | {"hearwood-licence.txt": licence, "hearwood-credits.txt": credits}


def _compiler() -> list[str]:
    command = shlex.split(os.environ.get("WASM_CC", "")) or ["clang"]
    remedy = "On Debian or Ubuntu: apt-get install clang lld. For another clang, set WASM_CC"
    if not shutil.which(command[0]):
        raise FirmwareError(f"the WebAssembly compiler is missing: there is no {command[0]}. {remedy}")
    asked = subprocess.run(
        [*command, _TARGET[0], "-print-prog-name=wasm-ld"], capture_output=True, check=False
    )
    if not shutil.which(os.fsdecode(asked.stdout.strip())):
        raise FirmwareError(f"the WebAssembly linker is missing: {command[0]} finds no wasm-ld. {remedy}")
    return command


def _module(firmware: Firmware, compiler: list[str], folder: Path) -> Path:
    sources = write_sources(firmware, folder)
    # The size for this machine's pointers is enough for WebAssembly's 32 bits.
    size = state_bytes(sources)
    (folder / "include/hearwood_model.h").write_text(model_header(firmware, sources, size, size), "utf-8")
    files = [*sources.files, PACKAGE / "web/glue.c", EXAMPLE / "boards/memory.c"]

    def compiled(number: int) -> Path:
        output = folder / f"{number}.o"
        flags = [*_TARGET, *_FREESTANDING, f"-I{folder / 'include'}", "-c"]
        toolchain.run([*compiler, *flags, files[number], "-o", output], "compile to WebAssembly")
        return output

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        objects = list(pool.map(compiled, range(len(files))))
    toolchain.run([*compiler, *_TARGET, _LINKING, *objects, "-o", folder / MODULE], "link the WebAssembly")
    return folder / MODULE


def _description(firmware: Firmware) -> str:
    """What hearwood.mjs knows of its export, as JSON."""
    options = firmware.grammar.options
    described = {
        "intents": firmware.source_grammar.intents,
        "numbered": firmware.grammar.labels.intents,  # as the runtime numbers them
        "wakePhrases": list(firmware.typed_wake.values()),
        "examples": _examples(firmware),
        "threshold": options.threshold,
        "single": options.mode == "single",
    }
    return json.dumps(described, indent=2)


def _examples(firmware: Firmware) -> list[str]:
    """Sentences to try: from each intent in turn, and the shorter ones first, since long draws are often odd."""
    by_intent: dict[str | None, list[str]] = {name: [] for name in firmware.source_grammar.intents}
    drawn = sample_sentences(firmware.source_grammar, _DRAWN, random.Random(0))
    for match in sorted(drawn, key=lambda match: len(match.text.split())):
        by_intent.setdefault(match.intent, []).append(match.written)
    in_turn = chain.from_iterable(zip_longest(*by_intent.values()))
    return list(dict.fromkeys(filter(None, in_turn)))[:_EXAMPLES]
