import os
import re
import subprocess
import sys
import tomllib
from types import SimpleNamespace

import pytest

from hearwood import GrammarError
from hearwood_tools.cli import COMMANDS, EXTRAS, main
from hearwood_tools.extras import how_to_install


@pytest.fixture
def failing(monkeypatch):
    """Runs a command that raises the given error."""

    def run(error):
        def fail(_args):
            raise error

        module = SimpleNamespace(add_arguments=lambda parser: None, run=fail)
        monkeypatch.setitem(sys.modules, "hearwood_tools.commands.demo", module)
        return main(["demo"])

    return run


def python(program, **options):
    return subprocess.run([sys.executable, "-c", program], text=True, stderr=subprocess.PIPE, **options)


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_help(name, capsys):
    with pytest.raises(SystemExit) as stop:
        main([name, "--help"])
    assert stop.value.code == 0
    assert capsys.readouterr().out.startswith(f"usage: hearwood {name}")


def test_no_command_lists_the_commands(capsys):
    assert main([]) == 2
    assert "recognize" in capsys.readouterr().err


def test_the_help_has_each_command_in_one_of_four_groups(capsys):
    with pytest.raises(SystemExit):
        main(["--help"])
    parts = [part.splitlines() for part in capsys.readouterr().out.split("\n\n")]
    groups = {title: [line.split()[0] for line in lines] for title, *lines in parts[-5:-1]}
    assert list(groups) == ["using:", "building in:", "training:", "internals:"]
    assert sorted(name for names in groups.values() for name in names) == sorted(COMMANDS)


def test_an_unknown_command_is_bad_input(capsys):
    with pytest.raises(SystemExit) as stop:
        main(["recognise"])
    assert stop.value.code == 2
    assert "recognize" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "option"),
    [
        ("recognize --grammar a.jsgf clip.wav -g b.jsgf", "--grammar"),
        ("recognize -g a.jsgf --threshold 0.5 --thresh=0.9 -- clip.wav", "--threshold"),
        ("listen -g a.jsgf --polite please --polite thanks", "--polite"),
        ("listen -g a.jsgf --list room=a.txt --list $room=b.txt", "--list"),
        ("export -g a.jsgf -o a -m en-tiny -m en-base", "--model"),
        ("budget -g a.jsgf --ram 1M --ram 2M clip.wav", "--ram"),
        ("align --format ctm --json clip.wav", "--json"),
        ("home-assistant --names a.json --names b.json", "--names"),
    ],
)
def test_a_second_value_is_refused_where_only_one_counts(line, option, capsys):
    with pytest.raises(SystemExit) as stop:
        main(line.split())
    assert stop.value.code == 2
    assert re.search(f"{option}: .*takes one value", capsys.readouterr().err)


def test_options_that_add_up_or_agree_may_be_repeated(capsys):
    line = "recognize -g absent -g absent --wake a --wake b --list a=x --list b=y --json --json clip.wav"
    assert main(line.split()) == 2
    assert capsys.readouterr().err.startswith("hearwood: absent: ")


def test_the_version_is_the_projects_and_needs_no_numpy(root):
    version = tomllib.loads((root / "pyproject.toml").read_text())["project"]["version"]
    program = "import sys, hearwood_tools.cli as cli; cli.main(['--version']); print('numpy' in sys.modules)"
    assert python(program, stdout=subprocess.PIPE).stdout == f"hearwood {version}\nFalse\n"


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (GrammarError("a.jsgf:3:1: no such rule"), 2, "a.jsgf:3:1: no such rule"),
        (PermissionError(13, "Permission denied", "out.hwm"), 2, "out.hwm: Permission denied"),
        (
            ModuleNotFoundError(name="scipy.signal"),
            2,
            f"this needs scipy; {how_to_install('train')}",
        ),
        (KeyboardInterrupt(), 130, None),
    ],
)
def test_what_a_user_can_cause_gets_one_line_and_no_traceback(failing, capsys, error, status, message):
    assert failing(error) == status
    assert capsys.readouterr() == ("", f"hearwood: {message}\n" if message else "")


@pytest.mark.parametrize("error", [ZeroDivisionError(), ModuleNotFoundError(name="hearwood.nothing")])
def test_a_bug_keeps_its_traceback(failing, error):
    with pytest.raises(type(error)):
        failing(error)


def test_each_extra_that_is_named_holds_the_package(root):
    extras = tomllib.loads((root / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    for package, extra in EXTRAS.items():
        assert any(package.replace("_", "-") in requirement for requirement in extras[extra])


def test_a_closed_pipe_ends_the_command_quietly():
    outlet, inlet = os.pipe()
    os.close(outlet)
    run = python("import sys, hearwood_tools.cli as cli; sys.exit(cli.main(['--version']))", stdout=inlet)
    os.close(inlet)
    assert (run.returncode, run.stderr) == (141, "")


def test_a_command_runs_with_its_outputs_closed():
    script = '"$0" -m hearwood_tools --version >&- 2>&-'
    assert subprocess.run(["sh", "-c", script, sys.executable]).returncode == 0


def test_blas_starts_no_threads():
    program = """
import threadpoolctl, hearwood_tools.cli as cli
cli.main(["recognize", "--grammar", "absent", "absent"])
print({pool["num_threads"] for pool in threadpoolctl.threadpool_info()})
"""
    env = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    assert python(program, env=env, stdout=subprocess.PIPE).stdout == "{1}\n"
