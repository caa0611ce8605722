import re
from dataclasses import replace

import pytest

from bench.instances import depot_instance, dutch_instance
from tests.beam.cases import FORK, of_kind, plan_for, run
from tests.cbs.cases import instance
from tests.shared_data import needs_shared, referee, suite, yard_of
from tusp.beam.search import search
from tusp.formats import plan_document, read_scenario, read_yard
from tusp.model.errors import UnsupportedError
from tusp.model.result import Limits
from tusp.study.generate import Traffic, generate

TIMINGS = pytest.mark.parametrize("timing", ["route", "step"])
SIDING = "track g: 400m reverse; track 1: {} park reverse; link g | 1"


def busy_night(seed=0, units=24):
    yard = read_yard("kleine_binckhorst.yard")
    traffic = Traffic(units, task_share=0.7, coupled_share=0.4, timing="route", gap=(480, 900))
    return yard, generate(yard, traffic, seed)


@TIMINGS
@pytest.mark.parametrize(("length", "status"), [("138.72m", "solved"), ("138.719m", "unknown")])
def test_a_track_is_filled_to_the_millimetre(timing, length, status):
    text = f"timing {timing}; type X: 69.36m; arrive 1:00 A: X; arrive 1:30 B: X; end 3:00"
    assert run(*instance(SIDING.format(length), text), nodes=50_000).status == status


@TIMINGS
def test_a_blocker_is_moved_aside(timing):
    yard = "track g: 300m reverse; track 1, 2: 300m park reverse; switch s: g | 1, 2"
    stands = "stand X: M on 1 facing a; stand Y: S on 1 facing a; keep K: M on 2"
    plan = plan_for(yard, f"{stands}; depart 1:00 D: S", timing)
    assert [move.units for move in of_kind(plan, "move")] == [("X",), ("X",), ("Y",)]


@TIMINGS
def test_four_units_are_cut_in_the_middle_and_leave_head_first(timing):
    text = "arrive 1:00 A: S + M + L + S; depart 3:00 D: S + L; depart 4:00 E: M + S"
    plan = plan_for(SIDING.format("600m").replace("400m", "600m"), text, timing)
    assert [each.units for each in of_kind(plan, "depart")] == [("A/4", "A/3"), ("A/2", "A/1")]
    assert plan.cost.moves == 3


@TIMINGS
def test_a_named_unit_goes_where_it_is_asked_for(timing):
    text = "arrive 1:00 A: S as u; arrive 1:30 B: S; depart 3:00 D: S as u; depart 4:00 E: S"
    assert of_kind(plan_for(FORK, text, timing), "depart")[0].units == ("u",)


@TIMINGS
def test_a_facility_takes_one_train_at_a_time_while_it_is_open(timing):
    yard = FORK + "; facility f: clean on 1, 2 open 02:00-03:00"
    text = "arrive 1:00 A: S needs clean 30min; arrive 1:20 B: S needs clean 30min; end 4:00"
    services = of_kind(plan_for(yard, text, timing), "service")
    assert [(each.start, each.end) for each in services] == [(7200, 9000), (9000, 10800)]


@TIMINGS
@pytest.mark.parametrize("closed", ["1", "s"])
def test_a_closed_part_is_left_alone(timing, closed):
    text = f"arrive 1:00 A: S; depart 4:00 D: S; close {closed} 2:00-3:00"
    assert plan_for(FORK, text, timing).cost.moves == 2


@TIMINGS
def test_a_train_standing_where_it_may_not_park_leaves_at_once(timing):
    plan = plan_for(FORK, "start 1:00; stand X: S on g facing a; end 2:00", timing)
    assert [(each.kind, each.start == 3600) for each in plan.actions] == [
        ("reverse", True),
        ("move", False),
    ]


def test_moves_overlap_where_they_share_no_part():
    yard = FORK + "; track h: 300m reverse; track 3: 300m park reverse; link h | 3"
    moves = of_kind(plan_for(yard, "arrive 1:00 A: S; arrive 1:01 B: S via h.a"), "move")
    assert moves[1].start < moves[0].end


def test_an_arrival_is_held_only_if_nothing_else_works():
    yard = "track g, h: 300m reverse; track 1: 600m park reverse; switch s: g, h | 1"
    text = "arrive 1:00 A: S; arrive {} B: S via h.a"
    assert plan_for(yard, text.format("1:02:30")).cost.held_seconds == 0
    assert plan_for(yard, text.format("1:02")).cost.held_seconds == 30


def test_an_empty_scenario_has_an_empty_plan():
    assert plan_for(FORK, "end 1:00").actions == ()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("arrive 1:00 A: L; arrive 2:00 B: L", "1 of 2 .* no place for arrival B .* 02:00 on g"),
        (
            "arrive 1:00 A: S; depart 1:02 D: S",
            "1 of 2 .* no train in time for departure D .*01:02",
        ),
        ("arrive 1:00 A: S; depart 2:00 D: L", "No unit .* for departure D"),
        ("arrive 1:00 A: S; close 1 2:00-9:00", "could not clear the track for the closure of 1"),
    ],
)
def test_a_failure_says_what_stopped_the_search(text, words):
    result = run(*instance(SIDING.format("170m"), text), nodes=20_000)
    assert result.status == "unknown"
    assert re.search(words, result.reason), result.reason


def test_the_plan_depends_on_the_seed_and_not_on_the_threads():
    yard, scenario = busy_night(seed=2, units=34)
    one, three = (run(yard, scenario, threads=threads) for threads in (1, 3))
    assert one.stats["trials"] > 2
    assert one.plan is not None
    assert one.plan == three.plan
    assert one.plan != run(yard, scenario, seed=1).plan


def test_a_parking_night_couples_nothing_and_moves_no_train_in_vain():
    yard = read_yard("kleine_binckhorst.yard")
    for seed in range(5):
        plan = run(yard, generate(yard, Traffic(16, timing="route"), seed)).plan
        assert plan.cost.moves == 32
        assert not of_kind(plan, "combine")


def test_improving_lowers_the_cost_and_reports_it_beside_the_bound():
    yard, scenario = busy_night(units=14)
    first, shown = run(yard, scenario), []
    better = run(yard, scenario, nodes=600_000, progress=shown.append, improve_seconds=600)
    assert better.stats["lower_bound"] <= better.plan.cost.moves < first.plan.cost.moves
    assert all(each["best"] >= each["lower_bound"] for each in shown if "best" in each)


def test_ctrl_c_keeps_the_best_plan():
    def interrupt(figures):
        if "best" in figures:
            raise KeyboardInterrupt

    result = run(*busy_night(units=14), nodes=None, progress=interrupt, improve_seconds=600)
    assert result.interrupted
    assert result.status == "solved"


def test_no_time_means_no_plan():
    result = search(*busy_night(), Limits(seconds=0))
    assert result.status == "unknown"
    assert result.reason.endswith("before it was stopped.")


def test_too_many_combinations_of_tasks_are_refused():
    tasks = [f"t{number}" for number in range(13)]
    needs = ", ".join(f"{task} 1min" for task in tasks)
    case = instance(
        f"{FORK}; facility f: {', '.join(tasks)} on 1", f"arrive 1:00 A: S needs {needs}"
    )
    with pytest.raises(UnsupportedError, match="4096"):
        run(*case)


@needs_shared
@pytest.mark.parametrize(
    ("name", "pattern", "timing"),
    [
        ("thesis", "*", "step"),
        ("night", "park-*", "step"),
        ("night", "[pd]*", "route"),
        ("night", "*-18-*", "route"),
        ("generated", "si*", "route"),
        ("generated", "*-1[048]-*", "route"),
        ("enkhuizen", "*", "route"),
    ],
)
def test_the_referee_accepts_plans_for_the_suites(name, pattern, timing):
    files = suite(name, pattern)
    yard = read_yard(yard_of(files[0]))
    for file in files:
        result = run(yard, replace(read_scenario(file, yard), timing=timing), nodes=5_000_000)
        assert result.plan is not None, file.stem
        assert referee(yard_of(file), file, plan_document(result))["held_seconds"] == 0


@pytest.mark.parametrize(
    "night",
    [
        dutch_instance(24, 500),
        dutch_instance(20, 501).with_drivers(2),
        depot_instance("fan", 75, True, 502),
        depot_instance("carousel", 75, True, 503),
    ],
    ids=lambda each: each.name,
)
def test_a_full_serviced_night_is_planned_within_a_budget_of_states(night):
    yard, scenario = night.load()
    result = run(yard, scenario, nodes=1_500_000)
    assert len(scenario.units) > 18
    assert result.plan.cost.held_seconds == 0
    assert result.plan.cost.moves <= 2.5 * result.stats["lower_bound"]


def test_a_train_may_leave_a_track_in_the_second_that_it_closes():
    plan = plan_for(FORK, "start 1:00; stand X: S on 1 facing a; close 1 1:00-3:00; end 4:00")
    assert plan.actions[0].start == 3600
