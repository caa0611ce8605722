"""Which searches `auto` tries, in what order, and for how long.

Its budgets are in nodes, not in seconds, so that it picks the same plan every time.
"""

from dataclasses import replace

from tusp.cbs.scope import AUTO_VARIANT, auto_nodes
from tusp.exact.scope import units_in_play
from tusp.solve.run import Run

SMALL_NIGHT_UNITS = 8  # not counting idle ones
SMALL_NIGHT_BUDGETS = (("beam", 100_000), ("exact", 3_000), ("beam", 3_000_000), ("exact", 100_000))
FRESH_START_SHARE = 0.1  # of the time for improving, for the beam's own first plan


def auto(run: Run) -> None:
    # A short exhaustive search spares a small impossible scenario the whole time limit.
    is_small = units_in_play(run.scenario) <= SMALL_NIGHT_UNITS
    cbs_budget = AUTO_VARIANT, auto_nodes(run.yard, run.scenario)
    for algorithm, nodes in [cbs_budget, *(SMALL_NIGHT_BUDGETS if is_small else ())]:
        # A cheap plan from one of these would leave the beam no chance to find a robust one.
        if nodes and not (run.is_settled() or run.must_be_late or run.limits.robust):
            run.attempt(algorithm, replace(run.remaining(), improve_seconds=0, nodes=nodes))
    if not run.is_settled():
        run.attempt("beam", run.remaining())
    elif (seconds := run.limits.improve_seconds) and run.may_be_improved():
        first = FRESH_START_SHARE * seconds
        run.attempt("beam", replace(run.limits, seconds=first, improve_seconds=seconds - first))
    for algorithm in ("exact", AUTO_VARIANT):  # if the beam runs out of moves with time left
        if not (run.is_settled() or run.has_plan() or run.must_be_late):
            run.attempt(algorithm, run.remaining())
    if run.best is None and run.refusal is not None:
        raise run.refusal
