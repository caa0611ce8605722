"""Order the strands in linear time, if the order wished at each node lets the yard lie flat.

That order fixes the faces of the drawing. Whether it can be drawn from left to right without a
crossing shows in their corners, and so does where each dead end must lie (Bertolazzi and others,
1994).
"""

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from tusp.report.page.layout.strands import Node, Strand

Sides = Mapping[Node, tuple[list[Strand], list[Strand]]]  # left and right, each from the top


class Embedding(NamedTuple):
    rank: dict[Strand, int]  # of two strands that pass the same place, the lower rank is on top
    precedences: list[tuple[Node, Node]]  # the first is left of the second, or rails would cross


@dataclass(eq=False)
class _Corner:
    """Where the edge of a face changes between going left and going right."""

    node: Node
    opens: bool  # its strands go to the right
    is_tip: bool  # the face lies round the node, as at a dead end, and not between two strands
    upper: Strand
    # The tips that start inside this corner, from its upper and from its lower strand inwards.
    from_top: list[Node] = field(default_factory=list)
    from_bottom: list[Node] = field(default_factory=list)


def embed(sides: Sides) -> Embedding | None:
    faces = list(_faces(sides))
    balances = sorted(sum(-1 if corner.is_tip else 1 for corner in face) for face in faces)
    if balances != [-2] + [2] * (len(faces) - 1):  # the outside, and faces that open and close
        return None
    precedences: list[tuple[Node, Node]] = []
    outside = next(rest for rest in [_pair_tips(f, precedences) for f in faces] if _has_tip(rest))
    while outside[-1].opens or not outside[-1].is_tip:
        outside.rotate()
    starts = [corner.node for corner in reversed(outside) if corner.opens and corner.is_tip]
    below = {
        corner.upper: corner.from_top + corner.from_bottom[::-1]
        for face in faces
        for corner in face
        if corner.opens and not corner.is_tip
    }
    return Embedding(_ranks(sides, starts, below), precedences)


def _has_tip(corners: deque[_Corner]) -> bool:
    return any(corner.is_tip for corner in corners)


def _faces(sides: Sides) -> Iterator[list[_Corner]]:
    """Walk round each face, with the face on the left hand."""
    steps = [(s, way) for _, right in sides.values() for s in right for way in (True, False)]
    walked: set[tuple[Strand, bool]] = set()
    for strand, rightwards in steps:
        corners = []
        while (strand, rightwards) not in walked:
            walked.add((strand, rightwards))
            node = strand.end if rightwards else strand.start
            left, right = sides[node]
            behind, ahead = (left[::-1], right) if rightwards else (right, left[::-1])
            place = behind.index(strand) + 1
            if place == len(behind) and ahead:
                strand = ahead[0]
            else:
                corners.append(_Corner(node, not rightwards, place == len(behind), strand))
                strand, rightwards = behind[place % len(behind)], not rightwards
        if corners:
            yield corners


def _pair_tips(face: list[_Corner], precedences: list[tuple[Node, Node]]) -> deque[_Corner]:
    """Tie each tip to the corner that it points into, and return the corners that are left."""
    corners, idle = deque(face), 0
    while idle < len(corners) > 2:
        first, between, last = corners[0], corners[1], corners[2]
        if between.is_tip or first.is_tip == last.is_tip:
            corners.rotate(-1)
            idle += 1
            continue
        tip, corner = (first, last) if first.is_tip else (last, first)
        if tip.opens:
            (corner.from_top if tip is first else corner.from_bottom).append(tip.node)
        precedences.append((corner.node, tip.node) if tip.opens else (tip.node, corner.node))
        for _ in range(3):
            corners.popleft()
        corners.appendleft(corner)
        corners.rotate(2)
        idle = 0
    return corners


def _ranks(sides: Sides, starts: list[Node], below: dict[Strand, list[Node]]) -> dict[Strand, int]:
    """Go depth first, upper strands first, and past a node only once all its strands are in."""
    rank: dict[Strand, int] = {}
    arrived = defaultdict[Node, int](int)
    stack: list[Node | Strand] = [*reversed(starts)]
    while stack:
        item = stack.pop()
        if isinstance(item, Node):
            for strand in reversed(sides[item][1]):
                stack += [*reversed(below.get(strand, [])), strand]
        else:
            rank[item] = len(rank)
            arrived[item.end] += 1
            if arrived[item.end] == len(item.end.left):
                stack.append(item.end)
    return rank
