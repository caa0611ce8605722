from collections import Counter
from dataclasses import replace
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.command import call, tusp
from tests.planted import planted
from tests.shared_data import SHARED, needs_shared
from tusp import TuspError, read_scenario, read_yard, solve
from tusp.formats import parse_scenario, parse_yard, scenario_text
from tusp.model.scenario import Break, Crew, Task
from tusp.model.yard import Port
from tusp.study.gates import find_access
from tusp.study.generate import FLEET, Traffic, generate

BINCKHORST = read_yard("kleine_binckhorst.yard")
ONE_WAY = parse_yard("track w, e: 200m\ntrack p: 300m park\nlink w | p\nlink p | e")


def types(train):
    return [each.type.name for each in getattr(train, "units", None) or train.wants]


def test_a_seed_fixes_the_file_in_any_process():
    options = ("generate", "kleine_binckhorst.yard", "--units", 12, "--task-share", "50%", "--seed")
    here = call(*options, 7).stdout
    assert tusp(*options, 7, env={"PYTHONHASHSEED": 99}).stdout == here
    assert call(*options, 8).stdout.split("\n", 1)[1] != here.split("\n", 1)[1]


@pytest.mark.parametrize("order", ["fifo", "lifo", "random"])
def test_the_order_of_departures(order):
    scenario = generate(BINCKHORST, Traffic(20, order=order), 1)
    come, go = ([types(t) for t in each] for each in (scenario.arrivals, scenario.departures))
    assert (go == come, go == come[::-1]) == (order == "fifo", order == "lifo")


def test_shares_and_weights_are_honoured():
    mix = ((FLEET[0], 3.0), (FLEET[1], 1.0))
    wash = Task("Wasmachine", 600)
    traffic = Traffic(800, mix, task_share=0.25, tasks=(wash,), coupled_share=0.4)
    scenario = generate(BINCKHORST, traffic, 1)
    units = scenario.units.values()
    assert Counter(unit.tasks for unit in units) == {(wash,): 200, (): 600}
    assert sum(unit.type == FLEET[0] for unit in units) == pytest.approx(600, abs=40)
    for trains in (scenario.arrivals, scenario.departures):
        assert sum(len(types(t)) == 2 for t in trains) / len(trains) == pytest.approx(0.4, abs=0.06)


def test_night_and_mixed_traffic_keep_their_gaps():
    for pattern, overlap in (("night", False), ("mixed", True)):
        scenario = generate(BINCKHORST, Traffic(30, pattern=pattern, gap=(300, 420)), 1)
        assert (scenario.departures[0].time < scenario.arrivals[-1].time) == overlap
        times = sorted(train.time for train in (*scenario.arrivals, *scenario.departures))
        gaps = Counter(later - earlier for earlier, later in pairwise(times))
        assert min(gaps) == 300
        assert {gap for gap, _ in gaps.most_common(3)} == {300, 360, 420}


@settings(max_examples=60)
@given(
    st.integers(0, 10**6),
    st.builds(
        Traffic,
        units=st.integers(1, 25),
        order=st.sampled_from(["fifo", "lifo", "random"]),
        pattern=st.sampled_from(["night", "mixed"]),
        stay=st.just(1800),
        timing=st.sampled_from(["step", "route", "section"]),
    ),
    st.booleans(),
)
def test_on_any_yard_the_text_reads_back_and_each_departure_has_its_units(seed, traffic, busy):
    yard = BINCKHORST if busy else planted(seed)[0]
    traffic = replace(traffic, task_share=0.5 * busy, coupled_share=0.5 * busy)
    scenario = generate(yard, traffic, seed)
    assert parse_scenario(scenario_text(scenario), yard) == scenario
    assert len(scenario.units) == traffic.units
    gone = Counter()
    for departure in scenario.departures:
        gone.update(types(departure))
        there = (each for each in scenario.arrivals if each.time + 1800 <= departure.time)
        assert gone <= Counter(name for each in there for name in types(each))
    assert gone.total() == traffic.units


@pytest.mark.parametrize("name", ["kleine_binckhorst", "sidings", "through", "triangle"])
def test_light_traffic_on_the_examples_has_a_plan(name):
    yard = read_yard(f"{name}.yard")
    scenario = generate(yard, Traffic(2, order="lifo"), 1)
    assert scenario.arrivals[0].gate.part in ("906a", "gate", "west")
    assert solve(yard, scenario, algorithm="cbsqd").status == "solved"


def test_the_gate_is_the_spare_open_end_wherever_it_is_declared():
    for parts in (BINCKHORST.parts, BINCKHORST.parts[::-1]):
        access = find_access(replace(BINCKHORST, parts=parts), "step")
        assert access.entries == access.exits == (Port("906a", "a"),)


@needs_shared
@pytest.mark.parametrize(
    ("name", "gate"), [("kleine_binckhorst", "906a.a"), ("enkhuizen", "t-EH.b")]
)
def test_the_gate_of_a_real_yard_is_the_one_its_suites_use(name, gate):
    assert (
        str(find_access(read_yard(SHARED / "yards" / f"{name}.json"), "route").entries[0]) == gate
    )


def test_trains_that_cannot_turn_leave_at_the_far_end():
    scenario = generate(ONE_WAY, Traffic(2, order="fifo"), 1)
    assert {scenario.arrivals[0].gate, scenario.departures[0].gate} == {("w", "a"), ("e", "b")}
    assert solve(ONE_WAY, scenario, algorithm="cbsqd").status == "solved"


def test_the_default_fleet_suits_a_short_unwired_yard():
    text = "track g: {}m unwired\ntrack p: 300m park reverse unwired\nlink g | p"
    [only] = generate(parse_yard(text.format(80)), Traffic(), 1).types
    assert (only.name, only.electric) == ("SLT-4", False)
    assert generate(parse_yard(text.format(30)), Traffic(), 1).types[0].length == 30_000


def test_trains_follow_one_way_tracks_from_one_open_line_to_another():
    yard = parse_yard(
        "track out, in: 0m\ntrack p: 400m park reverse towards b\nlink in | p\nlink p | out"
    )
    scenario = generate(yard, Traffic(2, order="fifo"), 1)
    assert (scenario.arrivals[0].gate, scenario.departures[0].gate) == (("in", "a"), ("out", "b"))
    assert len(scenario.types) == len(FLEET)
    assert solve(yard, scenario, algorithm="cbsqd").status == "solved"
    with pytest.raises(TuspError, match=r"no train can reach a parking track from out\.b"):
        generate(yard, Traffic(gate=Port("out", "b")), 1)


def test_a_one_way_gate_is_only_used_its_own_way():
    yard = parse_yard(
        "track gate1: 200m towards a\ntrack gate2: 200m towards b\n"
        "track p: 300m park reverse\nswitch s: gate1, gate2 | p"
    )
    access = find_access(yard, "route")
    assert (*access.entries, *access.exits) == (("gate2", "a"), ("gate1", "a"))


@pytest.mark.parametrize(("gap", "fleet"), [(0, 2), (5, 1)])
def test_the_fleet_fits_with_the_gap(gap, fleet):
    yard = parse_yard(f"gap {gap}m\ntrack gate: 0m\ntrack p: 102m park reverse\nlink gate | p")
    assert generate(yard, Traffic(), 1).types == FLEET[:fleet]


@pytest.mark.parametrize(("metres", "first"), [(130, "tram"), (140, "SLT-4")])
def test_a_yard_of_many_short_roads_gets_trams(metres, first):
    roads = ", ".join(f"r{number}" for number in range(10))
    text = f"track gate: 200m\ntrack {roads}: {metres}m park reverse\nladder w: gate | {roads}"
    assert generate(parse_yard(text), Traffic(), 1).types[0].name == first


def test_the_fleet_fits_the_neck_where_it_must_turn():
    yard = parse_yard(
        "track gate, p: 400m park\ntrack neck: 105m reverse\nlink gate | p\nlink p | neck"
    )
    both_ways = Traffic(gate=Port("gate", "a"), exit_gate=Port("gate", "a"))
    assert generate(yard, both_ways, 1).types == FLEET[:2]
    with pytest.raises(TuspError, match="park and leave is 105 m"):
        generate(yard, replace(both_ways, mix=((FLEET[2], 1),)), 1)


def test_crews_are_written_as_in_a_scenario():
    crews = (
        "--crew",
        2,
        "--crew",
        "cleaners: 3 Reinigingsperron 22:00-05:00 break 30min 1:00-3:00",
    )
    done = call("generate", "kleine_binckhorst.yard", "--task", "Reinigingsperron", *crews)
    rest = Break(1800, 25 * 3600, 27 * 3600)
    assert parse_scenario(done.stdout, BINCKHORST).crews == (
        Crew("drivers", 2, ("drive",)),
        Crew("cleaners", 3, ("Reinigingsperron",), (22 * 3600, 29 * 3600), rest),
    )


@pytest.mark.parametrize(
    "values",
    [{"units": 0}, {"order": "FIFO"}, {"gap": (9, 3)}, {"task_share": 30}, {"timing": "Route"}],
)
def test_bad_values_are_refused_in_python_too(values):
    with pytest.raises(TuspError, match=f"{next(iter(values))} must be"):
        Traffic(**values)


def test_a_yard_without_reachable_parking_is_refused():
    with pytest.raises(TuspError, match="no train can reach a parking track"):
        generate(parse_yard("track a, b: 100m reverse\nlink a | b"), Traffic(), 1)


def test_a_folder_gets_a_file_for_each_size_and_seed(tmp_path):
    options = ("--units", "3-4", "--instances", 2, "--fleet", "sidings.scn", "--mix", "short")
    assert call("generate", "sidings.yard", *options, "-o", tmp_path / "new").returncode == 0
    files = sorted((tmp_path / "new").iterdir())
    assert [file.stem for file in files] == ["u03-s1", "u03-s2", "u04-s1", "u04-s2"]
    units = read_scenario(files[2], read_yard("sidings.yard")).units.values()
    assert [unit.type.name for unit in units] == ["short"] * 4


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("--units 0", "not a number from 1"),
        ("--units 4,6", "add -o FOLDER"),
        ("--gap 9-3", "shorter gap first"),
        ("--gap soon", "not a time"),
        ("--task-share 30", "not a share"),
        ("--task-share 1", "need a facility"),
        ("--mix ICM", "no type 'ICM'"),
        ("--mix SLT-4=0", "above 0"),
        ("--mix VIRM-6 --coupled-share 1", "no two units can be coupled"),
        ("--gate nowhere", "likely gates: gate.a"),
        ("--gate s1", "not a track"),
        ("--crew 0", "the crew '0'"),
        ("--crew two", "the crew 'two'"),
        ("--like sidings.scn --mix SLT-4", "--mix does not apply to --like"),
        ("--units 30 --gap 160h", "past a limit"),
    ],
)
def test_bad_options_are_explained(options, complaint):
    done = call("generate", "sidings.yard", *options.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert complaint in done.stderr
