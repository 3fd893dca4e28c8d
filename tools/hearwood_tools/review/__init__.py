"""Writes the page on which a person hears the clips of a field log, and corrects them."""

import json
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any

Entry = Mapping[str, Any]


def review_page(folder: str, entries: Sequence[Entry], labels: Mapping[str, Entry]) -> bytes:
    """The page, which plays the clips that lie beside it and fetches nothing else."""
    data = json.dumps({"folder": folder, "entries": entries, "labels": labels})
    # The data lies in a script element, which only a "<" could end.
    template = files(__package__).joinpath("page.html").read_text("utf-8")
    return template.replace("LOG_AS_JSON", data.replace("<", "\\u003c")).encode()
