from dataclasses import replace

import pytest

from tests.cbs.cases import instance
from tusp.formats import parse_yard, yard_text
from tusp.model.joining import join_tracks
from tusp.solve import solve


def yard_of(text):
    return parse_yard(text.replace(";", "\n"))


def test_a_row_of_tracks_and_connectors_becomes_its_first_track():
    pieces = yard_of(
        "track g, h: 100m; track q, p, r: 80m park; track x, y: 0m; facility f: clean on p, q, r;"
        "link g | p; link p | x; link x | q; link q | r.b; link r.a | y; link y | h"
    )
    whole = yard_of(
        "track g, h: 100m; track q: 240m park; track y: 0m; facility f: clean on q;"
        "link g | q; link q | y; link y | h"
    )
    assert join_tracks(pieces) == (whole, {"q": ("x", "p", "r")})
    assert join_tracks(whole) == (whole, {})


@pytest.mark.parametrize(
    "second",
    [
        "track q: 80m",
        "track q: 80m park reverse",
        "track q: 80m park unwired",
        "track q: 80m park; facility f: clean on q",
    ],
)
def test_tracks_with_different_rules_stay_apart(second):
    yard = yard_of(f"track p: 80m park; {second}; link p | q")
    assert join_tracks(yard) == (yard, {})


@pytest.mark.parametrize(("joint", "joins"), [("p | q", True), ("p | q.b", False)])
def test_one_way_tracks_join_only_if_they_run_the_same_way(joint, joins):
    yard = yard_of(f"track p, q: 80m park; link {joint}")
    yard = replace(yard, parts=tuple(replace(part, towards="b") for part in yard.parts))
    assert bool(join_tracks(yard).taken_in) == joins


def test_a_switch_and_a_named_track_each_end_a_row():
    yard = yard_of("track p, q, r, s, t: 80m park; link p | q; link q | r; switch w: r | s, t")
    assert join_tracks(yard, apart={"p"}).taken_in == {"q": ("r",)}


@pytest.mark.parametrize("ring", ["switch s: g | p, q; link p | q.b", "link p | q; link q | p"])
def test_a_loop_becomes_one_track_that_can_be_written(ring):
    joined = join_tracks(yard_of(f"track g: 100m; track p, q: 80m park; {ring}")).yard
    assert joined.by_name["p"].length == 160_000
    assert parse_yard(yard_text(joined)) == joined


def test_a_train_longer_than_either_piece_can_park_on_both():
    yard, scenario = instance(
        "track g: 200m; track p, q: 90m park reverse; link g | p; link p | q",
        "arrive 0min A: L; depart 20min D: L",
    )
    assert solve(yard, scenario, algorithm="cbsq").status == "impossible"
    assert solve(join_tracks(yard).yard, scenario, algorithm="cbsq").status == "solved"
