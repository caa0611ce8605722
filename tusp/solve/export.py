"""Looking for a plan that Robust-Rail's evaluator accepts.

The night is made stricter where that keeps a search clear of the evaluator's limits. What the
evaluator still has against a plan is mended where trains stand still, or else the search is run
again in another way. A plan that it refuses is returned only if there is no other.
"""

import random
import time
from dataclasses import replace
from typing import Any, NamedTuple

from tusp.check.checker import check
from tusp.formats.robust_rail.notes import Objection
from tusp.formats.robust_rail.recouple import recoupled
from tusp.formats.robust_rail.restrictions import (
    restricted,
    safe_split_times,
    with_real_times,
    with_split_times,
    with_start_up,
    with_time_to_recouple,
)
from tusp.formats.robust_rail.write_plan import by_visit, objections, require_exportable
from tusp.model.errors import UnsupportedError
from tusp.model.plan import Plan
from tusp.model.result import Result
from tusp.model.scenario import Scenario
from tusp.model.visits import Visits
from tusp.model.yard import Yard
from tusp.solve import DEFAULT_TIME_LIMIT, seconds_option, solve, whole_option

FIRST_TRY_SHARE = 0.75  # of the time limit; the rest is for a plan that the evaluator refuses
MOST_RETRIES = 40
RETRY_SHARE = 0.1  # of the time limit, for each, or else
RETRY_EFFORT = 3  # times as long as the first try took
LEAST_MENDING_SECONDS = 0.5  # for a plan that comes as the time runs out
SPARE_TIME_SHARES = (0.25, 0.5, 1.0, 1.0)  # of what it takes to split and combine otherwise
WARY_SHARE = 0.5  # of the retries after a clash of ids
UNCHANGED_YARD_SHARE = 0.5  # of the retries
WITHHELD_TRACKS = 3  # at most, on which a retry may not park, so that it finds another plan


class _Found(NamedTuple):
    yard: Yard
    result: Result
    objections: list[Objection]

    def rank(self) -> tuple[bool, int, float]:
        plan = self.result.plan
        return plan is None, plan.cost.late_seconds if plan else 0, _gravity(self.objections)


def solve_for_export(
    yard: Yard,
    scenario: Scenario,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    improve: float = 0,
    seed: int = 0,
    **options: Any,
) -> tuple[Yard, Result]:
    """Take the options of `solve`, and return its result with the yard that the plan is for.

    That yard is slower than the one given if the plan allows for start-up times.
    """
    require_exportable(scenario)
    search = _Search(scenario, seconds_option("time_limit", time_limit), options)
    improve, seed = seconds_option("improve", improve), whole_option("seed", seed, 0)
    slower = with_start_up(yard, scenario)
    try:
        best = search.strictly(slower, improve, seed)
    except UnsupportedError:  # the algorithm may still know the night as it was given
        best = None
    if best is None or not (best.result.plan or search.interrupted or search.is_proved(yard, best)):
        best = search.attempt(
            yard, (yard, scenario), search.left(), seed, improve, for_export=False
        )
    stats = {**best.result.stats, **search.stats, "seed": seed}
    return best.yard, replace(best.result, stats=stats, interrupted=search.interrupted)


class _Search:
    def __init__(self, scenario: Scenario, seconds: float, options: dict[str, Any]) -> None:
        self.scenario, self.seconds, self.options = scenario, seconds, options
        self.stats: dict[str, Any] = {"search_seconds": 0.0, "compile_seconds": 0.0, "nodes": 0}
        self.stats["export_tries"] = 0
        self.interrupted = False

    def left(self) -> float:
        return max(0.0, self.seconds - float(self.stats["search_seconds"]))

    def is_proved(self, yard: Yard, found: _Found) -> bool:
        """Whether the night itself is impossible, and not only a stricter one."""
        stricter = restricted(found.yard, self.scenario)
        return found.result.status == "impossible" and stricter == (yard, self.scenario)

    def strictly(self, yard: Yard, improve: float, seed: int) -> _Found:
        night = best_night = restricted(yard, self.scenario)
        best = found = self.attempt(yard, night, FIRST_TRY_SHARE * self.seconds, seed)
        best_seed, variants = seed, _Variants(*night, seed)
        seconds = max(RETRY_SHARE * self.seconds, RETRY_EFFORT * (self.seconds - self.left()))
        for retry in range(1, 1 + (0 if _is_hopeless(yard, self.scenario) else MOST_RETRIES)):
            if self.interrupted or not (best.objections and self.left()):
                break
            other = variants.after(found, best)
            found = self.attempt(yard, other, min(seconds, self.left()), seed + retry)
            if found.rank() < best.rank():
                best, best_night, best_seed = found, other, seed + retry
        # A search starts afresh, so finding the plan again comes out of the time for improving.
        spent, again = self.stats["search_seconds"], best.result.stats["search_seconds"]
        if improve > again and best.result.plan and not self.interrupted:
            found = self.attempt(yard, best_night, improve, best_seed, improve - again)
            self.stats["search_seconds"] = spent
            best = min(found, best, key=_Found.rank)
        return best

    def attempt(
        self,
        yard: Yard,
        night: tuple[Yard, Scenario],
        seconds: float,
        seed: int,
        improve: float = 0,
        for_export: bool = True,
    ) -> _Found:
        """Solve a night whose plans are plans on `yard`, and mend the plan."""
        limits: dict[str, Any] = {"time_limit": seconds, "improve": improve, "seed": seed}
        result = solve(
            night[0], night[1], for_export=for_export, explain=False, **limits, **self.options
        )
        self.interrupted |= result.interrupted
        self.stats["export_tries"] += 1
        for name in ("search_seconds", "compile_seconds", "nodes"):
            self.stats[name] += result.stats.get(name, 0)
        if result.plan is None:
            return _Found(yard, result, [])
        began = time.perf_counter()
        deadline = began + max(self.left(), LEAST_MENDING_SECONDS)
        plan, against = self.mended(yard, with_real_times(result.plan, self.scenario), deadline)
        self.stats["search_seconds"] += time.perf_counter() - began
        if fault := check(yard, self.scenario, plan).fault:
            reason = f"The checker refused a plan for export: {fault.message}"
            return _Found(yard, replace(result, status="unknown", plan=None, reason=reason), [])
        stats = dict(result.stats)
        if yard.start_up or night != (yard, self.scenario):
            stats.pop("lower_bound", None)  # it holds for the stricter night only
        return _Found(yard, replace(result, plan=plan, stats=stats), against)

    def mended(self, yard: Yard, plan: Plan, deadline: float) -> tuple[Plan, list[Objection]]:
        plan, scenario = by_visit(plan, self.scenario)
        against = objections(plan, yard, scenario)
        try:
            while better := _with_fewer_objections(plan, against, yard, scenario, deadline):
                plan, against = better
        except KeyboardInterrupt:
            self.interrupted = True
        return Visits(self.scenario).with_real_names(plan), against


def _is_hopeless(yard: Yard, scenario: Scenario) -> bool:
    """Whether the evaluator objects to the night itself, so that another plan would not help."""
    has_open_line = not all(yard.by_name[gate].length for gate in scenario.gate_tracks)
    return has_open_line or scenario.timing == "section"


def _gravity(against: list[Objection]) -> float:
    return sum(each.chance for each in against)


def _with_fewer_objections(
    plan: Plan, against: list[Objection], yard: Yard, scenario: Scenario, deadline: float
) -> tuple[Plan, list[Objection]] | None:
    units = {unit for objection in against for unit in objection.units}
    for other in recoupled(plan, yard, scenario, units) if units else ():
        if time.perf_counter() > deadline:
            break
        if check(yard, scenario, other).valid:
            left = objections(other, yard, scenario)
            if _gravity(left) < _gravity(against):
                return other, left
    return None


class _Variants:
    """Stricter nights to try next. A new seed is not enough: an easy night gets the same plan."""

    def __init__(self, yard: Yard, scenario: Scenario, seed: int) -> None:
        self.yard, self.scenario, self.random = yard, scenario, random.Random(seed)
        self.clash_times: dict[str, int] = {}  # by unit, when its id last clashed
        self.needed = scenario.gate_tracks.union(
            (each.track for each in scenario.stands), (each.track for each in scenario.keeps)
        )

    def after(self, last: _Found, best: _Found) -> tuple[Yard, Scenario]:
        clashes = [each for each in last.objections if each.is_id_clash]
        is_first_clash = clashes and not self.clash_times
        for clash in clashes:
            for unit in clash.units:
                self.clash_times[unit] = max(self.clash_times.get(unit, 0), clash.time + 1)
        # Putting every split off is sure to help, but may leave no plan.
        is_wary = is_first_clash or (self.clash_times and self.random.random() < WARY_SHARE)
        times = safe_split_times(self.scenario) if is_wary else self.clash_times
        scenario = with_split_times(self.scenario, times)
        if any(not each.is_id_clash for each in best.objections):
            scenario = with_time_to_recouple(scenario, self.random.choice(SPARE_TIME_SHARES))
        is_new = clashes or self.random.random() < UNCHANGED_YARD_SHARE
        return self.yard if is_new else self.with_less_parking(best), scenario

    def with_less_parking(self, found: _Found) -> Yard:
        actions = found.result.plan.actions if found.result.plan else ()
        used = sorted({action.route[-1] for action in actions if action.route} - self.needed)
        withheld = self.random.sample(used, min(len(used), self.random.randint(1, WITHHELD_TRACKS)))
        parts = (replace(p, park=False) if p.name in withheld else p for p in self.yard.parts)
        return replace(self.yard, parts=tuple(parts))
