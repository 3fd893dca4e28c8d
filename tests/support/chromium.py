"""Headless Chromium, for the tests of pages."""

import shutil

import pytest
from selenium import webdriver


def chromium(*flags, **preferences):
    """A browser in which no name resolves, so that it reaches only files and loopback."""
    if not (driver := shutil.which("chromedriver")):
        pytest.skip("needs Chromium and its driver")
    options = webdriver.ChromeOptions()
    usual = "headless=new", "no-sandbox", "disable-dev-shm-usage"
    for flag in (*usual, "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", *flags):
        options.add_argument(f"--{flag}")
    options.add_experimental_option("prefs", preferences)
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    return webdriver.Chrome(options, webdriver.ChromeService(driver))
