"""The stabling, departure and duty sheets."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

import pytest

from tests.planted import RULES, planted
from tests.report.depot import T, depot
from tusp.check.checker import check
from tusp.formats.spreadsheet import csv_text
from tusp.model.scenario import DRIVE, TIMINGS, Break, Crew
from tusp.report import sheets
from tusp.report.duties import drivers_kept_busy, duties


def lines(sheet):
    return csv_text(sheet.rows).splitlines()


def test_the_stabling_sheet_lists_each_track_from_its_a_end():
    assert check(*depot()).fault is None
    sheet = sheets.stabling_sheet(*depot(), at=T + 1500)
    assert sheet.name == "Stabling at 23:25"
    assert lines(sheet) == [
        "Track,Place,Unit,Type,Faces,Needs,Next move,Leaves as,Departs",
        "r1,1,a,M,A,charge,25:01:30,D,25:05:00",
        "r1,2,S,M,A,,,stays,",
        "r2,,empty,,,,,,",
        "r3,1,b,L,B,,,stays,",
    ]


def test_it_tells_the_visits_of_a_unit_apart_and_lists_moving_trains_last():
    assert (
        lines(sheets.stabling_sheet(*depot(), at=T + 10979))[-1] == "moving to r2,,a,M,,clean,stays"
    )
    assert "r2,1,a,M,B,clean,stays" in lines(sheets.stabling_sheet(*depot(), at=T + 10980))


def test_by_default_it_shows_the_yard_at_its_fullest():
    yard, scenario, plan = depot()
    assert sheets.fullest_time(yard, scenario, plan) == T + 10980
    assert sheets.fullest_time(yard, scenario, replace(plan, actions=plan.actions[:10])) == T + 7260
    assert sheets.fullest_time(yard, scenario, replace(plan, actions=())) == scenario.start


def test_the_default_time_is_not_in_the_middle_of_a_reversal():
    yard, scenario, plan = depot()
    turning = replace(plan.actions[6], start=T + 7170, end=T + 7290)
    actions = (*plan.actions[:6], plan.actions[7], turning, *plan.actions[8:10])
    assert sheets.fullest_time(yard, scenario, replace(plan, actions=actions)) == T + 7140


def test_the_departure_sheet_says_where_and_when_each_train_sets_out():
    assert lines(sheets.departure_sheet(*depot())) == [
        "Train,Units,Types,Track,Moves at,Gate,Ready,Departs,Late",
        "D,a,M,r1,25:01:30,line,25:04:00,25:05:00,5 min",
    ]


def test_a_duty_has_jobs_walks_and_the_break_in_order():
    assert [sheet.name for sheet in sheets.duty_sheets(*depot())] == [
        "Duty of shunters/1",
        "Duty of cleaners/1",
    ]
    assert lines(sheets.duty_table(*depot()))[:5] == [
        "Person,Start,End,Activity,Train,Track,To,Details",
        "shunters/1,23:25:00,23:27:00,reverse,a,r1,,",
        "shunters/1,23:27:00,23:31:00,walk,,r1,r3,4 min",
        "shunters/1,23:31:00,24:01:00,break,,,,30 min",
        "shunters/1,24:30:00,24:32:00,reverse,b,r3,,",
    ]


def test_a_walk_waits_for_a_break_that_must_come_first():
    yard, scenario, plan = depot()
    crew = replace(scenario.crews[0], rest=Break(1800, T + 1620, T + 3420))
    duty = duties(yard, replace(scenario, crews=(crew,)), plan)[0]
    assert [(s.kind, s.start - T) for s in duty.spells[1:3]] == [("break", 1620), ("walk", 3420)]


def test_in_the_terminal_all_times_of_a_sheet_look_alike(capsys):
    sheets.show_sheet(sheets.departure_sheet(*depot()))
    assert "D a M r1 01:01:30 line 01:04:00 01:05:00" in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize("timing", TIMINGS)
def test_the_sheets_of_any_plan_are_complete_and_can_be_worked(timing):
    for seed in range(15):
        yard, scenario, plan = planted(seed, timing, units=8, rules=RULES, slack=0)
        leaving = [action.train for action in plan.actions if action.kind == "depart"]
        assert [row[0] for row in sheets.departure_sheet(yard, scenario, plan).rows[1:]] == leaving

        time = plan.actions[len(plan.actions) // 2].start
        present = Counter(unit.name for stand in scenario.stands for unit in stand.units)
        for action in plan.actions:
            if action.start <= time and action.kind in ("arrive", "depart"):
                (present.update if action.kind == "arrive" else present.subtract)(action.units)
        header, *rows = sheets.stabling_sheet(yard, scenario, plan, time).rows
        units = [row[header.index("Unit")] for row in rows]
        assert Counter(unit for unit in units if unit != "empty") == +present

        for duty in duties(yard, scenario, plan):
            assert all(one.end <= other.start for one, other in pairwise(duty.spells))
            placed = [spell for spell in duty.spells if spell.kind != "break"]
            for one, other in pairwise(placed):
                assert yard.walk_seconds(one.to, other.track) == 0
            if rest := duty.spells and duty.crew.rest:
                (taken,) = (spell for spell in duty.spells if spell.kind == "break")
                assert (
                    rest.start <= taken.start <= taken.end - rest.seconds <= rest.end - rest.seconds
                )
        jobs = sum(
            row[2] not in ("walk", "break")
            for s in sheets.duty_sheets(yard, scenario, plan)
            for row in s.rows[1:]
        )
        assert jobs == sum(bool(action.by) for action in plan.actions)


@pytest.mark.parametrize("walk", [0, 240])
def test_the_drivers_that_a_plan_keeps_busy_can_work_it(walk):
    counts = set()
    for seed in range(15):
        yard, scenario, plan = planted(seed, units=8, slack=0)
        yard = replace(yard, walk=walk)
        drivers = drivers_kept_busy(yard, scenario, plan)
        name = {id(job): f"d/{n}" for n, jobs in enumerate(drivers, 1) for job in jobs}
        staffed = replace(
            plan, actions=tuple(replace(a, by=name.get(id(a), "")) for a in plan.actions)
        )
        crew = Crew("d", max(len(drivers), 1), (DRIVE,))
        assert check(yard, replace(scenario, crews=(crew,)), staffed).fault is None
        jobs = [job for own in drivers for job in own]
        at_once = max((sum(o.start <= j.start < o.end for o in jobs) for j in jobs), default=0)
        assert len(drivers) >= at_once if walk else len(drivers) == at_once
        counts.add(len(drivers))
    assert len(counts) > 1
