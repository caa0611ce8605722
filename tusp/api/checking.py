"""The checker and the stress test, for objects that may have been built or changed in code."""

from typing import TYPE_CHECKING, TypedDict, Unpack

from tusp.check import checker
from tusp.formats.validation import valid_inputs, well_formed_plan
from tusp.model.plan import Plan
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard

if TYPE_CHECKING:
    from tusp.delays.stress.result import StressResult


class StressOptions(TypedDict, total=False):
    runs: int
    seed: int
    arrival_delay: float
    service_spread: float
    tolerance: float


def check(yard: Yard, scenario: Scenario, plan: Plan) -> checker.Verdict:
    """Replay a plan, under the plan's own timing, as far as its first fault."""
    return checker.check(*valid_inputs(yard, scenario), well_formed_plan(plan))


def stress(
    yard: Yard, scenario: Scenario, plan: Plan, **options: Unpack[StressOptions]
) -> "StressResult":
    """Play a valid plan many times, with late arrivals and slow services."""
    from tusp.delays.stress import stress as play  # only now is NumPy needed

    return play(*valid_inputs(yard, scenario), well_formed_plan(plan), **options)
