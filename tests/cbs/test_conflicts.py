import random
from collections import Counter

import numpy as np
import pytest

from tests.cbs.brute_force import tiny
from tests.cbs.cases import instance, night, planted_in_model
from tusp.cbs.constraints import WHOLE_TRACK
from tusp.cbs.paths import NO_PATH
from tusp.cbs.plans import build_plan
from tusp.cbs.tree import Tree
from tusp.cbs.variants import VARIANTS
from tusp.check.checker import check

SIDING = "track g: 200m reverse; track p: 400m park reverse; link g | p"


def root_of(yard, scenario, variant):
    tree = Tree(yard, scenario, VARIANTS.get(variant, variant), 2**30)
    return tree, np.array([tree.first_path(train) for train in range(len(scenario.units))])


def first_conflict(yard, scenario, variant):
    """Return the root's constraints as (train, what is barred, step), with any interval."""
    tree, root = root_of(yard, scenario, variant)
    found = []
    for train, cell, low, high, *_ in tree.conflicts(root)[1][0]:
        time, column = divmod(cell, len(yard.parts) + len(tree.instance.edge_target))
        what = yard.parts[column].name if column < len(yard.parts) else "edge"
        barred = ("departure", column) if time == tree.instance.horizon else (what, time)
        found.append((train, *barred) + ((low, high) if (low, high) != (0, WHOLE_TRACK) else ()))
    return sorted(found)


def test_a_node_has_no_conflict_exactly_when_the_checker_accepts_its_plan():
    seen = Counter()
    cases = [planted_in_model(seed, units=4)[:2] for seed in range(40)]
    for seed, (yard, scenario) in enumerate(cases + [tiny(seed) for seed in range(100)]):
        rng, (tree, root) = random.Random(seed), root_of(yard, scenario, "cbsq")
        nodes = [] if NO_PATH in root else [root]
        for _ in range(15):
            if nodes:
                node = nodes.pop(rng.randrange(len(nodes)))
                fault = check(yard, scenario, build_plan(yard, scenario, tree, node)).fault
                constraints = [each for conflict in tree.conflicts(node)[1] for each in conflict]
                assert bool(constraints) == (fault is not None), (seed, fault)
                seen[fault and fault.rule] += 1
                children = [tree.child(node, constraint) for constraint in constraints]
                nodes += [child for child in children if child is not None]
    assert seen[None] > 100
    assert len(seen) >= 5, seen


def test_two_trains_on_a_part_that_holds_one():
    case = instance(SIDING, "arrive 0min A: S; depart 9min C: S; arrive 9min B: M; depart 1h D: M")
    assert first_conflict(*case, "cbsq") == [(0, "g", 9), (1, "g", 9)]


def test_two_trains_that_swap_places():
    case = instance(SIDING, "arrive 0min A: S; depart 9min C: S; arrive 8min B: M; depart 1h D: M")
    assert first_conflict(*case, "cbsq") == [(0, "edge", 8), (1, "edge", 8)]


FIRST_IN_FIRST_OUT = "arrive 0min A: S; arrive 5min B: M; depart 20min C: S; depart 30min D: M"


def test_a_blocked_exit():
    assert first_conflict(*instance(SIDING, FIRST_IN_FIRST_OUT), "cbsq") == [
        (0, "p", 19),
        (1, "p", 19),
    ]


def test_plain_cbs_settles_a_shared_wait_halfway():
    case = instance(SIDING, FIRST_IN_FIRST_OUT)
    assert first_conflict(*case, "cbs-simple") == [(0, "p", 12), (1, "p", 12)]


def test_trains_parked_on_top_of_each_other_are_barred_from_each_others_interval():
    case = instance(SIDING, FIRST_IN_FIRST_OUT)
    assert first_conflict(*case, "cbsl") == [(0, "p", 6, 0, 100_540), (1, "p", 6, 0, 69_360)]


def test_leaving_past_a_train_claims_the_track_up_to_its_end():
    trains = "stand A: S on p facing a; stand B: M on p facing a; depart 5min C: M; depart 1h D: S"
    assert first_conflict(*instance(SIDING, trains), "cbsl") == [
        (0, "p", 4, 0, 169_900),
        (1, "p", 4, 0, 69_360),
    ]


def test_sliding_across_a_train_claims_all_that_it_sweeps():
    yard, scenario = instance(
        SIDING,
        "stand A: S on p facing b; stand B: M on p facing b; arrive 5min C: L;"
        "depart 20min D: L; depart 30min E: S; depart 40min F: M",
    )
    tree, root = root_of(yard, scenario, "cbsl")
    pushed = next(each for each in tree.conflicts(root)[1][0] if each.train == 0)
    [constraints] = tree.conflicts(tree.child(root, pushed))[1]
    claims = {each.train: (each.low, each.high) for each in constraints}
    assert claims == {0: (69_360, 169_900), 1: (0, 162_060 + 69_360)}


def test_an_overfull_track_has_a_child_for_each_train():
    assert [name for _, name, _ in first_conflict(*night("MMM", "MMM"), "cbsq")] == ["906b"] * 3


def test_match_first_settles_a_shared_departure_before_an_earlier_conflict():
    case = night("MMM", "MMM")
    assert first_conflict(*case, "cbsq-matching") == [(0, "departure", 2), (1, "departure", 2)]


@pytest.mark.parametrize(("variant", "key"), [("cbsq", 15), ("cbsqd", 45), ("cbsq-bfs", 0)])
def test_the_order_of_nodes(variant, key):
    tree, root = root_of(*night("SML", "LMS"), variant)
    assert VARIANTS[variant].order(tree.score(root))[0] == key
