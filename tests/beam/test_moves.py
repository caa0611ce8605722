"""Kinds of move that some nights need, and what a planner expects of a first plan."""

import pytest

from tests.beam.cases import of_kind, plan_for, run
from tests.cbs.cases import instance
from tusp.formats import read_scenario, read_yard

# A one-way depot: in, over the sand road and the washer, to two stabling roads, and out or round.
LOOP = (
    "pace track 20s switch 5s; track g, out, wash: 80m; track sand: 80m park; track bypass: 160m; "
    "track 1, 2: 300m park; track loop: 500m park; track lead: 80m; switch e: g, loop.a | lead; "
    "switch f: lead | sand, bypass; link sand | wash; switch h: wash, bypass | i; "
    "switch i: h | 1, 2; switch o: 1, 2 | x; switch x: o | out, loop.b; "
    "facility sanding: sand on sand; facility washer: wash on wash"
)
DEAD_END = "track g: 400m; track 1: 400m park reverse; link g | 1"


def stops(plan, unit):
    return [move.route[-1] for move in of_kind(plan, "move") if unit in move.units]


def test_a_move_is_cut_in_two_so_that_trains_can_follow_each_other():
    yard = "track g, m, n: 100m; track 1: 900m park; link g | m; link m | n; link n | 1"
    trains = [f"stand U{n}: S on 1 facing a; depart 5:{3 * n:02} D{n}: S" for n in range(6)]
    plan = plan_for(yard, "; ".join(trains))
    assert plan.cost.moves > 6


def test_a_train_is_serviced_on_its_way_in_and_makes_no_lap():
    arrivals = [f"arrive 1:{9 * n:02} A{n}: S needs sand 3min, wash 4min" for n in range(5)]
    departures = [f"depart 6:{4 * n:02} D{n}: S via out.b" for n in range(5)]
    plan = plan_for(LOOP, "; ".join(arrivals + departures))
    assert all(stops(plan, f"A{n}")[:2] == ["sand", "wash"] for n in range(5))
    assert not any("loop" in move.route for move in of_kind(plan, "move"))


def test_no_train_spends_the_night_in_the_washer():
    plan = plan_for(LOOP, "arrive 1:00 A: S needs wash 4min; depart 9:00 D: S via out.b")
    assert stops(plan, "A") in (["wash", "1", "out"], ["wash", "2", "out"])


def test_a_train_reverses_alone_where_that_is_quicker_than_after_coupling():
    night = "type X: 80m reverse 30s+100s; arrive 0s A: X; arrive 600s B: X; depart 1150s D: X + X"
    plan = plan_for(DEAD_END, night)
    assert [action.units for action in of_kind(plan, "reverse")] == [("A",), ("B",)]


def test_a_train_is_split_in_the_middle():
    night = "arrive 0s A: S + S + S + S; depart 480s D: S + S; depart 1:00 E: S + S"
    assert [len(part) for part in of_kind(plan_for(DEAD_END, night), "split")[0].parts] == [2, 2]


def test_the_halves_of_a_train_are_serviced_side_by_side():
    yard = DEAD_END + "; facility f: clean on 1 capacity 2"
    night = "arrive 1:00 A: S needs clean 1h + S needs clean 1h; depart 2:20 D: S + S"
    one, other = of_kind(plan_for(yard, night), "service")
    assert one.start == other.start


def test_a_first_plan_couples_only_the_units_that_leave_together():
    yard = read_yard("kleine_binckhorst.yard")
    plan = run(yard, read_scenario("service.scn", yard)).plan
    trains = [set(departure.units) for departure in of_kind(plan, "depart")]
    assert all(any(set(each.units) <= t for t in trains) for each in of_kind(plan, "combine"))


@pytest.mark.parametrize("timing", ["route", "section", "step"])
def test_a_departure_is_as_little_late_as_it_must_be(timing):
    night = (
        f"timing {timing}; arrive 1:00 A: S; depart 1:01 D: S; arrive 2:00 B: S; depart 3:00 E: S"
    )
    plan = run(*instance(DEAD_END, night), allow_late=True).plan
    late = 120 if timing == "step" else 300
    assert [departure.late for departure in of_kind(plan, "depart")] == [late, 0]


def test_a_departure_waits_for_a_unit_that_has_yet_to_arrive():
    night = "timing route; arrive 2:00 A: S; depart 1:00 D: S"
    plan = run(*instance(DEAD_END, night), allow_late=True).plan
    assert plan.cost.late_seconds == 3600 + 360


def test_no_departure_is_late_where_none_has_to_be():
    night = "timing route; arrive 1:00 A: S; depart 1:06 D: S"
    assert run(*instance(DEAD_END, night), allow_late=True).plan.cost.late_seconds == 0
