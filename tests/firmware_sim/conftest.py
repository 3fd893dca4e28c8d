from pathlib import Path

import numpy as np
import pytest
import soundfile

import random_models
from hearwood import StageSpec
from hearwood_tools.cli import main
from synthetic import speak

PLUGINS = """
[hearwood.encoders]
smoother = smoother:Smoother
python-smoother = smoother:PythonSmoother
[hearwood.scorers]
linear = linear:Linear
"""


@pytest.fixture(scope="module")
def speech():
    return speak("turn on the kitchen light")[3000:-3000]


@pytest.fixture(scope="module")
def files(tmp_path_factory, speech):
    """A folder of models, a grammar and audio. A third party's stages are installed meanwhile."""
    folder = tmp_path_factory.mktemp("files")
    (folder / "smoother-1.0.dist-info").mkdir()
    (folder / "smoother-1.0.dist-info/entry_points.txt").write_text(PLUGINS)
    (folder / "toy.jsgf").write_text(random_models.GRAMMAR)
    random_models.cascade_model().save(folder / "cascade.hwm")
    for name in ("smoother", "python-smoother"):
        random_models.tables_model(StageSpec("encoder", name)).save(folder / f"{name}.hwm")
    soundfile.write(folder / "speech.wav", speech, 16000)
    soundfile.write(folder / "empty.wav", np.zeros(0, np.int16), 16000)
    with pytest.MonkeyPatch.context() as patch:
        for stage in ("smoother", "linear"):
            patch.syspath_prepend(Path(__file__).parent / stage)
        patch.syspath_prepend(folder)
        yield folder


@pytest.fixture
def command(files, monkeypatch, capsys):
    """Runs `hearwood` among those files, checks its status, and gives what it printed."""
    monkeypatch.chdir(files)

    def run(line, *more, status=0):
        found = main([*line.split(), *map(str, more)])
        printed = capsys.readouterr()
        assert found == status, printed
        return printed

    return run
