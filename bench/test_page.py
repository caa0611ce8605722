"""Laying out a yard, writing its page, and the browser's work for one frame of a replay."""

import time
import timeit

import pytest

from tests.report.page import yards
from tests.report.page.browser import QUIET, find_chromium
from tests.report.page.night import crowded
from tusp.formats import read_yard
from tusp.report.page.layout.diagram import lay_out
from tusp.report.page.render import page_html

YARDS = {
    "kleine_binckhorst": lambda: read_yard("kleine_binckhorst.yard"),
    "1000_parts": lambda: yards.ladders_in_a_row(17, 20),
}
SHAPES = {
    "fan": lambda parts: yards.ladder(parts // 2),
    "through_roads": lambda parts: yards.ladder(parts // 3, through=True),
    "ladders_in_a_row": lambda parts: yards.ladders_in_a_row(parts // 59, 20),
}
FRAMES = 120


@pytest.mark.parametrize("name", YARDS)
def test_layout(benchmark, name):
    assert benchmark.pedantic(lay_out, (YARDS[name](),), rounds=3).flyovers == []


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
def test_layout_time_grows_slower_than_the_square(shape):
    def seconds(parts):
        yard = SHAPES[shape](parts)
        return min(
            timeit.repeat(lambda: lay_out(yard), timer=time.process_time, number=1, repeat=2)
        )

    assert seconds(2000) / seconds(250) < 8**2 / 2


def test_page_of_250_units(benchmark):
    assert '"fault":null' in benchmark.pedantic(page_html, crowded(250), rounds=3)


def test_120_frames_with_250_units(benchmark, tmp_path):
    """At 60 frames a second this takes 2 s; anything more is dropped frames."""
    path = find_chromium()
    from playwright.sync_api import sync_playwright

    yard, scenario, plan = crowded(250)
    (tmp_path / "page.html").write_text(page_html(yard, scenario, plan), "utf-8")
    wait = "async (count) => { while (count--) await new Promise(requestAnimationFrame); }"
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=path, args=QUIET).new_page()
        page.goto((tmp_path / "page.html").as_uri())
        page.fill("#slider", str(plan.actions[-6].start))
        before = page.text_content("#clock")
        page.click("#play")
        benchmark.pedantic(page.evaluate, (wait, FRAMES), rounds=3)
        assert page.text_content("#clock") != before
