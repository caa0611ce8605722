"""Lowering the cost of a plan by local search: a little for a first plan, and then for a time."""

import time
from collections.abc import Callable
from functools import partial
from random import Random

from tusp.beam.effort import Effort
from tusp.beam.kernels.problem import BeamProblem
from tusp.beam.kernels.state import MAY_HOLD, SERVES_ON_THE_WAY
from tusp.beam.local_search import LocalSearch
from tusp.beam.params import BeamParams
from tusp.beam.pipeline import MustStop
from tusp.beam.trial import Path
from tusp.beam.weights import SEED_BITS


class Improver:
    def __init__(
        self, problem: BeamProblem, params: BeamParams, effort: Effort, first: Path, bound: int
    ) -> None:
        self._problem, self._params, self._effort, self._bound = problem, params, effort, bound
        self.best = first
        effort.figures = self._figures

    def tidy(self) -> None:
        """Take the detours out of a first plan, with a fixed amount of work."""
        params, price = self._params, self.best.price
        excess = price.cost - params.tidy_factor * self._bound
        most = params.most_tidying_work // int(self._problem.network.rules["parts"])
        work = min(round(params.tidying_work * excess * len(self.best.steps)), most)
        if self._problem.units["todo"].any() or self._problem.slots["position"].any():
            work = max(work, params.least_tidying_work)
        if price.late or price.held:
            work = params.hold_work
        if self._effort.limits.nodes is not None:
            work = min(work, self._effort.limits.nodes)
        if work > 0 and price > (0, 0, self._bound):
            search = self._new_search(0)
            self._effort.pipeline.add(partial(search.run, work))
            if self._effort.pipeline.take():
                self.best = search.best()
            self._effort.states += search.work

    def improve(self, seconds: float, on_better: Callable[[Path], None]) -> None:
        """Anneal on every thread until the time is up, or the lower bound is met."""
        effort, params, pipeline = self._effort, self._params, self._effort.pipeline
        pipeline.deadline = time.perf_counter() + seconds
        for number in range(min(effort.limits.threads, params.most_in_flight)):
            pipeline.add(partial(self._run_slice, self._new_search(1 + number)))
        while len(pipeline) and effort.may_go_on() and self.best.price > (0, 0, self._bound):
            search = pipeline.take()
            if search is None:
                continue
            effort.states += params.improving_slice
            if (found := search.best()).price < self.best.price:
                self.best = found
                on_better(found)
            search.cool_to(
                self._temperature(1 - (pipeline.deadline - time.perf_counter()) / seconds)
            )
            pipeline.add(partial(self._run_slice, search))
        pipeline.drop_the_rest()

    def _temperature(self, share_of_time: float) -> float:
        first, last = self._params.first_temperature, self._params.last_temperature
        nodes = self._effort.limits.nodes
        share = share_of_time if nodes is None else self._effort.states / nodes
        return first + (last - first) * min(share, 1)

    def _run_slice(self, search: LocalSearch, must_stop: MustStop) -> LocalSearch | None:
        return search if search.run(self._params.improving_slice, must_stop) else None

    def _new_search(self, number: int) -> LocalSearch:
        settings = self._params.repair._replace(
            good_enough=self._bound,
            options=SERVES_ON_THE_WAY | MAY_HOLD * (self.best.price.held > 0),
            seed=Random(f"{self._effort.limits.seed} {number}").getrandbits(SEED_BITS),
        )
        return LocalSearch(self._problem, self.best, settings)

    def _figures(self) -> dict[str, int | str]:
        late, held, cost = self.best.price
        figures = {
            "best": cost,
            "lower_bound": self._bound,
            "late_seconds": late,
            "held_seconds": held,
        }
        return {name: value for name, value in figures.items() if value or name == "best"}
