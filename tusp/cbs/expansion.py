"""The children of a node: one for each train in a conflict, and the refinements of that."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from tusp.cbs.branching import Constraint
from tusp.cbs.paths import Node
from tusp.cbs.tree import Tree
from tusp.cbs.variants import Score, Variant


class _Branch(NamedTuple):
    constraint: Constraint
    child: Node


class Expansion:
    def __init__(self, tree: Tree, variant: Variant, check_limits: Callable[[], None]) -> None:
        self._tree, self._variant, self._check_limits = tree, variant, check_limits

    def children(
        self, node: Node, score: Score, conflicts: Sequence[Sequence[Constraint]]
    ) -> Iterable[Node]:
        """Return the nodes that take the place of one with these conflicts."""
        if not self._variant.goes_beyond_thesis:
            return (child for _, child in self._branches(node, conflicts[0]))
        branches = self._most_telling(node, conflicts)
        if self._variant.bypasses:
            for constraint, child in branches:
                if self._is_better(self._tree.score(child), score):
                    return [self._tree.bypass(node, child, constraint.train)]
        if self._variant.disjoint:
            return self._disjoint(branches)
        return [child for _, child in branches]

    def _most_telling(self, node: Node, conflicts: Sequence[Sequence[Constraint]]) -> list[_Branch]:
        """Branch on the conflict that leaves the fewest children, and of those the dearest."""
        tried = []
        for constraints in conflicts:
            branches = list(self._branches(node, constraints))
            if len(branches) <= 1:
                return branches
            tried.append(branches)
        return min(tried, key=lambda each: (len(each), [-c for c in self._costs(each)]))

    def _branches(self, node: Node, constraints: Sequence[Constraint]) -> Iterator[_Branch]:
        for constraint in constraints:
            self._check_limits()
            child = self._tree.child(node, constraint)
            if child is not None:
                yield _Branch(constraint, child)

    def _costs(self, branches: Sequence[_Branch]) -> list[int]:
        return sorted(self._tree.cost(child) for _, child in branches)

    def _is_better(self, child: Score, parent: Score) -> bool:
        order = self._variant.order
        return child.conflicts < parent.conflicts and order(child) <= order(parent)

    def _disjoint(self, branches: Sequence[_Branch]) -> Iterator[Node]:
        """Have each child break the constraints of those before it, which hold all other plans."""
        earlier: list[Constraint] = []
        for constraint, child in sorted(branches, key=lambda each: not each.constraint.landmarks):
            narrowed = child
            for broken in earlier:
                narrowed = self._tree.insist(narrowed, broken)
            yield narrowed
            earlier.append(constraint)
