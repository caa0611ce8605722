"""Lowering the cost of a plan by local search: a little for a first plan, and then for a time."""

import math
import time
from collections.abc import Callable
from functools import partial
from random import Random

from tusp.beam.effort import Effort
from tusp.beam.kernels.problem import NEVER, BeamProblem
from tusp.beam.kernels.state import MAY_HOLD, SERVES_ON_THE_WAY
from tusp.beam.local_search import LocalSearch, moves_per_cost
from tusp.beam.params import BeamParams
from tusp.beam.pipeline import MustStop
from tusp.beam.robustness import Robustness
from tusp.beam.trial import Path
from tusp.beam.weights import SEED_BITS, Repair


class Improver:
    def __init__(
        self, problem: BeamProblem, params: BeamParams, effort: Effort, first: Path, bound: int
    ) -> None:
        self._problem, self._params, self._effort, self._bound = problem, params, effort, bound
        self._random = Random(f"{effort.limits.seed} better")
        self.best = first
        effort.figures = self._figures

    def tidy(self) -> None:
        """Take the detours out of a first plan, for as long as that pays."""
        params, effort, (late, held, cost) = self._params, self._effort, self.best.price
        only_parks = not (
            self._problem.units["todo"].any() or self._problem.slots["position"].any()
        )
        if self._is_optimal() or (only_parks and not (late or held)):
            return
        most = self._most_tidying_work()
        excess = max(cost - params.tidy_factor * self._bound, 0) * moves_per_cost(self._problem)
        steps, search = len(self.best.steps), self._new_search(params.tidying, self.best)
        if not search.run(1, effort.pipeline.is_late):
            return
        first, units = search.objective, max(len(self._problem.units), params.least_units_counted)
        while not effort.pipeline.is_late() and search.best().price > (0, 0, self._bound):
            moves_saved, price = first - search.objective, search.best().price
            earned = params.work_per_unit * units + params.work_per_move_saved * moves_saved
            work = min(round(steps * (earned + params.work_per_excess_move * excess)), most)
            work = most if price.late or price.held else work
            if search.work >= work:
                break
            effort.pipeline.add(
                partial(search.run, min(work - search.work, params.improving_slice))
            )
            effort.pipeline.take()
        self.best = search.best()
        effort.states += search.work

    def _most_tidying_work(self) -> int:
        params, effort, price = self._params, self._effort, self.best.price
        most = params.most_tidying_work / int(self._problem.network.rules["parts"])
        if price.late or price.held:
            most *= params.last_resort_factor
        else:
            # A plan that has been long in coming is handed over sooner.
            most = max(most - params.finding_work_share * effort.states, params.hasty_share * most)
        return min(round(most), effort.limits.nodes or NEVER)

    def improve(
        self, seconds: float, on_better: Callable[[Path], None], robustness: Robustness | None
    ) -> None:
        """Anneal on every thread until the time is up, or the lower bound is met."""
        effort, params, pipeline = self._effort, self._params, self._effort.pipeline
        rank = (lambda path: path.price) if robustness is None else robustness.rank
        best_rank, leader, lowest = rank(self.best), self.best, math.inf
        settings = params.repair if robustness is None else self._wary(robustness)
        pipeline.deadline = time.perf_counter() + seconds
        for _ in range(min(effort.limits.threads, params.most_in_flight)):
            pipeline.add(partial(self._run_slice, self._new_search(settings, leader)))
        while len(pipeline) and effort.may_go_on() and (robustness or not self._is_optimal()):
            if (search := pipeline.take()) is None:
                continue
            effort.states += params.improving_slice
            path = search.best()
            if (found := rank(path)) < best_rank:
                self.best, best_rank = path, found
                on_better(path)
            if search.objective < lowest:
                leader, lowest = path, search.objective
            elif search.objective > lowest + params.most_behind:
                search = self._new_search(settings, leader)
            search.cool_to(self._temperature(seconds))
            pipeline.add(partial(self._run_slice, search))
        pipeline.drop_the_rest()

    def _wary(self, robustness: Robustness) -> Repair:
        return self._params.repair._replace(
            risk=self._params.risk_price * self._bound * moves_per_cost(self._problem),
            arrival_delay=robustness.assumptions.arrival_delay,
            service_spread=robustness.assumptions.service_spread,
        )

    def _is_optimal(self) -> bool:
        return self.best.price <= (0, 0, self._bound)

    def _temperature(self, seconds: float) -> float:
        effort, params = self._effort, self._params
        left = (effort.pipeline.deadline - time.perf_counter()) / seconds
        if effort.limits.nodes is not None:
            left = 1 - effort.states / effort.limits.nodes
        fall = params.repair.temperature - params.last_temperature
        return params.last_temperature + fall * max(left, 0)

    def _run_slice(self, search: LocalSearch, must_stop: MustStop) -> LocalSearch | None:
        return search if search.run(self._params.improving_slice, must_stop) else None

    def _new_search(self, settings: Repair, start: Path) -> LocalSearch:
        settings = settings._replace(
            good_enough=0 if settings.risk else self._bound,
            options=SERVES_ON_THE_WAY | MAY_HOLD * (start.price.held > 0),
            seed=self._random.getrandbits(SEED_BITS),
        )
        return LocalSearch(self._problem, start, settings)

    def _figures(self) -> dict[str, int | str]:
        late, held, cost = self.best.price
        figures = {"best": cost, "lower_bound": self._bound, "late_seconds": late}
        figures["held_seconds"] = held
        return {name: value for name, value in figures.items() if value or name == "best"}
