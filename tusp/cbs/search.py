"""The high-level search (Algorithm 1), shared by every variant."""

from collections import Counter
from functools import cache
from math import inf
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from tusp.cbs.frontier import Frontier
from tusp.cbs.paths import NO_PATH, Node
from tusp.cbs.plans import build_plan
from tusp.cbs.scope import require_in_model
from tusp.cbs.tree import Tree
from tusp.cbs.variants import VARIANTS, Score, Variant
from tusp.model.errors import UnsupportedError
from tusp.model.result import Limits, Progress, Result, Status
from tusp.model.scenario import Arrival, Departure, Scenario, Unit, UnitType, Want
from tusp.model.yard import Part, Port, Yard
from tusp.network.jit import is_cached

REPORT_SECONDS = 0.1


def search(
    yard: Yard,
    scenario: Scenario,
    limits: Limits,
    progress: Progress | None = None,
    *,
    variant: str | Variant = "cbsqd",
) -> Result:
    """Plan a scenario in the thesis's model. No choice is random, so the seed plays no part."""
    if isinstance(variant, str):
        if variant not in VARIANTS:
            raise UnsupportedError(f"no variant is called {variant}; try {', '.join(VARIANTS)}")
        variant = VARIANTS[variant]
    require_in_model(yard, scenario, variant.name)
    warm_up()
    return _Run(yard, scenario, variant, limits, progress).result()


def is_compiled() -> bool:
    return is_cached(Path(__file__).parent)


@cache
def warm_up() -> None:
    """Compile or load both kernels. All variants and all inputs use the same machine code."""
    kind, gate = UnitType("unit", 1), Port("gate", "a")
    arrival = Arrival("in", 0, (Unit("in", kind),), gate)
    departure = Departure("out", 0, (Want(kind),), Port("gate", "b"))
    yard = Yard("", (Part("gate", "track", length=1),))
    scenario = Scenario("", 0, 0, (kind,), (arrival,), (departure,))
    tree = Tree(yard, scenario, VARIANTS["cbsqd"], Limits.memory_bytes)
    tree.score(np.array([tree.first_path(0)], np.int64))


class _StopError(Exception):
    """The search cannot go on; the message says why."""


class _Run:
    def __init__(
        self,
        yard: Yard,
        scenario: Scenario,
        variant: Variant,
        limits: Limits,
        progress: Progress | None,
    ) -> None:
        self.started = perf_counter()
        self.yard, self.scenario, self.variant = yard, scenario, variant
        self.limits, self.progress = limits, progress
        self.tree = Tree(yard, scenario, variant, limits.memory_bytes)
        self.frontier = Frontier()
        self.deadline = self.started + limits.seconds
        self.next_report = self.started + REPORT_SECONDS
        self.nodes = self.expanded = self.lower_bound = 0
        self.nodes_per_depth = Counter[int]()
        self.current = Score(0, 0, 0, 0, 0)
        self.fewest_conflicts = inf
        self.best: tuple[Node, Score] | None = None
        self.first_plan_seconds: float | None = None
        self.status: Status = "unknown"

    def explore(self) -> None:
        """Algorithm 1. It goes on after a solution only while there is time to improve it."""
        self.add(self.root())
        while self.frontier:
            node = self.frontier.pop()
            self.current, constraints = self.tree.split(node)
            if not self.could_improve(self.current):
                self.check_limits()
                continue
            if not constraints:
                self.keep(node, self.current)
                if not self.limits.improve_seconds:
                    return
            self.expanded += 1
            for constraint in constraints:
                self.check_limits()
                child = self.tree.child(node, constraint)
                if child is not None:
                    self.add(child)
        raise _StopError("every branch ended, which does not prove that there is no plan")

    def root(self) -> Node:
        paths = []
        for train, unit in enumerate(self.scenario.units):
            self.check_limits()
            paths.append(self.tree.first_path(train))
            if paths[-1] == NO_PATH:
                # Closures are rounded outwards to whole steps, so with them this is no proof.
                self.status = "unknown" if self.scenario.closures else "impossible"
                raise _StopError(
                    f"even alone on the yard, {unit} cannot make any of its departures"
                )
        root = np.array(paths, np.int64)
        self.lower_bound = 0 if self.variant.parking_cost else self.tree.score(root).steps
        return root

    def add(self, node: Node) -> None:
        score = self.tree.score(node)
        self.nodes += 1
        self.nodes_per_depth[score.depth] += 1
        self.fewest_conflicts = min(self.fewest_conflicts, score.conflicts)
        if self.could_improve(score):
            self.frontier.push(self.variant.order(score), node)

    def could_improve(self, score: Score) -> bool:
        return self.best is None or score.steps < self.best[1].steps

    def keep(self, node: Node, score: Score) -> None:
        if self.first_plan_seconds is None:
            self.first_plan_seconds = perf_counter() - self.started
            self.deadline = perf_counter() + self.limits.improve_seconds
        self.best = node, score

    def check_limits(self) -> None:
        now = perf_counter()
        if now >= self.deadline:
            raise _StopError("the time limit was reached")
        if self.limits.nodes is not None and self.nodes >= self.limits.nodes:
            raise _StopError(f"the limit of {self.limits.nodes:,} nodes was reached")
        if self.nodes % 256 == 0:
            self.tree.require_memory(self.frontier.bytes)
        if self.progress and now >= self.next_report:
            self.next_report = now + REPORT_SECONDS
            figures = {
                "nodes": self.nodes,
                "depth": self.current.depth,
                "conflicts": self.current.conflicts,
                "rate": round(self.nodes / (now - self.started)),
            }
            if self.best:
                figures |= {"best": self.best[1].steps, "lower_bound": self.lower_bound}
            self.progress(figures)

    def result(self) -> Result:
        reason, interrupted = "", False
        try:
            self.explore()
        except _StopError as stop:
            reason = str(stop)
        except MemoryError:
            reason = f"the memory limit of {self.limits.memory_bytes / 2**20:,.0f} MB was reached"
        except KeyboardInterrupt:
            reason, interrupted = "interrupted", True
        name, stats = self.variant.name, self.stats()
        if self.best:
            plan = build_plan(self.yard, self.scenario, self.tree, self.best[0])
            return Result("solved", name, "step", plan, stats=stats, interrupted=interrupted)
        if self.fewest_conflicts < inf:
            reason += f" (nodes: {self.nodes:,}; fewest conflicts in one: {self.fewest_conflicts})"
        return Result(self.status, name, "step", None, reason, stats, interrupted)

    def stats(self) -> dict[str, Any]:
        deepest = max(self.nodes_per_depth, default=0)
        busy_parts = self.tree.constraints_per_part.most_common()
        return {
            "search_seconds": self.first_plan_seconds or perf_counter() - self.started,
            "nodes": self.nodes,
            "expanded": self.expanded,
            "depth": self.best[1].depth if self.best else deepest,
            "nodes_per_depth": [self.nodes_per_depth[depth] for depth in range(deepest + 1)],
            "pathfinding_seconds": self.tree.pathfinding_seconds,
            "constraint_seconds": self.tree.constraint_seconds,
            "constraints_per_track": {self.yard.parts[p].name: count for p, count in busy_parts},
            "lower_bound": self.lower_bound,
        }
