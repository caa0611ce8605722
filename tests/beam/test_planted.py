"""The search against scenarios that are known to have a plan, on random yards.

The search is not complete, so these tests set a floor on the share that it solves. Whatever it
does return has passed the checker, in `run`.
"""

import random
from itertools import combinations

import pytest

from tests.beam.cases import of_kind, run
from tests.planted import FEATURES, RULES, planted
from tusp.model.scenario import TIMINGS
from tusp.model.visits import Visits

STATES = 100_000


def cost_of(plan):
    return plan.cost.steps if plan.timing == "step" else plan.cost.moves


def share_solved(nights, states=STATES):
    solved = []
    for yard, scenario, known in nights:
        result = run(yard, Visits(scenario).scenario, nodes=states)
        assert result.status == ("solved" if result.plan else "unknown")
        assert result.stats.get("lower_bound", 0) <= cost_of(known)
        solved.append(result.plan is not None)
    return sum(solved) / len(solved)


def roomy_mix(seed, timing, rule_share):
    rng = random.Random(seed)
    features = {each for each in sorted(FEATURES) if rng.random() < rng.choice((0.2, 0.6))}
    rules = {each for each in sorted(RULES) if rng.random() < rule_share}
    return planted(seed, timing, units=rng.randint(1, 8), features=features, rules=rules, slack=1)


@pytest.mark.parametrize("timing", TIMINGS)
def test_nearly_every_roomy_night_is_planned(timing):
    assert share_solved(roomy_mix(seed, timing, 0) for seed in range(80)) >= 0.97


@pytest.mark.parametrize("timing", TIMINGS)
def test_so_it_is_under_a_random_mix_of_depot_rules(timing):
    assert share_solved(roomy_mix(seed, timing, 0.4) for seed in range(100, 180)) >= 0.93


@pytest.mark.parametrize("timing", TIMINGS)
def test_and_with_random_crews(timing):
    assert share_solved(planted(seed, timing, rules={"crews"}) for seed in range(30)) >= 0.85


@pytest.mark.parametrize("timing", ["route", "step"])
def test_each_feature_on_its_own(timing):
    needs = {"opening_hours": "tasks", "service_tracks": "tasks", "split": "coupled"}
    for feature in sorted(FEATURES):
        features = {feature, needs.get(feature, feature)}
        nights = (planted(seed, timing, features=features) for seed in range(4))
        assert share_solved(nights, 1_000_000) == 1, feature


@pytest.mark.parametrize(("timing", "floor"), [("route", 0.75), ("step", 0.6)])
def test_most_nights_with_no_slack_at_all_are_planned(timing, floor):
    assert share_solved(planted(seed, timing, slack=0) for seed in range(40)) >= floor


@pytest.mark.parametrize("timing", TIMINGS)
def test_a_plan_is_valid_when_every_rule_binds(timing):
    nights = (planted(seed, timing, slack=0, rules=RULES) for seed in range(30))
    assert share_solved(nights, 20_000) >= 0.2


def test_plans_for_export_keep_to_what_the_robust_rail_evaluator_can_replay():
    nights = [planted(seed, "route", units=8, slack=0.3)[:2] for seed in range(50)]
    plans = [plan for night in nights if (plan := run(*night, nodes=50_000, for_export=True).plan)]
    assert len(plans) >= 40
    assert sum(len(of_kind(plan, "split")) for plan in plans) >= 20
    for plan in plans:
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
