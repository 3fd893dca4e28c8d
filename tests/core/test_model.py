import pickle

import numpy as np
import pytest

from hearwood import Model, ModelError, StageSpec, container


def test_a_saved_model_loads_the_same_and_saves_the_same_bytes(toy_model, tmp_path):
    toy_model.save(tmp_path / "a.hwm")
    loaded = Model.load(str(tmp_path / "a.hwm"))
    assert [stage.name for stage in loaded.stages] == ["level", "steps", "merge", "spell"]
    np.testing.assert_array_equal(loaded.stages[1].params["edges"], range(50, 900, 100))
    assert loaded.lexicon.lookup("go") == (("G", "OW"),)
    assert loaded.info == {"name": "toy", "credits": ["no recordings"]}
    pickle.loads(pickle.dumps(loaded)).save(tmp_path / "b.hwm")
    assert (tmp_path / "a.hwm").read_bytes() == (tmp_path / "b.hwm").read_bytes()


def test_a_registered_name_wins_over_a_file_in_the_current_folder(toy_model, install, tmp_path, monkeypatch):
    toy_model.save(tmp_path / "a.hwm")
    install("voices-1.dist-info", "[hearwood.models]\ntoy = paths:TOY", paths=f"TOY = '{tmp_path}/a.hwm'")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "toy").write_text("notes")
    assert Model.load("toy").path == tmp_path / "a.hwm"
    with pytest.raises(ModelError, match="toy: not a Hearwood model"):
        Model.load("./toy")


def test_a_missing_model_is_named_with_the_installed_ones(tmp_path):
    with pytest.raises(ModelError, match=r"en-bass: no such file.*en-base"):
        Model.load("en-bass")
    with pytest.raises(ModelError, match=f"{tmp_path}: Is a directory"):
        Model.load(tmp_path)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda data: data.pop("stages"), "'stages' is missing"),
        (lambda data: data.update(info=[]), "'info' is missing, or is not"),
        (lambda data: data["stages"].reverse(), "must be a frontend"),
        (lambda data: data["stages"].clear(), "these are: none"),
        (lambda data: data["stages"].insert(1, data["stages"][0]), "frontend, frontend"),
        (lambda data: data["stages"].append(7), "'kind' is missing"),
        (lambda data: data["stages"][1].update(kind="filter"), "'filter' is not a kind of stage"),
        (lambda data: data["lexicon"].clear(), "lexicon"),
    ],
)
def test_a_whole_file_that_is_no_model_is_refused_by_name(toy_model, tmp_path, change, cause):
    path = tmp_path / "a.hwm"
    toy_model.save(path)
    data = container.read(path)
    change(data)
    container.write(path, data)
    with pytest.raises(ModelError, match=f"a.hwm: .*{cause}"):
        Model.load(path)


def test_a_model_that_cannot_be_saved_names_the_file(toy_model, tmp_path):
    with pytest.raises(ModelError, match=r"absent/a\.hwm: cannot be written: there is no folder"):
        toy_model.save(tmp_path / "absent" / "a.hwm")
    stages = (StageSpec("frontend", "level", {"hook": print}), toy_model.stages[-1])
    with pytest.raises(ModelError, match=r"a\.hwm: stages\.0\.params\.hook"):
        Model(stages, toy_model.lexicon).save(tmp_path / "a.hwm")
