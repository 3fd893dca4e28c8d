"""Reading a house over the WebSocket API, and following it."""

import pytest

from fake_home_assistant import TOKEN
from hearwood import HearwoodError
from hearwood_tools.cli import main
from hearwood_tools.home_assistant.client import Server
from hearwood_tools.home_assistant.following import Follower
from hearwood_tools.home_assistant.house import Area, Entity, House, Named


def test_it_reads_what_is_exposed_to_assist_with_its_areas_and_aliases(fake_home_assistant):
    with Server.of(fake_home_assistant.url + "/", None).session() as session:
        house = session.house()
    assert house == House(
        (
            Entity("no name", (), "fan", entity_id="fan.no_name"),
            Entity("Bed Light", ("LED strip",), "light", area="Attic", entity_id="light.bed"),
            Entity("Kettle", (), "switch", area="Kitchen", entity_id="switch.kettle"),
        ),
        (Area("Attic", ("Loft",), "Upstairs"), Area("Kitchen")),
        (Named("Upstairs"),),
        ("[it is] party time",),
        "2025.4.4",
    )


def test_the_token_may_be_in_a_file_and_is_in_nothing_that_is_written(
    fake_home_assistant, tmp_path, capsys, monkeypatch
):
    monkeypatch.delenv("HASS_TOKEN")
    (tmp_path / "token").write_text(TOKEN + "\r\n", "utf-8-sig")
    assert (
        main(["home-assistant", "--url", fake_home_assistant.url, "--token-file", f"{tmp_path}/token"]) == 0
    )
    grammar, notes = capsys.readouterr()
    assert '"Bed Light"' in grammar and "Safe" not in grammar and TOKEN not in grammar + notes
    assert "pip install 'home-assistant-intents<2025.5'" in notes


@pytest.mark.parametrize(
    ("trouble", "cause"),
    [
        (lambda fake, env: env("HASS_TOKEN", "wrong.secret"), "refused the token"),
        (lambda fake, env: env("HASS_TOKEN", ""), "HASS_TOKEN must hold a long-lived access token"),
        (lambda fake, env: setattr(fake, "is_admin", False), "an administrator's"),
        (lambda fake, env: setattr(fake, "state", "STARTING"), "is starting"),
        (lambda fake, env: fake.answers.update(get_states=[TOKEN]), "not those of Home Assistant"),
        (lambda fake, env: fake.close(), "cannot reach Home Assistant"),
        (lambda fake, env: ["--token-file", TOKEN], "not the token"),
        (lambda fake, env: ["--url", fake.url.replace("//", f"//me:{TOKEN}@")], "with no password"),
    ],
    ids=range(8),
)
def test_trouble_is_told_without_the_token(fake_home_assistant, capsys, monkeypatch, trouble, cause):
    more = trouble(fake_home_assistant, monkeypatch.setenv) or []
    url = [] if "--url" in more else ["--url", fake_home_assistant.url]
    assert main(["home-assistant", *url, *more]) == 2
    message = capsys.readouterr().err
    assert cause in message and "secret" not in message


def started(fake, folder):
    """The grammars that a new follower gives its service. Here a grammar is just what the house has."""
    used = []
    Follower(Server.of(fake.url, None), str, used.append, lambda message: None, folder).start()
    return used


def test_a_start_while_it_is_away_has_the_last_good_grammar_or_else_an_empty_houses(
    fake_home_assistant, tmp_path
):
    (good,) = started(fake_home_assistant, tmp_path)
    assert good.startswith("3 entities")
    fake_home_assistant.close()
    assert started(fake_home_assistant, tmp_path) == [good]
    assert started(fake_home_assistant, tmp_path / "new") == ["no entities"]


def test_a_start_with_a_wrong_token_is_refused(fake_home_assistant, tmp_path, monkeypatch):
    monkeypatch.setenv("HASS_TOKEN", "wrong")
    with pytest.raises(HearwoodError, match="refused the token"):
        started(fake_home_assistant, tmp_path)
