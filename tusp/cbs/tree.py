"""The constraint tree's operations: the Python side of the two kernels, and their accounts."""

from collections import Counter
from time import perf_counter
from typing import NamedTuple

import numpy as np

from tusp.cbs import astar, paths
from tusp.cbs.arrays import build_instance
from tusp.cbs.conflicts import BRANCHES, build_sweep, find_conflicts
from tusp.cbs.constraints import build_cells
from tusp.cbs.paths import NO_PATH, Node
from tusp.cbs.variants import Score, Variant
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard
from tusp.network.table import Table

REMEMBERED_PATH_BYTES = 260  # a key of four integers, a value and their slot in a dict
MAX_STORE = np.iinfo(np.int32).max  # cells hold offsets in 32 bits


class Constraint(NamedTuple):
    train: int
    cell: int
    low: int
    high: int
    part: int  # where the conflict is


class Tree:
    """Makes, scores and splits nodes. It raises MemoryError rather than outgrow `memory_bytes`."""

    def __init__(self, yard: Yard, scenario: Scenario, variant: Variant, memory_bytes: int) -> None:
        table = Table(yard, scenario)
        self.instance = build_instance(table, variant)
        self.work = astar.build_workspace(self.instance, build_cells(self.instance, table))
        self.sweep = build_sweep(len(self.instance.trains))
        self.store = np.empty(1 << 13, np.int64)
        self._stored = NO_PATH + 1
        self._memory_bytes = memory_bytes
        # Branches of the tree keep asking for the same train under the same constraints.
        self._known: dict[tuple[int, int, int, int], int] = {}
        self.pathfinding_seconds = 0.0
        self.constraint_seconds = 0.0
        self.constraints_per_part = Counter[int]()

    def first_path(self, train: int) -> int:
        """Return a train's cheapest path if it were alone on the yard, or NO_PATH."""
        return self._find_path(train, (NO_PATH, 0, 0, 0))

    def child(self, node: Node, constraint: Constraint) -> Node | None:
        """Return the node with one train replanned, or None if that train is left no path."""
        train, cell, low, high, part = constraint
        self.constraints_per_part[part] += 1
        question = (node.item(train), cell, low, high)
        path = self._known.get(question)
        if path is None:
            path = self._known[question] = self._find_path(train, question)
        if path == NO_PATH:
            return None
        child = node.copy()
        child[train] = path
        return child

    def score(self, node: Node) -> Score:
        started = perf_counter()
        score = Score(*find_conflicts(self.instance, self.sweep, self.store, node))
        self.constraint_seconds += perf_counter() - started
        return score

    def split(self, node: Node) -> tuple[Score, list[Constraint]]:
        """Return a node's score, and a constraint for each child: none if it has no conflict."""
        score = self.score(node)
        rows = self.sweep.branches[: self.sweep.totals[BRANCHES]].tolist()
        return score, [Constraint(*row) for row in rows]

    def require_memory(self, more_bytes: int) -> None:
        arrays = sum(array.nbytes for array in (self.store, *self.work))
        if arrays + len(self._known) * REMEMBERED_PATH_BYTES + more_bytes > self._memory_bytes:
            raise MemoryError

    def _find_path(self, train: int, question: tuple[int, int, int, int]) -> int:
        started = perf_counter()
        path, previous = self._stored, question[0]
        while path + paths.STATES + self.instance.horizon > len(self.store):
            self._grow_store()
        store = self.store
        store[path + paths.PREVIOUS : path + paths.HIGH + 1] = question
        store[path + paths.CONSTRAINTS] = previous and store[previous + paths.CONSTRAINTS] + 1
        status = astar.find_path(self.instance, self.work, store, train, path)
        while status == astar.NEEDS_ROOM:
            visits = self.work.visits
            self.require_memory(2 * visits.nbytes)
            shape = (2 * len(visits), visits.shape[1])
            self.work = self.work._replace(visits=np.empty_like(visits, shape=shape))
            status = astar.find_path(self.instance, self.work, store, train, path)
        self.pathfinding_seconds += perf_counter() - started
        if status != astar.FOUND:
            return NO_PATH
        self._stored = store.item(path + paths.END)
        return path

    def _grow_store(self) -> None:
        if 2 * len(self.store) > MAX_STORE:
            raise MemoryError
        self.require_memory(2 * self.store.nbytes)
        larger = np.empty(2 * len(self.store), np.int64)
        larger[: self._stored] = self.store[: self._stored]
        self.store = larger
