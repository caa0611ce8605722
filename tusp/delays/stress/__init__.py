"""Playing a plan many times with late arrivals and slow services, in its planned order."""

from dataclasses import replace
from numbers import Integral

import numpy as np

from tusp.check.checker import check
from tusp.delays.stress.precedence import Night
from tusp.delays.stress.result import ActionRisk, Assumptions, StressResult, TrainRisk
from tusp.model.errors import TuspError
from tusp.model.plan import Plan
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard
from tusp.network.table import Table

DEFAULT_RUNS = 10_000
MOST_RUNS = 10**7
_RUNS_AT_ONCE = 1024  # bounds the memory for draws, and the wait for Ctrl-C


def stress(
    yard: Yard,
    scenario: Scenario,
    plan: Plan,
    *,
    runs: int = DEFAULT_RUNS,
    seed: int = 0,
    arrival_delay: float = Assumptions.arrival_delay,
    service_spread: float = Assumptions.service_spread,
    tolerance: float = Assumptions.tolerance,
) -> StressResult:
    """Play a plan `runs` times under random delays. Raises TuspError if the plan is invalid.

    Arrivals are `arrival_delay` seconds late on average, and the length of each service is
    multiplied by a lognormal factor with the sigma `service_spread`. A run is on time if no
    departure is more than `tolerance` seconds late.
    """
    assumptions = Assumptions(arrival_delay, service_spread, tolerance)
    if not isinstance(runs, Integral) or not 1 <= runs <= MOST_RUNS:
        raise TuspError(f"runs must be a whole number from 1 to {MOST_RUNS:,}, not {runs!r}")
    if not isinstance(seed, Integral) or seed < 0:
        raise TuspError(f"seed must be a whole number, 0 or more, not {seed!r}")
    if fault := check(yard, scenario, plan).fault:
        raise TuspError(f"this plan is invalid even without delays: {fault}")
    night = Night(Table(yard, replace(scenario, timing=plan.timing)))
    return _measure(night, plan, int(runs), int(seed), assumptions)


def _measure(
    night: Night, plan: Plan, runs: int, seed: int, assumptions: Assumptions
) -> StressResult:
    from tusp.delays.stress.sampling import Sample  # only now is Numba needed

    graph, source = night.precedence(plan), np.random.default_rng(seed)
    worst = np.empty(runs)
    late_runs, late_seconds = np.zeros((2, len(graph.departure)))
    critical_runs = np.zeros(len(plan.actions))
    for first in range(0, runs, _RUNS_AT_ONCE):
        sample = Sample(night, min(_RUNS_AT_ONCE, runs - first), source, assumptions)
        totals = sample.totals(graph, with_critical_actions=True)
        worst[first : first + sample.runs] = totals.worst
        late_runs += totals.late_runs
        late_seconds += totals.late_seconds
        critical_runs += totals.critical_runs
    names = [plan.actions[index].train for index in graph.action[graph.departure]]
    trains = [
        TrainRisk(name, night.departures[name].time, count / runs, seconds / runs)
        for name, count, seconds in zip(
            names, late_runs.tolist(), late_seconds.tolist(), strict=True
        )
    ]
    actions = [
        ActionRisk(index, plan.actions[index], count / runs)
        for index, count in enumerate(critical_runs.tolist())
        if count and plan.actions[index].kind != "depart"
    ]
    return StressResult(
        runs=runs,
        on_time_share=float(np.mean(worst <= assumptions.tolerance)),
        mean_late_seconds=float(late_seconds.sum()) / runs,
        seed=seed,
        assumptions=assumptions,
        worst_late_seconds=tuple(np.percentile(worst, range(101)).tolist()),
        trains=tuple(sorted(trains, key=lambda t: (-t.late_share, -t.mean_late_seconds))),
        actions=tuple(sorted(actions, key=lambda each: -each.critical_share)),
    )
