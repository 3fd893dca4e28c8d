"""The files of two exports never make one program, as sources or as object files."""

import shutil
import subprocess

import pytest

from hearwood_sim.export import export
from hearwood_sim.firmware import Firmware

# Unused sections are dropped, as firmware builds do. That must not drop the check.
COMPILE = ["cc", "-std=c99", "-DHW_PORTABLE", "-ffunction-sections", "-fdata-sections", "-Ihearwood/include"]
LINK = ["cc", "-Wl,--gc-sections", "-o", "program"]


def run(folder, *command):
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def files(folder, pattern):
    return sorted(file.relative_to(folder) for file in folder.glob(pattern))


@pytest.fixture(scope="module")
def exports(tmp_path_factory):
    """An export with a wake phrase and one without, each compiled to an object beside every source."""
    folders = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HEARWOOD_M68K_PREFIX", "absent-")
        for wake in ("bad cab", None):
            folders.append(folder := tmp_path_factory.mktemp("export"))
            export(Firmware(["head cab"], "en-tiny", wake=wake), folder)
            for source in [
                *files(folder, "hearwood/**/*.c"),
                *files(folder, "main.c"),
                *files(folder, "*/host.c"),
            ]:
                assert run(folder, *COMPILE, "-c", source, "-o", source.with_suffix(".o")).returncode == 0
    return folders


def test_any_stale_object_file_stops_the_linker(exports):
    new, old = exports
    objects = files(new, "**/*.o")
    assert run(new, *LINK, *objects).returncode == 0
    for stale in (each for each in objects if each.parts[0] != "boards"):
        done = run(new, *LINK, *(old / each if each == stale else each for each in objects))
        assert done.returncode, stale
        assert "must_be_from_export" in done.stderr


def test_any_header_or_source_of_another_export_stops_the_compiler(exports, tmp_path):
    new, old = exports
    shutil.copytree(new, tmp_path, dirs_exist_ok=True)
    users = {}  # a source that reads each file
    for source in [*files(new, "hearwood/**/*.c"), *files(new, "main.c")]:
        for name in run(new, *COMPILE, "-MM", source).stdout.split():
            users.setdefault((new / name).resolve(), source)
    mixed = [each for each in files(new, "hearwood/**/*.[ch]") if new / each in users]
    assert {"model.c", "hearwood.h", "hearwood_model.h"} < {each.name for each in mixed}
    for file in mixed:
        shutil.copy(old / file, tmp_path / file)
        done = run(tmp_path, *COMPILE, "-fsyntax-only", users[new / file])
        assert done.returncode, file
        assert "two Hearwood exports are mixed" in done.stderr
        shutil.copy(new / file, tmp_path / file)
