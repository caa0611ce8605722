"""No proof may fire on a scenario that has a plan."""

import csv
import random
from dataclasses import replace
from itertools import pairwise, product

import pytest

from tests.planted import RULES, planted
from tests.proofs.cases import EXACT_RULES, due_sooner, tight_plan
from tests.shared_data import SHARED, needs_shared, suite, yard_of
from tusp.check.checker import check
from tusp.exact.search import search
from tusp.formats import read_scenario, read_yard
from tusp.model.result import Limits
from tusp.model.scenario import TIMINGS, Closure
from tusp.proofs import fewest_people, prove_impossible, travel

both_timings = pytest.mark.parametrize("timing", ["route", "step"])


def tight_case(seed, timing, sizes, rules=()):
    return tight_plan(seed, timing, sizes, rules)[:2]


@both_timings
def test_planted_plans(timing):
    for seed in range(100):
        assert prove_impossible(*tight_case(seed, timing, (1, 2, 3, 5, 8))) is None, seed


@pytest.mark.parametrize("timing", TIMINGS)
def test_planted_plans_under_depot_rules_and_crews(timing):
    for seed in range(120):
        yard, scenario = tight_case(seed, timing, (1, 2, 3, 5, 8), RULES)
        assert prove_impossible(yard, scenario) is None, seed
        for crew in scenario.crews:
            assert fewest_people(yard, scenario, crew.name) <= crew.size, seed


@pytest.mark.parametrize("timing", TIMINGS)
def test_planted_plans_whose_departures_are_late(timing):
    on_time = 0
    for seed in range(40):
        yard, scenario = tight_case(seed, timing, (1, 2, 3, 5), RULES)
        scenario = due_sooner(scenario, random.Random(seed))
        assert prove_impossible(yard, scenario, allow_late=True) is None, seed
        on_time += prove_impossible(yard, scenario) is None
    assert on_time < 25


@both_timings
def test_running_out_of_budget_proves_nothing_false(timing, monkeypatch):
    for seed in range(40):
        monkeypatch.setattr(travel, "_NODE_BUDGET", 10 * seed)
        assert prove_impossible(*tight_case(seed, timing, (3, 5))) is None, seed


def spoiled(yard, scenario, rng):
    """Make one thing worse, which may or may not leave a plan."""

    def one_changed(items, change):
        chosen = rng.choice(items) if items else None
        return tuple(change(each) if each is chosen else each for each in items)

    def shifted(event):
        time = event.time + rng.choice([-300, -60, -1, 1, 60])
        return replace(event, time=min(max(time, scenario.start), scenario.end))

    track = rng.choice([part for part in yard.parts if part.is_track])
    match rng.randrange(4):
        case 0:
            return yard, replace(scenario, departures=one_changed(scenario.departures, shifted))
        case 1:
            return yard, replace(scenario, arrivals=one_changed(scenario.arrivals, shifted))
        case 2:
            closure = Closure(track.name, rng.randint(scenario.start, scenario.end), scenario.end)
            return yard, replace(scenario, closures=(closure,))
    change = rng.choice([{"length": track.length // 2}, {"park": False}, {"reverse": False}])
    parts = tuple(replace(part, **change) if part is track else part for part in yard.parts)
    return replace(yard, parts=parts), scenario


@both_timings
def test_the_exhaustive_search_finds_no_plan_where_a_proof_fires(timing):
    confirmed = 0
    for seed in range(200):
        yard, scenario = spoiled(
            *tight_case(seed, timing, (1, 2, 3), EXACT_RULES), random.Random(seed)
        )
        if reason := prove_impossible(yard, scenario):
            result = search(yard, scenario, Limits(nodes=1000))
            assert result.status != "solved", (seed, reason)
            confirmed += result.status == "impossible"
    assert confirmed >= 10


def proved(instances, timing):
    reasons = {}
    for instance in instances:
        yard = read_yard(yard_of(instance))
        reason = prove_impossible(yard, replace(read_scenario(instance, yard), timing=timing))
        reasons |= {instance.stem: reason} if reason else {}
    return reasons


@needs_shared
def test_the_suites():
    assert not proved(suite("thesis") + suite("night", "park-*") + suite("enkhuizen"), "step")
    impossible = proved(suite("night") + suite("generated") + suite("enkhuizen"), "route")
    assert set(impossible) == {"coupled-04-s1", "coupled-04-s3", "coupled-06-s1", "service-06-s3"}
    with (SHARED / "suites" / "baseline.csv").open() as file:
        solved = {row["instance"] for row in csv.DictReader(file) if row["known_moves"]}
    assert not solved & set(impossible)


@needs_shared
def test_the_public_scenarios():
    reasons = proved(SHARED.glob("robust-rail/public/v1/*Binckhorst*.json"), "route")
    by_size = sorted((name.split("_")[2], reason) for name, reason in reasons.items())
    assert [size for size, _ in by_size] == ["10t", "10t", "30t", "48t"]
    for size, reason in by_size:
        assert ("longer than 906a" if size != "30t" else "one train at a time") in reason


@both_timings
def test_no_proof_fires_when_a_facilitys_tracks_are_closed_whenever_the_plan_allows(timing):
    tight = 0
    for seed in range(40):
        yard, scenario, plan = planted(seed, timing, units=3, tracks=3, slack=0)
        moments = sorted({time for action in plan.actions for time in (action.start, action.end)})
        used = {action.track for action in plan.actions if action.kind == "service"}
        for track, period in product(sorted(used), pairwise(moments)):
            closed = replace(scenario, closures=(*scenario.closures, Closure(track, *period)))
            if check(yard, closed, plan).valid:
                scenario, tight = closed, tight + 1
        assert prove_impossible(yard, scenario) is None, seed
    assert tight > 50
