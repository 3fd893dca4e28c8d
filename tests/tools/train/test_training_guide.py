"""The commands of docs/training/training.md are run as they stand, in an empty folder."""

import json
import os
import re
import shlex
import subprocess
import sys

import pytest

from spanish import share_right, transcript


@pytest.mark.slow
def test_the_guide_leads_from_recordings_to_firmware(root, tmp_path):
    guide = (root / "docs/training/training.md").read_text("utf-8").split("\n## ")[1]
    install, *lines = "".join(re.findall(r"```sh\n(.*?)```", guide, re.S)).splitlines()
    assert install.startswith("pip install")
    (tmp_path / "examples").symlink_to(root / "examples")
    programs, printed = {"python": [sys.executable], "hearwood": [sys.executable, "-m", "hearwood_tools"]}, {}
    environment = {name: os.environ[name] for name in ("PATH", "PYTHONPATH", "HOME") if name in os.environ}
    for program, *arguments in map(shlex.split, lines):
        done = subprocess.run(
            [*programs[program], *arguments],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            encoding="utf-8",
        )
        # The guide says that this recipe's model is measured, but is too large for the 68020.
        assert done.returncode == (arguments[0] == "budget"), done.stderr
        printed[arguments[0]] = done.stdout
    said = transcript(tmp_path / "es/test/m7/00.wav")
    assert json.loads(printed["recognize"])["slots"]["action"] == said.split()[0].lower()
    assert share_right(tmp_path / "es.hwm", tmp_path / "es") >= 0.9
    assert "bit for bit" in printed["budget"]
    assert (tmp_path / "es.hwm.html").exists() and any((tmp_path / "firmware").rglob("*.c"))
