"""Which searches `auto` tries, in what order, and for how long.

Its budgets are in nodes, not in seconds, so that it picks the same plan every time.
"""

from dataclasses import replace

from tusp.cbs.scope import outside_model
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard
from tusp.solve.run import Run

# A CBS node's cost grows with the units, and with the states (parts times steps) of a path search.
CBS_UNITS = 16  # with more, it has no real chance
CBS_NODES_TIMES_UNITS = 10_000
CBS_USUAL_STATES = 50_000
SMALL_NIGHT_UNITS = 8  # not counting idle ones
SMALL_NIGHT_BUDGETS = (("beam", 100_000), ("exact", 3_000), ("beam", 3_000_000), ("exact", 100_000))
FRESH_START_SHARE = 0.1  # of the time for improving, for the beam's own first plan


def auto(run: Run) -> None:
    # A short exhaustive search spares a small impossible scenario the whole time limit.
    is_small = _active_units(run.scenario) <= SMALL_NIGHT_UNITS
    cbs_nodes = _cbs_budget(run.yard, run.scenario)
    for algorithm, nodes in [("cbsqd", cbs_nodes), *(SMALL_NIGHT_BUDGETS if is_small else ())]:
        if nodes and not run.is_settled() and not run.must_be_late:
            run.attempt(algorithm, replace(run.remaining(), improve_seconds=0, nodes=nodes))
    if not run.is_settled():
        run.attempt("beam", run.remaining())
    elif (seconds := run.limits.improve_seconds) and run.may_be_improved():
        first = FRESH_START_SHARE * seconds
        run.attempt("beam", replace(run.limits, seconds=first, improve_seconds=seconds - first))
    for algorithm in ("exact", "cbsqd"):  # if the beam has run out of moves before the time is up
        if not (run.is_settled() or run.has_plan() or run.must_be_late):
            run.attempt(algorithm, run.remaining())
    if run.best is None and run.refusal is not None:
        raise run.refusal


def _active_units(scenario: Scenario) -> int:
    """Count all units but the idle ones, which stand, need no task and do not have to leave."""
    arriving = sum(len(arrival.units) for arrival in scenario.arrivals)
    standing = [unit for stand in scenario.stands for unit in stand.units]
    serviced = sum(any(not task.optional for task in unit.tasks) for unit in standing)
    return max(arriving + serviced, sum(len(each.wants) for each in scenario.departures))


def _cbs_budget(yard: Yard, scenario: Scenario) -> int:
    """Return the nodes that CBSQD gets through in a moment, or 0 if it is not worth a try."""
    units = max(1, len(scenario.units))
    if units > CBS_UNITS or outside_model(yard, scenario) is not None:
        return 0
    last = max((departure.time for departure in scenario.departures), default=scenario.start)
    states = len(yard.parts) * (last - scenario.start) // scenario.step
    nodes = CBS_NODES_TIMES_UNITS * CBS_USUAL_STATES // (units * max(states, CBS_USUAL_STATES))
    return nodes if nodes > units else 0
