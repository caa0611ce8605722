"""The search against scenarios that are known to have a plan, on random yards."""

import random
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.beam.cases import of_kind, run
from tests.planted import FEATURES, planted

SEEDS = st.integers(0, 10**6)
TIMINGS = pytest.mark.parametrize("timing", ["route", "step"])


def cost_of(plan):
    return plan.cost.moves if plan.timing == "route" else plan.cost.steps


# The search is not complete: it misses about one such night in a thousand. A fixed range keeps
# the verdict from depending on which examples a version of Hypothesis draws.
@settings(max_examples=300)
@given(seed=st.integers(1, 1000))
def test_a_planted_night_is_planned(seed):
    rng = random.Random(seed - 1)
    features = {each for each in sorted(FEATURES) if rng.random() < rng.choice((0.2, 0.6))}
    timing, units = rng.choice(["route", "step"]), rng.randint(1, 8)
    yard, scenario, known = planted(seed, timing, units=units, features=features, slack=1)
    result = run(yard, scenario)
    assert result.status == "solved", result.reason
    assert result.stats["lower_bound"] <= min(cost_of(known), cost_of(result.plan))
    assert known.cost.held_seconds or not result.plan.cost.held_seconds


@TIMINGS
@pytest.mark.parametrize("feature", sorted(FEATURES))
def test_each_feature_on_its_own(timing, feature):
    needs = {"opening_hours": "tasks", "service_tracks": "tasks", "split": "coupled"}
    for seed in range(4):
        yard, scenario, _ = planted(seed, timing, features={feature, needs.get(feature, feature)})
        assert run(yard, scenario).status == "solved", seed


@TIMINGS
def test_all_features_at_once(timing):
    for seed in range(60):
        assert run(*planted(seed, timing)[:2]).status == "solved", seed


@TIMINGS
@settings(max_examples=40)
@given(seed=SEEDS)
def test_with_no_slack_at_all_a_plan_is_valid_or_there_is_none(timing, seed):
    yard, scenario, known = planted(seed, timing, slack=0)
    result = run(yard, scenario, nodes=10_000)
    assert result.status == ("solved" if result.plan else "unknown")
    assert result.stats.get("lower_bound", 0) <= cost_of(known)


@settings(max_examples=80)
@given(seed=SEEDS)
def test_route_plans_keep_to_what_the_robust_rail_evaluator_can_replay(seed):
    yard, scenario, _ = planted(seed, "route", units=8, slack=0.3)
    plan = run(yard, scenario, nodes=50_000, for_export=True).plan
    if plan is None:
        return
    moves, splits, combines = (of_kind(plan, kind) for kind in ("move", "split", "combine"))
    assert all(len(split.parts[0]) == 1 for split in splits)
    assert len({combine.start for combine in combines}) == len(combines)
    for combine in combines:
        for service in of_kind(plan, "service"):
            assert service.end <= combine.start or not set(service.units) & set(combine.units)
    for action in splits + combines:
        inbound = [move for move in moves if move.route[-1] == action.track]
        assert not any(move.start <= action.start < move.end for move in inbound)
    for one, other in combinations(moves, 2):
        assert one.start != other.start or not set(one.route) & set(other.route)
