"""Ways to choose which of a switch's two branches goes on top."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise

from tusp.report.page.layout.strands import Node, Strand

# A key for a strand on one side of a node (True for the right side). The lowest goes on top, and
# of equals the one that the node names first.
Taste = Callable[[Strand, bool], float]


def as_named(_strand: Strand, _rightwards: bool) -> float:
    return 0


def by_ladders(nodes: Sequence[Node], number: Mapping[str, int]) -> Taste:
    """As named, but a ladder always names its road first: there the roads' numbers decide."""
    first: dict[tuple[Strand, bool], int | None] = {}
    for strand, rightwards, ahead in _from_far_to_near(nodes):
        found = [number[name] for name in strand.tracks]
        if not found and len(strand.end.left if rightwards else strand.start.right) == 1:
            found = [road for each in ahead if (road := first[each, rightwards]) is not None]
        first[strand, rightwards] = min(found, default=None)

    def taste(strand: Strand, rightwards: bool) -> float:
        branches = strand.start.right if rightwards else strand.end.left
        has_roads = all(first[each, rightwards] is not None for each in branches)
        return (first[strand, rightwards] or 0) if has_roads and not branches[-1].tracks else 0

    return taste


def by_tracks(nodes: Sequence[Node], number: Mapping[str, int]) -> Taste:
    """The branch whose first tracks have the lower numbers goes on top. Nodes run left to right."""
    spans: dict[tuple[Strand, bool], tuple[int, ...]] = {}
    for strand, rightwards, ahead in _from_far_to_near(nodes):
        found = [number[name] for name in strand.tracks]
        found = found or [each for other in ahead for each in spans[other, rightwards]]
        spans[strand, rightwards] = (min(found), max(found)) if found else ()
    return lambda strand, rightwards: sum(spans[strand, rightwards])


def straight_ladders(nodes: Sequence[Node]) -> Taste:
    """The branch with fewer forks beyond it goes on top, so that a ladder runs straight down."""
    forks: dict[tuple[Strand, bool], int] = {}
    for strand, rightwards, ahead in _from_far_to_near(nodes):
        further = max((forks[other, rightwards] for other in ahead), default=0)
        forks[strand, rightwards] = further + (len(ahead) > 1)
    return lambda strand, rightwards: forks[strand, rightwards]


def _from_far_to_near(nodes: Sequence[Node]) -> Iterator[tuple[Strand, bool, list[Strand]]]:
    """Yield each strand, looking each way, after the strands that lie ahead of it."""
    for node in reversed(nodes):
        yield from ((strand, True, node.right) for strand in node.left)
    for node in nodes:
        yield from ((strand, False, node.left) for strand in node.right)


def wished_sides(node: Node, taste: Taste) -> tuple[list[Strand], list[Strand]]:
    if node.rails_cross and len(node.left) == len(node.right) == 2:
        rails = list(zip(node.left, node.right, strict=True))
        rails.sort(key=lambda rail: taste(rail[0], False) - taste(rail[1], True))
        return [left for left, _ in rails], [right for _, right in reversed(rails)]
    return (
        sorted(node.left, key=lambda strand: taste(strand, False)),
        sorted(node.right, key=lambda strand: taste(strand, True)),
    )


def fan_neighbours(
    sides: Mapping[Node, tuple[list[Strand], list[Strand]]],
) -> Iterator[tuple[Strand, Strand]]:
    """Yield each two roads that follow one another, from the top, in a fan.

    A fan is a tree of switches that all face one way, with no track between them.
    """
    for side in (0, 1):
        beyond = {s: s.end if side else s.start for both in sides.values() for s in both[side]}
        inner = {s for s, n in beyond.items() if not s.tracks and len(sides[n][1 - side]) == 1}
        for root in (both for both in sides.values() if inner.isdisjoint(both[1 - side])):
            roads, stack = [], root[side][::-1]
            while stack:
                strand = stack.pop()
                if strand in inner:
                    stack += reversed(sides[beyond[strand]][side])
                elif strand.tracks:
                    roads.append(strand)
            yield from pairwise(roads)
