"""The constraint tree's operations: the Python side of the two kernels, and their accounts."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import groupby
from time import perf_counter
from typing import NamedTuple

import numpy as np

from tusp.cbs import astar, paths, stays
from tusp.cbs.arrays import build_instance
from tusp.cbs.avoidance import Avoidance
from tusp.cbs.branching import Branching, Constraint, Landmark
from tusp.cbs.conflicts import NOTED, Note, build_sweep, find_conflicts
from tusp.cbs.constraints import build_cells
from tusp.cbs.paths import NO_PATH, Node
from tusp.cbs.scope import MAX_TASKS
from tusp.cbs.stays import Rule
from tusp.cbs.variants import Score, Variant
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard
from tusp.network.table import Table

REMEMBERED_BYTES = 450  # a key with a constraint in it, a value and their slot in a dict
MAX_STORE = np.iinfo(np.int32).max  # cells hold offsets in 32 bits


class _Demands(NamedTuple):
    """The constraints of a path that are not on cells."""

    rules: tuple[Rule, ...] = ()
    landmarks: tuple[Landmark, ...] = ()


_NO_DEMANDS = _Demands()


class Tree:
    """Makes, scores and splits nodes. It raises MemoryError rather than outgrow `memory_bytes`.

    `check_limits` is called whenever one path takes long to find, and may raise.
    """

    def __init__(
        self,
        yard: Yard,
        scenario: Scenario,
        variant: Variant,
        memory_bytes: int,
        check_limits: Callable[[], None] = lambda: None,
    ) -> None:
        self.table = Table(yard, scenario)
        self.instance = build_instance(self.table, variant)
        self.work = astar.build_workspace(self.instance, build_cells(self.instance, self.table))
        self.sweep = build_sweep(self.instance, variant.candidates)
        self.store = np.empty(1 << 13, np.int64)
        self._stored = NO_PATH + 1
        self._variant, self._memory_bytes, self._check_limits = variant, memory_bytes, check_limits
        self._branching = Branching(self.instance, variant)
        self._avoidance = None
        if variant.minds_others:
            self._avoidance = Avoidance(self.instance, variant.mixing_price, self.work.crowd)
        # Branches of the tree keep asking for the same train under the same constraints.
        self._remembers = not (variant.minds_others or variant.as_printed)
        self._known: dict[tuple[int, Constraint], int] = {}
        self._insisted: dict[tuple[int, Constraint], int] = {}
        self._demands: dict[int, _Demands] = {}  # of the paths that have any
        self.pathfinding_seconds = 0.0
        self.constraint_seconds = 0.0
        self.constraints_per_part = Counter[int]()

    def first_path(self, train: int, others: Node | None = None) -> int:
        """Return a train's cheapest path without constraints, or NO_PATH.

        Paths without `others` must be asked for first, while there are none to avoid.
        """
        return self._find_path(NO_PATH, Constraint(train, 0, 0, 0, 0), others)

    def child(self, node: Node, constraint: Constraint) -> Node | None:
        """Return the node with one train replanned, or None if that train is left no path."""
        self.constraints_per_part[constraint.part] += 1
        question = node.item(constraint.train), constraint
        path = self._known.get(question)
        if path is None:
            path = self._find_path(*question, node)
            if self._remembers:
                self._known[question] = path
        return None if path == NO_PATH else _with_path(node, constraint.train, path)

    def bypass(self, node: Node, child: Node, train: int) -> Node:
        """Return a node with the child's path for a train, but only its parent's constraints."""
        old, copy = node.item(train), self._copy(child.item(train))
        self.store[copy : copy + paths.COST] = self.store[old : old + paths.COST]
        if old in self._demands:
            self._demands[copy] = self._demands[old]
        return _with_path(node, train, copy)

    def insist(self, node: Node, broken: Constraint) -> Node:
        """Return the node with a train held to breaking a constraint, as its path does."""
        if not broken.landmarks:
            return node
        question = old, _ = node.item(broken.train), broken
        if question not in self._insisted:
            copy = self._insisted[question] = self._copy(old)
            rules, landmarks = self._demands.get(old, _NO_DEMANDS)
            if broken.rule:
                rules += (*stays.outside(self.instance, broken.rule, broken.landmarks[0].step),)
            self._demands[copy] = _Demands(rules, landmarks + broken.landmarks)
        return _with_path(node, broken.train, self._insisted[question])

    def cost(self, node: Node) -> int:
        return int(self.store[node + paths.COST].sum())

    def score(self, node: Node, wanted: int = 0) -> Score:
        started = perf_counter()
        score = Score(*find_conflicts(self.sweep, self.store, node, wanted))
        self.constraint_seconds += perf_counter() - started
        return score

    def conflicts(self, node: Node) -> tuple[Score, list[list[Constraint]]]:
        """Return a node's score and its first conflicts, each as a constraint for each child."""
        score = self.score(node, self._variant.candidates)
        started = perf_counter()
        notes = map(Note._make, self.sweep.notes[: self.sweep.totals[NOTED]].tolist())
        found = [
            self._branching.constraints(self.store, node, list(group))
            for _, group in groupby(notes, lambda note: note.conflict)
        ]
        self.constraint_seconds += perf_counter() - started
        return score, found

    def require_memory(self, more_bytes: int) -> None:
        arrays = sum(array.nbytes for array in (self.store, *self.work))
        remembered = (
            len(self._known) + len(self._insisted) + len(self._demands)
        ) * REMEMBERED_BYTES
        if arrays + remembered + more_bytes > self._memory_bytes:
            raise MemoryError

    def _find_path(self, previous: int, constraint: Constraint, others: Node | None) -> int:
        started = perf_counter()
        train, cell, low, high, _, rule, _ = constraint
        path = self._new_record()
        store = self.store
        store[path + paths.PREVIOUS : path + paths.HIGH + 1] = previous, cell, low, high
        store[path + paths.CONSTRAINTS] = previous and store[previous + paths.CONSTRAINTS] + 1
        rules, landmarks = self._demands.get(previous, _NO_DEMANDS)
        rules += (rule,) if rule else ()
        if self._avoidance and others is not None:
            self._set_rules([*rules, *self._avoidance.prepare(store, others.tolist(), train)])
        elif rules or len(self.work.rules):
            self._set_rules(rules)
        is_found = self._run_astar(train, path, landmarks)
        self.pathfinding_seconds += perf_counter() - started
        if not is_found:
            return NO_PATH
        self._stored = store.item(path + paths.END)
        if rules or landmarks:
            self._demands[path] = _Demands(rules, landmarks)
        return path

    def _run_astar(self, train: int, path: int, landmarks: Sequence[Landmark]) -> bool:
        last = max(landmarks).step if landmarks else astar.NONE
        for step, part in landmarks:
            self.work.landmarks[step] = part
        while True:
            status = astar.find_path(self.instance, self.work, self.store, train, path, last)
            if status != astar.NEEDS_ROOM:
                break
            self._check_limits()
            visits = self.work.visits
            self.require_memory(2 * visits.nbytes)
            shape = (2 * len(visits), visits.shape[1])
            self.work = self.work._replace(visits=np.empty_like(visits, shape=shape))
        for step, _ in landmarks:
            self.work.landmarks[step] = astar.NONE
        return status == astar.FOUND

    def _copy(self, path: int) -> int:
        copy = self._new_record()
        store = self.store
        self._stored = copy + store.item(path + paths.END) - path
        store[copy : self._stored] = store[path : store[path + paths.END]]
        store[copy + paths.SERVICES : copy + paths.END + 1] += copy - path
        return copy

    def _set_rules(self, rules: Sequence[Rule]) -> None:
        rows = np.array(sorted(rules), np.int64).reshape(-1, stays.PRICE + 1)
        first_rule = self.work.first_rule
        first_rule[:] = rows[:, stays.PART].searchsorted(np.arange(len(first_rule)))
        self.work = self.work._replace(rules=rows)

    def _new_record(self) -> int:
        """Make room for the longest path that there can be, and return its offset."""
        longest = paths.STATES + self.instance.horizon + 2 * MAX_TASKS
        while self._stored + longest > len(self.store):
            if 2 * len(self.store) > MAX_STORE:
                raise MemoryError
            self.require_memory(2 * self.store.nbytes)
            larger = np.empty(2 * len(self.store), np.int64)
            larger[: self._stored] = self.store[: self._stored]
            self.store = larger
        return self._stored


def _with_path(node: Node, train: int, path: int) -> Node:
    changed = node.copy()
    changed[train] = path
    return changed
