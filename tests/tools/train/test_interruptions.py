"""A run that is killed, fills its disk or loses a worker still ends with the model of an undisturbed run."""

import errno
import importlib
import itertools
import os
import shutil
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import joblib
import pytest
from distributed import Client

from hearwood_tools.cli import main
from hearwood_tools.corpus import Clip
from hearwood_tools.train.corpus.shards import plan_shards
from hearwood_tools.train.work import cluster, workspace
from hearwood_tools.train.work.workspace import Workspace
from spanish import FOREST, LAYERS, VERIFIED, with_defaults

RECIPE = (
    (VERIFIED + FOREST + LAYERS)
    .replace("gaussians = 32, iterations = 10", "gaussians = 8, iterations = 3")
    .replace("speed = 0.1", "copies = 2, speed = 0.1")
    .replace("trees = 16, leaves = 24", "trees = 48, leaves = 6")
    .replace("passes = 15", "passes = 2, fresh = true")
)
BOOSTED = (
    RECIPE.replace("trees = 48", "boosted = true, samples = 2500, trees = 4")
    .replace("patch = 12", "weights = 6")
    .replace("width = 32, layers = [{ width = 48, taps = 3 }], delay = 1", "quantum = 0.2")
)
PATIENCE = 900  # seconds; only a run that hangs takes so long


def arguments(corpus, folder, *options, recipe=RECIPE):
    (folder / "r.toml").write_text(recipe)
    files = ["--recipe", folder / "r.toml", "--out", folder / "m.hwm", "--dictionary", corpus / "es.dict"]
    return [*map(str, ["train", corpus / "train/m1", *files, "--no-report", *with_defaults(options, jobs=1)])]


@pytest.fixture(scope="module")
def undisturbed(corpus, tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    assert main(arguments(corpus, folder)) == 0
    return folder / "m.hwm"


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


@contextmanager
def running(*command):
    with subprocess.Popen([sys.executable, "-m", *map(str, command)], stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def steps(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("m.hwm.cache/*.pickle")}


def test_a_killed_run_resumes_in_two_processes_and_gives_the_same_model(corpus, tmp_path, undisturbed):
    (tmp_path / "m.hwm").write_bytes(older := undisturbed.read_bytes()[:100])
    with running("hearwood_tools", *arguments(corpus, tmp_path)) as process:
        wait_for(lambda: process.poll() is not None or any(tmp_path.glob("*/grow_trees*.pickle")))
    assert (tmp_path / "m.hwm").read_bytes() == older
    finished = steps(tmp_path)
    assert main(arguments(corpus, tmp_path, "--jobs", 2)) == 0
    assert finished.items() < steps(tmp_path).items()
    assert (tmp_path / "m.hwm").read_bytes() == undisturbed.read_bytes()


@pytest.mark.parametrize(
    ("recipe", "loops"),
    [
        (RECIPE.replace("trees = 48", "trees = 1"), {"tree", "descend"}),
        (BOOSTED, {"learn", "add_tree", "descend"}),
    ],
    ids=["layers", "boosted"],
)
def test_a_run_that_is_stopped_within_each_loop_goes_on_from_there(
    corpus, tmp_path, monkeypatch, recipe, loops
):
    recipe = recipe.replace("passes = 2", "passes = 3")
    (whole := tmp_path / "whole").mkdir()
    assert main(arguments(corpus, whole, recipe=recipe)) == 0
    write, saved = workspace._write, []

    def write_and_stop(path, result):
        write(path, result)
        if path.name.startswith("expect_part"):
            raise KeyboardInterrupt
        if path.suffix == ".checkpoint":
            saved.append((path.name, result[0]))
            if result[0] % 3 == 0:
                raise KeyboardInterrupt

    monkeypatch.setattr(workspace, "CHECKPOINT_SECONDS", 0)
    monkeypatch.setattr(workspace, "_write", write_and_stop)
    statuses = iter(lambda: main(arguments(corpus, tmp_path, recipe=recipe)), 0)
    assert {*itertools.islice(statuses, 100)} == {130}
    assert len(saved) == len(set(saved))
    assert loops <= {name.partition("-")[0] for name, done in saved if done > 3}
    assert (tmp_path / "m.hwm").read_bytes() == (whole / "m.hwm").read_bytes()
    assert not any(tmp_path.glob("*/*.checkpoint"))


def test_a_full_disk_is_reported_and_loses_nothing(corpus, tmp_path, undisturbed, monkeypatch, capsys):
    def dump_some(_value, file):
        file.write(b"the start of a step")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    (tmp_path / "m.hwm").write_bytes(older := undisturbed.read_bytes()[:100])
    cache = undisturbed.with_suffix(".hwm.cache")
    shutil.copytree(cache, tmp_path / "m.hwm.cache", ignore=shutil.ignore_patterns("descend*"))
    with monkeypatch.context() as patch:
        patch.setattr(joblib, "dump", dump_some)
        assert main(arguments(corpus, tmp_path)) == 2
    assert (
        "cannot be written: No space left on device; the finished steps are kept" in capsys.readouterr().err
    )
    assert (tmp_path / "m.hwm").read_bytes() == older
    assert not any(tmp_path.glob("*/.hearwood-*"))
    assert main(arguments(corpus, tmp_path)) == 0
    assert (tmp_path / "m.hwm").read_bytes() == undisturbed.read_bytes()


def test_a_changed_setting_redoes_only_the_steps_after_it(corpus, tmp_path, undisturbed):
    folder, before = undisturbed.parent, steps(undisturbed.parent)
    recipe = RECIPE.replace("passes = 2", "passes = 1")
    assert main(arguments(corpus, tmp_path, "--cache", folder / "m.hwm.cache", recipe=recipe)) == 0
    redone = {name.partition("-")[0] for name, _ in steps(folder).items() - before.items()}
    assert "descend" in redone and not redone & {"flat_start", "record_stream", "grow_trees"}
    assert (tmp_path / "m.hwm").read_bytes() != undisturbed.read_bytes()


def test_a_step_is_redone_when_a_file_beside_it_is_edited(tmp_path, monkeypatch):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/steps.py").write_text("def step(*, answer): return answer")
    monkeypatch.syspath_prepend(tmp_path)
    step, work, answers = importlib.import_module("mine.steps").step, Workspace(tmp_path / "cache"), []
    for answer, helper in enumerate(["A = 1", "A = 1", "A = 2"]):
        (tmp_path / "mine/helper.py").write_text(helper)
        workspace._source.cache_clear()
        answers.append(work.run(step, answer=answer))
    assert answers == [0, 0, 2]


def test_a_very_long_file_is_shared_among_shards_and_a_shorter_one_is_not():
    minutes = [("a", 15), ("b", 15), ("c", 150), ("d", 1)]
    clips = [Clip(Path(name), 60 * at, 60) for name, count in minutes for at in range(count)]
    assert [len(shard) for shard in plan_shards(clips)] == [30, 60, 60, 30, 1]


def test_only_partial_results_that_nobody_is_writing_are_cleared_away(tmp_path):
    for name in (".hearwood-old.tmp", ".hearwood-new.tmp"):
        (tmp_path / name).touch()
    os.utime(tmp_path / ".hearwood-old.tmp", (0, 0))
    Workspace(tmp_path)
    assert os.listdir(tmp_path) == [".hearwood-new.tmp"]


def test_a_cluster_that_loses_a_worker_gives_the_local_model(corpus, tmp_path, undisturbed, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED", "False")
    monkeypatch.setenv("DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL", "500ms")
    monkeypatch.setenv("DASK_TEMPORARY_DIRECTORY", str(tmp_path))
    monkeypatch.setattr(cluster, "CONNECTING_SECONDS", PATIENCE)
    run, sent = cluster._run, []
    monkeypatch.setattr(cluster, "_run", lambda *args: sent.append(args[2][0][1].__name__) or run(*args))
    meeting = tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    local += ["--scheduler-file", meeting]
    worker = ["distributed.cli.dask_worker", *local, "--no-nanny", "--nthreads", 1, "--name"]

    def victim():
        """A worker that has been given trees to grow, once some are grown."""
        if any(tmp_path.glob("*/grow_trees*.pickle")):
            names = {address: each["name"] for address, each in client.scheduler_info()["workers"].items()}
            return next((names[address] for address, tasks in client.processing().items() if tasks), None)
        assert not training.done(), training.result()

    with (
        ThreadPoolExecutor(1) as pool,
        running("distributed.cli.dask_scheduler", *local, "--port", 0),
        running(*worker, "a") as first,
        running(*worker, "b") as second,
    ):
        wait_for(meeting.exists)
        with Client(scheduler_file=str(meeting), timeout=PATIENCE, set_as_default=False) as client:
            client.wait_for_workers(2, PATIENCE)
            training = pool.submit(main, arguments(corpus, tmp_path, "--scheduler", client.scheduler.address))
            {"a": first, "b": second}[wait_for(victim)].kill()
            assert training.result(PATIENCE) == 0
            assert len(client.nthreads()) == 1
    assert {"flat_stream", "expect_part", "make_stream"} <= set(sent)
    assert (tmp_path / "m.hwm").read_bytes() == undisturbed.read_bytes()


def test_a_scheduler_that_does_not_answer_is_reported(corpus, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(cluster, "CONNECTING_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert main(arguments(corpus, tmp_path, "--scheduler", address)) == 2
    assert f"{address}: no Dask scheduler answers" in capsys.readouterr().err
