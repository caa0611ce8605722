"""The stress test against formulas, a plain simulation, the checker and the reference tool."""

import math
import runpy
from dataclasses import replace
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tests.planted import RULES, planted
from tests.shared_data import SHARED, needs_shared
from tusp import TuspError, check
from tusp.delays.stress import stress
from tusp.delays.stress.playing import play, workspace_for
from tusp.delays.stress.precedence import Night
from tusp.delays.stress.result import Assumptions
from tusp.delays.stress.sampling import Sample
from tusp.formats import parse_scenario, parse_yard, plan_document
from tusp.model.plan import Action, Plan
from tusp.model.result import Result
from tusp.network.table import Table

YARD = parse_yard("""
track gate: 200m
track 1, 2: 200m park
track out: 200m
switch s: gate | 1, 2
switch t: 1, 2 | out
facility platform: clean on 1, 2
walk 1min
""")
seeds = st.integers(0, 10**6)


def through(name, arrives, track, leaves, clean=None, by=""):
    """One train's actions. A move takes 150 s, and a cleaning 600 s."""
    units = (name,)
    service = {"task": "clean", "facility": "platform", "by": by}
    return [
        Action("arrive", arrives, arrives, units, "gate", train=name),
        Action("move", arrives, arrives + 150, units, route=("gate", "s", track)),
        *([Action("service", clean, clean + 600, units, track, **service)] if clean else []),
        Action("move", leaves - 150, leaves, units, route=(track, "t", "out")),
        Action("depart", leaves, leaves, units, "out", train=f"D{name}"),
    ]


def night_of(*trains, rules="", yard=YARD):
    actions = sorted((each for train in trains for each in train), key=lambda each: each.start)
    lines = ["timing route", "gate gate.a", "type T: 100m", rules]
    for arrival, *rest, departure in trains:
        needs = " needs clean 10min" * any(each.task for each in rest)
        lines.append(f"arrive {arrival.start}s {arrival.train}: T{needs}")
        lines.append(f"depart {departure.start}s {departure.train}: T via out.b")
    return yard, parse_scenario("\n".join(lines), yard), Plan("route", tuple(actions))


def played(yard, scenario, plan, seed=0, draws=None, **assumptions):
    """Return the night, its graph, and the draws and delays of one run, in whole seconds late."""
    night = Night(Table(yard, scenario))
    graph = night.precedence(plan)
    sample = Sample(night, 1, np.random.default_rng(seed), Assumptions(**assumptions))
    arrivals = sample.draws[:, : len(scenario.arrivals)]
    arrivals[:] = arrivals.round()
    if draws is not None:
        sample.draws[0, :, 0] = draws
    work = workspace_for(graph)
    play(graph, sample.draws, 60.0, work, sample.totals(graph))
    return night, graph, sample.draws[0, :, 0], work.delay[:, 0]


def test_a_late_arrival_eats_the_slack_as_the_formula_says():
    result = stress(*night_of(through("A", 0, "1", 420)), runs=100_000)
    assert result.on_time_share == pytest.approx(1 - math.exp(-(120 + 60) / 180), abs=0.005)
    assert result.mean_late_seconds == pytest.approx(180 * math.exp(-120 / 180), rel=0.02)
    assert result.worst_late_seconds[90] == pytest.approx(180 * math.log(10) - 120, rel=0.02)
    (train,) = result.trains
    assert train.late_share == pytest.approx(1 - result.on_time_share)
    assert [each.critical_share for each in result.actions] == [train.late_share] * 3


def test_a_slow_service_does_too():
    inputs = night_of(through("A", 0, "1", 1050, clean=300))
    result = stress(*inputs, runs=100_000, arrival_delay=0, service_spread=0.3, tolerance=120)
    within = (1 + math.erf(math.log(720 / 600) / 0.3 / math.sqrt(2))) / 2
    assert result.on_time_share == pytest.approx(within, abs=0.005)
    assert [each.action.kind for each in result.actions] == ["service", "move"]


def test_the_blame_follows_the_queue_at_a_facility_to_the_train_that_caused_it():
    first, second = through("A", 0, "1", 9000, clean=150), through("B", 200, "2", 1500, clean=750)
    result = stress(*night_of(first, second), service_spread=0)
    assert [(each.train, each.late_share > 0) for each in result.trains] == [
        ("DB", True),
        ("DA", False),
    ]
    blamed = {(r.action.kind, *r.action.units): r.critical_share for r in result.actions}
    assert blamed["arrive", "A"] == blamed["service", "A"] > 5 * blamed["arrive", "B"] > 0


@pytest.mark.parametrize(
    ("rest", "late"), [("", 0), ("break 5min 600s-1200s", 260), ("break 5min 600s-3000s", 0)]
)
def test_a_person_walks_and_takes_a_break_that_cannot_be_put_off(rest, late):
    yard = replace(YARD, facilities=(replace(YARD.facilities[0], capacity=2),))
    first = through("A", 0, "1", 9000, clean=150, by="crew/1")
    second = through("B", 500, "2", 1900, clean=1150, by="crew/1")
    inputs = night_of(first, second, rules=f"crew crew: 1 clean {rest}", yard=yard)
    assert check(*inputs).valid
    _, graph, _, delay = played(*inputs, draws=[300, 0, 0, 0])
    assert delay[graph.departure].tolist() == [late, 0]


def test_lateness_that_is_planned_counts():
    yard, scenario, plan = night_of(through("A", 0, "1", 4000))
    due = replace(scenario, departures=(replace(scenario.departures[0], time=3900),))
    result = stress(yard, due, replace(plan, allow_late=True), arrival_delay=0)
    assert (result.on_time_share, result.mean_late_seconds) == (0, 100)


def test_the_seed_fixes_the_result_and_a_night_without_trains_is_on_time():
    inputs = planted(3, slack=0)
    assert stress(*inputs, seed=1) == stress(*inputs, seed=1) != stress(*inputs, seed=2)
    assert stress(*night_of()).on_time_share == 1


@pytest.mark.parametrize(
    "option", [{"runs": 0}, {"seed": -1}, {"tolerance": math.nan}, {"service_spread": "wide"}]
)
def test_bad_options_are_refused(option):
    with pytest.raises(TuspError, match=f"{next(iter(option))} must be"):
        stress(*night_of(), **option)


def test_an_invalid_plan_is_refused():
    with pytest.raises(TuspError, match="invalid even without delays"):
        stress(*night_of(through("A", 0, "1", 200)))


@settings(max_examples=30)
@given(
    seeds, st.sampled_from(["step", "route", "section"]), st.sets(st.sampled_from(sorted(RULES)))
)
def test_without_delays_everything_happens_as_planned(seed, timing, rules):
    inputs = planted(seed, timing, slack=0, rules=rules)
    *_, delay = played(*inputs, arrival_delay=0, service_spread=0)
    assert not delay.any()


def plain_lateness(night, plan, draws):
    """Time each entry onto a part against every earlier one, as the rules are worded."""
    yard, scenario = night.table.yard, night.table.scenario
    by_section, buffer = scenario.timing == "section", scenario.buffer_seconds
    steps = [(action.start, index, 0) for index, action in enumerate(plan.actions)]
    for index, action in enumerate(plan.actions):
        for place in range(1, len(action.route) * by_section):
            steps.append(
                (action.start + sum(map(yard.seconds_on, action.route[:place])), index, place)
            )
    began, ended, events, closed, places, late = {}, {}, [], {}, {}, []
    for planned, index, place in sorted(steps):
        action, train = plan.actions[index], set(plan.actions[index].units)
        route = action.route or (action.track,)
        if place:
            touched = entered = [route[place]]
            time = began[index, place - 1] + yard.seconds_on(route[place - 1])
        else:
            touched = route[: 1 if by_section else None] * (
                action.kind in ("move", "arrive", "depart")
            )
            entered = touched if action.kind == "arrive" else touched[1:]
            time = planned + (
                draws[night.arrival_row[action.train]] if action.kind == "arrive" else 0
            )
            time = max([time, *own_waits(night, plan, action, ended)])
        time = max([time, *(when for part, when in events if part in touched)])
        for (other, _), (part, until) in closed.items():
            if part in entered and set(plan.actions[other].units) != train:
                time = max(time, until)
        seconds = action.end - planned
        if action.kind == "service":
            capacity = next(f.capacity for f in yard.facilities if f.name == action.facility)
            ends = sorted(places.get(action.facility, [0] * capacity))
            units = [night.visits.name_at(unit, planned) for unit in action.units]
            row = min(night.task_row.get((unit, action.task), math.inf) for unit in units)
            time, seconds = max(time, ends[0]), seconds * (1 + draws[row])
            places[action.facility] = [time + seconds, *ends[1:]]
        began[index, place] = time
        ended[index] = max(time, action.end) if action.kind == "arrive" else time + seconds
        events += [(part, time) for part in touched]
        if action.kind == "depart":
            late.append(time - planned)
        elif place:
            closed[index, place - 1] = route[place - 1], time + buffer
            closed[index, place] = route[place], time + yard.seconds_on(route[place]) + buffer
        elif action.kind == "move" and not by_section:
            closed |= {
                (index, n): (p, (ended[index] if n else time) + buffer) for n, p in enumerate(route)
            }
    return late


def own_waits(night, plan, action, ended):
    """Yield the times from which an action's units and person are free."""
    yard, scenario = night.table.yard, night.table.scenario
    ready = scenario.ready_seconds(night.departures[action.train]) if action.kind == "depart" else 0
    for index, end in ended.items():
        other = plan.actions[index]
        shared = set(other.units) & set(action.units)
        stand_still = {action.kind, other.kind} <= {"service", "reverse"}
        overlap = stand_still and {action.task, other.task} & set(scenario.overlapping)
        needs_both = any(
            {(night.visits.name_at(unit, action.start), task) for task in (action.task, other.task)}
            <= set(night.task_row)
            for unit in shared
        )
        ordered = any((o.task, o.after) == (action.task, other.task) for o in scenario.task_orders)
        if shared and (not overlap or (ordered and needs_both)):
            yield end + ready
    if jobs := [index for index in ended if action.by and plan.actions[index].by == action.by]:
        last = plan.actions[jobs[-1]]
        tracks = (last.route or (last.track,))[-1], (action.route or (action.track,))[0]
        yield ended[jobs[-1]] + yard.walk_seconds(*tracks)


@settings(max_examples=80)
@given(seeds, st.sampled_from(["route", "section"]), st.sets(st.sampled_from(sorted(RULES))))
def test_the_kernel_agrees_with_a_plain_simulation(seed, timing, rules):
    yard, scenario, plan = planted(seed, timing, slack=seed % 2 / 10, rules=rules)
    scenario = replace(scenario, crews=tuple(replace(c, rest=None) for c in scenario.crews))
    night, graph, draws, delay = played(yard, scenario, plan, seed)
    assert delay[graph.departure].tolist() == pytest.approx(plain_lateness(night, plan, draws))


@settings(max_examples=30)
@given(seeds, st.sets(st.sampled_from(["buffer", "ready", "after", "overlaps"])))
def test_a_night_as_it_is_played_passes_the_checker(seed, rules):
    yard, scenario, plan = planted(seed, slack=0, rules=rules)
    yard = replace(yard, facilities=tuple(replace(each, hours=()) for each in yard.facilities))
    _, graph, _, delay = played(yard, scenario, plan, seed, service_spread=0)
    late = dict(zip(graph.action.tolist()[::-1], map(int, delay[::-1]), strict=True))
    actions = [
        replace(a, start=a.start + late[n], end=a.end + late[n])
        if a.kind != "arrive"
        else replace(a, start=a.start + late[n], end=max(a.end, a.start + late[n]))
        for n, a in enumerate(plan.actions)
    ]
    times = {(each.kind, each.train): each.start for each in actions}
    # An arrival that waited for a departure follows it at once, but the checker would put it first.
    at_gates = [(each.track, each.start) for each in actions if each.train]
    assume(len(set(at_gates)) == len(at_gates))
    # An overlapping service may pass a reversal, and would then list its units the other way.
    still = [each for each in actions if each.kind in ("service", "reverse") and each.units[1:]]
    assume(all(a.start <= b.start for a, b in combinations(still, 2) if a.units == b.units[::-1]))
    patient = replace(
        yard,
        parts=tuple(replace(p, wait=10**6) if p.is_track and not p.park else p for p in yard.parts),
    )
    as_run = replace(
        scenario,
        closures=(),
        end=scenario.end + max(late.values()),
        arrivals=tuple(replace(t, time=times["arrive", t.name]) for t in scenario.arrivals),
        departures=tuple(replace(t, time=times["depart", t.name]) for t in scenario.departures),
    )
    actions.sort(key=lambda each: each.start)
    assert check(patient, as_run, replace(plan, actions=tuple(actions))).fault is None


@needs_shared
def test_the_same_draws_give_the_reference_tools_lateness():
    reference, lateness = runpy.run_path(str(SHARED / "tools" / "stress.py"))["delays"], 0
    for seed in range(30):
        yard, scenario, plan = planted(seed, units=8, slack=seed % 2 / 10)
        _, graph, draws, delay = played(yard, scenario, plan, seed)
        in_turn = iter(draws[graph.draw[graph.draw >= 0]])
        source = SimpleNamespace(
            expovariate=lambda rate, values=in_turn: next(values),
            lognormvariate=lambda mu, sigma, values=in_turn: 1 + next(values),
        )
        places = {each.name: each.capacity for each in yard.facilities}
        theirs = reference(plan_document(Result("solved", "", "route", plan)), places, source)
        assert delay[graph.departure].tolist() == pytest.approx(theirs, abs=1e-6)
        lateness += sum(theirs)
    assert lateness > 0
