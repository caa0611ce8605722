import pytest

from tests.report.page.browser import QUIET, Viewer, find_chromium


@pytest.fixture(scope="module")
def window():
    path = find_chromium()
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser.new_context(offline=True).new_page()
        browser.close()


@pytest.fixture
def view(window, tmp_path):
    """Opens a page. The test fails if it raises an error, logs anything or fetches anything."""
    trouble = []
    listeners = {
        "pageerror": lambda error: trouble.append(error.stack),
        "console": lambda message: trouble.append(message.text),
        "dialog": lambda dialog: (trouble.append(dialog.message), dialog.dismiss()),
        "request": lambda request: request.is_navigation_request() or trouble.append(request.url),
    }
    for event, listener in listeners.items():
        window.on(event, listener)

    def open_page(text, name="page.html", width=1400, scheme="light"):
        (tmp_path / name).write_text(text, "utf-8")
        window.set_viewport_size({"width": width, "height": 900})
        window.emulate_media(media="screen", color_scheme=scheme)
        window.goto((tmp_path / name).as_uri())
        return Viewer(window)

    yield open_page
    for event, listener in listeners.items():
        window.remove_listener(event, listener)
    assert trouble == []
