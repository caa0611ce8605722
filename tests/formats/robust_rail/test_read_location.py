import json

import pytest

from tests.formats.robust_rail.documents import GATE, ONE, SWITCH, location, part, warned, yard_of
from tests.shared_data import SHARED, needs_shared
from tusp.formats import read_yard
from tusp.model.errors import InputError
from tusp.model.yard import Facility, Port


def test_a_clean_location_reads_without_a_warning():
    yard = yard_of(location())
    one = yard.by_name["one"]
    assert (one.length, one.park, one.reverse, one.a) == (
        387_500,
        True,
        True,
        (Port("switch", "b"),),
    )
    assert yard.by_name["switch"].b == (Port("one", "a"), Port("two", "a"))
    assert yard.facilities == (Facility("platform", ("clean",), ("one",), 2),)
    assert not yard.warnings


def test_numbers_and_flags_in_quotes_and_zeros_left_out():
    quoted = json.loads(json.dumps(location()), parse_int=str, parse_float=str)
    for entry in quoted["trackParts"]:
        for key, value in list(entry.items()):
            if value in (False, "0", []):
                del entry[key]
            elif value is True:
                entry[key] = "true"
    quoted["facilities"][0]["relatedTrackParts"] = quoted["facilities"][0].pop(
        "relatedTrackPartIDs"
    )
    assert yard_of(quoted) == yard_of(location())


@pytest.mark.parametrize(
    ("given", "read"), [((0, 0), (60, 30)), ((None, None), (60, 30)), ((45, 0), (45, 0))]
)
def test_no_pace_means_the_defaults(given, read):
    document = location()
    document["movementTrackCoefficient"], document["movementSwitchCoefficient"] = given
    yard = yard_of(document)
    assert (yard.track_pace, yard.switch_pace) == read
    assert warned(yard).count("default") == (given != read)


@pytest.mark.parametrize(
    ("version", "marked", "unwired", "says"),
    [
        (1, set(), set(), "wired throughout"),
        (None, {"gate", "one"}, {"two"}, "switches count as wired"),
        (1, {"gate", "one"}, {"two", "switch"}, "switch has no overhead line"),
        (1, {"gate", "switch"}, {"one", "two"}, ""),
        (1, {"gate"}, {"one", "two", "switch"}, ""),
    ],
)
def test_electrification(version, marked, unwired, says):
    document = location() | {"schemaVersion": version}
    for entry in document["trackParts"]:
        entry["isElectrified"] = entry["name"] in marked
    yard = yard_of(document)
    assert {each.name for each in yard.parts if not each.wired} == unwired
    assert len(yard.warnings) == bool(says)
    assert says in warned(yard)


def scissors(b_side):
    """Two lines, p-r and q-s, and a crossing between their switches."""
    parts = [part(5, "x", "Intersection", [11, 12], b_side)]
    for n, (left, right) in enumerate(("pr", "qs"), 1):
        parts += [
            part(n, left, "RailRoad", [], [10 + n], 100),
            part(10 + n, f"{left}-switch", "Switch", [n], [20 + n, 5]),
            part(20 + n, f"{right}-switch", "Switch", [10 + n, 5], [30 + n]),
            part(30 + n, right, "RailRoad", [20 + n], [], 100),
        ]
    return yard_of(location() | {"trackParts": parts, "facilities": []})


def test_a_crossing_joins_a0_to_b1():
    yard = scissors([21, 22])
    assert yard.onward(Port("p-switch", "b"), Port("x", "a")) == (Port("s-switch", "a"),)
    assert not yard.warnings
    assert "crossing x only repeats" in warned(scissors([22, 21]))


def test_a_loop_joins_each_end_once():
    document = location()
    document["trackParts"][2:] = [
        part(SWITCH, "switch", "Switch", [GATE], [ONE, ONE]),
        part(ONE, "loop", "RailRoad", [SWITCH], [SWITCH], 400),
    ]
    assert set(yard_of(document).by_name["switch"].b) == {Port("loop", "a"), Port("loop", "b")}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"type": "Railroad"}, "did you mean 'RailRoad'"),
        ({"type": "HalfEnglishSwitch", "bSide": []}, "has two on each side"),
        ({"type": "Switch", "bSide": []}, "one on one side and two on the other"),
        ({"length": "long"}, 'expected a number, found "long"'),
        ({"length": -1}, "a length from 0"),
        ({"id": GATE}, "two parts have id 10"),
        ({"bSide": [77]}, "no part has id 77"),
        ({"bSide": 31}, "expected a list"),
        ({"bSide": [32]}, "does not list"),
        ({"parkingAllowed": "ja"}, "true or false"),
    ],
)
def test_errors_say_where_and_why(change, message):
    document = location()
    document["trackParts"][3] |= change
    with pytest.raises(InputError, match=message) as error:
        yard_of(document)
    (problem,) = error.value.problems
    lines = json.dumps(document, indent=1).splitlines()
    assert problem.file == "location.json"
    assert problem.message.startswith("trackParts[3]")
    assert abs(problem.line - lines.index('   "name": "one",')) < 14


@pytest.mark.parametrize(
    ("where", "change", "message"),
    [
        ((), {"movementConstant": 10}, "movementConstant: ignored"),
        ((), {"distanceEntries": [{}]}, "staff"),
        ((), {"schemaVersion": 9}, "newer than"),
        (("trackParts", 3), {"lenght": 5}, "did you mean 'length'"),
        (("trackParts", 2), {"sawMovementAllowed": True}, "reverse only on"),
        (("trackParts", 2), {"length": 30}, "only a RailRoad has a length"),
        (("trackParts", 4), {"name": "one"}, "goes by one_12"),
        (("facilities", 0), {"relatedTrackPartIDs": [ONE, SWITCH]}, "20 is not the id of a track"),
        (("facilities", 0), {"simultaneousUsageCount": 0}, "no room"),
        (("facilities", 0), {"taskTypes": [{"predefined": "Split"}]}, "`other`"),
    ],
)
def test_what_is_not_honoured_gets_a_warning(where, change, message):
    document = location()
    (document[where[0]][where[1]] if where else document).update(change)
    assert message in warned(yard_of(document))


def test_a_window_is_one_period_and_none_means_always():
    document = location()
    assert yard_of(document).facilities[0].open_periods(200_000) == [(0, 200_000)]
    document["facilities"][0]["timeWindow"] = {"start": 100, "end": 5000}
    assert yard_of(document).facilities[0].open_periods(200_000) == [(100, 5000)]


@needs_shared
@pytest.mark.parametrize("generation", ["old-evaluator", "old-solver"])
def test_the_public_generations_are_one_yard(generation):
    old = read_yard(SHARED / "robust-rail" / "public" / generation / "location.json")
    new = read_yard(SHARED / "yards" / "kleine_binckhorst.json")
    assert old.parts == new.parts
    assert warned(old).count("only repeats") == 2
