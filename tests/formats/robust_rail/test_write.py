import json
import random
from dataclasses import replace

import pytest

from tests.formats.robust_rail import documents
from tests.formats.robust_rail.documents import ONE, TWO, incoming, outgoing, unit, warned
from tests.formats.robust_rail.evaluator import RefusedError, evaluate, kind, members
from tests.planted import FEATURES, planted
from tests.shared_data import SHARED, needs_shared
from tusp.check.checker import check
from tusp.formats import parse_scenario, parse_yard, read_scenario, read_yard, scenario_text
from tusp.formats.robust_rail import (
    location_document,
    plan_document,
    read_location,
    read_plan,
    scenario_document,
)
from tusp.formats.robust_rail import read_scenario as read_scenario_document
from tusp.model.errors import UnsupportedError
from tusp.model.plan import Action, Plan

YARD = documents.yard_of(documents.location())
VERDICTS = sorted(SHARED.glob("robust-rail/verdicts/*"))


def either_way(requests):
    return tuple(replace(each, either_way=each.wants != each.wants[::-1]) for each in requests)


def planted_case(seed):
    rng = random.Random(seed)
    features = [each for each in sorted(FEATURES - {"surplus"}) if rng.random() < 0.6]
    yard, scenario, plan = planted(seed, "route", units=rng.choice([2, 3, 5]), features=features)
    if seed % 3 == 0:
        departures, keeps = either_way(scenario.departures), either_way(scenario.keeps)
        scenario = replace(scenario, departures=departures, keeps=keeps)
    return yard, replace(scenario, start=0), plan


def test_a_plan_without_a_warning_keeps_to_the_evaluators_rules_and_reads_back():
    clean = 0
    for seed in range(250):
        yard, scenario, plan = planted_case(seed)
        warnings = []
        files = location_document(yard), scenario_document(scenario, yard)
        exported = plan_document(plan, yard, scenario, warnings)
        if not warnings:
            clean += 1
            evaluate(*files, exported)
        if "shorter action first" not in warned(warnings):
            assert check(yard, scenario, read_plan(exported, yard, scenario)).valid, seed
            their_yard = read_location(files[0])
            theirs = read_scenario_document(files[1], their_yard)
            verdict = check(their_yard, theirs, read_plan(exported, their_yard, theirs))
            assert (verdict.fault, verdict.cost.moves) == (None, plan.cost.moves), seed
    assert clean > 100


def meaning(scenario):
    """Return everything but the names of trains and units."""
    number = {name: index for index, name in enumerate(scenario.units)}

    def units(train):
        return [(each.type, each.tasks) for each in train.units]

    def wants(train):
        return [(each.type, number.get(each.unit)) for each in train.wants], train.either_way

    return (
        (scenario.start, scenario.end, scenario.types, scenario.closures),
        [(each.time, each.gate, units(each)) for each in scenario.arrivals],
        [(each.time, each.gate, wants(each)) for each in scenario.departures],
        [(each.track, each.facing, units(each)) for each in scenario.stands],
        [(each.track, wants(each)) for each in scenario.keeps],
    )


@pytest.mark.parametrize("seed", range(40))
def test_a_round_trip_keeps_the_meaning(seed):
    yard, scenario, _ = planted_case(seed)
    location = location_document(yard)
    their_yard = read_location(location)
    assert location_document(their_yard) == location
    for part in yard.parts:
        assert replace(their_yard.by_name[part.name], a=part.a, b=part.b) == part
    stands = tuple(sorted(scenario.stands, key=lambda each: each.track))
    scenario = replace(scenario, stands=stands)
    read = read_scenario_document(scenario_document(scenario, yard), their_yard)
    read = replace(read, stands=tuple(sorted(read.stands, key=lambda each: each.track)))
    assert meaning(read) == meaning(scenario)


@pytest.mark.parametrize(("version", "written"), [(1, 2), (2, 2), (3, 3)])
def test_the_version_and_ids_survive_a_trip_through_text(version, written):
    night = documents.scenario(
        version, [incoming(7, 0, unit(2401), unit(9, 6))], [outgoing(8, 900, 4, 6)]
    )
    text = scenario_text(documents.scenario_of(night))
    document = scenario_document(parse_scenario(text, YARD), YARD)
    assert document["schemaVersion"] == written
    assert [member["id"] for member in document["in"][0]["members"]] == [2401, 9]
    assert night["out"][0].items() <= document["out"][0].items()


@pytest.mark.parametrize("definition", ["SLT-4: 70m reverse 120s+65s", "loco: 17m", "X-1: 20m"])
def test_any_type_keeps_its_name_and_figures(definition):
    scenario = parse_scenario(
        f"type {definition}\nstand S: {definition.split(':')[0]} on one", YARD
    )
    assert read_scenario_document(scenario_document(scenario, YARD), YARD).types == scenario.types


def test_open_ends_get_bumpers_and_loops_a_connector():
    yard = parse_yard("track gate, loop: 200m reverse\nswitch s: gate | loop.a, loop.b")
    parts = {part["name"]: part for part in location_document(yard)["trackParts"]}
    assert [part["type"] for part in parts.values()][3:] == ["RailRoad", "Bumper"]
    assert parts["loop"]["aSide"] != parts["loop"]["bSide"]
    assert parts["gate"]["aSide"] == [parts["gate_a_end"]["id"]]


def test_daily_hours_become_one_window_with_a_warning():
    warnings, yard = [], parse_yard("track t: 200m park\nfacility f: clean on t open 22:00-06:00")
    window = location_document(yard, warnings)["facilities"][0]["timeWindow"]
    assert window == {"start": 22 * 3600, "end": 30 * 3600}
    assert "does not repeat" in warned(warnings)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("timing step", "route timing only"),
        ("stand S: T + T on one facing b", "opposite order"),
        ("stand S: T on one", "end empty"),
        (
            "stand S: T as 1 + U as 2 on one\ndepart 9:00 D: T as 1 + U as 2 via gate.a",
            "two families",
        ),
        ("close one 1:00-2:00", "disabledTrackPart"),
        ("arrive 1:00 A: T via gate.a", "train A becomes 1000"),
    ],
)
def test_what_a_scenario_loses_gets_a_warning(lines, message):
    warnings = []
    scenario_document(parse_scenario(f"type T: 70m\ntype U: 9m\n{lines}", YARD), YARD, warnings)
    assert message in warned(warnings)


def test_step_timing_is_refused():
    yard, scenario, plan = planted(1, "step")
    with pytest.raises(UnsupportedError, match="--timing route"):
        plan_document(plan, yard, scenario)


def exported(night, *actions):
    scenario, plan, warnings = documents.scenario_of(night), Plan("route", actions), []
    assert check(YARD, scenario, plan).fault is None
    document = plan_document(plan, YARD, scenario, warnings)
    listed = [(kind(a), a["startTime"], a["endTime"], members(a)) for a in document["actions"]]
    return listed, warned(warnings)


def test_standing_trains_come_farthest_first_and_go_nearest_first():
    stands = [incoming(n, 0, unit(n), track=ONE, entry=20, standingIndex=n) for n in (1, 2)]
    keeps = [outgoing(n, 0, 4, track=ONE, leave=31) for n in (3, 4)]
    listed, warnings = exported(documents.scenario(inStanding=stands, outStanding=keeps))
    assert [each for each in listed if each[0] != "Wait"] == [
        ("StandIn", 0, 0, [2]),
        ("StandIn", 0, 0, [1]),
        ("StandOut", 7200, 7200, [2]),
        ("StandOut", 7200, 7200, [1]),
    ]
    assert not warnings


def test_a_wait_ends_the_move_before_a_service_and_a_split():
    keeps = [outgoing(n, 0, 4, track=ONE, leave=31) for n in (3, 4)]
    night = documents.scenario(
        3, [incoming(100, 0, unit(1, clean=600), unit(2))], outStanding=keeps
    )
    both = ("1", "2")
    listed, _ = exported(
        night,
        Action("arrive", 0, 0, both, "gate", train="100"),
        Action("move", 0, 150, both, route=("gate", "switch", "one")),
        Action("service", 150, 750, both, "one", task="clean"),
        Action("split", 750, 870, both, "one", parts=(("1",), ("2",))),
    )
    assert [each[:3] for each in listed[1:5]] == [
        ("Move", 0, 150),
        ("Wait", 150, 150),
        ("service", 150, 750),
        ("Split", 750, 870),
    ]


def test_an_id_that_the_evaluator_gives_to_the_rest_of_a_split_is_warned_about():
    night = documents.scenario(3, [incoming(100, 0, unit(1), unit(2)), incoming(101, 900, unit(3))])
    both = ("1", "2")
    _, warnings = exported(
        night,
        Action("arrive", 0, 0, both, "gate", train="100"),
        Action("move", 0, 150, both, route=("gate", "switch", "one")),
        Action("split", 150, 270, both, "one", parts=(("1",), ("2",))),
        Action("arrive", 900, 900, ("3",), "gate", train="101"),
        Action("move", 900, 1050, ("3",), route=("gate", "switch", "two")),
    )
    assert "as train 101 arrives; the evaluator crashes" in warnings


def test_ids_that_are_not_numbers_are_repeated_as_they_are():
    stand = incoming("s", 0, unit("SLT 2401"), track=TWO, entry=32)
    listed, _ = exported(documents.scenario(1, inStanding=[stand]))
    assert listed[0] == ("StandIn", 0, 0, ["SLT 2401"])


def verdict_files(case):
    paths = SHARED / "yards" / "kleine_binckhorst.json", case / "scenario.json", case / "plan.json"
    return paths, [json.loads(path.read_text()) for path in paths]


@needs_shared
@pytest.mark.parametrize(
    "case", [c for c in VERDICTS if c.name != "ok-reversal"], ids=lambda p: p.name
)
def test_the_model_of_the_evaluator_agrees_with_its_verdicts(case):
    _, files = verdict_files(case)
    if case.name.startswith("ok-"):
        evaluate(*files)
    else:
        with pytest.raises(RefusedError):
            evaluate(*files)


@needs_shared
@pytest.mark.parametrize("case", [c for c in VERDICTS if "ok-" in c.name], ids=lambda p: p.name)
def test_an_accepted_plan_is_written_again_as_it_was(case):
    paths, (location, night, original) = verdict_files(case)
    yard = read_yard(paths[0])
    scenario, warnings = read_scenario(paths[1], yard), []
    again = plan_document(read_plan(original, yard, scenario), yard, scenario, warnings)
    evaluate(location, night | {"schemaVersion": again["schemaVersion"]}, again)
    assert not warnings

    def essence(document):
        return [
            (a["startTime"], a["endTime"], a["taskType"], a["location"], a["resources"], members(a))
            for a in sorted(document["actions"], key=lambda a: (a["startTime"], members(a)))
        ]

    if original["schemaVersion"] > 1:
        assert essence(again) == essence(original)
