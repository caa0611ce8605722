"""The vectorized sweep against the scalar one."""

import random
from dataclasses import replace

import numpy as np
import pytest

from tests.cbs import scalar_sweep
from tests.cbs.brute_force import crowded, tiny
from tests.cbs.cases import generated, planted_in_model
from tusp.cbs.paths import NO_PATH
from tusp.cbs.tree import Tree
from tusp.cbs.variants import THESIS_VARIANTS, VARIANTS


def compare(yard, scenario, variant, rng, nodes):
    """Walk the tree at random, and return the conflicts that each node had."""
    tree, size = Tree(yard, scenario, variant, 2**30), len(scenario.units)
    sweep, root = scalar_sweep.build_sweep(size), np.zeros(size, np.int64)
    for train in range(size):
        root[train] = tree.first_path(train, root)
    waiting, seen = [] if NO_PATH in root or tree.instance.task_bits else [root], []
    while waiting and len(seen) < nodes:
        node = waiting.pop(rng.randrange(len(waiting)))
        score, conflicts = tree.conflicts(node)
        first = conflicts[0] if conflicts else []
        assert score == tree.score(node)
        assert score == scalar_sweep.find_conflicts(tree.instance, sweep, tree.store, node)
        expected = sweep.branches[: sweep.totals[scalar_sweep.BRANCHES]].tolist()
        assert [list(constraint[:5]) for constraint in first] == expected
        seen.append(score.conflicts)
        children = [tree.child(node, constraint) for constraint in first]
        waiting += [child for child in children if child is not None]
    return seen


@pytest.mark.parametrize("name", ["cbsq", "cbsq-matching", "cbsl", "cbs-simple"])
def test_both_sweeps_agree_on_small_nights(name):
    cases = [planted_in_model(seed, units=5)[:2] for seed in range(15)]
    cases += [*map(tiny, range(30)), *map(crowded, range(100))]
    rng, variant = random.Random(0), THESIS_VARIANTS[name]
    seen = [each for case in cases for each in compare(*case, variant, rng, 20)]
    assert len(seen) > 500
    assert len(set(seen)) > 5


@pytest.mark.parametrize("units", [31, 32, 33, 65])
def test_both_sweeps_agree_round_the_width_of_a_vector(units):
    spread = replace(VARIANTS["cbsq"], avoids_others=True)
    for variant in (VARIANTS["cbsq-matching"], VARIANTS["cbsl"], spread):
        case = generated(units, 1, pattern="mixed", gap=(120, 240))
        assert max(compare(*case, variant, random.Random(0), 5)) > 0
