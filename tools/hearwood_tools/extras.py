"""Tells the user how to install an optional extra.

Hearwood is not on PyPI, so its bare name would fetch nothing, or somebody else's package.
"""

import json
import os
import shlex
import sys
from importlib import metadata
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname


def how_to_install(extra: str) -> str:
    """Advice that ends in a command, which takes Hearwood from where this copy came from if that is known."""
    pip = f"{_quoted(sys.executable)} -m pip install"
    for distribution in metadata.distributions(name="hearwood"):
        if arguments := _origin(distribution.read_text("direct_url.json") or "", extra):
            return f"run: {pip} {arguments}"
    return f"in a clone of Hearwood, run: {pip} {_quoted(f'.[{extra}]')}"


def _origin(record: str, extra: str) -> str | None:
    """pip's arguments, from the record that PEP 610 describes."""
    try:
        origin = json.loads(record)
        url, vcs = origin["url"], origin.get("vcs_info")
        if vcs:
            url = f"{vcs['vcs']}+{url}@{vcs['commit_id']}"
        parts = urlsplit(url)
    except (ValueError, LookupError, TypeError):
        return None
    if parts.scheme != "file":
        folder = f"#subdirectory={origin['subdirectory']}" if "subdirectory" in origin else ""
        return _quoted(f"hearwood[{extra}] @ {url}{folder}")
    path = Path(url2pathname(parts.path))
    editable = "-e " if origin.get("dir_info", {}).get("editable") else ""
    return editable + _quoted(f"{path}[{extra}]") if path.exists() else None


def _quoted(word: str) -> str:
    if os.name == "nt":
        return f'"{word}"' if " " in word else word
    return shlex.quote(word)
