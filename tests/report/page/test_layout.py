from collections import defaultdict
from itertools import combinations, pairwise

import pytest

from tests.planted import planted
from tests.report.page import yards
from tests.shared_data import SHARED, needs_shared
from tusp.formats import parse_yard, read_yard
from tusp.model.scenario import Arrival, Scenario, Unit, UnitType
from tusp.model.yard import ENDS, Port
from tusp.report.page.layout.diagram import lay_out
from tusp.report.page.layout.grid import COMPACT
from tusp.report.page.layout.labels import Box, in_runs

BUNDLED = ["kleine_binckhorst.yard", "sidings.yard", "through.yard", "triangle.yard"]


def near_pairs(items, box_of):
    """Every pair whose boxes might touch."""
    cells = defaultdict(list)
    for number, item in enumerate(items):
        left, top, right, bottom = (int(edge // 100) for edge in box_of(item))
        for x in range(left, right + 1):
            for y in range(top, bottom + 1):
                cells[x, y].append(number)
    pairs = {pair for cell in cells.values() for pair in combinations(cell, 2)}
    return [(items[one], items[other]) for one, other in sorted(pairs)]


def box_around(item):
    if isinstance(item, Box):
        return item
    xs, ys = zip(*item, strict=True)
    return Box(min(xs), min(ys), max(xs), max(ys))


def pierces(segment, box):
    first, last = 0, 1
    for start, end, low, high in zip(*segment, box[:2], box[2:], strict=True):
        if start == end:
            if not low < start < high:
                return False
        else:
            enters, leaves = sorted((edge - start) / (end - start) for edge in (low, high))
            first, last = max(first, enters), min(last, leaves)
    return first < last


def meeting(one, other):
    """Where two segments cross or touch, apart from at a shared end; "along" if they coincide."""
    (ax, ay), (bx, by) = one
    (cx, cy), (dx, dy) = other
    slant = (bx - ax) * (dy - cy) - (by - ay) * (dx - cx)
    offset = (cx - ax) * (by - ay) - (cy - ay) * (bx - ax)
    if abs(slant) < 1e-6:
        shared = min(max(ax, bx), max(cx, dx)) - max(min(ax, bx), min(cx, dx))
        return "along" if abs(offset) < 1e-6 and shared > 1e-6 else None
    here, there = ((cx - ax) * (dy - cy) - (cy - ay) * (dx - cx)) / slant, offset / slant
    if min(here, there) > -1e-6 and max(here, there) < 1 + 1e-6 and not set(one) & set(other):
        return round(ax + here * (bx - ax)), round(ay + here * (by - ay))
    return None


def overlaps(diagram):
    """Return whatever touches something that it should not."""
    segments = [segment for line in diagram.lines() for segment in pairwise(line)]
    boxes = [each.box for each in (*diagram.labels, *diagram.tracks.values())]
    bridges = [((x1 + x2) / 2, (y1 + y2) / 2) for (x1, y1), (x2, y2) in diagram.flyovers]
    found = []
    for one, other in near_pairs(segments + boxes, box_around):
        if isinstance(one, Box):
            clash = all(max(one[n], other[n]) < min(one[n + 2], other[n + 2]) for n in (0, 1))
        elif isinstance(other, Box):
            clash = pierces(one, other)
        else:
            point = meeting(one, other)
            clash = point == "along" or (
                point and not any(abs(x - point[0]) + abs(y - point[1]) < 2 for x, y in bridges)
            )
        if clash:
            found.append((one, other))
    return found


def require_faithful(yard):
    """Every part is there, every joint is a line between its two parts, and nothing overlaps."""
    diagram = lay_out(yard)
    assert diagram.tracks.keys() | diagram.marks.keys() == yard.by_name.keys()

    def point(port):
        track = diagram.tracks.get(port.part)
        return track.at(port.end) if track else diagram.marks[port.part][1:]

    for part in yard.parts:
        for end in ENDS:
            for neighbour in part.side(end):
                line = diagram.between(Port(part.name, end), neighbour)
                assert (line[0], line[-1]) == (point(Port(part.name, end)), point(neighbour))
    junctions = [mark[1:] for mark in diagram.marks.values() if mark.shape != "track"]
    assert len(set(junctions)) == len(junctions)
    assert overlaps(diagram) == []
    left, top, right, bottom = diagram.bounds
    points = [point for line in diagram.lines() for point in line]
    points += [corner for label in diagram.labels for corner in (label.box[:2], label.box[2:])]
    assert all(left < x < right and top < y < bottom for x, y in points)
    return diagram


def test_the_search_for_overlaps_finds_them():
    for damage in ("label", "track", "crossing", "coinciding"):
        diagram = lay_out(yards.shape("crossovers"))
        a, b, y = diagram.tracks["n1"]
        if damage == "label":
            diagram.labels.append(diagram.labels[0]._replace(x=diagram.labels[0].x + 5))
        else:
            x = (a + b) / 2 if damage == "track" else b + 5
            line = [(x, y), (x + 4, y)] if damage == "coinciding" else [(x, y - 3), (x + 1, y + 3)]
            diagram.loose_ends.append(line)
        assert overlaps(diagram), damage


@pytest.mark.parametrize("name", yards.SHAPES)
def test_loops_triangles_and_loose_pieces_need_no_flyover(name):
    assert require_faithful(yards.shape(name)).flyovers == []


@pytest.mark.parametrize("name", BUNDLED)
def test_bundled_yards_need_no_flyover(name):
    assert require_faithful(read_yard(name)).flyovers == []


@needs_shared
@pytest.mark.parametrize("name", ["kleine_binckhorst", "enkhuizen", "simple_service"])
def test_real_yards_need_no_flyover(name):
    assert require_faithful(read_yard(SHARED / "yards" / f"{name}.json")).flyovers == []


@pytest.mark.parametrize("seed", range(5))
def test_random_yards(seed):
    require_faithful(planted(seed, units=2)[0])


@pytest.mark.parametrize("seed", range(5))
def test_yards_that_can_lie_flat_do(seed):
    assert require_faithful(yards.flat(seed, 25)).flyovers == []


@pytest.mark.parametrize("seed", range(12))
def test_tangles(seed):
    require_faithful(yards.tangle(seed, 2 + seed))


def test_a_yard_that_cannot_lie_flat_gets_a_flyover():
    lines = ["track p, q, r, x, y, z: 200m park"]
    for track, n in zip("pqr", "123", strict=True):
        lines += [f"switch s{n}: {track} | m1, t{n}", f"switch t{n}: s{n} | m2, m3"]
    text = "\n".join(lines)
    for track, n in zip("xyz", "123", strict=True):
        way = "s" if n == "1" else "t"
        text += f"\nswitch m{n}: {way}1, {way}2 | k{n}\nswitch k{n}: m{n}, {way}3 | {track}"
    text = text.replace("r | m1", "r | k1").replace("s3 | m2, m3", "s3 | k2, k3")
    assert require_faithful(parse_yard(text)).flyovers


@pytest.mark.parametrize("through", [False, True])
def test_a_ladder_is_straight_and_its_tracks_are_in_order(through):
    diagram = require_faithful(yards.ladder(12, through))
    rows = [diagram.tracks[f"t{n}"].y for n in range(12)]
    assert {below - above for above, below in pairwise(rows)} == {2 * COMPACT.level}
    switches = [diagram.marks[f"s{n}"] for n in range(1, 10)]
    assert len({(b.x - a.x, b.y - a.y) for a, b in pairwise(switches)}) == 1


def test_a_thousand_parts():
    yard = yards.ladders_in_a_row(17, 20)
    assert len(yard.parts) > 1000
    assert require_faithful(yard).flyovers == []


def test_kleine_binckhorst_has_its_tracks_in_their_real_order():
    tracks = lay_out(read_yard("kleine_binckhorst.yard")).tracks
    for column in (range(52, 60), range(60, 63)):
        rows = [tracks[str(name)].y for name in column]
        assert rows == sorted(set(rows))
    assert tracks["906a"].b < tracks["55"].a < tracks["55"].b < tracks["60"].a < tracks["63"].a
    assert tracks["52"].span / tracks["57"].span == pytest.approx(480 / 202, rel=0.01)


def test_a_triangle_has_its_tip_between_and_below_the_other_corners():
    marks = lay_out(yards.shape("triangle")).marks
    assert marks["w"].x < marks["s"].x < marks["e"].x
    assert marks["w"].y == marks["e"].y < marks["s"].y


def test_the_rails_of_a_crossing_cross():
    tracks = lay_out(yards.shape("diamond")).tracks
    assert (tracks["p"].y < tracks["q"].y) == (tracks["r"].y > tracks["s"].y)


OPEN_LINE = (
    "track line, through: 0m\ntrack p: 300m park reverse\nlink line | through\nlink through | p"
)


def test_the_open_line_is_a_track_that_holds_the_longest_train():
    yard = parse_yard(OPEN_LINE)
    kind = UnitType("T", 80_000)
    arrival = Arrival("A", 0, (Unit("1", kind), Unit("2", kind)), Port("line", "a"))
    diagram = lay_out(yard, Scenario("", 0, 60, arrivals=(arrival,)))
    assert diagram.open_lines == {"line": 160_000}
    assert diagram.tracks["line"].span / diagram.tracks["p"].span == pytest.approx(160 / 300, 0.01)
    assert diagram.gates == {Port("line", "a"): "in"}
    assert list(diagram.marks) == ["through"]
    assert list(lay_out(yard).open_lines) == ["line"]


def fan(roads):
    return ", ".join(f"r{n}" for n in roads)


TWO_LADDERS = f"""
    track neck, {fan(range(1, 21))}: 240m park
    switch s: neck | a1, b1
    ladder a: s | {fan(range(1, 11))}
    ladder b: s | {fan(range(11, 21))}
"""


def test_a_fan_of_twenty_is_one_compact_fan_in_the_order_written():
    diagram = require_faithful(parse_yard(TWO_LADDERS))
    rows = [diagram.tracks[f"r{n}"].y for n in range(1, 21)]
    assert {below - above for above, below in pairwise(rows)} == {2 * COMPACT.level}
    assert diagram.bounds.bottom - diagram.bounds.top < 900


def test_roads_lie_in_the_order_written_whatever_their_names():
    yard = parse_yard("track neck, z, b, m, a: 200m park\nladder w: neck | a, m, b, z")
    tracks = require_faithful(yard).tracks
    assert sorted("abmz", key=lambda name: tracks[name].y) == list("zbma")


def test_a_yard_that_lies_flat_as_written_needs_no_equations(monkeypatch):
    monkeypatch.delattr("tusp.report.page.layout.order._Answers")  # they take quadratic time
    roads = fan(range(60))
    yard = parse_yard(
        f"track in, out, {roads}: 200m\nladder w: in | {roads}\nladder e: {roads} | out"
    )
    assert lay_out(yard).flyovers == []


def test_dead_ends_inside_a_loop_of_rails_do_not_pierce_it():
    text = """
        track in, top, out: 100m
        track left, right: 900m
        track bottom: 100m
        ladder w: in | top, right, bottom
        ladder e: top, left, bottom | out
    """
    assert require_faithful(parse_yard(text)).flyovers == []


def test_tracks_without_parking_are_shortened_only_if_that_makes_the_yard_fit():
    def spans(necks):
        names = [f"n{number}" for number in range(necks)]
        links = "".join(f"link {one} | {other}\n" for one, other in pairwise([*names, "p"]))
        yard = parse_yard(f"track {', '.join(names)}: 300m\ntrack p: 300m park\n{links}")
        tracks = lay_out(yard).tracks
        return tracks["n0"].span / tracks["p"].span

    assert [spans(necks) for necks in (3, 8, 12)] == [1, 0.5, 1]


@pytest.mark.parametrize(
    ("names", "short"),
    [
        ("neck w1 w2 w3 w4 x5", "neck w1\u2013w4 x5"),
        ("963 961 960 959 978", "963 961\u2013959 978"),
        ("w1 w2 w4 w5", "w1 w2 w4 w5"),
        ("w1 w2 w1", "w1 w2 w1"),
    ],
)
def test_the_switches_of_a_ladder_are_named_as_a_range(names, short):
    assert in_runs(names.split()) == short.split()
