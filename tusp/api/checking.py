"""The checker, for objects that may have been built or changed in code."""

from tusp.check import checker
from tusp.formats.validation import valid_inputs, well_formed_plan
from tusp.model.plan import Plan
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard


def check(yard: Yard, scenario: Scenario, plan: Plan) -> checker.Verdict:
    """Replay a plan, under the plan's own timing, as far as its first fault."""
    return checker.check(*valid_inputs(yard, scenario), well_formed_plan(plan))
