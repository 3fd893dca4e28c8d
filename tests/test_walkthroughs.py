"""The README and the tutorial, followed from top to bottom in an empty folder.

A block after a line that ends in a file's name and a colon is saved as that file. In a `console` block, each line after
a `$` is run by the shell, and must print what the page shows, but for times and confidences.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

BLOCK = re.compile(r"(?:`([\w.]+)`:\n\n(?:<!--.*?-->\n)?)?^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def plain(text):
    return re.sub(r"\d+\.\d+", "0.0", text).split()


@pytest.mark.parametrize("page", ["README.md", "docs/using/tutorial.md"])
def test_each_command_prints_what_the_page_shows(page, root, tmp_path):
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    compared = 0
    for name, language, text in BLOCK.findall((root / page).read_text()):
        if name:
            (tmp_path / name).write_text(text)
        for step in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:] if language == "console" else ():
            line, _, shown = step.partition("\n")
            done = subprocess.run(
                line, shell=True, cwd=tmp_path, env=environment, capture_output=True, text=True
            )
            assert done.returncode == 0, (line, done.stderr)
            assert plain(done.stdout) == plain(shown), line
            compared += bool(shown)
    assert compared
