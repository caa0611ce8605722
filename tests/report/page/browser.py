"""A page in headless Chromium."""

import os
import shutil
from importlib.util import find_spec

import pytest

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def find_chromium():
    """Return the browser's path. Without one, skip the test; but CI must never skip it."""
    names = [os.environ.get("TUSP_CHROMIUM"), "chromium", "chromium-browser", "google-chrome"]
    path = next(filter(None, (name and shutil.which(name) for name in names)), None)
    if path and find_spec("playwright"):
        return path
    reason = "needs Playwright, and Chromium on PATH or in TUSP_CHROMIUM"
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    return None


class Viewer:
    """What a reader can do and see."""

    def __init__(self, page):
        self.page = page

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def seek(self, seconds):
        self.page.locator("#slider").fill(str(seconds))

    def text(self, selector):
        return self.page.locator(selector).text_content()

    def texts(self, selector):
        return self.page.locator(selector).all_text_contents()

    def each(self, selector, expression):
        """Evaluate JavaScript for every element `e` that matches."""
        return self.page.eval_on_selector_all(selector, f"all => all.map(e => {expression})")

    def column(self, number, rows="tr"):
        return self.texts(f"#list tbody {rows} td:nth-child({number})")

    def units(self):
        """Return each unit's nose and tail, as x in the diagram, and its y."""
        found = self.each(
            "#yard .unit",
            """[e.querySelector('title').textContent.split(':')[0],
                e.transform.baseVal[0].matrix.e, e.transform.baseVal[0].matrix.f,
                e.querySelector('.body').getAttribute('d').match(/L(\\S+) 0/)[1]]""",
        )
        return {name: (x + float(nose), x - float(nose), y) for name, x, y, nose in found}
