"""Vetting yards, scenarios and plans that were built or changed in code, and so met no reader.

Kernels check no index, so nothing reaches them unvetted. Whatever a reader returns passes.
"""

from tusp.formats import limits
from tusp.formats.validation.fields import conformed
from tusp.formats.validation.scenario import scenario_faults
from tusp.formats.validation.yard import yard_faults
from tusp.model.errors import TuspError
from tusp.model.plan import Plan
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard


def valid_yard(yard: object) -> Yard:
    """Return the yard with tuples for lists and plain numbers for NumPy's, or raise TuspError."""
    tidy = limits.check_yard(conformed(yard, Yard, "yard"), "")
    if fault := next(yard_faults(tidy), None):
        raise TuspError(f"this is not a valid yard: {fault}")
    return tidy


def valid_inputs(yard: object, scenario: object) -> tuple[Yard, Scenario]:
    tidy_yard = valid_yard(yard)
    tidy = limits.check_scenario(conformed(scenario, Scenario, "scenario"), "")
    if fault := next(scenario_faults(tidy_yard, tidy), None):
        raise TuspError(f"this is not a valid scenario for this yard: {fault}")
    return tidy_yard, tidy


def well_formed_plan(plan: object) -> Plan:
    """Vet a plan's form only. Whether its actions make sense is for the checker to say."""
    if plan is None:
        raise TuspError("the plan is None; a result has one only if its status is 'solved'")
    tidy = conformed(plan, Plan, "plan")
    for index, action in enumerate(tidy.actions):
        needs_parts = action.kind in ("split", "combine")
        if not action.units:
            raise TuspError(f"plan.actions[{index}].units must name at least one unit")
        if action.kind == "move" and not action.route:
            raise TuspError(f"plan.actions[{index}].route must name the parts of the move")
        if (needs_parts or action.parts) and (len(action.parts) != 2 or not all(action.parts)):
            raise TuspError(f"plan.actions[{index}].parts must be the front and the rear units")
    return tidy
