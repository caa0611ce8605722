import re
from xml.etree import ElementTree

import pytest

from tusp.formats import parse_scenario, parse_yard
from tusp.report.page.layout.diagram import lay_out
from tusp.report.page.svg import diagram_svg


def drawn(yard_text, scenario_text=None):
    """Return the layout, and for each class of path its titles and points."""
    yard = parse_yard(yard_text)
    diagram = lay_out(yard, scenario_text and parse_scenario(scenario_text, yard))
    paths = {}
    for path in ElementTree.fromstring(diagram_svg(yard, diagram)).findall(".//{*}path"):
        points = [tuple(map(float, xy)) for xy in re.findall(r"[ML](\S+) ([-\d.]+)", path.get("d"))]
        paths.setdefault(path.get("class"), []).append(("".join(path.itertext()), points))
    return diagram, paths


@pytest.mark.parametrize("order", ["p, q, r, s", "q, p, s, r"])
def test_a_single_slip_is_filled_on_the_side_of_its_curve(order):
    diagram, paths = drawn(f"track {order}: 200m\nslip S: p, q | r, s")
    [(_, (middle, *curve))] = paths["slip"]
    rows = {name: track.y - middle[1] for name, track in diagram.tracks.items()}
    assert rows["p"] == rows["s"] == -rows["q"] == -rows["r"]
    assert all((y - middle[1]) * rows["p"] > 0 for _, y in curve)


@pytest.mark.parametrize(("end", "way"), [("a", -1), ("b", 1)])
@pytest.mark.parametrize("length", ["200m", "0m"])
def test_a_one_way_track_has_an_arrow_that_points_its_way(length, end, way):
    diagram, paths = drawn(
        f"track p, r: 90m\ntrack q: {length} towards {end}\nlink p | q\nlink q | r"
    )
    [(_, (tip, corner, _))] = paths["one-way"]
    assert (tip[0] - corner[0]) * way > 0
    if track := diagram.tracks.get("q"):  # at the way in, where no parked train hides it
        assert abs(tip[0] - (track.a if end == "b" else track.b)) < 10


@pytest.mark.parametrize(
    ("way_out", "arrows"),
    [
        ("west.a", {"Gate west.a: in and out": 2}),
        ("east.b", {"Gate west.a: in": 1, "Gate east.b: out": 1}),
    ],
)
def test_a_gate_has_an_arrowhead_for_each_way_that_it_is_used(way_out, arrows):
    yard = "track west: 0m\ntrack east: 200m park reverse\nlink west | east"
    night = f"type T: 50m\narrive 1:00 A: T via west.a\ndepart 2:00 D: T via {way_out}"
    _, paths = drawn(yard, night)
    assert {title: (len(points) - 2) // 3 for title, points in paths["gate-arrow"]} == arrows
    assert len(paths["open-line"]) == 1
    if way_out == "east.b":
        assert all(points[3][0] > points[2][0] for _, points in paths["gate-arrow"])
