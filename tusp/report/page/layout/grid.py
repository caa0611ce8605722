"""Give every node and strand a level, and then every node and track a place along it.

Neighbouring tracks are two levels apart, which leaves a level for a crossover between them.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from tusp.report.page.layout.order import Order
from tusp.report.page.layout.spacing import Spacing
from tusp.report.page.layout.strands import Node, Strand

Point = tuple[float, float]


class Pitch(NamedTuple):
    level: int  # pixels between two levels
    slant: int  # pixels that a diagonal advances in one level


ROOMY = Pitch(30, 17)
COMPACT = Pitch(21, 10)  # leaves no room for a caption between two neighbouring tracks
TRACK_GAP = 12  # between a track and whatever is next on its level
_CLEARANCE = 22  # between two nodes or diagonals on one level
_WIDEST_CURVE = 2  # its radius in levels
_FAN_WEIGHT = 1000  # a fan's roads get a row each, whatever that does to the rest
DEAD_ENDS = ("bumper", "open")


@dataclass
class Grid:
    level: dict[Hashable, int]  # of nodes and strands
    x: dict[Hashable, int]  # of nodes, and of the left end of each strand's tracks
    pitch: Pitch = ROOMY
    crowded: frozenset[Strand] = frozenset()  # their captions are beside the tracks, not above
    top: int = 0  # the y of level 0

    def y(self, item: Node | Strand) -> int:
        return self.top + self.level[item] * self.pitch.level

    def lead(self, node: Node, strand: Strand) -> list[Point]:
        """Return the points from a node to where one of its strands becomes horizontal."""
        rise = self.level[strand] - self.level[node]
        reach, drop = self.reach(node, strand, abs(rise)), rise * self.pitch.level
        offsets: list[Point] = [(reach, drop)]
        if _is_curved(node, strand):
            down, angles = math.copysign(reach, rise), [n * math.pi / 20 for n in range(11)]
            offsets = [(reach * (1 - math.cos(a)), drop - down * (1 - math.sin(a))) for a in angles]
        x, y, way = self.x[node], self.y(node), 1 if node is strand.start else -1
        return [(x + way * dx, y + dy) for dx, dy in [(0, 0), *offsets]]

    def reach(self, node: Node, strand: Strand, rise: int) -> int:
        """Return how far from its node a strand, that many levels away, becomes horizontal."""
        if _is_curved(node, strand):
            return min(rise, _WIDEST_CURVE) * self.pitch.level
        return rise * self.pitch.slant


def _is_curved(node: Node, strand: Strand) -> bool:
    return node.shape == "turn" or (
        node.shape == "wye" and (strand is node.stem or bool(strand.tracks))
    )


def rough_places(
    strands: Sequence[Strand], width: Mapping[Strand, int], precedences: Iterable[tuple[Node, Node]]
) -> dict[Hashable, int]:
    """Estimate where the nodes will be, before there are levels."""
    spacing = Spacing()
    for strand in strands:
        spacing.require(strand.start, strand.end, width[strand] + 2 * ROOMY.slant)
        spacing.pull(strand.start, strand.end, 1 if strand.tracks else 3)
    for earlier, later in precedences:
        spacing.require(earlier, later, 1)
    return spacing.solve()


def levels(
    order: Order, strands: Sequence[Strand], fans: Iterable[tuple[Strand, Strand]]
) -> dict[Hashable, int]:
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
    for road, next_road in fans:
        spacing.prefer(road, next_road, 2, _FAN_WEIGHT)
    return spacing.solve()


def crowded_strands(order: Order, level: Mapping[Hashable, int]) -> frozenset[Strand]:
    """Return the strands that have something no more than a row above them."""
    close = (sorted(pair, key=level.__getitem__) for pair in order.neighbours)
    return frozenset(
        lower
        for upper, lower in close
        if isinstance(lower, Strand) and level[lower] - level[upper] <= 2
    )


def _stiffness(node: Node, strand: Strand, order: Order) -> int:
    """Return the cost of each level between a node and one of its strands."""
    if node.shape in DEAD_ENDS:
        return 50
    if any(each.shape == "wye" and each.stem is not strand for each in (strand.start, strand.end)):
        return 1 if node.shape == "wye" else 2
    if node.shape == "turn":
        return 1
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
    sweep: Sequence[Node | Strand], grid: Grid, width: Mapping[Strand, int]
) -> dict[Hashable, int]:
    """Place nodes and tracks such that, in each row, they keep the order of the sweep.

    Row `2n` is level `n` and row `2n + 1` is the space below it. Nothing can then cross that did
    not cross in the sweep, however far the diagonals lean.
    """
    spacing, level = Spacing(), grid.level
    rows: dict[int, list[tuple[Node | Strand, int, int]]] = defaultdict(list)
    for item in sweep:
        spacing.add(item)
        for row, (left, right) in _extents(item, grid, width).items():
            rows[row].append((item, left, right))
        if isinstance(item, Strand):
            spacing.pull(item.start, item, 3 if item.end.shape in DEAD_ENDS else 2)
            spacing.pull(item, item.end, 3 if item.start.shape in DEAD_ENDS else 2)
            continue
        for strand in item.right:
            if not strand.tracks:
                bends = (level[strand] != level[item]) + (level[strand] != level[strand.end])
                spacing.pull(item, strand.end, (3, 40, 100)[bends])
    for row, marks in rows.items():
        for (one, _, right), (other, left, _) in pairwise(marks):
            spacing.require(one, other, right - left + _gap(one, other, row, grid))
    strands = (item for item in sweep if isinstance(item, Strand))
    through = [
        s for s in strands if s.start.shape not in DEAD_ENDS and s.end.shape not in DEAD_ENDS
    ]
    return spacing.solve(centred=through)


def _gap(one: Node | Strand, other: Node | Strand, row: int, grid: Grid) -> int:
    level = grid.level
    if isinstance(one, Strand) or isinstance(other, Strand):
        joined = (isinstance(one, Strand) and one.end is other) or (
            isinstance(other, Strand) and other.start is one
        )
        return TRACK_GAP // 2 if row % 2 else TRACK_GAP if joined else _CLEARANCE
    if any(each.end is other and 2 * level[each] == row for each in one.right):
        needs_a_run = not {one.shape, other.shape}.isdisjoint(("turn", *DEAD_ENDS))
        is_straight = level[one] != level[other] and not needs_a_run
        return 0 if is_straight else 2 * ROOMY.slant
    return _CLEARANCE


def _extents(
    item: Node | Strand, grid: Grid, width: Mapping[Strand, int]
) -> dict[int, tuple[int, int]]:
    """Return how far to the left and right of its place an item reaches, in each row it is in."""
    level, home = grid.level, 2 * grid.level[item]
    if isinstance(item, Strand):
        headroom = 3 if grid.pitch is COMPACT and item not in grid.crowded else 1
        return dict.fromkeys(range(home - headroom, home + 2), (0, width[item]))
    touched = defaultdict(list, {home: [0]})
    for way, side in ((-1, item.left), (1, item.right)):
        for strand in side:
            rise = level[strand] - level[item]
            for step in range(1, 2 * abs(rise) + 1):
                near = 0 if _is_curved(item, strand) else grid.reach(item, strand, step // 2)
                far = grid.reach(item, strand, (step + 1) // 2)
                touched[home + (step if rise > 0 else -step)] += [way * near, way * far]
    return {row: (min(offsets), max(offsets)) for row, offsets in touched.items()}
