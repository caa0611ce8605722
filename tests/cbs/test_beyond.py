"""`cbsqd-plus` and `cbsq-optimal`, and each of their ideas alone."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from tests.cbs.brute_force import crowded, fewest_steps, tiny
from tests.cbs.cases import generated, instance, night
from tests.cbs.test_variants import solve
from tests.shared_data import needs_shared, referee, suite, yard_of
from tusp import solve as solve_with
from tusp.cbs.scope import AUTO_VARIANT, auto_nodes
from tusp.cbs.search import search
from tusp.cbs.variants import VARIANTS, Conflicts, Variant
from tusp.check.checker import check
from tusp.formats import plan_document, read_scenario, read_yard
from tusp.model.result import Limits
from tusp.model.scenario import Closure

TINY = [*map(tiny, (*range(60), 402, 725, 785)), *map(crowded, range(80))]
DEAD_END = "track g: 120m; track p: 220m park reverse; link g | p"
FIRST_IN_FIRST_OUT = "arrive 0min A: S; arrive 5min B: M; depart {}min C: S; depart 30min D: M"


def test_the_optimal_variant_agrees_with_brute_force():
    outcomes = Counter()
    for number, case in enumerate(TINY):
        result, fewest = solve(*case, "cbsq-optimal"), fewest_steps(*case)
        assert (result.plan and result.plan.cost.steps) == fewest, number
        assert fewest is not None or result.status == "impossible" or result.stats["exhausted"]
        outcomes[result.status, result.stats["exhausted"]] += 1
    assert min(outcomes.values()) > 10
    assert len(outcomes) == 4


@pytest.mark.parametrize(
    "variant",
    [
        VARIANTS["cbsqd-plus"],
        Variant("order alone", queue_order=True),
        Variant("disjoint", queue_order=True, disjoint=True),
    ],
    ids=lambda variant: variant.name,
)
def test_branching_on_the_order_of_a_queue_loses_no_plan(variant):
    with_plan = [case for case in TINY if fewest_steps(*case) is not None]
    assert len(with_plan) > 50
    for case in with_plan:
        steps = solve(*case, variant).plan.cost.steps
        assert variant.avoids_others or steps == fewest_steps(*case)


def test_an_empty_tree_is_a_proof_unless_there_is_time_to_couple():
    def outcome(departure):
        result = solve(*instance(DEAD_END, FIRST_IN_FIRST_OUT.format(departure)), "cbsq-optimal")
        return result.status, result.stats["exhausted"]

    assert outcome(10) == ("impossible", True)
    assert outcome(11) == ("unknown", True)


def test_a_night_that_needs_coupling_is_not_called_impossible():
    """While p is closed, the gate holds both units only as one train."""
    yard, scenario = instance(
        "track g: 200m reverse; track p: 200m park reverse; link g | p",
        "arrive 0min A: S; arrive 1min B: S; depart 14min C: S; depart 15min D: S;"
        "close p 8min-9min",
    )
    assert solve_with(yard, scenario, algorithm="exact").status == "solved"
    result = solve(yard, scenario, "cbsq-optimal")
    assert (result.status, "coupling" in result.reason) == ("unknown", True)


def test_what_else_the_model_leaves_out_spoils_the_proof():
    def reason(yard, trains, **changes):
        yard, scenario = instance(yard, trains)
        result = solve(yard, replace(scenario, **changes), "cbsq-optimal")
        assert result.status == "unknown"
        return result.reason

    trains = FIRST_IN_FIRST_OUT.format(10)
    assert "closes" in reason(DEAD_END, trains, closures=(Closure("p", 3601, 3660),))
    optional = trains.replace("A: S", "A: S needs clean 1min optional")
    assert "optional" in reason(DEAD_END + "; facility f: clean on g", optional)
    together = "arrive 0min A: S; arrive 0min B: M; depart 2min C: S; depart 3min D: M"
    assert "arrive together" in reason("track g: 200m park reverse", together)


@pytest.mark.parametrize(
    "idea",
    [
        {"avoids_others": True},
        {"mixing_price": 2},
        {"bypasses": True},
        {"candidates": 4},
        {"queue_order": True},
        {"longest_only": True},
        {"ranges": True},
        {"disjoint": True},
    ],
    ids=lambda idea: next(iter(idea)),
)
def test_each_idea_alone_changes_the_search_and_gives_valid_plans(idea):
    cases = [generated(5, seed) for seed in range(4)]
    plain, changed = (
        [solve(*case, variant, 2000) for case in cases]
        for variant in (VARIANTS["cbsqd"], replace(VARIANTS["cbsqd"], **idea))
    )
    assert sum(result.status == "solved" for result in changed) >= 3
    assert [r.stats["nodes"] for r in plain] != [r.stats["nodes"] for r in changed]
    with pytest.raises(ValueError, match="QUEUE"):
        Variant("odd", Conflicts.LOCATION, **idea)


def test_a_mixing_price_keeps_types_apart():
    def sidings(price):
        variant = replace(VARIANTS["cbsqd-plus"], mixing_price=price)
        plan = solve(*night("SM", "MS"), variant).plan
        return {action.route[-1] for action in plan.actions if action.kind == "move"} - {"906a"}

    assert (sidings(0), sidings(5)) == ({"906b"}, {"906b", "52"})


@pytest.mark.parametrize(
    "traffic", [{"units": 20}, {"units": 24}, {"units": 12, "task_share": 0.5}], ids=str
)
def test_autos_budget_has_room_to_spare(traffic):
    for seed in range(5):
        case = generated(seed=seed, **traffic)
        assert solve(*case, AUTO_VARIANT, auto_nodes(*case) // 2).status == "solved"


def test_auto_does_not_try_what_is_too_large_or_outside_the_model():
    yard, scenario = generated(24, 0)
    assert auto_nodes(yard, scenario) > auto_nodes(yard, replace(scenario, step=30)) > 0
    assert auto_nodes(yard, replace(scenario, step=1)) == 0
    assert auto_nodes(yard, replace(scenario, timing="route")) == 0
    assert auto_nodes(*generated(25, 0)) == 0


def test_the_example_is_solved_whatever_the_order_of_its_departures():
    yard = read_yard("kleine_binckhorst.yard")
    scenario, rng = read_scenario("s8.scn", yard), random.Random(0)
    for _ in range(100):
        wants = rng.sample([each.wants for each in scenario.departures], len(scenario.departures))
        departures = tuple(
            replace(d, wants=w) for d, w in zip(scenario.departures, wants, strict=True)
        )
        shuffled = replace(scenario, departures=departures)
        assert solve(yard, shuffled, AUTO_VARIANT, auto_nodes(yard, shuffled)).status == "solved"


@needs_shared
@pytest.mark.parametrize(
    ("variant", "pattern"), [("cbsqd-plus", "*"), ("cbsq-optimal", "*-0[46]-*")]
)
def test_the_thesis_suite_is_solved_and_passes_the_referee(variant, pattern):
    files = suite("thesis", pattern)
    yard = read_yard(yard_of(files[0]))
    for file in files:
        result = solve(yard, replace(read_scenario(file, yard), timing="step"), variant)
        cost = referee(yard_of(file), file, plan_document(result))
        assert cost["steps"] == result.plan.cost.steps


def test_improving_replans_a_few_trains_and_shows_each_better_plan():
    yard, scenario = generated(20, 1)

    def improve(stops):
        seen = []
        limits = Limits(improve_seconds=600, nodes=60, on_plan=lambda p: seen.append(p) or stops)
        assert search(yard, scenario, limits, variant="cbsqd-plus").plan == seen[-1]
        assert all(check(yard, scenario, plan).valid for plan in seen)
        return [plan.cost.steps for plan in seen]

    costs = improve(stops=False)
    assert len(costs) > 1
    assert costs == sorted(set(costs), reverse=True) == improve(stops=False)
    assert improve(stops=True) == costs[:1]
