"""No command loses a file: an edited one, one that nobody named, a read-only one, or one of its own inputs."""

import shutil
from pathlib import Path

import pytest
import soundfile
from PIL import Image

from hearwood import Model, load_grammar
from hearwood_tools.cli import main
from hearwood_tools.train import method
from voices import say

HOUSE = '{"entities": [{"entity_id": "light.desk", "name": "desk lamp"}]}'
# A command, the file that it writes, and an edit that a user may make to it.
EDITABLE = {
    "home-assistant": ("home-assistant --names house.json --out out.jsgf", "out.jsgf", b"desk lamp", b"lamp"),
    "align": ("align clips --format textgrid --out .", "a.TextGrid", b'"light"', b'"lite"'),
    "inspect": ("inspect clips/a.wav", "a.png", b"Matplotlib", b"My drawing"),
}
# Each command that writes a file, with a name for it.
WRITERS = {
    "home-assistant --names house.json --out": "out.jsgf",
    "inspect clips/a.wav --plot": "out.svg",
    "eval -g say.txt clips --plot": "out.png",
    "budget -g say.txt clips/a.wav --plot": "out.pdf",
    "budget -g say.txt clips/a.wav --listing": "out.txt",
    "adapt clips --out": "out.hwm",
    "train --recipe quick clips --out": "out.hwm",
    "train --recipe quick clips --out new.hwm --report": "out.html",
    "label clips --out": "out.jsonl",
}


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    """Runs a command among a house, a grammar and a corpus of one clip, and gives what it printed."""
    (tmp_path / "work/clips").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "work")
    soundfile.write("clips/a.wav", say("turn on the light"), 16000)
    for name, text in (
        ("clips/a.txt", "turn on the light"),
        ("say.txt", "turn on the light"),
        ("house.json", HOUSE),
    ):
        Path(name).write_text(text)
    monkeypatch.setattr(method, "begin", lambda *_: pytest.fail("training has started"))

    def run(line, status=0):
        found, printed = main(line.split()), capfd.readouterr()
        assert found == status, printed
        return printed

    return run


@pytest.mark.parametrize("command", EDITABLE)
def test_a_file_is_replaced_while_untouched_even_in_a_copy_and_once_edited_only_by_force(
    run, command, monkeypatch
):
    line, name, old, new = EDITABLE[command]
    run(line)
    monkeypatch.chdir(shutil.copytree(".", "../copy", copy_function=shutil.copyfile))
    written = (file := Path(name)).read_bytes()
    if file.suffix != ".png":
        file.write_bytes(written.replace(b"\n", b"\r\n"))  # as Git checks it out on Windows
    file.chmod(0o600)
    run(line)
    assert (file.read_bytes(), file.stat().st_mode & 0o777) == (written, 0o600)
    for edited in (written.replace(old, new), written + b"more", b"somebody else's"):
        file.write_bytes(edited)
        assert f"{name}: this file was edited" in run(line, 2).err
        assert file.read_bytes() == edited
    run(f"{line} --force")
    assert file.read_bytes() == written


def test_a_marked_grammar_and_a_marked_picture_are_still_valid(run):
    run("home-assistant --names house.json --out out.jsgf")
    assert load_grammar("out.jsgf").match("turn on the desk lamp")
    run("inspect clips/a.wav")
    Image.open("a.png").verify()  # this reads every chunk, and checks its CRC


def test_one_corrected_textgrid_stops_the_run_before_any_is_written(run):
    for suffix in (".wav", ".txt"):
        shutil.copy(f"clips/a{suffix}", f"clips/b{suffix}")
    Path("b.TextGrid").write_text("corrected")
    run("align clips --format textgrid --out .", 2)
    assert not Path("a.TextGrid").exists()


def test_a_file_that_is_edited_while_the_command_works_is_kept(run, monkeypatch):
    load = Model.load
    monkeypatch.setattr(Model, "load", lambda name: Path("out.jsgf").write_text("edited") and load(name))
    run("home-assistant --names house.json --out out.jsgf", 2)
    assert Path("out.jsgf").read_text() == "edited"


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("train --recipe quick clips --out m", "m.html"),
        ("train --recipe quick clips --out m", "m"),
        ("adapt clips --out m", "m"),
        ("label clips --out m", "m.journal"),
    ],
)
def test_somebody_elses_file_in_the_place_of_a_model_or_beside_an_output_is_kept(run, line, name):
    Path(name).write_text("my notes")
    assert f"{name}: this file was edited, or Hearwood did not write it" in run(line, 2).err
    assert Path(name).read_text() == "my notes"


@pytest.mark.parametrize("line", [*WRITERS, "enrol light clips/a.wav clips/a.wav clips/a.wav --out"])
def test_a_read_only_file_is_refused_before_any_work(run, line):
    (file := Path(WRITERS.get(line, "out.dict"))).touch(0o444)
    assert run(f"{line} {file}", 2) == ("", f"hearwood: {file}: cannot be written: it is read-only\n")


@pytest.mark.parametrize("line", WRITERS)
def test_an_output_is_never_an_input_under_another_name_even_by_force(run, line):
    (link := Path(WRITERS[line])).symlink_to("house.json" if "house" in line else "clips/a.wav")
    force = "" if line.startswith(("eval", "budget")) else "--force"
    before = link.read_bytes()
    assert "one of the files to read" in run(f"{line} {link} {force}", 2).err
    assert link.read_bytes() == before


@pytest.mark.parametrize(
    "line",
    [
        "train --recipe quick clips --out m --report clips/a.txt",
        "budget -g say.txt clips/a.wav --listing say.txt",
        "adapt -m tiny.hwm clips --out ./tiny.hwm",
    ],
)
def test_transcripts_grammars_and_models_are_inputs_too(run, line):
    shutil.copy(Model.load("en-tiny").path, "tiny.hwm")
    assert "one of the files to read" in run(line, 2).err


def test_two_outputs_cannot_be_one_file(run):
    assert "different names" in run("train --recipe quick clips --out m --report ./m", 2).err


def test_dev_stdout_gets_the_file_and_nothing_else(run):
    assert (
        run("home-assistant --names house.json --out /dev/stdout").out
        == run("home-assistant --names house.json").out
    )
