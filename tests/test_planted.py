"""Planted plans are valid, and have the features asked for and no others."""

import random
from collections import Counter
from dataclasses import replace
from itertools import combinations, pairwise

import pytest

from tests.planted import FEATURES, RULES, planted
from tusp.cbs.scope import outside_model
from tusp.check.checker import check, trace
from tusp.model.features import Feature, features_of
from tusp.model.scenario import TIMINGS
from tusp.model.yard import ENDS, Yard


def features_in(yard, scenario, plan):
    parts, actions = yard.by_name, plan.actions
    moves = [action for action in actions if action.kind == "move"]
    passed = {name for move in moves for name in move.route}
    kinds = {action.kind for action in actions} | {parts[name].kind for name in passed}
    services = [action for action in actions if action.kind == "service"]
    gates = {event.gate for event in scenario.arrivals + scenario.departures}
    wants = [want for each in scenario.departures + scenario.keeps for want in each.wants]
    serviced = {facility.name: facility for facility in yard.facilities}
    entered = trace(yard, scenario, plan).entered.values()

    def is_joined(part, end):
        return any(parts[port.part].kind != "bumper" for port in part.side(end))

    found = {
        "through": any(parts[n].park and all(is_joined(parts[n], e) for e in ENDS) for n in passed),
        "touching": any(
            parts[p].park and parts[q].park for m in moves for p, q in pairwise(m.route)
        ),
        "crossings": "crossing" in kinds,
        "english": "english" in kinds,
        "loop": _has_ring(yard),
        "balloon": any(
            parts[n].is_track and {p.part for p in parts[n].a} == {p.part for p in parts[n].b}
            for n in passed
        ),
        "triangle": any(
            parts[port.part].kind == "track"
            and not parts[port.part].length
            and {p.end for p in parts[port.part].a + parts[port.part].b} == {"a"}
            for ports in entered
            for port in ports
        ),
        "overlap": any(one.end > other.start for one, other in combinations(moves, 2)),
        "aside": max(
            Counter(m.units[0] for m in moves if parts[m.route[0]].park).values(), default=0
        )
        > 1,
        "coupled": any(len(action.units) > 1 for action in actions),
        "split": "split" in kinds,
        "combine": "combine" in kinds,
        "named": any(want.unit for want in wants),
        "tasks": bool(services),
        "opening_hours": any(serviced[action.facility].hours for action in services),
        "service_tracks": any(not parts[action.track].park for action in services),
        "gates": len(gates) > 1,
        "parking_gates": any(parts[gate.part].park for gate in gates),
        "standing": bool(scenario.stands),
        "kept": bool(scenario.keeps),
        "surplus": len(wants) < len(scenario.units),
        "closures": bool(scenario.closures),
        "unwired": any(unit.type.electric for unit in scenario.units.values())
        and any(not parts[name].wired for name in passed),
        "held": plan.cost.held_seconds > 0,
        "rounding": any(each.time % 30 for each in scenario.departures) and plan.timing == "step",
    }
    assert found.keys() == FEATURES
    return {feature for feature in found if found[feature]}


def _has_ring(yard):
    """Whether a train can come back to where it was, facing the same way, without reversing."""
    for part in (each for each in yard.parts if each.is_track):
        reached = list(part.b)
        for name, end in reached:
            onward = yard.by_name[name].side("b" if end == "a" else "a")
            reached += [port for port in onward if port not in reached]
        if (part.name, "a") in reached:
            return True
    return False


@pytest.mark.parametrize("timing", ["step", "route"])
def test_every_planted_plan_is_valid(timing):
    for seed in range(100):
        assert check(*random_mix(seed, timing, rule_share=0)).fault is None
    assert [len(planted(n, timing, units=n)[1].units) for n in range(1, 13)] == [*range(1, 13)]


@pytest.mark.parametrize("feature", sorted(FEATURES))
def test_each_feature_occurs_when_it_alone_is_on(feature):
    timing = "step" if feature in ("rounding", "overlap") else "route"
    cases = (planted(seed, timing, units=8, features={feature}, slack=0) for seed in range(12))
    assert sum(feature in features_in(*case) for case in cases) >= 2


def test_with_every_feature_on_each_occurs_and_trains_reach_four_units():
    cases = [planted(seed, "route", units=10, slack=0) for seed in range(25)]
    assert set().union(*(features_in(*case) for case in cases)) == FEATURES - {"rounding"}
    assert max(len(action.units) for *_, plan in cases for action in plan.actions) == 4


def test_without_features_it_is_the_model_of_the_thesis():
    for seed in range(10):
        yard, scenario, plan = planted(seed, "step", features=(), slack=0)
        assert features_in(yard, scenario, plan) <= {"aside"}  # a turn on the way to a track
        assert outside_model(yard, scenario) is None


def test_a_seed_gives_the_same_case_every_time():
    assert planted(3) == planted(3) != planted(4)


def test_without_slack_the_tracks_fit_exactly():
    yard, scenario, plan = planted(1, slack=0)
    track = next(action.route[-1] for action in plan.actions if action.route)
    parts = [replace(p, length=p.length - (p.name == track)) for p in yard.parts]
    assert check(replace(yard, parts=tuple(parts)), scenario, plan).fault.rule == "length"
    assert planted(1, slack=1)[1].end > scenario.end + 3600


def test_a_mistyped_feature_is_refused():
    with pytest.raises(ValueError, match="spilt"):
        planted(0, features={"spilt"})
    with pytest.raises(ValueError, match="crew"):
        planted(0, rules={"crew"})


def random_mix(seed, timing, rule_share=0.6):
    rng = random.Random(seed)
    share, units = rng.random(), rng.randint(1, 10)
    return planted(
        seed,
        timing,
        units=units,
        tracks=rng.randint(1, 6),
        at_once=rng.randint(1, units),
        features={feature for feature in sorted(FEATURES) if rng.random() < share},
        rules={rule for rule in sorted(RULES) if rng.random() < rule_share},
        slack=rng.choice([0, 0, 0.1, 1]),
    )


@pytest.mark.parametrize("timing", TIMINGS)
def test_every_plan_planted_under_a_mix_of_rules_is_valid(timing):
    found = set()
    for seed in range(80):
        yard, scenario, plan = random_mix(seed, timing)
        assert check(yard, scenario, plan).fault is None, seed
        found.update(features_of(yard, scenario))
    absent = {Feature.ROUTE_TIMING, Feature.SECTION_TIMING}
    assert found >= set(Feature) - absent - (
        {Feature.SPEED, Feature.BUFFER} if timing == "step" else set()
    )


def each_part(yard, **changes):
    parts = [replace(p, **{key: change(p) for key, change in changes.items()}) for p in yard.parts]
    return replace(yard, parts=tuple(parts))


def tightened(rule, yard, scenario):
    """Return a rule's fault, and the night with that rule a little stricter or turned round."""
    turned = {"a": "b", "b": "a"}
    orders = tuple(replace(o, task=o.after, after=o.task) for o in scenario.task_orders)
    bars = tuple(replace(bar, types=("S", "M", "L")) for bar in scenario.bars)
    pins = tuple(replace(pin, time=pin.time - 1) for pin in scenario.pins)
    gates = scenario.gate_tracks
    fault, changed = {
        "speed": ("duration", replace(each_part(yard, speed=lambda p: None), speed=None)),
        "gap": ("length", replace(yard, gap=yard.gap + 1)),
        "towards": ("one-way", each_part(yard, towards=lambda p: turned.get(p.towards))),
        "wait": ("wait", each_part(yard, wait=lambda p: p.wait and p.wait - 1)),
        "slip": ("route", each_part(yard, a=lambda p: p.a[::-1] if p.kind == "slip" else p.a)),
        "open_line": ("length", each_part(yard, length=lambda p: p.length or int(p.name in gates))),
        "crews": ("crew", replace(yard, walk=yard.walk + 1)),
        "buffer": ("buffer", replace(scenario, buffer=scenario.buffer_seconds + 1)),
        "ready": ("ready", replace(scenario, ready=scenario.ready + 1)),
        "after": ("task order", replace(scenario, task_orders=orders)),
        "overlaps": ("train", replace(scenario, overlapping=())),
        "bar": ("bar", replace(scenario, bars=bars)),
        "pin": ("pin", replace(scenario, pins=pins)),
    }[rule]
    return (fault, changed, scenario) if isinstance(changed, Yard) else (fault, yard, changed)


@pytest.mark.parametrize("rule", sorted(RULES - {"returns"}))
def test_without_slack_each_rule_binds(rule):
    binds = 0
    for seed in range(12):
        yard, scenario, plan = planted(seed, "section", rules={rule}, slack=0)
        expected, *night = tightened(rule, yard, scenario)
        fault = check(*night, plan).fault
        binds += fault is not None and fault.rule == expected
    assert binds >= 2


def test_units_return_and_trains_follow_one_another():
    cases = [planted(seed, "section", rules={"returns"}, slack=0) for seed in range(12)]
    assert sum(len(scenario.units) < 6 for _, scenario, _ in cases) >= 4
    following = 0
    for *_, plan in cases:
        moves = [action for action in plan.actions if action.route]
        following += any(
            one.end > other.start and set(one.route[1:]) & set(other.route[1:])
            for one, other in combinations(moves, 2)
        )
    assert following >= 4
