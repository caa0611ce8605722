import pytest

from tests.formats.robust_rail.documents import (
    ENTRY,
    GATE,
    ONE,
    SWITCH,
    TWO,
    incoming,
    outgoing,
    scenario,
    scenario_of,
    unit,
    unit_type,
    warned,
)
from tests.shared_data import SHARED, needs_shared
from tusp.formats import parse_yard, read_scenario, read_yard
from tusp.model.errors import InputError
from tusp.model.scenario import Closure, Task, UnitType
from tusp.model.yard import Port


def visit(version=3):
    return scenario(
        version, [incoming(100, 300, unit(1, clean=600), unit(2, 6))], [outgoing(200, 3600, 4, 6)]
    )


def names(units):
    return [each.name for each in units]


def trains(read):
    return read.arrivals, read.departures, read.stands, read.keeps


def test_a_clean_scenario_reads_without_a_warning():
    read = scenario_of(visit())
    assert (read.timing, read.start, read.end, read.warnings) == ("route", 0, 7200, ())
    assert read.types[0] == UnitType("SLT-4", 69_360, 120, 64, 120, 180, electric=True)
    assert read.units["1"].tasks == (Task("clean", 600),)
    assert read.arrivals[0].gate == read.departures[0].gate == Port("gate", "a")


@pytest.mark.parametrize(("version", "head"), [(1, "2"), (2, "2"), (3, "1")])
def test_the_last_unit_leads_before_version_3(version, head):
    read = scenario_of(visit(version))
    assert read.arrivals[0].units[0].name == head
    assert read.departures[0].either_way == (version < 3)


@pytest.mark.parametrize(
    ("version", "entry", "from_a", "facing"),
    [
        (1, SWITCH, ["1", "2"], "b"),
        (1, 31, ["2", "1"], "a"),
        (3, SWITCH, ["1", "2"], "b"),
        (3, 31, ["1", "2"], "a"),
    ],
)
def test_the_order_of_a_standing_train(version, entry, from_a, facing):
    standing = incoming(100, 0, unit(1), unit(2, 6), track=ONE, entry=entry)
    (stand,) = scenario_of(scenario(version, inStanding=[standing])).stands
    assert (names(stand.units), stand.facing) == (from_a, facing)


def test_standing_index_counts_from_the_a_end():
    stands = [incoming(n, 0, unit(n), track=ONE, entry=31, standingIndex=5 - n) for n in (1, 2)]
    keeps = [outgoing(n, 0, 4, track=TWO, leave=32, standingIndex=9.5 - n) for n in (3, 4)]
    read = scenario_of(scenario(inStanding=stands, outStanding=keeps))
    assert names(read.stands) == ["2", "1"]
    assert [(keep.name, keep.place) for keep in read.keeps] == [("3", 1), ("4", 0)]


def test_the_old_generations_give_the_same_trains():
    task = {"type": {"other": "clean"}, "duration": "600"}
    places = {"sideTrackPart": str(ENTRY), "parkingTrackPart": str(GATE)}

    def members(*ids):
        return [{"id": i, "typeDisplayName": f"SLT-{n}"} for i, n in zip(ids, (4, 6), strict=True)]

    evaluator = {
        "trainUnitTypes": [unit_type(n) | {"displayName": f"SLT-{n}"} for n in (4, 6)],
        "in": [{"id": "100", "time": "300", **places, "members": members("1", "2")}],
        "out": [{"id": "200", "time": "3600", **places, "members": members("****", "****")}],
    }
    evaluator["in"][0]["members"][0]["tasks"] = [task]

    def embedded(name, carriages):
        figures = unit_type(carriages)
        del figures["typePrefix"], figures["needsElectricity"]
        return {"id": name, "type": figures | {"displayName": "SLT"}}

    units = [{"trainUnit": embedded("1", 4), "tasks": [task]}, {"trainUnit": embedded("2", 6)}]
    request = outgoing(
        None, "3600", displayName="200", trainUnits=[embedded("", 4), embedded("", 6)]
    )
    solver = {
        "in": {"trains": [incoming("100", "300", *units)]},
        "out": {"trainRequests": [request]},
    }
    assert (
        trains(scenario_of(evaluator))
        == trains(scenario_of(solver))
        == trains(scenario_of(visit(1)))
    )


def test_an_entry_part_that_does_not_touch_means_the_nearer_end():
    read = scenario_of(scenario(inStanding=[incoming(1, 0, unit(1), track=ONE, entry=GATE)]))
    assert read.stands[0].facing == "b"
    assert "gate does not touch track one; taking the nearer end, A" in warned(read)


def test_a_disabled_track_is_closed():
    disabled = [{"trackPart": ONE, "arrival": 100, "departure": 900}]
    assert scenario_of(scenario(disabledTrackPart=disabled)).closures == (Closure("one", 100, 900),)


def test_tasks_of_one_name_add_up():
    document = visit()
    tasks = document["in"][0]["members"][0]["tasks"]
    tasks.append(tasks[0] | {"optional": True})
    assert scenario_of(document).units["1"].tasks == (Task("clean", 1200),)


def test_a_yard_without_ids_is_not_matched_silently():
    yard = parse_yard("track gate, far, near: 300m park reverse\nlink gate | near\nlink near | far")
    read = scenario_of(scenario(3, [incoming(1, 0, unit(1), track=0, entry=2)]), yard)
    assert "gives no ids" in warned(read)
    with pytest.raises(InputError, match="may mean other parts"):
        scenario_of(scenario(3, [incoming(1, 0, unit(1), track=0, entry=1)]), yard)


def changed(path, change):
    document = target = visit()
    for step in path:
        target = target[step]
    target.update(change)
    return document


MEMBER, REQUESTED = ("in", 0, "members", 0), ("out", 0, "trainUnits", 0)


@pytest.mark.parametrize(
    ("path", "change", "message"),
    [
        (("in", 0), {"arrival": None}, r"in\[0\].arrival: is missing"),
        (("in", 0), {"arrival": 1.5}, "a whole number"),
        (("in", 0), {"members": []}, "at least one unit"),
        (("in", 0), {"firstParkingTrackPart": 77}, "no part with id 77"),
        (("in", 0), {"firstParkingTrackPart": SWITCH}, "switch is not a track"),
        ((), {"startTime": 400}, "before the scenario's startTime"),
        (MEMBER, {"carriages": 5}, "type SLT-5 is not in trainUnitTypes"),
        (MEMBER, {"id": 2}, "two units have id 2"),
        (REQUESTED, {"id": 7}, "no unit with id 7"),
        (REQUESTED, {"id": 2}, "unit 2 is of type SLT-6"),
        (("trainUnitTypes", 1), {"carriages": 4}, "given twice"),
    ],
)
def test_errors_say_where_and_why(path, change, message):
    with pytest.raises(InputError, match=rf"night.json:\d+:\d+: .*{message}"):
        scenario_of(changed(path, change))


@pytest.mark.parametrize(
    ("path", "change"),
    [
        ((), {"workers": [{}]}),
        ((), {"nonServiceTraffic": [{}]}),
        ((), {"disabledTrackPart": [ONE]}),
        ((), {"endTime": 1000}),
        ((), {"outstanding": []}),
        (("in", 0), {"departure": 900}),
        (("in", 0), {"minimumDuration": "60"}),
        (("out", 0), {"canDepartFromAnyTrack": True}),
        (("trainUnitTypes", 0), {"startUpTime": 30}),
        (("trainUnitTypes", 0), {"needsLoco": True}),
        (("trainUnitTypes", 0), {"reversalDuration": 60}),
        ((*MEMBER, "tasks", 0), {"requiredSkills": ["cleaner"]}),
        ((*MEMBER, "tasks", 0), {"priority": 1}),
        (REQUESTED, {"tasks": [{}]}),
    ],
)
def test_what_is_not_honoured_gets_a_warning(path, change):
    (warning,) = scenario_of(changed(path, change)).warnings
    assert next(iter(change)) in warning.message
    assert warning.line


@needs_shared
@pytest.mark.parametrize("name", ["7t_custom_example1", "8t_custom_example2"])
def test_the_public_generations_give_the_same_trains(name):
    yard = read_yard(SHARED / "yards" / "kleine_binckhorst.json")
    files = (SHARED / "robust-rail" / "public").glob(f"*/scenario_KleineBinckhorst_{name}.json")
    one, two, three = (trains(read_scenario(file, yard)) for file in files)
    assert one == two == three
