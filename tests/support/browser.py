"""Headless Chromium, for trying reports."""

import base64
import contextlib
import os
import re
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys

_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-dev-shm-usage"
)
_PLAIN = {
    "print": ("Emulation.setEmulatedMedia", "media", "print", ""),
    "no scripts": ("Emulation.setScriptExecutionDisabled", "value", True, False),
}


def find_chromium():
    """The browser and its driver, or None."""
    found = (
        shutil.which("chromium") or shutil.which("chromium-browser"),
        shutil.which("chromedriver"),
    )
    return found if all(found) else None


needs_chromium = pytest.mark.skipif(
    not find_chromium() and os.environ.get("CI") != "true", reason="needs chromium and chromedriver"
)


@contextlib.contextmanager
def chromium(width=1400, height=1000):
    assert find_chromium(), "these tests need chromium and chromedriver"
    options = webdriver.ChromeOptions()
    options.binary_location, driver = find_chromium()
    as_root = ["--no-sandbox"] * (os.geteuid() == 0)
    for flag in (*_FLAGS.split(), *as_root, f"--window-size={width},{height}"):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser


class Page:
    def __init__(self, browser):
        self.browser = browser

    def one(self, selector):
        return self.browser.find_element("css selector", selector)

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def value(self, expression):
        """Once the page has drawn."""
        script = f"requestAnimationFrame(() => setTimeout(() => arguments[0]({expression})))"
        return self.browser.execute_async_script(script)

    def texts(self, selector):
        return self.value(
            f"[...document.querySelectorAll('{selector}')].map(e => e.firstChild.data)"
        )

    def type(self, selector, text):
        self.one(selector).send_keys(Keys.CONTROL, "a")
        self.one(selector).send_keys(text)

    def types(self):
        """Of the indels in the table, by their residues."""
        return dict(zip(*(self.texts(f"#indels td:nth-child({n})") for n in (6, 4)), strict=True))

    def row(self, residues):
        return self.all("#indels tbody tr")[list(self.types()).index(residues)]

    def click_alignment(self, column, name=None):
        """In a taxon's row, or else on the track of unsure regions."""
        row = name and self.texts("#tree .name").index(name)
        x = self.value(f"across(view, {{from: {column}, to: {column + 1}}})[0]") + 4
        y = self.value(f"down(view, {row} + 0.5)" if name else "TRACKS.unsure + 4")
        canvas = self.one("#alignment")
        offset = x - canvas.size["width"] / 2, y - canvas.size["height"] / 2
        ActionChains(self.browser, 0).move_to_element_with_offset(canvas, *offset).click().perform()

    def pages(self):
        """In print, on A4."""
        paper = {"paperWidth": 8.27, "paperHeight": 11.7}
        printed = base64.b64decode(self.browser.execute_cdp_cmd("Page.printToPDF", paper)["data"])
        return len(re.findall(rb"/Type /Page\b", printed))

    def show(self, run, file, **options):
        run.report(file, **options)
        self.browser.get(file.as_uri())
        return self

    @contextlib.contextmanager
    def plain(self, way):
        """In "print", or with "no scripts"."""
        command, key, on, off = _PLAIN[way]
        self.browser.execute_cdp_cmd(command, {key: on})
        try:
            self.browser.refresh()
            yield
        finally:
            self.browser.execute_cdp_cmd(command, {key: off})

    def press(self, *keys):
        ActionChains(self.browser, 0).send_keys(*keys).perform()

    def is_in_window(self, selector):
        box = self.value(f"document.querySelector('{selector}').getBoundingClientRect().toJSON()")
        width, height = self.value("[innerWidth, innerHeight]")
        return (
            box["left"] >= 0 <= box["top"] + 1 and box["right"] <= width and box["bottom"] <= height
        )

    @contextlib.contextmanager
    def sized(self, width, height):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        try:
            self.browser.refresh()
            yield
        finally:
            self.browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})

    def picture(self):
        return self.value("canvas.toDataURL()")
