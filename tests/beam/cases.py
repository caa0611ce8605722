from dataclasses import replace

from tests.cbs.cases import instance
from tusp.beam.search import search
from tusp.check.checker import check
from tusp.model.result import Limits

STATES = 1_000_000  # a budget of work, so that no verdict depends on the machine's speed
FORK = "track g: 300m reverse; track 1, 2: 300m park reverse; switch s: g | 1, 2"


def run(yard, scenario, nodes=STATES, progress=None, **limits):
    result = search(yard, scenario, Limits(seconds=600, nodes=nodes, **limits), progress)
    if result.plan is not None:
        plan = replace(result.plan, allow_late=limits.get("allow_late", False))
        assert check(yard, scenario, plan).fault is None
    return result


def plan_for(yard_text, scenario_text, timing="route"):
    result = run(*instance(yard_text, f"timing {timing}; {scenario_text}"))
    assert result.plan is not None, result.reason
    return result.plan


def of_kind(plan, kind):
    return [action for action in plan.actions if action.kind == kind]
