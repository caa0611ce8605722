"""One suite for all variants, and what brute force says that each guarantees."""

from dataclasses import replace

import pytest

from tests.cbs.brute_force import fewest_steps, tiny
from tests.cbs.cases import instance, night, planted_in_model
from tests.shared_data import needs_shared, referee, suite, yard_of
from tusp.cbs.search import search
from tusp.cbs.variants import THESIS_VARIANTS, VARIANTS, Variant
from tusp.check.checker import check
from tusp.formats import plan_document, read_scenario, read_yard
from tusp.model.result import Limits

every_variant = pytest.mark.parametrize("variant", VARIANTS)
every_thesis_variant = pytest.mark.parametrize("variant", THESIS_VARIANTS)
SHARING = [name for name in VARIANTS if name != "cbs-simple"]


def solve(yard, scenario, variant, nodes=20_000):
    result = search(yard, scenario, Limits(seconds=600, nodes=nodes), variant=variant)
    if result.plan:
        assert check(yard, scenario, result.plan).fault is None
    return result


@every_variant
def test_planted_scenarios_get_valid_plans_and_are_never_called_impossible(variant):
    results = [solve(*planted_in_model(seed)[:2], variant, 500) for seed in range(30)]
    statuses = [result.status for result in results]
    assert "impossible" not in statuses
    assert statuses.count("solved") >= (10 if variant == "cbsq-parkscore" else 22)


@every_variant
def test_no_claim_contradicts_brute_force(variant):
    statuses = []
    for yard, scenario in map(tiny, range(120)):
        result, fewest = solve(yard, scenario, variant, 200), fewest_steps(yard, scenario)
        statuses.append(result.status)
        if result.plan:
            assert result.stats["lower_bound"] <= fewest <= result.plan.cost.steps
        if result.status == "impossible":
            assert fewest is None
    assert statuses.count("solved") > 45
    assert statuses.count("impossible") > 5


def test_plain_cbs_finds_the_cheapest_plan_in_which_no_trains_share_a_track():
    outcomes = []
    for yard, scenario in map(tiny, range(120)):
        fewest = fewest_steps(yard, scenario, sharing=False)
        plan = solve(yard, scenario, "cbs-simple", 20_000 if fewest else 200).plan
        assert (plan and plan.cost.steps) == fewest
        outcomes.append(fewest)
    assert len(set(outcomes)) > 10


@pytest.mark.parametrize("variant", [name for name in SHARING if name in THESIS_VARIANTS])
def test_sharing_a_track_costs_the_guarantee_of_the_cheapest_plan(variant):
    case = tiny(402 if variant.startswith("cbsl") else 785)
    assert solve(*case, variant).plan.cost.steps > fewest_steps(*case)


@every_thesis_variant
def test_a_tree_can_end_though_there_is_a_plan_and_that_is_not_called_impossible(variant):
    case = tiny(1 if variant.startswith("cbsl") else 725)
    result = solve(*case, variant)
    assert fewest_steps(*case) is not None
    assert result.status == "unknown"
    assert "every branch ended" in result.reason


@pytest.mark.parametrize("variant", SHARING)
@pytest.mark.parametrize(("length", "fits"), [("169.9m", True), ("169.899m", False)])
def test_two_trains_fit_a_track_to_the_millimetre(variant, length, fits):
    case = instance(
        f"track g: 200m reverse; track p: {length} park reverse; link g | p",
        "arrive 0min A: S; arrive 2min B: M; depart 6min C: M; depart 8min D: S",
    )
    assert (solve(*case, variant).plan is not None) == fits


@every_variant
def test_a_train_passes_over_a_short_track_but_does_not_reverse_on_it(variant):
    line = "track g: 200m reverse; track short: 60m reverse; link g | short"
    trains = "arrive 0min A: S; depart 5min D: S"
    beyond = "; track p: 100m park reverse; link short | p"
    assert solve(*instance(line + beyond, trains), variant).status == "solved"
    no_turning = line.replace("200m reverse", "200m")
    assert solve(*instance(no_turning, "arrive 0min A: S; depart 3min D: S"), variant).plan is None


@every_variant
def test_no_train_drives_through_another_where_parking_tracks_touch(variant):
    case = instance(
        "track g, h: 200m; track p, q: 300m park; link g | p; link p | q; link q | h",
        "arrive 0min A: S; arrive 0min B: M via h.b; depart 5min C: S via h.b; depart 5min D: M",
    )
    result = solve(*case, variant)
    assert (
        result.status == "impossible"
        if variant not in THESIS_VARIANTS
        else "ended" in result.reason
    )


@every_variant
def test_a_move_into_a_balloon_loop_names_its_end(variant):
    case = instance(
        "track g: 200m; track p: 200m park; switch s: g | p.a, p.b",
        "arrive 0min A: S; depart 9min D: S",
    )
    moves = [action for action in solve(*case, variant).plan.actions if action.kind == "move"]
    assert [move.enters is not None for move in moves] == [True, False]


@every_variant
def test_a_scenario_without_trains_has_an_empty_plan(variant):
    assert solve(*instance("track g: 200m", ""), variant).plan.actions == ()


PINNED = {  # nodes, depth and steps
    "cbsqd": (8, 3, 28),
    "cbsqd-matching": (8, 3, 28),
    "cbsq": (11, 3, 28),
    "cbsq-matching": (19, 3, 28),
    "cbsq-bfs": (21, 3, 28),
    "cbsq-parkscore": (1000, 45, None),
    "cbsl": (49, 8, 28),
    "cbsl-matching": (93, 9, 28),
    "cbs-simple": (789, 10, 44),
    "cbsqd-plus": (1, 0, 28),
    "cbsq-optimal": (9, 2, 28),
}


@every_variant
def test_node_counts(variant):
    result = solve(*night("MLSM", "SMML"), variant, 1000)
    steps = result.plan and result.plan.cost.steps
    assert (result.stats["nodes"], result.stats["depth"], steps) == PINNED[variant]


def test_a_variant_of_ones_own():
    greedy = Variant("greedy", order=lambda node: (node.conflicts, node.cost))
    result = solve(*night("MLSM", "SMML"), greedy)
    assert (result.status, result.algorithm) == ("solved", "greedy")
    assert result.stats["nodes"] != PINNED["cbsq"][0]


def test_a_negative_parking_cost_is_refused():
    with pytest.raises(ValueError, match="-1"):
        Variant("odd", parking_cost=-1)


@needs_shared
@pytest.mark.parametrize(
    ("variant", "trains", "least"),
    [(name, 4, 10) for name in THESIS_VARIANTS if name != "cbsq-parkscore"]
    + [("cbsqd", 6, 10), ("cbsqd", 8, 9)],
)
def test_the_thesis_suite_passes_the_referee(variant, trains, least):
    files = suite("thesis", f"thesis-{trains:02}-*")
    yard, solved = read_yard(yard_of(files[0])), 0
    for file in files:
        result = solve(yard, replace(read_scenario(file, yard), timing="step"), variant)
        if result.plan:
            cost = referee(yard_of(file), file, plan_document(result))
            assert cost["steps"] == result.plan.cost.steps
            solved += 1
    assert solved >= least
