"""The grammar of a house, exported for firmware."""

import zipfile

from hearwood_tools.cli import main


def test_an_export_credits_home_assistants_sentences(tmp_path, monkeypatch):
    monkeypatch.setenv("HEARWOOD_M68K_PREFIX", "absent-")  # which spares measuring the export
    house, grammar, out = (tmp_path / name for name in ("house.json", "house.jsgf", "firmware"))
    house.write_text('{"entities": [{"name": "Kettle", "domain": "switch"}]}')
    assert main(["home-assistant", "--names", str(house), "--out", str(grammar)]) == 0
    assert main(["export", "--grammar", str(grammar), "--model", "en-tiny", "--out", str(out)]) == 0
    credits = (out / "hearwood/CREDITS.md").read_text()
    for required in ("Home Assistant's contributors", "adapted", "creativecommons.org/licenses/by/4.0"):
        assert required in credits
    with zipfile.ZipFile(out / "hearwood/hearwood-arduino.zip") as archive:
        assert [archive.read(name) for name in archive.namelist() if "CREDITS" in name] == [credits.encode()]
