"""Taking units out of a plan and putting them back, against the checker."""

from dataclasses import replace

import numpy as np
import pytest

from tests.planted import RULES, planted
from tusp.beam.actions import plan_of
from tusp.beam.compile_problem import compile_problem
from tusp.beam.kernels.state import MOVE
from tusp.beam.local_search import LocalSearch
from tusp.beam.params import BeamParams
from tusp.beam.weights import IMPROVING, Repair, Weights
from tusp.check.checker import check
from tusp.model.errors import TuspError
from tusp.model.scenario import TIMINGS
from tusp.model.visits import Visits


def checked_plan(compiled, search):
    path = search.best()
    if not path.complete:
        return None
    plan = plan_of(compiled, path.steps, path.slot_of)
    assert check(compiled.table.yard, compiled.table.scenario, plan).fault is None
    cost = plan.cost.steps if plan.timing == "step" else plan.cost.moves
    assert path.price == (0, plan.cost.held_seconds, cost)
    return plan


@pytest.mark.parametrize("timing", TIMINGS)
@pytest.mark.parametrize(("rules", "floor"), [((), 24), (RULES, 10)], ids=["plain", "rules"])
def test_it_builds_valid_plans_from_nothing(timing, rules, floor):
    built = 0
    for seed in range(30):
        yard, scenario, _ = planted(seed, timing, slack=1, rules=rules)
        compiled = compile_problem(yard, Visits(scenario).scenario)
        search = LocalSearch(compiled.problem, None, Repair(seed=seed))
        assert search.run(10_000, bool)
        built += checked_plan(compiled, search) is not None
    assert built >= floor


@pytest.mark.parametrize(
    ("seed", "timing", "units", "rules"),
    [
        (300983, "step", 10, ["overlaps"]),
        (201022, "route", 6, ["buffer", "overlaps", "speed"]),
        (201915, "route", 6, ["after", "open_line", "overlaps", "speed"]),
    ],
)
def test_no_reversal_is_dated_before_a_service_that_it_may_overlap(seed, timing, units, rules):
    compiled = compile_problem(*planted(seed, timing, units=units, slack=1, rules=rules)[:2])
    for settings in (Repair(seed=seed), IMPROVING._replace(seed=seed)):
        search = LocalSearch(compiled.problem, None, settings)
        plans = [checked_plan(compiled, search) for _ in range(4) if search.run(2000, bool)]
        assert plans[-1] is not None


def test_its_result_does_not_depend_on_how_the_work_is_sliced():
    problem = compile_problem(*planted(4, "route", units=12, slack=1)[:2]).problem
    whole, sliced = (LocalSearch(problem, None, Repair()) for _ in range(2))
    while sliced.work < 20_000:
        sliced.run(700, bool)
    whole.run(sliced.work, bool)
    assert len(whole.best().steps) > len(problem.events)
    assert np.array_equal(whole.best().steps, sliced.best().steps)


def test_a_path_that_is_not_legal_is_refused():
    problem = compile_problem(*planted(3, "route", slack=1)[:2]).problem
    search = LocalSearch(problem, None, Repair())
    search.run(10_000, bool)
    path = search.best()
    assert path.complete
    standing_still = replace(path, steps=path.steps[path.steps["kind"] != MOVE])
    assert not LocalSearch(problem, standing_still, Repair()).run(1, bool)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"first_width": 0}, "first_width must be 1 or more"),
        ({"bold_chance": 1.5}, "bold_chance must be from 0 to 1"),
        ({"weight_spread": float("nan")}, "weight_spread"),
        ({"hurries": ()}, "hurries"),
        ({"thrifty_weights": Weights(blocker=-1)}, "thrifty_weights"),
        ({"repair": Repair(temperature=-1)}, "repair"),
    ],
)
def test_parameters_are_validated(change, words):
    with pytest.raises(TuspError, match=words):
        BeamParams(**change)
