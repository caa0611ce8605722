"""Drawing the delays of many runs, and playing plans under them."""

from typing import NamedTuple

import numpy as np

from tusp.delays.stress.playing import BLOCK, Floats, Totals, play, workspace_for
from tusp.delays.stress.precedence import Night, Precedence
from tusp.delays.stress.result import Assumptions


class Punctuality(NamedTuple):
    on_time_share: float
    mean_late_seconds: float


class Sample:
    """The delays of some runs. Plans that are played on one sample differ by no luck of the draw.

    To compare plans: `Sample(night, ...).punctuality(night.precedence(plan))`.
    """

    def __init__(
        self, night: Night, runs: int, source: np.random.Generator, assumptions: Assumptions
    ) -> None:
        self.runs, self.tolerance = runs, float(assumptions.tolerance)
        blocks = -(-runs // BLOCK)
        late = source.exponential(
            assumptions.arrival_delay, (blocks, len(night.arrival_row), BLOCK)
        )
        slow = source.normal(0, assumptions.service_spread, (blocks, len(night.task_row), BLOCK))
        # An arrival's row holds seconds, and a task's the share by which it overruns.
        self.draws: Floats = np.concatenate([late, np.expm1(slow)], axis=1)

    def punctuality(self, graph: Precedence) -> Punctuality:
        totals = self.totals(graph)
        on_time = totals.worst <= self.tolerance
        return Punctuality(float(on_time.mean()), float(totals.lateness.mean()))

    def totals(self, graph: Precedence, *, with_critical_actions: bool = False) -> Totals:
        departures = len(graph.departure)
        actions = int(graph.action.max(initial=-1)) + 1 if with_critical_actions else 0
        totals = Totals(
            lateness=np.empty(self.runs),
            worst=np.empty(self.runs),
            late_runs=np.zeros(departures, np.int64),
            late_seconds=np.zeros(departures),
            critical_runs=np.zeros(actions, np.int64),
        )
        play(graph, self.draws, self.tolerance, workspace_for(graph), totals)
        return totals
