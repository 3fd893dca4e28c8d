"""The one way of writing a file."""

import os
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from hearwood import Model, ModelError
from hearwood.writing import check_writable, replacing, write_file


@pytest.fixture
def old(tmp_path):
    (path := tmp_path / "old").write_bytes(b"old")
    return path


def mode_of(path):
    return stat.S_IMODE(path.stat().st_mode)


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_a_file_keeps_its_mode_and_its_draft_is_never_more_public(old, mode):
    old.chmod(mode)
    with replacing(old) as file:
        file.write(b"new")
        assert all(mode_of(each) & ~mode == 0 for each in old.parent.iterdir())
    assert (old.read_bytes(), mode_of(old)) == (b"new", mode)


def test_a_new_file_gets_the_usual_mode(old):
    write_file(new := old.with_name("new"), b"new")
    assert mode_of(new) == mode_of(old)


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can write another user's file and give it back")
def test_a_file_keeps_its_owner(old):
    os.chown(old, 1234, 5678)
    write_file(old, b"new")
    assert (old.stat().st_uid, old.stat().st_gid) == (1234, 5678)


def test_an_interrupted_write_leaves_the_old_file_and_no_draft(old):
    with pytest.raises(KeyboardInterrupt), replacing(old) as file:
        file.write(b"half")
        file.flush()
        raise KeyboardInterrupt
    assert [each.read_bytes() for each in old.parent.iterdir()] == [b"old"]


@pytest.mark.parametrize("name", ["old", "not yet there"])
def test_a_link_stays_and_its_target_is_written(old, name):
    (link := old.with_name("link")).symlink_to(name)
    write_file(link, b"new")
    assert link.is_symlink() and old.with_name(name).read_bytes() == b"new"


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("old", "it is read-only"),
        (".", "it is a folder"),
        ("a/b", "there is no folder"),
        ("loop", "symbolic links"),
    ],
)
def test_what_cannot_be_written_is_known_beforehand(old, name, cause):
    old.chmod(0o444)
    old.with_name("loop").symlink_to("loop")
    for attempt in (check_writable, lambda path: write_file(path, b"new")):
        with pytest.raises(OSError, match=cause) as caught:
            attempt(old.parent / name)
        assert caught.value.filename == str(old.parent / name)
    assert old.read_bytes() == b"old"


def test_a_named_pipe_stays_a_pipe_and_its_reader_gets_the_data(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with ThreadPoolExecutor() as threads:
        received = threads.submit(pipe.read_bytes)
        write_file(pipe, b"new")
    assert (received.result(), pipe.is_fifo()) == (b"new", True)


def test_dev_stdout_is_a_pipe_or_a_file_that_the_shell_appends_to(old):
    program = "import pathlib, hearwood.writing as w\n"
    program += "print(1); w.write_file(pathlib.Path('/dev/stdout'), b'2'); print(3)"
    assert subprocess.check_output([sys.executable, "-c", program]) == b"1\n23\n"
    with old.open("ab") as file:
        subprocess.run([sys.executable, "-c", program], stdout=file, check=True)
    assert old.read_bytes() == b"old1\n23\n"


def test_a_model_is_saved_this_way(old):
    model = Model.load("en-tiny")
    old.chmod(0o600)
    model.save(old)
    assert (mode_of(old), Model.load(old).info) == (0o600, model.info)
    old.chmod(0o400)
    with pytest.raises(ModelError, match="old: cannot be written: it is read-only"):
        model.save(old)
