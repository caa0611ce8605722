"""The exhaustive search under its limits."""

from tusp.exact.budget import Budget, LimitReachedError
from tusp.exact.portfolio import Outcome, Portfolio
from tusp.exact.problem import Problem
from tusp.exact.reasons import describe
from tusp.exact.scope import require_in_scope
from tusp.model.result import Limits, Progress, Result
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard

SECONDS_BETWEEN_REPORTS = 0.2


def search(
    yard: Yard, scenario: Scenario, limits: Limits, progress: Progress | None = None
) -> Result:
    """Find a plan, or prove that there is none. The plan need not be the cheapest."""
    require_in_scope(yard, scenario)
    budget, portfolio, interrupted = Budget(limits.seconds), None, False
    try:
        problem = Problem(yard, scenario, budget)
        portfolio = Portfolio(problem)
        outcome = _settle(portfolio, budget, limits, progress)
    except (LimitReachedError, KeyboardInterrupt) as stop:
        interrupted = isinstance(stop, KeyboardInterrupt)
        why = "was interrupted" if interrupted else f"reached its {stop} limit"
        reason = f"The exhaustive search {why}."
        if portfolio:
            reason += f" It got as far as {describe(problem.events[portfolio.furthest])}."
        outcome = Outcome("unknown", reason=reason)
    stats = {"search_seconds": budget.elapsed(), "nodes": portfolio.nodes if portfolio else 0}
    status, plan, reason = outcome
    return Result(status, "exact", scenario.timing, plan, reason, stats, interrupted)


def _settle(
    portfolio: Portfolio, budget: Budget, limits: Limits, progress: Progress | None
) -> Outcome:
    reported = 0.0
    while (outcome := portfolio.advance()) is None:
        budget.check()
        if limits.nodes is not None and portfolio.nodes >= limits.nodes:
            raise LimitReachedError("node")
        if portfolio.bytes > limits.memory_bytes:
            raise LimitReachedError("memory")
        if progress and budget.elapsed() > reported + SECONDS_BETWEEN_REPORTS:
            reported = budget.elapsed()
            progress({"nodes": portfolio.nodes, "rate": round(portfolio.nodes / reported)})
    return outcome
