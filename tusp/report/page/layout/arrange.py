"""Lay out one connected piece in a few ways, and keep the best."""

import random
from collections.abc import Iterator, Mapping
from itertools import islice, pairwise
from typing import NamedTuple

from tusp.report.page.layout.grid import Grid, levels, places, rough_places
from tusp.report.page.layout.labels import natural_order
from tusp.report.page.layout.order import Order, Taste, vertical_order
from tusp.report.page.layout.strands import Node, Strand, Strands

_EFFORT = 1400  # strands laid out in all the tries together
_MOST_TRIES = 16


class _Try(NamedTuple):
    sweep: list[Node | Strand]
    order: Order


def arrange(piece: Strands, width: Mapping[Strand, int]) -> Grid:
    if not piece.strands:
        return Grid(dict.fromkeys(piece.nodes, 0), dict.fromkeys(piece.nodes, 0))
    count = min(max(_EFFORT // len(piece.strands), 1), _MOST_TRIES)
    tries: list[_Try] = []
    # Orders are cheap beside grids, so look further while there are flyovers.
    for each in islice(_tries(piece, width), 3 * count):
        if all(each != earlier for earlier in tries):
            tries.append(each)
        if len(tries) >= count and any(earlier.order.flyovers == 0 for earlier in tries):
            break
    fewest = min(each.order.flyovers for each in tries)
    best = [each for each in tries if each.order.flyovers == fewest][:count]
    grids = [_grid(piece, each, width) for each in best]
    return min(grids, key=lambda grid: _ugliness(piece, grid))


def _tries(piece: Strands, width: Mapping[Strand, int]) -> Iterator[_Try]:
    # A dead end that counts as short can lie inside a loop that it would otherwise pierce.
    short = {s: width[s] * bool(s.start.left and s.end.right) for s in piece.strands}
    chance = random.Random(0)
    for taste_first in (True, False):
        for taste in (_ladders, _by_name):
            for widths in (width, short):
                sweep, nodes = _sweep(piece, widths)
                yield _Try(sweep, vertical_order(nodes, taste(nodes), taste_first))
    while True:
        stretched = {s: chance.randint(0, 2 * width[s] + 60) for s in piece.strands}
        sweep, nodes = _sweep(piece, chance.choice([width, stretched]))
        yield _Try(sweep, vertical_order(nodes, lambda *_: chance.random() < 0.5, False))


def _sweep(piece: Strands, width: Mapping[Strand, int]) -> tuple[list[Node | Strand], list[Node]]:
    """Return the nodes and tracks from left to right, and the nodes alone."""
    x = rough_places(piece.strands, width)
    place: dict[Node | Strand, float] = {node: x[node] for node in piece.nodes}
    place |= {s: (x[s.start] + x[s.end]) / 2 for s in piece.strands if s.tracks}
    sweep = sorted(place, key=place.__getitem__)
    return sweep, [item for item in sweep if isinstance(item, Node)]


def _outlooks(nodes: list[Node]) -> dict[tuple[Strand, bool], tuple[int, list[str]]]:
    """Looking along each strand each way: how many forks come, and the first track's name."""
    seen: dict[tuple[Strand, bool], tuple[int, list[str]]] = {}
    for rightwards in (True, False):
        for node in reversed(nodes) if rightwards else nodes:
            behind, ahead = (node.left, node.right) if rightwards else (node.right, node.left)
            further = [seen[strand, rightwards] for strand in ahead]
            forks = max((count for count, _ in further), default=0) + (len(ahead) > 1)
            name = min((name for _, name in further), default=[])
            for strand in behind:
                own = natural_order(strand.tracks[0]) if strand.tracks else name
                seen[strand, rightwards] = forks, own
    return seen


def _ladders(nodes: list[Node]) -> Taste:
    """The branch with less beyond it goes on top, so that a ladder runs straight down."""
    seen = _outlooks(nodes)
    return lambda one, other, right: seen[one, right] <= seen[other, right]


def _by_name(nodes: list[Node]) -> Taste:
    seen = _outlooks(nodes)
    return lambda one, other, right: seen[one, right][1] <= seen[other, right][1]


def _grid(piece: Strands, attempt: _Try, width: Mapping[Strand, int]) -> Grid:
    level = levels(attempt.order, piece.strands)
    grid = Grid(level, places(attempt.sweep, level, width))
    bottom = max(level.values())
    mirrored = Grid({item: bottom - each for item, each in level.items()}, grid.x)
    return min(grid, mirrored, key=lambda each: _disorder(piece, each))


def _disorder(piece: Strands, grid: Grid) -> int:
    """Count tracks that lie above the one named before them, and triangles that point up."""
    named = sorted((s for s in piece.strands if s.tracks), key=lambda s: natural_order(s.tracks[0]))
    rows = [grid.level[strand] for strand in named]
    upwards = sum(grid.level[n.stem] < grid.level[n] for n in piece.nodes if n.stem)
    return sum(later < earlier for earlier, later in pairwise(rows)) + 3 * upwards


def _ugliness(piece: Strands, grid: Grid) -> float:
    bends = climb = 0
    for strand in piece.strands:
        rises = [abs(grid.level[strand] - grid.level[n]) for n in (strand.start, strand.end)]
        run = grid.lead(strand.end, strand)[-1][0] - grid.lead(strand.start, strand)[-1][0]
        bends += sum(map(bool, rises)) if run else 0
        climb += sum(rises)
    size = max(grid.level.values()) + max(grid.x.values()) / 60
    return 2 * bends + climb / 4 + size + _disorder(piece, grid)
