"""Forms that published files have, and slips that a file should not get away with."""

import json

import pytest

from tests.command import call
from tests.formats.robust_rail.documents import (
    ENTRY,
    GATE,
    ONE,
    SWITCH,
    TWO,
    action,
    incoming,
    location,
    outgoing,
    part,
    scenario,
    scenario_of,
    unit,
    unit_type,
    warned,
    yard_of,
)
from tusp.formats.robust_rail import kind_of
from tusp.model.errors import InputError
from tusp.model.scenario import Closure
from tusp.model.yard import Port


@pytest.mark.parametrize(
    ("document", "kind"),
    [
        ({"actions": [], "trackParts": []}, "plan"),
        ({"actions": [], "trackParts": location()["trackParts"]}, "plan"),
        ({"plan": {"actions": []}, "trackParts": []}, "plan"),
        (scenario() | {"trackParts": []}, "scenario"),
        (location() | {"plan": "drawing 7"}, "location"),
        ({"trackParts": []}, "location"),
    ],
)
def test_a_surplus_list_of_parts_does_not_make_a_location(document, kind):
    assert kind_of(document) == kind


@pytest.mark.parametrize("kind", ["Switch", "EnglishSwitch", "HalfEnglishSwitch", "Intersection"])
@pytest.mark.parametrize("version", [None, 1])
def test_a_switch_with_one_neighbour_a_side_is_a_joint(kind, version):
    document = location() | {"schemaVersion": version}
    document["trackParts"][5] = part(31, "joint", kind, [ONE], [33])
    document["trackParts"].append(part(33, "beyond", "RailRoad", [31], [], 100, park=True))
    for entry in document["trackParts"]:
        entry["isElectrified"] = bool(version) or entry["type"] == "RailRoad"
    yard = yard_of(document)
    assert yard.onward(Port("one", "b"), Port("joint", "a")) == (Port("beyond", "a"),)
    assert (yard.seconds_on("joint"), yard.by_name["joint"].wired) == (0, True)
    assert "plain joint" in warned(yard)


def test_an_english_switch_with_three_neighbours_is_a_switch():
    document = location()
    document["trackParts"][2]["type"] = "EnglishSwitch"
    assert yard_of(document) == yard_of(location())
    assert "plain switch" in warned(yard_of(document))


def embedded(name, length, **more):
    figures = unit_type(4) | {"displayName": "SLT", "length": length, **more}
    del figures["typePrefix"]
    return {"id": name, "type": figures}


def test_two_embedded_types_of_one_name_are_two_types():
    arriving = [incoming(n, 600 * n, {"trainUnit": embedded(n, 60 + n)}) for n in (1, 2)]
    leaving = [
        outgoing(3, 3000, trainUnits=[embedded("", 62)]),
        outgoing(4, 4000, trainUnits=[embedded("", 61, splitDuration=0)]),
    ]
    read = scenario_of({"in": {"trains": arriving}, "out": {"trainRequests": leaving}})
    assert [(each.name, each.length) for each in read.types] == [
        ("SLT-4", 61_000),
        ("SLT-4_2", 62_000),
    ]
    assert [each.wants[0].type for each in read.departures] == [*read.types[::-1]]
    assert "another type is called SLT-4" in warned(read)


def test_two_listed_types_that_spell_one_name_are_two_types():
    namesake = {"typePrefix": "SLT-4", "carriages": 1}
    night = scenario(3, [incoming(1, 0, unit(1), unit(2) | namesake)])
    night["trainUnitTypes"].append(unit_type(6) | namesake)
    assert [each.type.length for each in scenario_of(night).units.values()] == [69_360, 100_540]


@pytest.mark.parametrize("end", [{}, {"departure": None}, {"departure": 0}, {"departure": "0"}])
def test_a_closure_without_an_end_lasts_to_the_end(end):
    night = scenario(disabledTrackPart=[{"trackPart": TWO, "arrival": 50, **end}])
    assert scenario_of(night).closures == (Closure("two", 50, 7200),)


@pytest.mark.parametrize(
    ("version", "unmarked", "reverses", "warns"),
    [
        (None, ("one", "two"), {"gate", "one", "two"}, True),
        (None, ("two",), {"gate", "one"}, True),
        (None, (), {"gate", "one", "two"}, False),
        (1, ("one", "two"), {"gate"}, False),
    ],
)
def test_the_old_solver_turns_trains_on_any_parking_track(version, unmarked, reverses, warns):
    document = location() | {"schemaVersion": version}
    for entry in document["trackParts"]:
        del entry["isElectrified"]
        entry["sawMovementAllowed"] &= entry["name"] not in unmarked
    yard = yard_of(document)
    assert {each.name for each in yard.parts if each.reverse} == reverses
    assert ("HIP turns trains on any parking track" in warned(yard)) == warns


@pytest.mark.parametrize("typo", [ONE, 32], ids=["a track", "a bumper beyond a track"])
def test_a_gate_is_not_entered_from_deep_inside_the_yard(typo):
    arriving, leaving = incoming(1, 0, unit(1)), outgoing(2, 900, 4)
    for night in (
        scenario(3, [arriving | {"entryTrackPart": typo}], [leaving]),
        scenario(3, [arriving], [leaving | {"leaveTrackPart": typo}]),
    ):
        with pytest.raises(InputError, match=r"json:\d+:\d+: .*TrackPart: .* lies inside the yard"):
            scenario_of(night)


def test_the_inner_end_of_a_gate_is_used_with_a_warning_if_its_neighbour_is_named():
    read = scenario_of(scenario(3, [incoming(1, 0, unit(1), entry=SWITCH)]))
    assert read.arrivals[0].gate == Port("gate", "b")
    assert "inner end" in warned(read)


def test_a_signal_just_beyond_a_switch_is_an_entry():
    document = location()
    document["trackParts"][2]["bSide"] = [ONE, 32]
    document["trackParts"][4:] = [document["trackParts"][5], part(32, "in", "Bumper", [SWITCH], [])]
    read = scenario_of(scenario(3, [incoming(1, 0, unit(1), entry=32)]), yard_of(document))
    assert read.arrivals[0].gate == Port("gate", "b")


def test_a_task_that_no_facility_offers_is_refused_unless_it_is_optional():
    night = scenario(3, [incoming(1, 0, unit(1, clean=60))])
    (task,) = night["in"][0]["members"][0]["tasks"]
    task["type"]["other"] = "claen"
    with pytest.raises(InputError, match="offers 'claen'; did you mean 'clean'"):
        scenario_of(night)
    task["optional"] = True
    assert scenario_of(night).units["1"].tasks[0].optional


def test_check_says_that_a_plan_leaves_no_time_to_reverse(tmp_path):
    actions = [
        action(0, 0, "Arrive", [1], ENTRY, GATE),
        action(0, 150, "Move", [1], GATE, SWITCH, TWO),
        action(150, 300, "Move", [1], TWO, SWITCH, GATE),
        action(300, 300, "Exit", [1], GATE, ENTRY),
    ]
    files = {
        "location": location(),
        "night": scenario(1, [incoming(5, 0, unit(1))], [outgoing(6, 300, 4)]),
        "plan": {"schemaVersion": 1, "actions": actions, "trackParts": []},
    }
    for name, document in files.items():
        (tmp_path / f"{name}.json").write_text(json.dumps(document))
    run = call("check", *(f"{name}.json" for name in files), cwd=tmp_path)
    assert run.returncode == 1
    assert "to reverse on two" in " ".join(run.stdout.split())
    assert "busy" not in run.stdout
