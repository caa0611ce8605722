from collections import Counter
from dataclasses import replace
from itertools import pairwise
from statistics import median

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from bench.instances import depot_instance
from tests.command import call
from tests.planted import planted
from tusp import TuspError, read_scenario, read_yard
from tusp.formats import parse_scenario, scenario_text
from tusp.model.clock import HOUR, MINUTE
from tusp.study.generate import Traffic, generate

DEPOT, NIGHT = depot_instance("ends", 60, True, 1).load()
SIDINGS = read_yard("sidings.yard")
RULED = """
timing section
start 20:00
gate gate.a
buffer 45s
ready 3min
type T: 50m
bar T from 2
crew shunters: 2 drive 20:00-08:00
close 1 01:00-02:00
stand S: T on 1
arrive 21:00 A1: T as 2401
arrive 21:30 A2: T
depart 05:00 D1: T as 2401 ready 5min
depart 05:30 D2: T
pin 2401 on 1 at 03:00
"""


def arriving(scenario):
    trains = scenario.arrivals
    return Counter((each.gate, *((u.type, u.tasks) for u in each.units)) for each in trains)


def leaving(scenario):
    return Counter((each.gate, each.wants) for each in scenario.departures)


@pytest.mark.parametrize("times", [1, 2])
def test_a_multiple_of_its_size_has_each_train_so_often_at_other_times(times):
    one, other = (generate(DEPOT, Traffic(times * len(NIGHT.units), like=NIGHT), s) for s in (1, 2))
    for trains in (arriving, leaving):
        assert trains(one) == Counter({train: times * n for train, n in trains(NIGHT).items()})
    assert [each.time for each in one.arrivals] != [each.time for each in other.arrivals]


def test_smaller_nights_keep_the_fleet_the_couplings_the_peaks_and_the_headway():
    nights = [generate(DEPOT, Traffic(len(NIGHT.units) // 2, like=NIGHT), s) for s in range(40)]

    def figures(scenarios):
        units = [unit for each in scenarios for unit in each.units.values()]
        come, go = (
            [t for s in scenarios for t in getattr(s, k)] for k in ("arrivals", "departures")
        )
        return [
            sum(unit.type.length for unit in units) / len(units),
            sum(len(unit.tasks) for unit in units) / len(units),
            *(len(units) / len(trains) for trains in (come, go)),
            *(median(train.time for train in trains) - 12 * HOUR for trains in (come, go)),
        ]

    assert figures(nights) == pytest.approx(figures([NIGHT]), rel=0.12)
    for night in nights:
        passing = sorted((t.gate.part, t.time) for t in (*night.arrivals, *night.departures))
        gaps = [b - a for (gate, a), (same, b) in pairwise(passing) if gate == same]
        assert min(gaps) >= 6 * MINUTE


def test_rules_stands_and_named_units_carry_over():
    model = parse_scenario(RULED, SIDINGS)
    night = generate(SIDINGS, Traffic(5, like=model), 1)
    for rule in ("timing", "buffer", "ready", "bars", "crews", "closures"):
        assert getattr(night, rule) == getattr(model, rule)
    assert (len(night.stands), len(night.arrivals), night.pins) == (1, 4, ())
    named = [each for each in night.departures if each.wants[0].unit]
    assert [each.ready for each in named] == [5 * MINUTE] * 2
    assert len({each.wants[0].unit for each in named}) == 2


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.integers(1, 30))
def test_any_night_with_a_plan_gives_nights_that_read_back_and_have_their_units(seed, units):
    yard, model = planted(seed)[:2]
    assume(model.arrivals)
    night = generate(yard, Traffic(units, like=model), seed)
    assert len(night.units) == units
    assert parse_scenario(scenario_text(night), yard) == night
    gone = Counter()
    for departure in night.departures:
        gone.update(want.type for want in departure.wants)
        there = [*night.stands, *(each for each in night.arrivals if each.time <= departure.time)]
        assert gone <= Counter(unit.type for train in there for unit in train.units)


def test_a_scenario_that_is_no_model_is_refused():
    model = read_scenario("sidings.scn", SIDINGS)
    with pytest.raises(TuspError, match="at least one arrival"):
        generate(SIDINGS, Traffic(like=replace(model, arrivals=())), 1)
    with pytest.raises(TuspError, match="none is there for it"):
        generate(SIDINGS, Traffic(like=replace(model, arrivals=model.arrivals[1:])), 1)


def test_capacity_tries_nights_like_the_one_given(tmp_path):
    (tmp_path / "ours.scn").write_text(RULED)
    options = ("--like", "ours.scn", "--crew", 1, "--units", 99, "--instances", 1, "--no-plot")
    done = call("capacity", "sidings.yard", *options, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "Fleet: 100% T; parking only." in done.stdout
    assert "(3 units), in by gate.a and out by gate.a, section timing." in done.stdout
    assert "Crews: drivers: 1 drive." in done.stdout
    assert "99 units: 0 solved, 1 impossible" in done.stderr
    assert "leave out its `pin` and `keep` lines" in done.stderr
