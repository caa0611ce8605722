"""Planted plans are valid, and have the features asked for and no others."""

import random
from collections import Counter
from dataclasses import replace
from itertools import combinations, pairwise

import pytest

from tests.planted import FEATURES, planted
from tusp.cbs.scope import outside_model
from tusp.check.checker import check, trace
from tusp.model.yard import ENDS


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
        rng = random.Random(seed)
        share, units = rng.random(), rng.randint(1, 12)
        yard, scenario, plan = planted(
            seed,
            timing,
            units=units,
            tracks=rng.randint(1, 6),
            at_once=rng.randint(1, units),
            features={feature for feature in sorted(FEATURES) if rng.random() < share},
            slack=rng.choice([0, 0.1, 1]),
        )
        assert check(yard, scenario, plan).fault is None
        assert len(scenario.units) == units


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
