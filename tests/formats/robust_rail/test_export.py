"""Each thing that their evaluator refuses: it is warned of, and an export avoids it."""

import json

import pytest

from tests.formats.robust_rail import benchmark, documents
from tests.formats.robust_rail.documents import ONE, SWITCH, TWO, incoming, outgoing, unit, warned
from tests.formats.robust_rail.evaluator import RefusedError, evaluate, kind, members
from tests.shared_data import SHARED, needs_shared
from tusp.check.checker import check
from tusp.formats.robust_rail import plan_document, read_location, read_plan, read_scenario
from tusp.formats.robust_rail.recouple import recoupled
from tusp.formats.robust_rail.restrictions import safe_split_times
from tusp.formats.robust_rail.write_plan import objections
from tusp.model.plan import Action, Plan
from tusp.solve.export import solve_for_export

LOCATION = documents.location()
YARD = read_location(LOCATION)
FAULTS = sorted(SHARED.glob("faults/export/*"))


def come(time, units, train, track="one"):
    return [
        Action("arrive", time, time, tuple(units), "gate", train=train),
        Action("move", time, time + 150, tuple(units), route=("gate", "switch", track)),
    ]


def go(time, units, train, track="one"):
    return [
        Action("move", time - 150, time, tuple(units), route=(track, "switch", "gate")),
        Action("depart", time, time, tuple(units), "gate", train=train),
    ]


def split(time, units):
    return Action("split", time, time + 120, (*units,), "one", parts=((units[0],), (*units[1:],)))


def combine(time, front, rear):
    return Action("combine", time, time + 180, (*front, *rear), "one", parts=((*front,), (*rear,)))


def turn(time, seconds, units, track="one"):
    return Action("reverse", time, time + seconds, tuple(units), track)


def written(night, actions):
    """Return a valid plan's document and warnings."""
    scenario, warnings = read_scenario(night, YARD), []
    plan = Plan("route", tuple(sorted(actions, key=lambda action: action.start)))
    assert check(YARD, scenario, plan).fault is None
    return plan_document(plan, YARD, scenario, warnings), warned(warnings)


def exported(night, location=LOCATION):
    """Search for an export; return it, once it has been read back and checked, and its warnings."""
    yard, warnings = read_location(location), []
    scenario = read_scenario(night, yard)
    planned_on, result = solve_for_export(yard, scenario, threads=1)
    assert check(planned_on, scenario, result.plan).fault is None
    document = plan_document(result.plan, planned_on, scenario, warnings)
    assert check(yard, scenario, read_plan(document, yard, scenario)).fault is None
    return document, warned(warnings)


def accepted(night, location=LOCATION):
    document, warnings = exported(night, location)
    assert not warnings
    evaluate(location, night, document)
    return document["actions"]


def id_clash():
    arriving = [incoming(7, 0, unit(1), unit(2, 6)), incoming(8, 900, unit(3))]
    leaving = [outgoing(20, 2000, 6), outgoing(21, 3000, 4), outgoing(22, 4000, 4)]
    actions = [*come(0, "12", "7"), split(150, "12"), *come(900, "3", "8", "two")]
    actions += [turn(270, 216, "2"), turn(270, 184, "1"), turn(1050, 184, "3", "two")]
    actions += go(2000, "2", "20") + go(3000, "1", "21") + go(4000, "3", "22", "two")
    return documents.scenario(3, arriving, leaving), actions, "crashes"


def mirrored_by_a_split_in_version_3():
    arriving = [incoming(10, 0, unit(1), unit(2), unit(3, 6))]
    night = documents.scenario(3, arriving, [outgoing(20, 3000, 6, 4), outgoing(30, 4000, 4)])
    actions = [*come(0, "123", "10"), split(150, "123"), turn(270, 280, "23"), turn(270, 184, "1")]
    return night, actions + go(3000, "32", "20") + go(4000, "1", "30"), "mirrors"


def mirrored_by_a_split_in_version_2():
    arriving = [incoming(10, 0, unit(3, 6), unit(2), unit(1))]
    leaving = [outgoing(20, 2000, 6), outgoing(30, 3000, 4), outgoing(40, 4000, 4)]
    actions = [*come(0, "123", "10"), turn(150, 344, "123"), split(500, "321"), split(620, "21")]
    actions += go(2000, "3", "20") + go(3000, "2", "30") + go(4000, "1", "40")
    return documents.scenario(2, arriving, leaving), actions, "mirrors"


def mirrored_by_a_combine():
    arriving = [incoming(10, 0, unit(1)), incoming(20, 600, unit(2), unit(3, 6))]
    night = documents.scenario(3, arriving, [outgoing(30, 3000, 6, 4, 4)])
    actions = [*come(0, "1", "10"), *come(600, "23", "20"), combine(750, "1", "23")]
    return night, [*actions, turn(930, 344, "123"), *go(3000, "321", "30")], "mirrors"


COUPLING_FAULTS = [
    id_clash,
    mirrored_by_a_split_in_version_3,
    mirrored_by_a_split_in_version_2,
    mirrored_by_a_combine,
]


@pytest.mark.parametrize("fault", COUPLING_FAULTS)
def test_a_fault_in_coupling_is_warned_of_and_mended_between_the_same_moves(fault):
    night, actions, word = fault()
    document, warnings = written(night, actions)
    assert f"the evaluator {word}" in warnings
    with pytest.raises(RefusedError):
        evaluate(LOCATION, night, document)
    scenario = read_scenario(night, YARD)
    plan = Plan("route", tuple(sorted(actions, key=lambda action: action.start)))
    others = recoupled(plan, YARD, scenario, scenario.units)
    mended = next(
        other
        for other in others
        if check(YARD, scenario, other).valid and not objections(other, YARD, scenario)
    )
    evaluate(LOCATION, night, plan_document(mended, YARD, scenario))
    assert [a for a in mended.actions if a.route] == [a for a in plan.actions if a.route]


@pytest.mark.parametrize("fault", COUPLING_FAULTS)
def test_an_export_avoids_a_fault_in_coupling(fault):
    assert accepted(fault()[0])


def test_mirroring_units_of_one_type_does_no_harm():
    night, actions, _ = mirrored_by_a_split_in_version_3()
    night["in"][0]["members"][2]["carriages"] = night["out"][0]["trainUnits"][0]["carriages"] = 4
    actions[3] = turn(270, 248, "23")
    document, warnings = written(night, actions)
    assert not warnings
    evaluate(LOCATION, night, document)
    assert [members(a) for a in document["actions"] if kind(a) == "Exit"] == [[3, 2], [1]]


def test_a_split_is_safe_once_every_train_with_a_higher_id_has_arrived():
    arriving = [incoming(n, time, unit(n)) for n, time in ((1, 900), (2, 600), (3, 300))]
    scenario = read_scenario(documents.scenario(3, arriving), YARD)
    assert safe_split_times(scenario) == {"1": 601, "2": 301, "3": 0}


@pytest.mark.parametrize(("arrival", "stalls"), [(500, False), (0, True), (None, True)])
def test_a_standing_train_comes_in_at_its_arrival_time(arrival, stalls):
    stand = incoming(1, arrival, unit(1), track=ONE, entry=31)
    night = documents.scenario(3, [], [outgoing(2, 900, 4)], inStanding=[stand], startTime=500)
    document, warnings = written(night, go(900, "1", "2"))
    assert (document["actions"][0]["startTime"], "stalls" in warnings) == (arrival or 0, stalls)
    if not stalls:
        evaluate(LOCATION, night, document)


def test_stand_outs_are_ordered_so_that_none_takes_a_named_units_request():
    stands = [
        incoming(1, 0, unit(1), track=ONE, entry=31),
        incoming(2, 0, unit(2), track=TWO, entry=32),
    ]
    keeps = [outgoing(3, 0, 4, track=TWO, leave=32), outgoing(4, 0, 4, track=ONE, leave=31)]
    keeps[1]["trainUnits"][0]["id"] = 1
    night = documents.scenario(inStanding=stands, outStanding=keeps)
    document, warnings = written(night, [])
    assert not warnings
    evaluate(LOCATION, night, document)
    document["actions"][-2:] = document["actions"][:-3:-1]
    with pytest.raises(RefusedError, match="no matching request"):
        evaluate(LOCATION, night, document)


def test_kept_trains_are_put_nearest_the_ends_that_they_leave_by():
    keeps = [outgoing(3, 0, 4, track=ONE, leave=SWITCH), outgoing(4, 0, 6, track=ONE, leave=31)]
    arriving = [incoming(1, 0, unit(1)), incoming(2, 600, unit(2, 6))]
    night = documents.scenario(3, arriving, outStanding=keeps)
    document, warnings = written(night, come(0, "1", "1") + come(600, "2", "2"))
    assert "way of a kept train" in warnings
    with pytest.raises(RefusedError, match="blocked"):
        evaluate(LOCATION, night, document)
    assert accepted(night)


def test_a_task_that_a_unit_has_twice_takes_two_actions():
    twice = unit(1, clean=300)
    twice["tasks"].append(twice["tasks"][0] | {"duration": 100})
    night = documents.scenario(
        3, [incoming(1, 0, twice, unit(2, clean=50))], [outgoing(2, 3000, 4, 4)]
    )
    actions = accepted(night)
    first, second = (each for each in actions if kind(each) == "service")
    assert [each["endTime"] - each["startTime"] for each in (first, second)] == [350, 100]
    actions.remove(second)
    scenario = read_scenario(night, YARD)
    plan = read_plan({"schemaVersion": 3, "actions": actions}, YARD, scenario)
    assert check(YARD, scenario, plan).fault.rule == "duration"


@pytest.mark.parametrize(("family", "refused"), [("SLT", False), ("SNG", True)])
def test_a_departure_may_name_units_of_one_family_only(family, refused):
    second = unit(2, 6) | {"typePrefix": family}
    named = outgoing(20, 2000, trainUnits=[second, unit(1)])
    night = documents.scenario(3, [incoming(10, 0, unit(1), second)], [named])
    night["trainUnitTypes"][1]["typePrefix"] = family
    _, warnings = written(
        night, [*come(0, "12", "10"), turn(150, 280, "12"), *go(2000, "21", "20")]
    )
    assert ("two families" in warnings, bool(warnings)) == (refused, refused)


def starting_slowly(departure):
    night = documents.scenario(3, [incoming(1, 0, unit(1))], [outgoing(2, departure, 4)])
    night["trainUnitTypes"][0]["startUpTime"] = 20
    return night


def test_an_export_allows_for_starting_up():
    night = starting_slowly(2000)
    document, warnings = written(
        night, [*come(0, "1", "1"), turn(150, 184, "1"), *go(2000, "1", "2")]
    )
    assert "startUpTime" in warnings
    with pytest.raises(RefusedError):
        evaluate(LOCATION, night, document)
    moves = [(a["startTime"], a["endTime"]) for a in accepted(night) if kind(a) == "Move"]
    assert moves == [(0, 150), (1810, 1960)]


def test_without_time_to_start_up_there_is_still_a_plan_and_a_warning():
    night = starting_slowly(150 + 60 + 184 + 150)
    night["in"][0]["members"] = [unit(1, clean=60)]
    assert "startUpTime" in exported(night)[1]


def test_an_export_does_optional_tasks_and_at_a_tracks_first_facility():
    location = documents.location()
    second = location["facilities"][0] | {"id": 41, "type": "bay", "taskTypes": [{"other": "fix"}]}
    location["facilities"].append(second | {"relatedTrackPartIDs": [ONE, TWO]})
    member = unit(1, clean=300)
    member["tasks"].append({"type": {"other": "fix"}, "duration": 60, "optional": True})
    night = documents.scenario(3, [incoming(1, 0, member)], [outgoing(2, 3000, 4)])
    services = [a["location"] for a in accepted(night, location) if kind(a) == "service"]
    assert sorted(services) == [ONE, TWO]


def test_a_night_is_impossible_only_if_it_is_so_without_the_restrictions():
    member = unit(1, clean=5000)
    night = documents.scenario(3, [incoming(1, 0, member)], [outgoing(2, 3000, 4)])
    assert solve_for_export(YARD, read_scenario(night, YARD), threads=1)[1].status == "impossible"
    member["tasks"][0]["optional"] = True
    assert "demands optional tasks" in exported(night)[1]


def test_the_same_seed_gives_the_same_export_and_improving_keeps_it_acceptable():
    night = id_clash()[0]
    scenario = read_scenario(night, YARD)
    assert exported(night) == exported(night)
    _, result = solve_for_export(YARD, scenario, improve=0.1, threads=1)
    evaluate(LOCATION, night, plan_document(result.plan, YARD, scenario))


def test_small_exports_in_the_style_of_their_benchmark_are_accepted():
    location = benchmark.location()
    nights = [benchmark.scenario(seed, location["trackParts"]) for seed in range(24)]
    small = [night for night in nights if 2 <= len(night["in"] + night["inStanding"]) <= 3]
    assert len(small) > 5
    for night in small:
        assert accepted(night, location)


def fault_files(case):
    paths = SHARED / "yards" / "kleine_binckhorst.json", case / "scenario.json", case / "plan.json"
    return [json.loads(path.read_text()) for path in paths]


@needs_shared
@pytest.mark.parametrize("case", FAULTS, ids=lambda path: path.name)
def test_the_model_refuses_what_the_evaluator_refused_and_accepts_the_new_export(case):
    location, night, refused = fault_files(case)
    with pytest.raises(RefusedError):
        evaluate(location, night, refused)
    if case.name == "named-units-two-families":
        assert "two families" in exported(night, location)[1]
    else:
        assert accepted(night, location)
