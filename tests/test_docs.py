"""The examples in README.md and docs/ work.

Each runs in an empty folder, which is given the files that it names, by their suffixes; a stand-in is the
microphone. What would take training, a network or ../shared is only checked: a command for its options, and
Python for its syntax and imports. So is Python that only defines things, and a block that comes straight after
the line `<!-- not run -->`.
"""

import argparse
import ast
import importlib
import itertools
import json
import re
import shlex
import shutil
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest
import soundfile

from hearwood import Model
from hearwood.audio import Device, Microphone
from hearwood_tools.cli import COMMANDS, main, module_of
from voices import say

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"(<!-- not run -->\s*)?^ *```(\w*)\n(.*?)^ *```", re.MULTILINE | re.DOTALL)

# Any other command trains, or runs until it is stopped.
RUNNABLE = {
    "align",
    "bench",
    "budget",
    "check",
    "demo",
    "eval",
    "export",
    "home-assistant",
    "inspect",
    "listen",
    "plugins",
    "recognize",
    "spot",
}
OUT_OF_REACH = re.compile(
    r"shared/|://|--list-devices|list_devices|hearwood_tools\.train|dask|socket|wyoming"
)

SENTENCE = "turn on the light"
TEXTS = {
    ".jsgf": "#JSGF V1.0; public <switch> = turn ((on | off) {state} the light | the kitchen light on);",
    ".txt": f"{SENTENCE}\nopen the window\n",
    ".dict": "hearwood HH IY R W UH D\n",
    ".jsonl": json.dumps({"audio_filepath": "clip.wav", "text": SENTENCE}),
}
SOUNDS = (".wav", ".flac", ".mp3", ".ogg")


def blocks(*languages):
    """Where each block is, its language, its text, and whether the page lets it run."""
    for page in PAGES:
        text = page.read_text()
        for found in FENCE.finditer(text):
            if found[2] in languages:
                line = text.count("\n", 0, found.start(3))
                yield f"{page.name}:{line}", found[2], textwrap.dedent(found[3]), not found[1]


def programs():
    for place, _, code, allowed in blocks("python"):
        yield pytest.param(code, allowed, id=place)


def commands():
    """The arguments of each `hearwood` in a shell block, wherever in its line."""
    for place, language, text, allowed in blocks("sh", "bash", "shell", "console", ""):
        # A block with no language may be a message, or a dictionary that says how to pronounce "hearwood".
        after = r"\S" if language else "[a-z-]"
        for found in re.finditer(
            rf"(?:^|[$|&;] |/bin/)hearwood +({after}.*)", text.replace("\\\n", " "), re.M
        ):
            lexer = shlex.shlex(found[1], posix=True, punctuation_chars=True)
            lexer.whitespace_split = True
            arguments = list(itertools.takewhile(lambda word: not word or word[0] not in "|&;<>", lexer))
            yield pytest.param(arguments, allowed, id=f"{place} {arguments[0]}")


def parser_of(command):
    parser = argparse.ArgumentParser(f"hearwood {command}", allow_abbrev=False)
    importlib.import_module(module_of(command)).add_arguments(parser)
    return parser


def supply(names):
    """Makes the named files in the current folder. One that the checkout has is copied from there."""
    for name in names:
        path = Path(name)
        if name == "corpus/":
            supply(["corpus/clip.wav"])
            Path("corpus/clip.txt").write_text(SENTENCE)
        if not re.fullmatch(r"\w[\w/-]*\.\w+", name) or path.exists():
            continue
        path.parent.mkdir(parents=True, exist_ok=True)
        if (ROOT / path).is_file():
            shutil.copy(ROOT / path, path)
        elif path.suffix in SOUNDS:
            soundfile.write(path, say(SENTENCE), 16000)
        elif path.suffix in TEXTS:
            path.write_text(TEXTS[path.suffix])
        elif path.suffix == ".hwm":
            shutil.copy(Model.load().path, path)


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """An empty folder to work in, and a microphone that hears one sentence and then ends."""

    def plug_in(self, device=None, **_):
        self.device = Device(0, "stand-in", "none", 1, 16000, True)
        self._samples = iter(np.array_split(say(SENTENCE, after=1.5), 30))

    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    monkeypatch.setattr(Microphone, "__init__", plug_in)
    monkeypatch.setattr(Microphone, "__enter__", lambda self: self)
    monkeypatch.setattr(Microphone, "__exit__", lambda self, *_: None)
    supply(["clip.wav"])
    return tmp_path


@pytest.fixture
def pipe_in(desk, monkeypatch):
    """Puts the sentence on standard input, as a WAV file or as raw samples."""
    with (desk / "piped").open("w+b", buffering=0) as file:

        def pipe(raw):
            file.write(say(SENTENCE).tobytes() if raw else (desk / "clip.wav").read_bytes())
            file.seek(0)
            monkeypatch.setattr(sys, "stdin", file)

        yield pipe


@pytest.mark.parametrize(("code", "allowed"), list(programs()))
def test_python_examples_run(code, allowed, pipe_in, capsys):
    tree = ast.parse(code)
    imports = [node for node in tree.body if isinstance(node, ast.Import | ast.ImportFrom)]
    acts = any(
        not isinstance(node, ast.ClassDef | ast.FunctionDef) for node in tree.body if node not in imports
    )
    runs = allowed and acts and not OUT_OF_REACH.search(code)
    if runs:
        supply(str(node.value) for node in ast.walk(tree) if isinstance(node, ast.Constant))
        pipe_in(raw="RawFormat" in code)
    else:
        tree.body = imports
    exec(compile(tree, "<example>", "exec"), {"__name__": "__main__"})
    if runs and "Microphone(" in code and "print(" in code:
        assert capsys.readouterr().out


@pytest.mark.parametrize(("arguments", "allowed"), list(commands()))
def test_commands_parse_and_those_that_can_run_succeed(arguments, allowed, pipe_in):
    if arguments in (["--help"], ["--version"]):
        return
    command, *options = arguments
    assert command in COMMANDS
    if "--help" in options:
        return
    args = parser_of(command).parse_intermixed_args(options)
    if allowed and command in RUNNABLE and not OUT_OF_REACH.search(" ".join(options)):
        supply(name for name in options if name != str(getattr(args, "out", None)))
        pipe_in(raw=any(getattr(args, name, None) for name in ("raw", "rate", "channels", "encoding")))
        assert main(arguments) in ((0, 1) if command == "budget" else (0,))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_and_options_that_the_text_names_exist(page):
    for command, rest in re.findall(r"`hearwood ([a-z][a-z-]*)([^`]*)`", FENCE.sub("", page.read_text())):
        assert command in COMMANDS
        option = r"--[a-z][a-z-]*"
        assert {*re.findall(option, rest)} <= {*re.findall(option, parser_of(command).format_help())}


def test_examples_are_found():
    assert any("Microphone(" in found.values[0] for found in programs())
    assert {"recognize", "listen", "serve", "train"} <= {found.values[0][0] for found in commands()}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_its_heading(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", FENCE.sub("", page.read_text())):
        target = page.parent / file if file else page
        assert target.exists(), file
        headings = re.findall(r"^#+ (.*)", target.read_text(), re.M) if anchor else []
        assert anchor in ("", *(re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings))
