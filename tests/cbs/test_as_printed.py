import pytest

from tests.cbs.brute_force import fewest_steps, tiny
from tests.cbs.cases import instance, night
from tests.cbs.test_astar import states
from tests.cbs.test_conflicts import FIRST_IN_FIRST_OUT, SIDING, first_conflict, root_of
from tests.cbs.test_variants import every_thesis_variant, solve
from tusp.cbs.frontier import Frontier
from tusp.cbs.variants import VARIANTS, as_printed
from tusp.model.errors import TuspError


@every_thesis_variant
def test_each_variant_still_gives_valid_plans(variant):
    results = [solve(*tiny(seed), as_printed(variant), 100) for seed in range(25)]
    assert sum(result.status == "solved" for result in results) >= 8
    assert {(r.algorithm, r.stats["as_printed"]) for r in results} == {(variant, True)}


def test_plain_cbs_is_still_optimal():
    for case in map(tiny, range(40)):
        if fewest := fewest_steps(*case, sharing=False):
            assert solve(*case, as_printed("cbs-simple")).plan.cost.steps == fewest


def test_a_constraint_is_at_the_conflicts_first_step():
    case = instance(SIDING, FIRST_IN_FIRST_OUT)
    assert first_conflict(*case, as_printed("cbs-simple")) == [(0, "p", 6), (1, "p", 6)]


def test_a_star_has_no_heuristic_and_takes_the_oldest_of_equals():
    def departure(variant):
        tree, root = root_of(*night("SS", "SS"), variant)
        return states(tree, root[0])[-1][0], bool(tree.instance.distance.any())

    assert (departure("cbsq"), departure(as_printed("cbsq"))) == ((190, True), (180, False))


def test_no_path_is_remembered():
    tree, root = root_of(*night("SM", "SM"), as_printed("cbsq"))
    [[constraint, _]] = tree.conflicts(root)[1]
    assert tree.child(root, constraint).tolist() != tree.child(root, constraint).tolist()


def test_the_oldest_of_equal_nodes_is_first():
    _, root = root_of(*night("S", "S"), "cbsq")
    frontier = Frontier(oldest_first=True)
    for node in (root, root + 1):
        frontier.push((0,), node)
    assert frontier.pop() is root


def test_only_what_the_thesis_prints_can_be_run_so():
    assert as_printed("auto") == as_printed(VARIANTS["cbsqd"])
    for name in ("beam", "exact", "cbsqd-plus", "cbsq-optimal"):
        with pytest.raises(TuspError, match=f"does not print {name}"):
            as_printed(name)
