"""Keeps compiled grammars in the cache. An entry is valid while the files that the compiler read are unchanged."""

import contextlib
import json
from collections.abc import Callable

from hearwood import cache, container
from hearwood.grammar import files
from hearwood.grammar.compiled import Compiled

LEAST_LETTERS = 5000  # a shorter grammar given as text is quick to compile, and seldom used twice


def cached(
    inputs: object, from_file: bool, make: Callable[[], Compiled]
) -> tuple[Compiled, cache.Entry | None]:
    """The grammar that `make` compiles from `inputs`, taken from the cache if it is there.

    With it comes a cache entry for what is derived from the grammar, such as its search graph, or None if it is not
    cached.
    """
    key = ""
    with contextlib.suppress(
        RecursionError, ValueError
    ):  # a list's value cannot be printed; `make` will report it
        key = ascii(inputs)
    if not key or (len(key) < LEAST_LETTERS and not from_file) or not (root := cache.for_grammars()):
        return make(), None
    entry = root.child(cache.digest(key.encode()))
    if (held := entry.read()) and files.are_unchanged(json.loads(held["files"])):
        return Compiled.from_data(held["grammar"]), root.child(held["digest"])
    with files.watched() as seen:
        compiled = make()
    if not files.can_be_read_again(seen):
        return compiled, None
    data = compiled.to_data()
    digest = cache.digest(container.pack(data))
    entry.write({"files": json.dumps(seen), "grammar": data, "digest": digest})
    return compiled, root.child(digest)
