"""The high-level search (Algorithm 1), shared by every variant."""

import random
from collections import Counter
from functools import cache
from math import inf
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from tusp.cbs.arrays import LENGTH, TIME
from tusp.cbs.expansion import Expansion
from tusp.cbs.frontier import Frontier
from tusp.cbs.paths import NO_PATH, Node
from tusp.cbs.plans import build_plan
from tusp.cbs.proof import liberty_left_out
from tusp.cbs.scope import require_in_model
from tusp.cbs.tree import Tree
from tusp.cbs.variants import VARIANTS, Score, Variant
from tusp.model.errors import UnsupportedError
from tusp.model.result import Limits, Progress, Result, Status
from tusp.model.scenario import Arrival, Departure, Scenario, Unit, UnitType, Want
from tusp.model.yard import Part, Port, Yard
from tusp.network.jit import is_cached

REPORT_SECONDS = 0.1
NODES_A_MEMORY_CHECK = 256
MOST_REPLANNED = 5  # trains at a time, to improve a plan


def search(
    yard: Yard,
    scenario: Scenario,
    limits: Limits,
    progress: Progress | None = None,
    *,
    variant: str | Variant = "cbsqd",
) -> Result:
    """Plan a scenario in the thesis's model. The seed plays no part until the first plan."""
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
        self.tree = Tree(yard, scenario, variant, limits.memory_bytes, self.check_limits)
        self.expansion = Expansion(self.tree, variant, self.check_limits)
        self.frontier = Frontier(oldest_first=variant.as_printed)
        self.deadline = self.started + limits.seconds
        self.next_report = self.started + REPORT_SECONDS
        self.nodes = self.expanded = self.lower_bound = self.next_memory_check = 0
        self.nodes_per_depth = Counter[int]()
        self.current = Score(0, 0, 0, 0, 0)
        self.fewest_conflicts = inf
        self.best: tuple[Node, Score] | None = None
        self.first_plan_seconds: float | None = None
        self.status: Status = "unknown"
        self.exhausted = False

    def explore(self) -> None:
        """Algorithm 1. It goes on after a solution only while there is time to improve it."""
        self.add(self.root())
        while self.frontier:
            node = self.frontier.pop()
            self.current, conflicts = self.tree.conflicts(node)
            if not self.could_improve(self.current):
                self.check_limits()
                continue
            if not conflicts:
                self.keep(node, self.current)
                if not self.limits.improve_seconds:
                    return
                if self.variant.avoids_others:
                    self.replan_a_few(node, self.current)
                continue
            self.expanded += 1
            for child in self.expansion.children(node, self.current, conflicts):
                self.check_limits()
                self.add(child)
        raise _StopError(self.why_empty())

    def root(self) -> Node:
        root = np.full(len(self.scenario.units), NO_PATH, np.int64)
        for train, unit in enumerate(self.scenario.units):
            self.check_limits()
            root[train] = self.tree.first_path(train)
            if root[train] == NO_PATH:
                if liberty_left_out(self.tree.table, alone=True) is None:
                    self.status = "impossible"
                raise _StopError(
                    f"even alone on the yard, {unit} cannot make any of its departures"
                )
        self.lower_bound = 0 if self.variant.parking_cost else self.tree.score(root).steps
        if not self.variant.minds_others:
            return root
        # Short trains first make the cheaper plans, and long trains first fill tracks better.
        times, lengths = self.tree.instance.trains[:, [TIME, LENGTH]].T
        roots = [self.one_by_one(root, np.lexsort((times, lengths)).tolist())]
        if self.tree.score(roots[0]).conflicts:
            roots.append(self.one_by_one(root, np.lexsort((times, -lengths)).tolist()))
        return min(roots, key=lambda node: self.variant.order(self.tree.score(node)))

    def one_by_one(self, node: Node, trains: list[int]) -> Node:
        """Plan some trains afresh. Each minds the rest of the node, and those planned before it."""
        node = node.copy()
        node[trains] = NO_PATH
        for train in trains:
            self.check_limits()
            node[train] = self.tree.first_path(train, node)
        return node

    def replan_a_few(self, node: Node, score: Score) -> None:
        """Improve a plan by planning a few of its trains again (large neighbourhood search)."""
        source = random.Random(self.limits.seed)
        while score.steps > self.lower_bound:
            size = min(source.randint(2, MOST_REPLANNED), len(node))
            changed = self.one_by_one(node, source.sample(range(len(node)), size))
            self.nodes += 1
            self.nodes_per_depth[0] += 1
            found = self.tree.score(changed)
            if not found.conflicts and found.steps <= score.steps:
                node, score = changed, found
                if self.could_improve(score):
                    self.keep(node, score)
        raise _StopError("no plan is cheaper")

    def why_empty(self) -> str:
        """Say what it means that no node is left."""
        if self.best or not self.variant.is_complete:
            return "every branch ended, which does not prove that there is no plan"
        self.exhausted = True
        if liberty := liberty_left_out(self.tree.table):
            return f"every branch ended, so only {liberty} could still give a plan"
        self.status = "impossible"
        return "every way of settling the conflicts between the trains was tried, and none works"

    def add(self, node: Node) -> None:
        score = self.tree.score(node)
        self.nodes += 1
        self.nodes_per_depth[score.depth] += 1
        self.fewest_conflicts = min(self.fewest_conflicts, score.conflicts)
        if self.could_improve(score):
            key = self.variant.order(score)
            self.frontier.push(key[:1] if self.variant.as_printed else key, node)

    def could_improve(self, score: Score) -> bool:
        return self.best is None or score.steps < self.best[1].steps

    def keep(self, node: Node, score: Score) -> None:
        if self.first_plan_seconds is None:
            self.first_plan_seconds = perf_counter() - self.started
            self.deadline = perf_counter() + self.limits.improve_seconds
        self.best = node, score
        on_plan = self.limits.on_plan
        if on_plan and on_plan(build_plan(self.yard, self.scenario, self.tree, node)):
            raise _StopError("the plan was good enough")

    def check_limits(self) -> None:
        now = perf_counter()
        if now >= self.deadline:
            raise _StopError("the time limit was reached")
        if self.limits.nodes is not None and self.nodes >= self.limits.nodes:
            raise _StopError(f"the limit of {self.limits.nodes:,} nodes was reached")
        if self.nodes >= self.next_memory_check:
            self.next_memory_check += NODES_A_MEMORY_CHECK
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
        if self.fewest_conflicts < inf and not self.exhausted:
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
            "exhausted": self.exhausted,
            "as_printed": self.variant.as_printed,
        }
