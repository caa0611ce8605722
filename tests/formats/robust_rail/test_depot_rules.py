"""The open line and single slips in their files, and the rules that those cannot hold."""

from dataclasses import replace

import pytest

from tests.formats.robust_rail import documents
from tests.formats.robust_rail.documents import ENTRY, GATE, TWO, incoming, outgoing, unit, warned
from tests.shared_data import SHARED, needs_shared
from tusp.formats import read_scenario, read_yard
from tusp.formats.robust_rail import (
    location_document,
    plan_document,
    read_location,
    read_plan,
    scenario_document,
)
from tusp.model.errors import InputError
from tusp.model.plan import Action, Plan
from tusp.model.scenario import Bar, Crew, Pin, Task, TaskOrder, Want
from tusp.model.yard import Port

YARD = documents.yard_of(documents.location())


def with_open_line():
    location = documents.location()
    location["trackParts"][1] = documents.part(GATE, "gate", "RailRoad", [ENTRY], [20])
    return documents.yard_of(location)


@pytest.mark.parametrize("entry", [ENTRY, 20, TWO])
def test_trains_use_the_outer_end_of_the_open_line_whatever_the_entry_part(entry):
    night = documents.scenario(
        3, [incoming(1, 0, unit(1), entry=entry)], [outgoing(2, 900, 4, leave=entry)]
    )
    read = documents.scenario_of(night, with_open_line())
    assert read.arrivals[0].gate == read.departures[0].gate == Port("gate", "a")
    assert len(read.warnings) == (entry != ENTRY)
    warnings = []
    scenario_document(read, with_open_line(), warnings)
    assert "longer than its gate" in warned(warnings)


def test_no_train_stands_on_the_open_line():
    night = documents.scenario(inStanding=[incoming(1, 0, unit(1))])
    with pytest.raises(InputError, match="gate is not a track that a train can stand on"):
        documents.scenario_of(night, with_open_line())


@needs_shared
def test_the_real_day_is_read_as_it_stands():
    folder = SHARED / "robust-rail" / "real-day"
    day = read_scenario(folder / "scenario.json", read_yard(folder / "location.json"))
    assert len(day.units) == 28
    gates = {train.gate for train in day.arrivals + day.departures}
    assert gates == {Port("Spoor906a", "a"), Port("Spoor104a", "b")}


def test_a_half_english_switch_is_a_single_slip_both_ways():
    parts = [documents.part(5, "x", "HalfEnglishSwitch", [1, 2], [3, 4])]
    parts += [documents.part(n, "pq"[n - 1], "RailRoad", [], [5], 100) for n in (1, 2)]
    parts += [documents.part(n, "rs"[n - 3], "RailRoad", [5], [], 100) for n in (3, 4)]
    yard = documents.yard_of(documents.location() | {"trackParts": parts, "facilities": []})
    assert "single slip" in warned(yard)
    for read in (yard, read_location(location_document(yard))):
        joined = {
            name: "".join(p.part for p in read.onward(Port(name, end), Port("x", entered)))
            for names, end, entered in (("pq", "b", "a"), ("rs", "a", "b"))
            for name in names
        }
        assert joined == {"p": "rs", "q": "s", "r": "p", "s": "pq"}


def with_gate(**change):
    return replace(
        YARD, parts=tuple(replace(p, **change) if p.name == "gate" else p for p in YARD.parts)
    )


@pytest.mark.parametrize(
    ("yard", "rule"),
    [
        (replace(YARD, speed=15_000), "`speed`"),
        (replace(YARD, gap=1000), "`gap`"),
        (replace(YARD, walk=60), "`walk`"),
        (with_gate(towards="b"), "`towards`"),
        (with_gate(wait=60), "`wait`"),
    ],
)
def test_a_rule_that_a_location_loses_is_named(yard, rule):
    warnings = []
    location_document(yard, warnings)
    assert len(warnings) == 1
    assert rule in warned(warnings)


def visit():
    night = documents.scenario(3, [incoming(100, 0, unit(1))], [outgoing(200, 900, 4)])
    night = documents.scenario_of(night)
    (arrival,) = night.arrivals
    dirty = replace(arrival.units[0], tasks=(Task("clean", 60), Task("wash", 60)))
    return replace(night, arrivals=(replace(arrival, units=(dirty,)),))


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"timing": "section"}, "section timing"),
        ({"buffer": 10}, "`buffer`"),
        ({"ready": 60}, "`ready`"),
        ({"task_orders": (TaskOrder("wash", "clean"),)}, "`after`"),
        ({"overlapping": ("clean",)}, "`overlaps`"),
        ({"bars": (Bar(("SLT-4",), ("two",)),)}, "`bar`"),
        ({"pins": (Pin("1", "one", 500),)}, "`pin`"),
        ({"crews": (Crew("cleaners", 1, ("clean",)),)}, "`crew`"),
    ],
)
def test_a_rule_that_a_scenario_loses_is_named(change, rule):
    warnings = []
    scenario_document(replace(visit(), **change), YARD, warnings)
    assert rule in warned(warnings)


def test_a_unit_that_returns_gets_a_new_id_and_is_read_back():
    night = documents.scenario_of(
        documents.scenario(
            3,
            [incoming(100, 0, unit(1)), incoming(300, 2000, unit(2))],
            [outgoing(200, 184, 4), outgoing(400, 2184, 4)],
        )
    )
    first = night.arrivals[0].units
    night = replace(
        night,
        arrivals=tuple(replace(each, units=first) for each in night.arrivals),
        file_version=None,
        departures=tuple(replace(d, wants=(Want(first[0].type, "1"),)) for d in night.departures),
    )
    actions = []
    for arrival, departure in zip(night.arrivals, night.departures, strict=True):
        come, go = arrival.time, departure.time
        actions += [
            Action("arrive", come, come, ("1",), "gate", train=arrival.name),
            Action("reverse", come, go, ("1",), "gate"),
            Action("depart", go, go, ("1",), "gate", train=departure.name),
        ]
    plan, warnings = Plan("route", tuple(actions)), []
    written = scenario_document(night, YARD, warnings)
    assert [train["members"][0]["id"] for train in written["in"]] == [1, 2]
    assert [train["trainUnits"][0]["id"] for train in written["out"]] == [1, 2]
    assert "never returns" in warned(warnings)
    exported = plan_document(plan, YARD, night)
    assert [each["shuntingUnit"]["memberIDs"] for each in exported["actions"][::3]] == [[1], [2]]
    assert read_plan(exported, YARD, night) == plan


@pytest.mark.parametrize(("second", "follows"), [(149, True), (150, False)])
def test_section_timing_is_written_with_a_warning_where_trains_follow(second, follows):
    night = documents.scenario(3, [incoming(100, 0, unit(1)), incoming(200, second, unit(2))])
    night = replace(documents.scenario_of(night), timing="section")
    actions = []
    for arrival, name, track in zip(night.arrivals, "12", ("one", "two"), strict=True):
        time = arrival.time
        actions += [
            Action("arrive", time, time, (name,), "gate", train=arrival.name),
            Action("move", time, time + 150, (name,), route=("gate", "switch", track)),
        ]
    plan, warnings = Plan("section", tuple(actions)), []
    exported = plan_document(plan, YARD, night, warnings)
    assert ("follows another train over switch" in warned(warnings)) == follows
    assert read_plan(exported, YARD, night) == plan
