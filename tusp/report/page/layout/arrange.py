"""Lay out one connected piece in a few ways, and keep the best."""

import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from graphlib import TopologicalSorter
from itertools import combinations, islice, pairwise
from typing import NamedTuple

from tusp.report.page.layout.embedding import Embedding, embed
from tusp.report.page.layout.grid import (
    COMPACT,
    Grid,
    crowded_strands,
    levels,
    places,
    rough_places,
)
from tusp.report.page.layout.order import Order, order_by_rank, order_by_taste
from tusp.report.page.layout.sizes import Sizes
from tusp.report.page.layout.strands import Node, Strand, Strands
from tusp.report.page.layout.tastes import (
    Taste,
    as_named,
    by_ladders,
    by_tracks,
    fan_neighbours,
    straight_ladders,
    wished_sides,
)

_EFFORT = 1400  # strands laid out in all the tries together
_FLIP_EFFORT = 20_000  # strands embedded in looking for the way that loops and triangles lie
_MOST_TRIES = 16
_MOST_ROOMY_LEVELS = 18  # a taller piece is drawn compactly


class _Try(NamedTuple):
    sweep: list[Node | Strand]
    order: Order


def arrange(piece: Strands, sizes: Sizes) -> Grid:
    if not piece.strands:
        return Grid(dict.fromkeys(piece.nodes, 0), dict.fromkeys(piece.nodes, 0))
    return _Arranger(piece, sizes).best()


class _Arranger:
    def __init__(self, piece: Strands, sizes: Sizes) -> None:
        self.piece, self.sizes = piece, sizes
        self.width = {strand: sizes.width(strand) for strand in piece.strands}
        self.number = sizes.number
        before = {node: [strand.start for strand in node.left] for node in piece.nodes}
        nodes = list(TopologicalSorter(before).static_order())
        self.tastes = [
            by_ladders(nodes, self.number),
            by_tracks(nodes, self.number),
            as_named,
            straight_ladders(nodes),
        ]

    def best(self) -> Grid:
        count = min(max(_EFFORT // len(self.piece.strands), 1), _MOST_TRIES)
        tries: list[_Try] = []
        # Orders are cheap beside grids, so look further while there are flyovers.
        for each in islice(self.tries(), 3 * count):
            if all(each != earlier for earlier in tries):
                tries.append(each)
            if self.faults(each) == (0, False) or (
                len(tries) >= count and any(earlier.order.flyovers == 0 for earlier in tries)
            ):
                break
        fewest = min(map(self.faults, tries))
        best = [each for each in tries if self.faults(each) == fewest][:count]
        return min(map(self.grid, best), key=self.ugliness)

    def faults(self, attempt: _Try) -> tuple[int, bool]:
        """Return its flyovers, and whether some fan is not in the order written."""
        rising = {self.is_before(*pair) for pair in fan_neighbours(attempt.order.sides)}
        return attempt.order.flyovers, len(rising) > 1

    def is_before(self, one: Strand, other: Strand) -> bool:
        return self.number[one.tracks[0]] < self.number[other.tracks[0]]

    def tries(self) -> Iterator[_Try]:
        for embedding in filter(None, map(self.embedding, self.tastes)):
            sweep, nodes = self.sweep(self.width, embedding.precedences)
            yield _Try(sweep, order_by_rank(nodes, embedding.rank))
        # A dead end that counts as short can lie inside a loop that it would otherwise pierce.
        short = {s: width * bool(s.start.left and s.end.right) for s, width in self.width.items()}
        sweeps = [self.sweep(widths) for widths in (self.width, short)]
        for taste_first in (True, False):
            for taste in self.tastes:
                for sweep, nodes in sweeps:
                    yield _Try(sweep, order_by_taste(nodes, taste, taste_first))
        chance = random.Random(0)
        while True:
            stretched = {s: chance.randint(0, 2 * width + 60) for s, width in self.width.items()}
            sweep, nodes = self.sweep(chance.choice([self.width, stretched]))
            yield _Try(sweep, order_by_taste(nodes, lambda *_: chance.random(), False))

    def embedding(self, taste: Taste) -> Embedding | None:
        """Follow a taste at every switch. Loops and slips cannot say, so try both ways up."""
        sides = {node: wished_sides(node, taste) for node in self.piece.nodes}
        free = [node for node in self.piece.nodes if node.shape in ("turn", "wye", "slip")]
        choices = (each for size in range(len(free) + 1) for each in combinations(free, size))
        found = []
        for flipped in islice(choices, 1 + _FLIP_EFFORT // len(self.piece.strands)):
            flips = {node: (sides[node][0][::-1], sides[node][1][::-1]) for node in flipped}
            found.append(embed(sides | flips))
        # Each precedence is a dead end inside a loop of rails, where a gate would look wrong.
        return min(filter(None, found), key=lambda each: len(each.precedences), default=None)

    def sweep(
        self, width: Mapping[Strand, int], precedences: Iterable[tuple[Node, Node]] = ()
    ) -> tuple[list[Node | Strand], list[Node]]:
        """Return the nodes and tracks from left to right, and the nodes alone."""
        x = rough_places(self.piece.strands, width, precedences)
        place: dict[Node | Strand, float] = {node: x[node] for node in self.piece.nodes}
        place |= {s: (x[s.start] + x[s.end]) / 2 for s in self.piece.strands if s.tracks}
        sweep = sorted(place, key=place.__getitem__)
        return sweep, [item for item in sweep if isinstance(item, Node)]

    def grid(self, attempt: _Try) -> Grid:
        fans = list(fan_neighbours(attempt.order.sides))
        upright = levels(attempt.order, self.piece.strands, fans)
        bottom = max(upright.values())
        mirrored = {item: bottom - level for item, level in upright.items()}
        grid = min(
            (Grid(each, {}) for each in (upright, mirrored)), key=lambda g: self.disorder(g, fans)
        )
        if bottom > _MOST_ROOMY_LEVELS:
            crowded = crowded_strands(attempt.order, grid.level).union(*fans)
            grid = replace(grid, pitch=COMPACT, crowded=crowded)
        width = {s: self.sizes.width(s, s in grid.crowded) for s in self.piece.strands}
        return replace(grid, x=places(attempt.sweep, grid, width))

    def disorder(self, grid: Grid, fans: Sequence[tuple[Strand, Strand]] = ()) -> int:
        """Count tracks that lie above one written before them, and triangles that point up."""
        with_tracks = (strand for strand in self.piece.strands if strand.tracks)
        written = sorted(with_tracks, key=lambda strand: self.number[strand.tracks[0]])
        pairs = [*pairwise(written), *(p if self.is_before(*p) else p[::-1] for p in fans)]
        upwards = sum(grid.level[n.stem] < grid.level[n] for n in self.piece.nodes if n.stem)
        return (
            sum(grid.level[later] < grid.level[earlier] for earlier, later in pairs) + 3 * upwards
        )

    def ugliness(self, grid: Grid) -> float:
        bends = climb = 0
        for strand in self.piece.strands:
            rises = [abs(grid.level[strand] - grid.level[n]) for n in (strand.start, strand.end)]
            run = grid.lead(strand.end, strand)[-1][0] - grid.lead(strand.start, strand)[-1][0]
            bends += sum(map(bool, rises)) if run else 0
            climb += sum(rises)
        size = max(grid.level.values()) + max(grid.x.values()) / 60
        return 2 * bends + climb / 4 + size + self.disorder(grid)
