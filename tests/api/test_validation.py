"""Whatever is done to a yard, a scenario or a plan in code gives an answer or a TuspError."""

import dataclasses
import random
from dataclasses import replace

import numpy as np
import pytest

import tusp
from tests.command import ROOT
from tusp.formats.validation import valid_inputs
from tusp.network.table import Table

YARD = tusp.parse_yard("""
speed 15km/h
gap 1m
walk 1min
walk p to q: 2min
track line: 0m
track g: 200m reverse wait 5min speed 10km/h
track p, q: 250m park reverse
link line | g
switch s: g | p, q
facility bay: clean, wash on q open 00:00-23:00
""")
TRAINS = """
timing route
gate line.a
type t: 50m
stand S: t on q facing a
arrive 1:00 A: t as u needs clean 5min, wash 5min
depart 3:00 D: t as u
keep K: t on q
close p 5:00-6:00
"""
RULES = """
buffer 10s
ready 1min
task wash after clean
task clean overlaps
bar t from p
pin u on q at 2:00
crew shunters: 2 drive 00:00-08:00 break 10min 4:00-5:00
"""
SCENARIO = tusp.parse_scenario(TRAINS + RULES, YARD)
SIDINGS = tusp.read_yard("sidings.yard")
NIGHT = tusp.read_scenario("sidings.scn", SIDINGS)
ODD_VALUES = (None, -1, 0, 1.5, 10**30, float("nan"), "", "x", "s", (), [], True, {}, object())


def changed(value, path, new):
    """Return a copy with something else at a path such as `parts.0.length`."""
    if not path:
        return new(value) if callable(new) else new
    step, _, rest = path.partition(".")
    if step.isdigit():
        at = int(step)
        return (*value[:at], changed(value[at], rest, new), *value[at + 1 :])
    return replace(value, **{step: changed(getattr(value, step), rest, new)})


def paths(value, path=""):
    if dataclasses.is_dataclass(value):
        inner = [(field.name, getattr(value, field.name)) for field in dataclasses.fields(value)]
    else:
        inner = enumerate(value) if isinstance(value, tuple) else ()
    for step, member in inner:
        yield f"{path}{step}"
        yield from paths(member, f"{path}{step}.")


@pytest.mark.parametrize(
    ("path", "value", "complaint"),
    [
        ("facilities.0.capacity", 0, r"capacity \(of 'bay'\) must be 1 or more, not 0"),
        ("facilities.0.tracks", "q", "must be a tuple or a list, not 'q'"),
        ("facilities.0.tracks.0", "s", "'s', which is not a track"),
        ("facilities.0.hours.0", (5, 1), "end before they begin"),
        ("parts.2.length", 250.5, r"parts\[2\].length \(of 'p'\) must be a whole number"),
        ("parts.2.name", "q", "2 parts are named 'q'"),
        ("parts.2.a", (), "joined to p.a, but that is not joined to s.b"),
        ("parts.4.park", True, "switch 's' allows parking"),
        ("parts.1.towards", "A", "must be 'a' or 'b', not 'A'"),
        ("parts.1.speed", 15, "must be from 100 to 500,000, not 15"),
        ("parts.1.wait", -1, "wait"),
        ("parts", lambda parts: parts[1:], "joined to 'line', which is no part"),
        ("gap", -1, "yard.gap"),
        ("walks.0.to.0", "r", "a walk names track 'r'"),
    ],
)
def test_a_fault_in_a_yard_is_named(path, value, complaint):
    with pytest.raises(tusp.TuspError, match=complaint):
        tusp.solve(changed(YARD, path, value), SCENARIO)


@pytest.mark.parametrize(
    ("path", "value", "complaint"),
    [
        ("timing", "Route", "not 'Route'; did you mean 'route'"),
        ("step", 0, "scenario.step"),
        ("end", 7200, "departure 'D' is at 03:00, outside the scenario"),
        ("types.0.length", 60_000, "type 't' in standing train 'S' differs"),
        ("arrivals.0.units", (), "arrival 'A' has no units"),
        ("arrivals.0.units.0.name", "S", "asks for unit 'u', which neither arrives nor stands"),
        ("arrivals.0.units.0.tasks.0.name", "wash", "2 tasks of unit 'u' are named 'wash'"),
        ("arrivals.0.gate", "line.a", "a part and its end"),
        ("arrivals", lambda trains: trains * 2, "2 arrivals are named 'A'"),
        ("stands.0.units.0.name", "u", "two units are named 'u'"),
        ("stands.0.track", "line", "not a track that a train can stand on"),
        ("closures.0.end", 0, "ends before it begins"),
        ("buffer", -1, "scenario.buffer"),
        ("departures.0.ready", 10**6, "ready"),
        ("task_orders.0.after", "wash", "runs in a circle"),
        ("bars.0.types.0", "T", "a bar names type 'T'"),
        ("pins.0.track", "p", "from which its type is barred"),
        ("pins.0.unit", "v", "a pin names unit 'v'"),
        ("crews.0.size", 0, "size"),
        ("crews.0.skills.0", "Drive", "the skill 'Drive'"),
        ("crews.0.shift", (9, 1), "ends before it begins"),
        ("crews.0.rest.seconds", 3601, "longer than its period"),
    ],
)
def test_a_fault_in_a_scenario_is_named(path, value, complaint):
    with pytest.raises(tusp.TuspError, match=complaint):
        tusp.solve(YARD, changed(SCENARIO, path, value))


def test_things_that_do_not_belong_together_are_named():
    plan = tusp.solve(SIDINGS, NIGHT, algorithm="exact").plan
    for arguments, complaint in [
        ((YARD, NIGHT, plan), "not a valid scenario for this yard: .* which the yard does not"),
        ((NIGHT, SIDINGS, plan), "yard must be a Yard, not a Scenario"),
        (("sidings.yard", NIGHT, plan), "open a file with tusp.read_yard"),
        ((SIDINGS, NIGHT, None), "the plan is None"),
    ]:
        for function in (tusp.check, tusp.stress):
            with pytest.raises(tusp.TuspError, match=complaint):
                function(*arguments)
    assert tusp.stress(SIDINGS, NIGHT, plan, runs=5, arrival_delay=0).on_time_share == 1


def test_lists_and_numpys_numbers_will_do():
    loose = replace(SCENARIO, arrivals=list(SCENARIO.arrivals), end=float(SCENARIO.end))
    loose = changed(loose, "departures.0.time", np.int32)
    loose = changed(loose, "departures.0.gate", ("line", "a"))
    _, tidy = valid_inputs(changed(YARD, "parts.2.park", np.True_), loose)
    assert (tidy, str(tidy.departures[0].gate)) == (SCENARIO, "line.a")
    assert type(tidy.end) is type(tidy.departures[0].time) is int


@pytest.mark.parametrize("path", sorted((ROOT / "yards").glob("*.yard")), ids=lambda p: p.name)
def test_what_a_reader_returns_passes_untouched(path):
    yard = tusp.read_yard(path)
    scenario = tusp.parse_scenario("timing route", yard)
    assert all(a is b for a, b in zip(valid_inputs(yard, scenario), (yard, scenario), strict=True))


def variations(value, count):
    every = [(path, odd) for path in paths(value) for odd in ODD_VALUES]
    return (changed(value, *each) for each in random.Random(1).sample(every, count))


def test_no_odd_value_gets_past_to_break_the_rule_table_or_the_checker():
    plan, outcomes = tusp.Plan("route", ()), []
    pairs = [(yard, SCENARIO) for yard in variations(YARD, 600)]
    for pair in pairs + [(YARD, scenario) for scenario in variations(SCENARIO, 600)]:
        try:
            Table(*valid_inputs(*pair))
            outcomes.append(tusp.check(*pair, plan).valid)
        except tusp.TuspError:
            outcomes.append("refused")
    assert set(outcomes) == {False, "refused"}


def test_no_odd_value_in_a_plan_breaks_the_checker():
    plan, outcomes = tusp.solve(SIDINGS, NIGHT, algorithm="exact").plan, set()
    for odd in variations(plan, 800):
        try:
            outcomes.add(tusp.check(SIDINGS, NIGHT, odd).valid)
        except tusp.TuspError:
            outcomes.add("refused")
    assert outcomes == {True, False, "refused"}
