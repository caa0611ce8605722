from dataclasses import replace

import pytest

from tests.planted import planted
from tests.report.depot import depot
from tusp import Result, check
from tusp.formats import parse_scenario, parse_yard
from tusp.model.plan import Action, Plan
from tusp.report.progress import describe
from tusp.report.summary import show_result
from tusp.report.times import clock_for
from tusp.report.timetable import timetable

YARD = parse_yard(
    "track g: 200m reverse\ntrack p, q: 200m park reverse\nswitch s: g | p, q\n"
    "facility f: wash on p"
)
SCENARIO = parse_scenario(
    "timing route\ngate g.a\ntype t: 50m reverse 60s split 2min\nstand S: t on q facing a\n"
    "arrive 1:00 A: t as x needs wash 10min + t as y\ndepart 3:00 D: t",
    YARD,
)
PLAN = Plan(
    "route",
    (
        Action("arrive", 3600, 3690, ("x", "y"), "g", train="A"),
        Action("move", 3690, 3840, ("x", "y"), route=("g", "s", "p")),
        Action("service", 3900, 4500, ("x", "y"), "p", task="wash"),
        Action("split", 4800, 4920, ("x", "y"), "p", parts=(("x",), ("y",))),
        Action("reverse", 6000, 6060, ("y",), "p"),
        Action("move", 10650, 10800, ("y",), route=("p", "s", "g")),
        Action("depart", 10800, 10800, ("y",), "g", train="D"),
    ),
)


def test_the_timetable_follows_each_unit():
    assert check(YARD, SCENARIO, PLAN).valid
    assert timetable(SCENARIO, PLAN) == [
        ["S", "", "t", "there", "q", "00:00:00", "end", "stays"],
        ["A", "x", "t", "01:00:00", "p", "01:04:00", "end", "wash 01:05:00"],
        ["", "", "", "", "", "", "", "split 01:20:00"],
        ["", "", "", "", "", "", "", "stays"],
        ["", "y", "t", "01:00:00", "p", "01:04:00", "02:57:30", "split 01:20:00"],
        ["", "", "", "", "", "", "", "leaves 03:00:00 as D"],
    ]


def test_the_times_of_a_table_all_have_seconds_or_none_has():
    assert list(map(clock_for([89220, 89550]), [89220, 89550])) == ["00:47:00+1", "00:52:30+1"]
    assert list(map(clock_for([60, 89220]), [60, 89220])) == ["00:01", "00:47+1"]


def test_the_summary_reports_held_arrivals_and_the_bound(capsys):
    stats = {"search_seconds": 0.5, "lower_bound": 1}
    show_result(
        YARD, replace(SCENARIO, name="Night"), Result("solved", "beam", "route", PLAN, "", stats)
    )
    text = " ".join(capsys.readouterr().out.split())
    assert "A g 01:00:00 01:01:30 1 min 30 s" in text
    assert "Solved by beam in 0.500 s" in text
    assert (
        "2 moves, 1 reversal, 5 steps, arrivals held for 1 min 30 s (lower bound: 1 move)" in text
    )


@pytest.mark.parametrize("timing", ["step", "route"])
def test_every_unit_of_any_plan_ends_with_its_departure_or_stays(timing):
    for seed in range(20):
        _, scenario, plan = planted(seed, timing)
        leaving = [a for a in plan.actions if a.kind == "depart" for _ in a.units]
        clock = clock_for(time for action in plan.actions for time in (action.start, action.end))
        expected = [f"leaves {clock(action.start)} as {action.train}" for action in leaving]
        expected += ["stays"] * (len(scenario.units) - len(leaving))
        events = (row[-1] for row in timetable(scenario, plan))
        assert sorted(e for e in events if e.startswith(("leaves", "stays"))) == sorted(expected)


def test_progress_puts_the_best_cost_beside_its_bound():
    figures = {"algorithm": "beam", "width": 1200, "lower_bound": 36, "best": 41}
    assert describe(figures) == "beam: best 41, lower bound 36, width 1,200"


def summary(capsys, yard, scenario, plan, **stats):
    stats = {"search_seconds": 0.5, **stats}
    show_result(yard, scenario, Result("solved", "beam", plan.timing, plan, "", stats))
    return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]


def test_the_summary_leads_with_late_trains_and_shows_rules_and_duties(capsys):
    lines = summary(capsys, *depot())
    assert lines[0] == "1 train leaves late: D by 5 min."
    assert {
        "3 units, 3 arrivals, 1 departure, 3 tasks, section timing",
        "Gap: 1 m for each parked unit",
        "Open line: line",
        "Waiting: at most 5 min on neck",
        "Ready: 1 min before departing",
        "Barred: L from r1",
        "A a M 23:00:00 r1 23:02:30 01:01:30+1 charge 23:10:00 to 00:10:00+1",
        "leaves 01:05:00+1 as D, 5 min late, ready 01:04:00+1",
        "B b L 23:02:00 r3 23:05:00 end pinned 00:30:00+1",
        "C a again M 02:00:00+1 r2 02:03:00+1 end clean 02:03:20+1",
        "Duty of shunters/1",
        "23:31 00:01 break 30 min",
        "D line 01:00+1 01:05+1 5 min",
        "Crew shunters: 1 of 2 at work, on 2 jobs of 4 min in all.",
    } <= set(lines)
    assert not any(line.startswith("Drivers") for line in lines)


def test_without_a_crew_it_says_how_many_drivers_the_plan_needs(capsys):
    assert "keep 1 driver busy, with 4 min of work" in summary(capsys, *depot(crews=()))[-1]


@pytest.mark.parametrize(
    ("held", "stats", "says"),
    [
        (0, {"lower_bound": 2}, "(optimal: no plan has fewer moves)."),
        (0, {"lower_bound": 1}, "(lower bound: 1 move)."),
        (0, {}, "5 steps."),
        (1, {"lower_bound": 2}, "(lower bound: 2 moves)."),
        (0, {"lower_bound": 2, "changes": 3}, "(lower bound: 2 moves)."),
    ],
)
def test_optimal_is_said_only_if_nothing_could_cost_less(capsys, held, stats, says):
    arrival = replace(PLAN.actions[0], end=3600 + held)
    plan = replace(PLAN, actions=(arrival, *PLAN.actions[1:]))
    *_, how, cost, _ = summary(capsys, YARD, SCENARIO, plan, **stats)
    assert cost.endswith(says)
    assert how.startswith("Replanned by beam in 0.500 s, with 3 changes") == ("changes" in stats)


def test_a_late_plan_is_not_called_optimal(capsys):
    (cost,) = (line for line in summary(capsys, *depot(), lower_bound=4) if line.startswith("Cost"))
    assert cost.endswith("departures 5 min late in all (lower bound: 4 moves).")
