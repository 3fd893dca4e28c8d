"""The cffi modules: the runtime, the training kernels, and lattices. setup.py builds them."""

import re
from pathlib import Path

from cffi import FFI

# Relative to the project's root, as setuptools requires.
NATIVE = Path("native")


def declarations(header: Path) -> str:
    """A header without its comments, and without the directives that cffi cannot read."""
    text = re.sub(r"#ifdef __cplusplus\n.*\n#endif", "", header.read_text("utf-8"))
    text = re.sub(r" */\*.*?\*/", "", text, flags=re.DOTALL)
    return re.sub(r"^#(?!define \w+ \d+$).*$", "", text, flags=re.MULTILINE)


def module(name: str, headers: list[Path], folders: list[str]) -> FFI:
    ffi = FFI()
    for header in headers:
        ffi.cdef(declarations(header))
    ffi.set_source(
        f"hearwood_native.{name}",
        "\n".join(f'#include "{header.name}"' for header in headers),
        sources=[str(path) for folder in folders for path in sorted((NATIVE / folder).rglob("*.c"))],
        depends=[str(path) for path in sorted(NATIVE.rglob("*.h"))],
        define_macros=[("HW_SPARES_PAGES", None)],  # see src/base/fixed.c
        include_dirs=[str(header.parent) for header in headers],
    )
    return ffi


runtime = module(
    "_runtime",
    [
        NATIVE / "include/hearwood.h",
        NATIVE / "include/hearwood_recognizer.h",
        NATIVE / "src/base/bounds.h",
        NATIVE / "src/confidence/evidence.h",
        NATIVE / "host/blocks.h",
        NATIVE / "host/feed.h",
        NATIVE / "host/expansion.h",
    ],
    ["src", "host"],
)
kernels = module("_kernels", [NATIVE / "kernels/kernels.h", NATIVE / "kernels/mixtures.h"], ["kernels"])
lattice = module("_lattice", [NATIVE / "lattice/lattice.h"], ["lattice"])
