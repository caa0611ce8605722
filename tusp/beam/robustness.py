"""Ranking plans by how well they hold when trains arrive late and services overrun."""

import numpy as np

from tusp.beam.actions import plan_of
from tusp.beam.compile_problem import Compiled
from tusp.beam.params import BeamParams
from tusp.beam.trial import Path
from tusp.delays.stress.precedence import Night
from tusp.delays.stress.result import Assumptions
from tusp.delays.stress.sampling import Sample


class Robustness:
    """Every plan is played under the same sample of delays, so none wins by luck of the draw."""

    def __init__(self, compiled: Compiled, params: BeamParams, seed: int) -> None:
        self._compiled, self._params, self._night = compiled, params, Night(compiled.table)
        self.assumptions = Assumptions()
        source = np.random.default_rng(seed)
        self._sample = Sample(self._night, params.stress_runs, source, self.assumptions)

    def rank(self, path: Path) -> tuple[float, ...]:
        graph = self._night.precedence(plan_of(self._compiled, path.steps, path.slot_of))
        on_time, mean_late_seconds = self._sample.punctuality(graph)
        params, (late, held, cost) = self._params, path.price
        risk = params.late_run_price * (1 - on_time) + params.late_second_price * mean_late_seconds
        return late, held, cost * (1 + risk)
