"""Give every node and strand a level, and then every node and track a place along it.

Neighbouring tracks are two levels apart, which leaves a level for a crossover between them.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from tusp.report.page.layout.order import Order
from tusp.report.page.layout.spacing import Spacing
from tusp.report.page.layout.strands import Node, Strand

Point = tuple[float, float]

LEVEL = 30  # pixels between two levels
SLANT = 17  # pixels that a diagonal advances in one level
TRACK_GAP = 12  # between a track and whatever is next on its level
_CLEARANCE = 22  # between two nodes or diagonals on one level
_ENDS = ("bumper", "open")


@dataclass
class Grid:
    level: dict[Hashable, int]  # of nodes and strands
    x: dict[Hashable, int]  # of nodes, and of the left end of each strand's tracks

    def lead(self, node: Node, strand: Strand) -> list[Point]:
        """Return the points from a node to where one of its strands becomes horizontal."""
        rise = self.level[strand] - self.level[node]
        x, y, way = self.x[node], self.level[node] * LEVEL, 1 if node is strand.start else -1
        return [(x + way * dx, y + dy) for dx, dy in _lead(node, strand, rise)]


def _lead(node: Node, strand: Strand, rise: int) -> list[Point]:
    reach = _reach(node, strand, rise)
    if not _is_curved(node, strand):
        return [(0, 0), (reach, rise * LEVEL)]
    angles = [step * math.pi / 20 for step in range(11)]
    return [(reach * (1 - math.cos(a)), rise * LEVEL * math.sin(a)) for a in angles]


def _is_curved(node: Node, strand: Strand) -> bool:
    return node.shape == "turn" or (
        node.shape == "wye" and (strand is node.stem or bool(strand.tracks))
    )


def _reach(node: Node, strand: Strand, rise: int) -> int:
    """Return how far from its node a strand, that many levels away, becomes horizontal."""
    return abs(rise) * (LEVEL if _is_curved(node, strand) else SLANT)


def rough_places(strands: Sequence[Strand], width: Mapping[Strand, int]) -> dict[Hashable, int]:
    """Estimate where the nodes will be, before there are levels."""
    spacing = Spacing()
    for strand in strands:
        spacing.require(strand.start, strand.end, width[strand] + 2 * SLANT)
        spacing.pull(strand.start, strand.end, 1 if strand.tracks else 3)
    return spacing.solve()


def levels(order: Order, strands: Sequence[Strand]) -> dict[Hashable, int]:
    spacing = Spacing()
    for upper, lower in order.neighbours:
        spacing.require(upper, lower, 1 if _is_slim(upper, order) or _is_slim(lower, order) else 2)
    for node, sides in order.sides.items():
        spacing.add(node)
        for side in sides:
            if len(side) > 1 and node.shape != "wye":
                gap = int(node.rails_cross or node.shape == "turn")
                spacing.require(side[0], node, gap)
                spacing.require(node, side[-1], gap)
            elif len(side) > 1:
                legs = [each for each in node.left + node.right if each is not node.stem]
                _space_wye(spacing, node, legs, stem_on_top=side[0] is node.stem)
    for strand in strands:
        for node in (strand.start, strand.end):
            spacing.align(node, strand, _stiffness(node, strand, order))
    return spacing.solve()


def _stiffness(node: Node, strand: Strand, order: Order) -> int:
    """Return the cost of each level between a node and one of its strands."""
    if node.shape in _ENDS:
        return 50
    if any(each.shape == "wye" and each.stem is not strand for each in (strand.start, strand.end)):
        return 1 if node.shape == "wye" else 2
    return 5 if strand.tracks else 3 if _is_slim(strand, order) else 4


def _space_wye(spacing: Spacing, wye: Node, legs: list[Strand], stem_on_top: bool) -> None:
    for upper, lower, gap in [(leg, wye, 3 if leg.tracks else 2) for leg in legs] + [
        (wye, wye.stem, 1)
    ]:
        if stem_on_top:
            spacing.require(lower, upper, gap)
        else:
            spacing.require(upper, lower, gap)


def _is_slim(item: Node | Strand, order: Order) -> bool:
    """Whether it is a crossing or a crossover, and so fits between two neighbouring tracks."""
    if isinstance(item, Node):
        return item.rails_cross
    leaves, joins = order.sides[item.start][1], order.sides[item.end][0]
    if (
        item.tracks
        or min(len(leaves), len(joins)) < 2
        or "turn" in (item.start.shape, item.end.shape)
    ):
        return False
    return (item is leaves[0]) != (item is joins[0])


def places(
    sweep: Sequence[Node | Strand], level: Mapping[Hashable, int], width: Mapping[Strand, int]
) -> dict[Hashable, int]:
    """Place nodes and tracks such that, in each row, they keep the order of the sweep.

    Row `2n` is level `n` and row `2n + 1` is the space below it. Nothing can then cross that did
    not cross in the sweep, however far the diagonals lean.
    """
    spacing = Spacing()
    rows: dict[int, list[tuple[Node | Strand, int, int]]] = defaultdict(list)
    for item in sweep:
        spacing.add(item)
        for row, (left, right) in _extents(item, level, width).items():
            rows[row].append((item, left, right))
        if isinstance(item, Strand):
            spacing.pull(item.start, item, 3 if item.end.shape in _ENDS else 2)
            spacing.pull(item, item.end, 3 if item.start.shape in _ENDS else 2)
            continue
        for strand in item.right:
            if not strand.tracks:
                bends = (level[strand] != level[item]) + (level[strand] != level[strand.end])
                spacing.pull(item, strand.end, (3, 40, 100)[bends])
    for row, marks in rows.items():
        for (one, _, right), (other, left, _) in pairwise(marks):
            spacing.require(one, other, right - left + _gap(one, other, row, level))
    through = [s for s in sweep if isinstance(s, Strand) and s.start.left and s.end.right]
    return spacing.solve(centred=through)


def _gap(one: Node | Strand, other: Node | Strand, row: int, level: Mapping[Hashable, int]) -> int:
    if isinstance(one, Strand) or isinstance(other, Strand):
        joined = (isinstance(one, Strand) and one.end is other) or (
            isinstance(other, Strand) and other.start is one
        )
        return TRACK_GAP // 2 if row % 2 else TRACK_GAP if joined else _CLEARANCE
    if any(each.end is other and 2 * level[each] == row for each in one.right):
        is_straight = level[one] != level[other] and "turn" not in (one.shape, other.shape)
        return 0 if is_straight else 2 * SLANT
    return _CLEARANCE


def _extents(
    item: Node | Strand, level: Mapping[Hashable, int], width: Mapping[Strand, int]
) -> dict[int, tuple[int, int]]:
    """Return how far to the left and right of its place an item reaches, in each row it is in."""
    home = 2 * level[item]
    if isinstance(item, Strand):
        return dict.fromkeys((home - 1, home, home + 1), (0, width[item]))
    touched = defaultdict(list, {home: [0]})
    for way, side in ((-1, item.left), (1, item.right)):
        for strand in side:
            rise = level[strand] - level[item]
            for step in range(1, 2 * abs(rise) + 1):
                near = 0 if _is_curved(item, strand) else _reach(item, strand, step // 2)
                far = _reach(item, strand, (step + 1) // 2)
                touched[home + (step if rise > 0 else -step)] += [way * near, way * far]
    return {row: (min(offsets), max(offsets)) for row, offsets in touched.items()}
