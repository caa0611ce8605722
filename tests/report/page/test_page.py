"""The page, in a real browser."""

from dataclasses import replace
from itertools import combinations
from math import dist
from operator import mul
from xml.etree import ElementTree

import pytest

from tests.report.page import yards
from tests.report.page.browser import find_chromium
from tests.report.page.night import crowded, night
from tusp.check.checker import check
from tusp.formats import read_yard
from tusp.model.plan import Action, Plan
from tusp.model.scenario import Arrival, Scenario, Task, Unit, UnitType
from tusp.model.yard import Facility, Part, Port, Yard
from tusp.report.page.layout.diagram import lay_out
from tusp.report.page.render import page_html, yard_svg


@pytest.fixture
def viewer(view):
    return view(page_html(*night()))


def test_a_missing_browser_skips_but_fails_in_ci(monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("TUSP_CHROMIUM", raising=False)
    for ci, outcome in (("", pytest.skip.Exception), ("true", pytest.fail.Exception)):
        monkeypatch.setenv("CI", ci)
        with pytest.raises((pytest.skip.Exception, pytest.fail.Exception)) as raised:
            find_chromium()
        assert raised.type is outcome


def test_a_bare_yard_shows_its_facts_and_saves_its_diagram(view):
    viewer = view(page_html(read_yard("kleine_binckhorst.yard")))
    assert viewer.page.locator("#controls").is_hidden()
    assert viewer.texts("#tracks tbody tr:first-child td")[:2] == [
        "52",
        "480 m, parking, reversing",
    ]
    assert "on 61, 62; 2 trains" in viewer.text("#facilities")
    width = viewer.page.locator(".diagram").bounding_box()["width"]
    viewer.press("+")
    assert viewer.page.locator(".diagram").bounding_box()["width"] > 1.3 * width
    with viewer.page.expect_download() as saved:
        viewer.page.click("#save")
    assert saved.value.suggested_filename == "Kleine Binckhorst.svg"
    texts = ElementTree.parse(saved.value.path()).iter("{http://www.w3.org/2000/svg}text")
    assert {"52", "906a", "104a", "963"} <= {each.text for each in texts}


@pytest.mark.parametrize("yard", [read_yard("kleine_binckhorst.yard"), yards.shape("pieces")])
def test_text_takes_no_more_room_than_the_layout_gave_it(view, yard):
    viewer = view(yard_svg(yard), "yard.svg")
    drawn = viewer.each("text", "e.getComputedTextLength()")
    labels = lay_out(yard).labels
    for label, width in zip(labels, drawn[-len(labels) :], strict=True):
        assert 0 < width <= label.box.right - label.x + 1, label


def test_trains_are_drawn_to_scale_with_their_direction(viewer):
    tracks = lay_out(*night()[:2]).tracks
    assert viewer.text("#verdict").startswith("✓ Valid plan")
    nose, tail, y = viewer.units()["S"]
    assert (list(viewer.units()), y) == (["S"], tracks["9"].y)
    assert tail - nose == pytest.approx(tracks["9"].span * 50 / 300, abs=0.2)
    viewer.seek(5000)
    units = viewer.units()
    assert {y for _, _, y in units.values()} == {tracks["10"].y}
    ends = [x for name in "KLS" for x in units[name][1::-1]]
    expected = [
        tracks["10"].a + tracks["10"].span * m / 300 for m in (100, 150, 150, 250, 250, 300)
    ]
    assert ends == pytest.approx(expected, abs=0.2)
    viewer.seek(6100)
    assert viewer.units()["K"][:2] == pytest.approx(expected[:2], abs=0.2)
    viewer.press("End")
    assert sorted(viewer.units()) == ["L", "S"]


def test_routes_tasks_and_closures_show_while_they_last(viewer):
    def shown(seconds):
        viewer.seek(seconds)
        return (
            bool(viewer.page.get_attribute(".route", "d")),
            viewer.each("#yard .task", "e.getAttribute('class')"),
            viewer.page.locator("#yard .closed:visible").count(),
        )

    assert shown(3400) == (False, [], 0)
    assert shown(3700) == (True, ["task"], 0)
    assert shown(4300) == (False, ["task doing"], 1)
    assert shown(4600) == (False, [], 2)
    assert shown(5100) == (False, [], 0)
    assert sorted(viewer.texts(".unit-note")) == ["long", "short", "short"]


def test_keys_and_buttons_step_through_the_actions(viewer):
    visited = []
    for _ in range(10):
        viewer.press("ArrowRight")
        visited += viewer.column(1, ".chosen")
    assert visited == [str(number) for number in range(1, 11)]
    viewer.page.click("#previous")
    assert (viewer.text("#clock"), viewer.column(5, ".now")) == ("01:57:30", ["move"])
    viewer.press("Shift+ArrowLeft")
    assert viewer.text("#clock") == "01:56:30"
    viewer.page.click("#next")
    assert viewer.text("#clock") == "01:57:30"
    viewer.press("Home")
    assert viewer.text("#clock") == "00:45:00"


def test_it_plays_pauses_and_stops_at_the_end(viewer):
    viewer.press(" ")
    viewer.page.locator("#clock", has_not_text="00:45:00").wait_for()
    viewer.press(" ")
    paused = viewer.text("#clock")
    viewer.page.wait_for_timeout(100)
    assert viewer.text("#clock") == paused
    viewer.press("]", "]", "]")
    assert viewer.page.input_value("#speed") == "3000"
    viewer.page.click("#play")
    viewer.page.locator("#clock", has_text="02:05:00").wait_for()
    assert viewer.page.get_attribute("#play", "aria-label") == "Play"


@pytest.mark.parametrize("place", ["#yard .unit", "#chart .stay", "#list button"])
def test_a_unit_picked_anywhere_is_followed_everywhere(viewer, place):
    viewer.seek(5000)
    target = viewer.page.locator(f'{place}[data-unit="2"]')
    (target.locator("text") if "chart" in place else target.first).click()
    assert viewer.each(".unit.followed, .stay.followed", "e.dataset.unit") == ["2", "2"]
    assert viewer.column(1, ".followed") == ["4", "5", "6", "8", "9", "10"]
    assert viewer.text("#status").startswith("K · short")
    assert viewer.page.get_attribute(".trail", "d").count("M") == 2
    viewer.press("End", "ArrowLeft", "ArrowLeft", "ArrowLeft", "ArrowLeft")
    assert viewer.column(1, ".chosen") == ["6"]
    viewer.press("Escape")
    assert viewer.page.locator(".followed").count() == 0


def test_the_chart_has_a_bar_for_each_stay_and_sets_the_time(viewer):
    assert viewer.texts(".chart-names text") == ["9", "10", "gate"]
    assert viewer.texts('.stay[data-unit="2"] title') == [
        "K on gate, 01:00:00 to 01:00:00",
        "K on 10, 01:02:30 to 01:57:30",
        "K on gate, 02:00:00 to 02:00:00",
    ]
    assert viewer.page.locator("#chart .serviced, #chart .closed").count() == 2
    viewer.page.click("#chart-in")
    viewer.page.locator(".chart-times text", has_text="01:30").click()
    assert "01:29:45" < viewer.text("#clock") < "01:30:15"


def test_the_list_sorts_and_prints_as_a_shunting_order(viewer):
    viewer.page.click("#list th:nth-child(6)")
    assert viewer.column(6) == ["9"] + ["10"] * 4 + ["gate"] * 5
    viewer.page.click("#list th:nth-child(6)")
    assert viewer.column(1) == ["2", "3", "4", "5", "10", "6", "7", "8", "9", "1"]
    viewer.page.select_option("#follow", label="S")
    viewer.page.check("#only-followed")
    viewer.page.emulate_media(media="print", color_scheme="dark")
    printed = viewer.page.inner_text("body")
    assert "Shunting order for S" in printed
    assert "Track occupation" not in printed
    assert viewer.column(1) == ["2", "3", "1"]
    assert viewer.each("#list td", "getComputedStyle(e).color")[1] == "rgb(28, 37, 48)"


def test_an_invalid_plan_opens_at_its_fault(view):
    inputs = night({8: {"units": ("L",)}})
    viewer = view(page_html(*inputs))
    assert viewer.text("#fault-message") == str(check(*inputs).fault)
    assert (viewer.text("#clock"), viewer.column(1, ".faulty")) == ("01:57:30", ["9"])
    assert viewer.column(1, ".unchecked") == ["9", "10"]
    assert viewer.texts(".at-fault .unit-name") == ["L"]
    assert viewer.page.locator(".fault-box").is_visible()
    viewer.press("Home")
    assert viewer.page.locator(".fault-box").is_hidden()
    viewer.page.click("#to-fault")
    viewer.press("ArrowRight", "Shift+ArrowRight")
    assert viewer.text("#clock") == "01:57:30"


@pytest.mark.parametrize(
    "changes",
    [
        {0: {"units": ("nobody", "0"), "route": ("nowhere", "9")}},
        {0: {"start": -5}},
        {3: {"units": ()}},
        {9: {"kind": "reverse", "start": 10**15, "end": 10**15}},
    ],
)
def test_nonsense_in_a_plan_is_shown_as_a_fault(view, changes):
    viewer = view(page_html(*night(changes)))
    viewer.press("u", "ArrowLeft", "ArrowRight", "End")
    assert viewer.page.locator("#fault").is_visible()
    assert len(viewer.column(1)) == 10


def test_names_stay_text(view):
    names = [
        "</script><script>alert(1)</script>",
        '"><img src=x onerror=alert(2)>',
        "__proto__",
        "<!--<script> $title &amp; ]]>",
        "</title></style>\uffff\x1b",
    ]
    track, unit, kind, task, title = names
    facility = Facility(title, (task,), (track,))
    yard = Yard(title, (Part(track, "track", length=300_000, park=True),), (facility,))
    arrival = Arrival(
        title, 600, (Unit(unit, UnitType(kind, 80_000), (Task(task, 60),)),), Port(track, "a")
    )
    actions = (
        Action("arrive", 600, 600, (unit,), track, train=title),
        Action("service", 600, 660, (unit,), track, task=task),
    )
    viewer = view(
        page_html(yard, Scenario(title, 0, 9000, arrivals=(arrival,)), Plan("step", actions))
    )
    viewer.press("u", "ArrowRight")
    assert viewer.texts("#list tbody tr:last-child td")[3:] == [unit, "service", track, "", task]
    assert viewer.text(".unit title") == f"{unit}: {kind}, needs {task}"
    assert viewer.page.title().startswith("</title></style>")
    assert viewer.page.locator("script, img").count() == 2
    assert ElementTree.fromstring(yard_svg(yard))[0].text.startswith("</title></style>")


def luminance(colour):
    channels = [int(each) / 255 for each in colour[4:-1].split(",")]
    linear = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in channels]
    return linear, sum(c * w for c, w in zip(linear, (0.2126, 0.7152, 0.0722), strict=True))


def contrast(one, other):
    darker, lighter = sorted(luminance(each)[1] for each in (one, other))
    return (lighter + 0.05) / (darker + 0.05)


def test_it_follows_the_system_theme_and_stays_readable(view):
    viewer = view(page_html(*night()), scheme="dark")
    for is_dark in (True, False):
        (paper,) = viewer.each(".paper", "getComputedStyle(e).fill")
        assert (luminance(paper)[1] < 0.1) == is_dark
        inks = viewer.each(
            ".name, .note, .junction, #chart .chart-times text", "getComputedStyle(e).fill"
        )
        assert min(contrast(paper, ink) for ink in inks) >= 4.5
        viewer.page.click("#theme")


def test_types_differ_for_colour_blind_readers(view):
    yard, scenario, _ = night()
    trains = [(Unit(f"U{n}", UnitType(f"T{n}", 1000)),) for n in range(8)]
    stands = tuple(replace(scenario.stands[0], name=t[0].name, units=t) for t in trains)
    viewer = view(page_html(yard, Scenario("", 0, 60, stands=stands), Plan("step", ())))
    fills = viewer.each("#yard .body", "getComputedStyle(e).fill")
    inks = viewer.each(".unit-name", "getComputedStyle(e).fill")
    assert min(map(contrast, fills, inks)) >= 4.5
    assert len(fills) == 8
    # Machado, Oliveira and Fernandes (2009): protanopia, deuteranopia and tritanopia.
    for sight in (
        [(0.152, 1.053, -0.205), (0.115, 0.786, 0.099), (-0.004, -0.048, 1.052)],
        [(0.367, 0.861, -0.228), (0.280, 0.673, 0.047), (-0.012, 0.043, 0.969)],
        [(1.256, -0.077, -0.179), (-0.078, 0.931, 0.148), (0.005, 0.691, 0.304)],
    ):
        linear = [luminance(fill)[0] for fill in fills]
        seen = [[max(sum(map(mul, row, rgb)), 0) ** (1 / 2.2) for row in sight] for rgb in linear]
        assert min(dist(*pair) for pair in combinations(seen, 2)) > 0.1


def test_a_narrow_window_does_not_scroll_sideways(view):
    viewer = view(page_html(*night()), width=360)
    assert viewer.page.evaluate("document.documentElement.scrollWidth") == 360
    assert all(width > 300 for width in viewer.each("#chart, #list, #yard", "e.clientWidth"))


def test_with_250_units_only_what_moves_is_redrawn(view):
    yard, scenario, plan = crowded(250)
    viewer = view(page_html(yard, scenario, plan))
    viewer.seek(plan.actions[-1].start + 10)
    assert len(viewer.units()) == 250
    changed = viewer.page.evaluate(
        """() => {
            const watcher = new MutationObserver(() => {});
            watcher.observe(document.body, { subtree: true, attributes: true, childList: true });
            const slider = document.getElementById("slider");
            slider.stepUp();
            slider.dispatchEvent(new Event("input"));
            return new Set(watcher.takeRecords().map((record) => record.target)).size;
        }"""
    )
    assert 2 <= changed <= 30


def test_a_night_with_no_trains_and_a_yard_with_no_tracks(view):
    viewer = view(page_html(night()[0], Scenario("", 0, 0), Plan("step", ())))
    viewer.press("ArrowRight", "u", "Home")
    assert viewer.text("#status") == "0 units on the yard"
    assert view(page_html(Yard("", ()))).page.locator("#tracks").is_hidden()
