"""From `--log`, through the page of `hearwood review` in headless Chromium, to `eval` and `adapt`."""

import json
import stat

import numpy as np
import pytest
import soundfile
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

from chromium import chromium
from hearwood_tools.cli import main
from voices import say

MARKUP = "</script><img src=x onerror=document.title='run'>"
GRAMMAR = f'public <on> = turn on the (kitchen | bedroom) light {{note="{MARKUP}"}};'
SAID = ["turn on the kitchen light", "do not turn on the bedroom light", "what a lovely day it is"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command beside a log of three utterances."""

    def run(line, status=0):
        assert main(line.split()) == status
        return capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    (tmp_path / "lights.jsgf").write_text(GRAMMAR)
    soundfile.write("day.wav", np.concatenate([say(text, after=2.5) for text in SAID]), 16000)
    run("recognize -g lights.jsgf --log field day.wav")
    return run


@pytest.fixture
def browser(tmp_path):
    with chromium(**{"download.default_directory": str(tmp_path / "field")}) as opened:
        yield opened


@pytest.mark.slow
def test_clips_are_heard_corrected_and_saved_on_the_page_and_eval_reads_the_labels(run, browser, tmp_path):
    browser.get(run("review field").out.split()[-1])
    assert stat.S_IMODE((tmp_path / "field/review.html").stat().st_mode) == 0o600
    talk, negated, command = browser.find_elements(By.TAG_NAME, "article")
    assert "Refused: unexplained speech" in negated.text
    assert MARKUP in command.get_attribute("textContent")
    assert browser.find_elements(By.TAG_NAME, "img") == []

    talk.find_element(By.CLASS_NAME, "other").click()
    box = negated.find_element(By.TAG_NAME, "input")
    box.clear()
    box.send_keys("turn on the bedroom light", Keys.ENTER)
    player = command.find_element(By.TAG_NAME, "audio")
    WebDriverWait(browser, 60).until(lambda _: player.get_property("duration"))
    assert 1.5 < player.get_property("duration") < 3
    Select(browser.find_element(By.ID, "filter")).select_by_value("open")
    assert [card.is_displayed() for card in (talk, negated, command)] == [False, False, True]
    browser.find_element(By.ID, "save").click()
    WebDriverWait(browser, 60).until(lambda _: (tmp_path / "field/labels.jsonl").exists())
    assert browser.get_log("browser") == []

    printed = run("eval -g lights.jsgf --json field")
    score = json.loads(printed.out)
    assert (score["clips"], score["right"]["rate"], score["false_accepts"]["rate"]) == (2, 0, 0)
    assert "left out 1 of 3 clips, which have no label" in printed.err
    browser.get(run("review field").out.split()[-1])
    assert "2 labelled" in browser.find_element(By.ID, "status").text


@pytest.mark.parametrize("corpus", ["field", "field/log.jsonl"])
def test_eval_says_so_when_it_takes_uncorrected_results_for_the_truth(run, corpus):
    printed = run(f"eval -g lights.jsgf --json {corpus}")
    assert json.loads(printed.out)["clips"] == 1
    assert "uncorrected results are taken for the truth, in the 1 of 3 clips" in printed.err


def test_adapt_uses_the_clips_that_are_labelled_as_commands(run, tmp_path):
    run("recognize -g lights.jsgf --log field" + " day.wav" * 5)
    names = sorted(path.name for path in (tmp_path / "field").glob("*.wav"))
    labels = [{"audio_filepath": name, "text": "" if at % 3 else SAID[0]} for at, name in enumerate(names)]
    (tmp_path / "field/labels.jsonl").write_text("\n".join(map(json.dumps, labels)))
    printed = run("adapt -m en-tiny --out mine.hwm field")
    assert ("adapted on 6 of 6 clips" in printed.out, printed.err) == (True, "")


def test_a_folder_that_is_no_log_and_a_size_with_no_log_are_refused(run):
    assert "this is no field log" in run("review .", 2).err
    assert "--log-size needs --log" in run("recognize -g lights.jsgf --log-size 5 day.wav", 2).err


def test_eval_expects_a_label_outside_the_grammar_to_be_refused_and_allows_polite_words(run, tmp_path):
    names = sorted(path.name for path in (tmp_path / "field").glob("*.wav"))
    said = [f"Please, {SAID[0]}.", *SAID[1:]]
    labels = [{"audio_filepath": name, "text": text} for name, text in zip(names, said, strict=True)]
    (tmp_path / "field/labels.jsonl").write_text("\n".join(map(json.dumps, labels)))
    score = json.loads(run("eval -g lights.jsgf --json field").out)
    assert (score["clips"], score["right"]["rate"], score["false_accepts"]["rate"]) == (3, 1, 0)
