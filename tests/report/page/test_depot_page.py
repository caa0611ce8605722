"""Depot rules, people, sheets and small screens on the page, in a real browser."""

import re
from dataclasses import replace
from datetime import timedelta

import pytest

from tests.planted import RULES, planted
from tests.report.depot import T, depot
from tests.report.page.night import crowded
from tests.report.page.yards import ladder, ladders_in_a_row
from tusp.formats import parse_scenario
from tusp.model.clock import DAY
from tusp.model.plan import Plan
from tusp.model.scenario import TIMINGS
from tusp.report.page.render import page_html
from tusp.report.sheets import stabling_sheet

A4_POINTS = (595, 842)


@pytest.fixture
def viewer(view):
    return view(page_html(*depot()))


def rows(viewer, selector):
    return viewer.each(f"{selector} tr", "[...e.cells].map(cell => cell.textContent)")


def printed_pages(viewer):
    """Return each page's width and height."""
    viewer.page.emulate_media(media="print")
    pdf = viewer.page.pdf(prefer_css_page_size=True).decode("latin-1")
    viewer.page.emulate_media(media="screen")
    sizes = re.findall(r"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", pdf)
    return [(round(float(width)), round(float(height))) for width, height in sizes]


def test_a_train_follows_another_on_the_route_that_it_has_given_back(viewer):
    viewer.seek(T + 140)
    units = viewer.units()
    assert units["b"][0] < units["a"][1]
    assert viewer.page.get_attribute(".route", "d").count("M") == 2
    assert viewer.column(4, ".now") == ["a", "b"]


def test_tasks_that_overlap_show_together_beside_the_type_and_the_departure(viewer):
    unit = '#yard [data-unit="1"]'
    viewer.seek(T + 1000)
    assert viewer.each(f"{unit} .task", "e.getAttribute('class')") == ["task doing"] * 2
    assert viewer.texts(f"{unit} :is(.unit-note, .unit-leaves)") == ["M", "D 01:05"]
    viewer.seek(T + 1550)
    assert viewer.column(5, ".now") == ["service", "reverse"]
    assert viewer.texts(f"{unit} :is(.unit-note, .doing, .unit-activity)") == ["M", "H", "reverse"]
    viewer.seek(T + 7450)
    assert viewer.texts(f"{unit} .unit-activity") == ["ready"]


def test_badges_give_way_to_the_type(view):
    yard, scenario, plan = depot()
    first = scenario.arrivals[0]
    extra = (replace(first.units[0].tasks[0], name=f"t{n}", optional=True) for n in range(20))
    unit = replace(first.units[0], tasks=(*first.units[0].tasks, *extra))
    arrivals = (replace(first, units=(unit,)), *scenario.arrivals[1:])
    viewer = view(page_html(yard, replace(scenario, arrivals=arrivals), plan))
    viewer.seek(T + 200)
    assert viewer.texts('#yard [data-unit="1"] :is(.unit-note, .task)') == ["M", "22"]


def test_a_unit_that_returns_is_away_meanwhile_and_has_new_tasks(viewer):
    viewer.seek(T + 9000)
    assert "a" not in viewer.units()
    viewer.seek(T + 10990)
    assert viewer.text('#yard [data-unit="1"] title') == "a: M, needs clean"
    assert viewer.texts('#yard [data-unit="1"] .unit-leaves') == ["stays"]


def test_following_a_unit_shows_its_bars_and_pins(viewer):
    assert viewer.texts(".pin title") == ["b is pinned on r3 at 00:30:00"]
    viewer.page.select_option("#follow", label="b")
    assert viewer.texts("#yard :is(.barred, .pinned)") == [
        "L is barred",
        "b is pinned here at 00:30:00",
    ]
    viewer.page.select_option("#follow", label="a")
    assert viewer.texts("#yard :is(.barred, .pinned)") == []
    viewer.page.click("#tab-rules")
    assert ["Barred", "L from r1"] in rows(viewer, "#sheet-rules")


def test_late_trains_and_changed_actions_are_marked(view):
    viewer = view(page_html(*depot(), changed=[6, 9]))
    assert viewer.text("#lateness") == "1 train leaves late: D by 5 min."
    assert viewer.column(8, ".late") == ["as D, 5 min late, ready by 01:04:00"]
    assert viewer.column(1, ".changed") == ["7", "10"]
    assert "2 actions have changed" in viewer.page.inner_text("#replanned")
    assert viewer.each(".duty", "e.querySelectorAll('.mark').length") == [1, 0]
    for number in ("7", "10", "7"):
        viewer.page.click("#to-change")
        assert viewer.column(1, ".chosen") == [number]
    assert view(page_html(*depot())).page.locator("#replanned").is_hidden()


def test_a_person_is_followed_like_a_unit(viewer):
    viewer.page.locator("#list button.person", has_text="shunters/1").first.click()
    assert viewer.column(1, ".followed") == ["7", "8"]
    assert viewer.texts(".unit.followed .unit-name") == ["a"]
    places = []
    for time, says in ((1621, "walks from r1 to r3"), (1800, "walks"), (2000, "on a break")):
        viewer.seek(T + time)
        assert viewer.text("#status").startswith(f"shunters/1 · {says}")
        places.append(viewer.page.get_attribute(".walker", "transform"))
    assert len(set(places)) == 3
    viewer.press("ArrowRight")
    assert viewer.column(1, ".chosen") == ["8"]
    viewer.press("p")
    assert viewer.column(9, ".followed") == ["cleaners/1"] * 2
    viewer.press("Escape")
    assert viewer.page.locator(".walker").is_hidden()


def test_each_sheet_prints_alone_on_a4_and_each_duty_on_its_own_page(viewer):
    for tab, title in (("stabling", "Stabling at 02:03"), ("departures", "Departures")):
        viewer.page.click(f"#tab-{tab}")
        assert printed_pages(viewer) == [A4_POINTS]
        assert viewer.text(f"#sheet-{tab} h2") == title
    viewer.page.click("#tab-duties")
    assert rows(viewer, ".duty")[2][:3] == ["23:27:00", "23:31:00", "walk"]
    assert printed_pages(viewer) == [A4_POINTS] * 2
    viewer.press("p")
    assert printed_pages(viewer) == [A4_POINTS]


def test_a_diagram_too_wide_for_one_page_prints_in_pieces(view):
    landscape = A4_POINTS[::-1]
    viewer = view(page_html(ladders_in_a_row(4, 12)))
    overview, *pieces = viewer.texts("#pieces figcaption")
    assert overview.startswith("The whole yard")
    assert re.fullmatch(r"Row 1 of \d, column 2 of \d", pieces[1])
    pages = printed_pages(viewer)
    assert pages.count(landscape) >= 3
    assert set(pages) == {landscape, A4_POINTS}


def test_an_invalid_plan_has_no_sheets(view):
    viewer = view(page_html(*depot(ready=120)))
    assert viewer.texts("[role=tab]:visible") == ["Actions", "Rules"]
    viewer.press("p", "ArrowLeft")
    assert viewer.text("#status").startswith("shunters/1")


@pytest.mark.parametrize("timing", TIMINGS)
def test_the_stabling_sheet_is_that_of_the_terminal(view, timing):
    def text(cell):
        if not isinstance(cell, timedelta):
            return str(cell)
        return str(timedelta(seconds=cell.total_seconds() % DAY)).zfill(8).removesuffix(":00")

    for seed in range(2):
        night = planted(seed, timing, units=10, rules=RULES, slack=0)
        viewer = view(page_html(*night))
        viewer.page.click("#tab-stabling")
        for action in night[2].actions[::5]:
            viewer.seek(action.end)
            shown = [
                [re.sub(r"(:\d\d):00$", r"\1", c) for c in row]
                for row in rows(viewer, "#sheet-stabling")
            ]
            assert shown == [
                list(map(text, row)) for row in stabling_sheet(*night, action.end).rows
            ]


def test_a_phone_opens_on_the_parking_tracks_and_keeps_every_column(view):
    viewer = view(page_html(*crowded(30)), width=360)
    frame = viewer.page.locator("#yard").bounding_box()
    boxes = viewer.each("#yard .track.park", "e.getBoundingClientRect().toJSON()")
    bottom = frame["y"] + frame["height"]
    assert (
        sum(b["right"] > 0 and b["left"] < 360 and frame["y"] < b["top"] < bottom for b in boxes)
        >= 5
    )
    viewer = view(page_html(*depot()), width=360)
    cells = "#list tbody td:is(:nth-child(2), :nth-child(6), :nth-child(7), :nth-child(9))"
    assert all(
        viewer.each(
            cells, "e.getBoundingClientRect().right < 360 && e.scrollWidth <= e.clientWidth"
        )
    )


def test_a_tall_yard_is_readable_and_its_bars_are_labelled(view):
    viewer = view(page_html(*crowded(50)))
    (scale,) = viewer.each(".diagram", "e.getBoundingClientRect().width / e.viewBox.baseVal.width")
    assert scale >= 0.699
    assert min(viewer.each("#chart .stay rect", "e.height.baseVal.value")) >= 10
    assert "A0" in viewer.texts("#chart .stay text")


def test_a_yard_that_does_not_fit_says_so_until_it_is_fitted(view):
    viewer = view(page_html(ladders_in_a_row(4, 12)))
    assert viewer.page.locator("#more").is_visible()
    viewer.press("0")
    assert viewer.page.locator("#more").is_hidden()
    assert view(page_html(*depot())).page.locator("#more").is_hidden()


def test_a_large_yard_opens_on_the_tracks_that_the_plan_uses(view):
    yard = ladder(60)
    last = [part.name for part in yard.parts if part.park][-1]
    scenario = parse_scenario(f"timing route\ntype T: 90m\nstand S: T on {last} facing a", yard)
    viewer = view(page_html(yard, scenario, Plan("route", ())), width=360)
    frame, unit = (viewer.page.locator(each).bounding_box() for each in ("#yard", "#yard .unit"))
    assert frame["y"] < unit["y"] < frame["y"] + frame["height"]
    assert frame["x"] < unit["x"] + unit["width"] / 2 < frame["x"] + frame["width"]


def test_the_chart_has_parking_tracks_first_and_labels_clear_of_the_stripes(viewer):
    assert viewer.texts(".chart-names text") == ["r1", "r2", "r3", "line"]
    assert viewer.text("#chart-key") == "striped: service; ▼ pinned"
    bars = '#chart [data-unit="1"]'
    stripes_end = max(viewer.each(f"{bars} .serviced", "e.getBBox().x + e.getBBox().width")[:2])
    assert viewer.each(f"{bars} text", "e.getBBox().x")[0] > stripes_end


def test_on_a_phone_a_small_chart_takes_no_more_room_than_it_needs(view):
    viewer = view(page_html(*depot()), width=360)
    box, plot = (viewer.page.locator(each).bounding_box() for each in ("#chart", ".chart-plot"))
    assert plot["height"] < box["height"] < plot["height"] + 30


def test_the_foot_of_a_printed_page_has_the_title_whatever_is_in_it(view):
    yard, scenario, plan = depot(name='1 "a"; }')
    viewer = view(page_html(yard, scenario, plan))
    viewer.page.evaluate("document.body.style.content = 'var(--title)'")
    assert viewer.each("body", "JSON.parse(getComputedStyle(e).content)") == ['1 "a"; } · Depot']
