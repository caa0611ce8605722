"""Decide what lies above what, by a sweep from left to right.

An embedding has settled that already. Without one: for no strand to cross another, one that passes
a node must be on the same side of all that node's strands. These are equations between yes-or-no
questions, "is e above f?", which a union-find solves (Randerath and others, 2001). What they leave
open is a matter of taste.
"""

from bisect import bisect
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

from tusp.report.page.layout.strands import Node, Strand
from tusp.report.page.layout.tastes import Taste

_MOST_EQUATIONS = 400_000  # past this, the rest of a very large yard is ordered by taste alone


class Order(NamedTuple):
    neighbours: list[tuple[Node | Strand, Node | Strand]]  # the first is just above the second
    sides: dict[Node, tuple[list[Strand], list[Strand]]]  # left and right, each from the top
    flyovers: int


def order_by_rank(sweep: Sequence[Node], rank: Mapping[Strand, int]) -> Order:
    return _order(
        sweep,
        lambda node, _: sorted(node.right, key=rank.__getitem__),
        lambda strand, others: bisect(others, rank[strand], key=rank.__getitem__),
    )


def order_by_taste(sweep: Sequence[Node], taste: Taste, taste_first: bool) -> Order:
    """Order the strands. Without `taste_first`, taste only settles what the sweep comes upon."""
    answers = _Answers(sweep)
    if taste_first:
        for node in sweep:
            for side, is_right in ((node.left, False), (node.right, True)):
                for one, other in combinations(side, 2):
                    answers.settle(one, other, taste(one, is_right) <= taste(other, is_right))
    return _order(
        sweep, lambda node, left: _order_right(node, left, answers, taste), answers.best_place
    )


def _order(
    sweep: Sequence[Node],
    order_right: Callable[[Node, list[Strand]], list[Strand]],
    count_above: Callable[[Strand, Sequence[Strand]], int],
) -> Order:
    neighbours: list[tuple[Node | Strand, Node | Strand]] = []
    sides, flyovers = {}, 0
    cut: list[Strand] = []  # the strands under the sweep line, from the top
    for node in sweep:
        places = sorted(cut.index(strand) for strand in node.left)
        left = [cut[place] for place in places]
        right = order_right(node, left)
        for place in reversed(places):
            del cut[place]
        first, last = (places[0], places[-1] - len(places) + 1) if places else (0, len(cut))
        flyovers += last - first if places else 0
        place = first + (count_above(right[0], cut[first:last]) if right else 0)
        above, below = cut[max(place - 1, 0) : place], cut[place : place + 1]
        column: list[Node | Strand] = [*above, node, *below]
        neighbours += [*pairwise(column), *pairwise([*above, *right, *below])]
        cut[place:place] = right
        for gap in {first, last + len(right)}:
            neighbours += pairwise(cut[max(gap - 1, 0) : gap + 1])
        sides[node] = left, right
    return Order(neighbours, sides, flyovers)


def _order_right(node: Node, left: list[Strand], answers: "_Answers", taste: Taste) -> list[Strand]:
    if node.rails_cross and len(left) == len(node.right):
        return [node.right[node.left.index(strand)] for strand in reversed(left)]
    ordered: list[Strand] = []
    for strand in node.right:
        key = taste(strand, True)
        above = sum(answers.settle(each, strand, taste(each, True) <= key) for each in ordered)
        ordered.insert(above, strand)
    return ordered


class _Answers:
    """Classes of questions "is e above f?" that must have equal, or opposite, answers."""

    def __init__(self, sweep: Sequence[Node]) -> None:
        strands = [strand for node in sweep for strand in node.right]
        self.number = {strand: number for number, strand in enumerate(strands)}
        self.parent: dict[int, tuple[int, bool]] = {}  # and whether its answer is the opposite
        self.known: dict[int, bool] = {}
        passing: dict[Strand, None] = {}
        for node in sweep:
            if len(self.parent) > _MOST_EQUATIONS:
                break
            for strand in node.left:
                del passing[strand]
            if node.rails_cross and len(node.left) == len(node.right) == 2:
                self.equate(self.find(*node.left), self.find(*reversed(node.right)))
            for one, other in pairwise(node.left + node.right):
                for strand in passing:
                    self.equate(self.find(strand, other), self.find(strand, one))
            passing.update(dict.fromkeys(node.right))

    def find(self, upper: Strand, lower: Strand) -> tuple[int, bool]:
        """Return the question that stands for this one, and whether its answer is the opposite."""
        one, other = self.number[upper], self.number[lower]
        opposite = one > other
        question = other << 32 | one if opposite else one << 32 | other
        while step := self.parent.get(question):
            if skip := self.parent.get(step[0]):
                step = self.parent[question] = skip[0], step[1] ^ skip[1]
            question, opposite = step[0], opposite ^ step[1]
        return question, opposite

    def equate(self, one: tuple[int, bool], other: tuple[int, bool]) -> None:
        # An equation that contradicts earlier ones is dropped, and becomes a flyover.
        if one[0] != other[0]:
            self.parent[one[0]] = other[0], one[1] ^ other[1]

    def settle(self, upper: Strand, lower: Strand, wish: bool) -> bool:
        """Return whether `upper` is above `lower`, following the wish if that is still open."""
        question, opposite = self.find(upper, lower)
        return self.known.setdefault(question, wish ^ opposite) ^ opposite

    def best_place(self, strand: Strand, others: Sequence[Strand]) -> int:
        """Return how many of `others` go above `strand`, so as to contradict the least."""
        questions = [self.find(other, strand) for other in others]
        votes = Counter(questions)  # for each answer, with `strand` on top of them all

        def contradictions(question: int) -> int:
            if question in self.known:
                return votes[question, not self.known[question]]
            return min(votes[question, True], votes[question, False])

        costs = [0]
        for question, opposite in questions:
            before = contradictions(question)
            votes[question, opposite] -= 1
            votes[question, not opposite] += 1
            costs.append(costs[-1] + contradictions(question) - before)
        place = costs.index(min(costs))
        for index, other in enumerate(others):
            self.settle(other, strand, index < place)
        return place
