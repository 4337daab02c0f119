"""Headless Chromium, for trying reports."""

import contextlib
import os
import shutil

from selenium import webdriver

_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-dev-shm-usage"
)


def find_chromium():
    """The browser and its driver, or None."""
    found = (
        shutil.which("chromium") or shutil.which("chromium-browser"),
        shutil.which("chromedriver"),
    )
    return found if all(found) else None


@contextlib.contextmanager
def chromium(width=1400, height=1000):
    options = webdriver.ChromeOptions()
    options.binary_location, driver = find_chromium()
    as_root = ["--no-sandbox"] * (os.geteuid() == 0)
    for flag in (*_FLAGS.split(), *as_root, f"--window-size={width},{height}"):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser
