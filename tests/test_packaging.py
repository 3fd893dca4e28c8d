"""Installs the project as users do, in a clean environment outside the checkout. Needs the package index."""

import json
import os
import subprocess
import sys
import venv

import pytest
import soundfile

from buzz import with_buzz
from hearwood_tools.demo import SENTENCES
from synthetic import speak

# Optimising the C would only slow these builds.
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "GIT_"))}
ENVIRONMENT |= {"CFLAGS": "-O0", "PIP_DISABLE_PIP_VERSION_CHECK": "1"}


def run(*command, cwd, status=0):
    done = subprocess.run(command, cwd=cwd, env=ENVIRONMENT, capture_output=True, text=True, check=False)
    assert done.returncode == status, f"{command}\n{done.stdout}\n{done.stderr}"
    return done.stderr if status else done.stdout


class Clean:
    """A virtual environment that starts empty, without even pip."""

    def __init__(self, folder):
        self.folder = folder
        venv.create(folder / "venv", symlinks=True)

    def pip(self, *arguments):
        return run(sys.executable, "-m", "pip", "--python", "venv/bin/python", *arguments, cwd=self.folder)

    def run(self, program, *arguments, status=0):
        return run(self.folder / "venv/bin" / program, *arguments, cwd=self.folder, status=status)


@pytest.fixture(scope="module")
def sources(root, tmp_path_factory):
    """A repository of the checkout as it stands, less what git ignores, and the packages built from that."""
    folder = tmp_path_factory.mktemp("sources")
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"]
    run(*git, "init", "--bare", "repository", cwd=folder)
    for step in (["add", "--all"], ["commit", "--no-verify", "--message=Snapshot"]):
        run(*git, f"--git-dir={folder}/repository", f"--work-tree={root}", *step, cwd=root)
    run(*git, "clone", "repository", "clone", cwd=folder)
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir=dist", "clone", cwd=folder)
    (wheel,), (sdist,) = folder.glob("dist/*.whl"), folder.glob("dist/*.tar.gz")
    git_url = f"git+{(folder / 'repository').as_uri()}"
    plugins = {"example": folder / "clone/examples/dehum", "large": f"{git_url}#subdirectory=plugins/large"}
    return {"wheel": wheel, "sdist": sdist, "git": git_url, **plugins}


@pytest.fixture(scope="module")
def clean(sources, tmp_path_factory):
    clean = Clean(tmp_path_factory.mktemp("user"))
    clean.pip("install", "--no-compile", sources["wheel"])
    return clean


@pytest.mark.parametrize(
    "source", ["wheel", *(pytest.param(each, marks=pytest.mark.slow) for each in ("sdist", "git"))]
)
def test_the_demo_works_with_only_the_runtime_dependencies(clean, sources, source):
    clean.pip("uninstall", "--yes", "hearwood")
    clean.pip("install", "--no-compile", sources[source])
    heard = [json.loads(line)["text"] for line in clean.run("hearwood", "demo", "--json").splitlines()]
    assert heard == list(SENTENCES)
    plugins = [json.loads(line) for line in clean.run("hearwood", "plugins", "--json").splitlines()]
    assert {"mel", "viterbi", "en-base", "en-1990"} <= {plugin["name"] for plugin in plugins}
    assert [problem for plugin in plugins for problem in plugin["problems"]] == []


def test_the_installed_package_exports_with_the_licence_and_every_example(clean, root):
    (clean.folder / "lights.txt").write_text("lights on\n")
    clean.run("hearwood", "export", "--grammar=lights.txt", "--out=firmware")
    example = run("git", "ls-files", cwd=root / "firmware_sim/hearwood_sim/example").split()
    missing = [
        name for name in [*example, "hearwood/LICENSE"] if not (clean.folder / "firmware" / name).is_file()
    ]
    assert missing == []


def test_the_example_plugin_installs_conforms_and_recognizes(clean, sources):
    clean.pip("install", sources["example"])
    assert "hearwood-dehum" in clean.run("hearwood", "plugins")
    clean.run("hearwood-dehum", "--mains=50", "--out=dehum.hwm")
    assert "frontend 'dehum' conforms" in clean.run("hearwood", "plugins", "--check=dehum.hwm")

    (clean.folder / "phrases.txt").write_text("turn on the kitchen light\nopen the window\nplay some music\n")
    soundfile.write(clean.folder / "buzz.wav", with_buzz(speak("open the window"), 50, level=3000), 16000)
    recognize = ["recognize", "--grammar=phrases.txt", "--model=dehum.hwm", "--single", "--json", "buzz.wav"]
    assert json.loads(clean.run("hearwood", *recognize))["text"] == "open the window"

    clean.pip("uninstall", "--yes", "hearwood-dehum")
    assert "dehum.hwm: no frontend named 'dehum'" in clean.run("hearwood", *recognize, status=2)


@pytest.mark.slow
def test_hearwood_large_installs_from_git_and_asks_the_index_for_no_hearwood(clean, sources):
    (clean.folder / "window.txt").write_text("open the window\nplay some music\n")
    soundfile.write(clean.folder / "window.wav", speak("open the window"), 16000)
    recognize = ["recognize", "--grammar=window.txt", "--model=en-large", "--json", "window.wav"]
    assert "run: pip install ./plugins/large" in clean.run("hearwood", *recognize, status=2)

    clean.pip("install", "--no-compile", sources["large"])
    assert json.loads(clean.run("hearwood", *recognize))["text"] == "open the window"
    assert "Requires: numpy, onnx, onnxruntime\n" in clean.pip("show", "hearwood-large")
    plugins = [json.loads(line) for line in clean.run("hearwood", "plugins", "--json").splitlines()]
    assert {"logmel", "onnx"} <= {plugin["name"] for plugin in plugins if not plugin["problems"]}
