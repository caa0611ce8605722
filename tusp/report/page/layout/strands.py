"""Turn every chain into strands that run from left to right, with no cycle among them.

A ring or a balloon loop has to double back, which it does at added `turn` nodes. A triangle need
not: one of its switches becomes a `wye`.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from tusp.model.yard import Port, Yard, other_end
from tusp.report.page.layout.chains import Chain, Junction, Piece, Shape, Tip

_MOST_TRIANGLES = 40  # each costs a pass over the yard; any others are drawn with a turn
_LEAN_A_TURN = 4  # a turn is as bad as two tracks drawn with their B end on the left


@dataclass(eq=False)
class Node:
    shape: Shape
    name: str | None = None
    left: list["Strand"] = field(default_factory=list)  # a crossing joins left[i] to right[i]
    right: list["Strand"] = field(default_factory=list)
    stem: "Strand | None" = None  # of a wye

    @property
    def rails_cross(self) -> bool:
        return self.shape in ("crossing", "slip")


@dataclass(eq=False)
class Strand:
    """A horizontal run of rails, with a diagonal at either end if its node is on another level."""

    start: Node
    end: Node
    stops: list[Port]  # left to right, each by its left end
    tracks: list[str]  # the stops that are not connectors


class Leg(NamedTuple):
    strand: Strand
    rightwards: bool


class Strands(NamedTuple):
    nodes: list[Node]
    strands: list[Strand]
    legs: dict[Chain, list[Leg]]  # from each chain's first tip to its last


def strands_of(piece: Piece, yard: Yard) -> Strands:
    sides = _best_sides(piece, yard)
    if sides.lean(yard) < 0:
        sides.mirrored = {junction: not was for junction, was in sides.mirrored.items()}
    wyes = {tip.junction for tip in sides.bent}
    nodes = {j: Node("wye" if j in wyes else j.shape, j.name) for j in piece.junctions}
    result = Strands(list(nodes.values()), [], {})
    backwards = _ring_closers(piece, sides)
    for chain in piece.chains:
        path = [nodes[chain.first.junction], nodes[chain.last.junction]]
        turns = 2 if chain in backwards else int(sides.clash(chain))
        path[1:1] = [Node("turn") for _ in range(turns)]
        result.nodes.extend(path[1:-1])
        rightwards = sides.on_right(chain.first)
        result.legs[chain] = []
        for index, stops in enumerate(_share_stops(chain.stops, turns, yard)):
            start, end = path[index : index + 2]
            if not rightwards:
                start, end = end, start
                stops = [Port(stop.part, other_end(stop.end)) for stop in reversed(stops)]
            tracks = [stop.part for stop in stops if yard.by_name[stop.part].is_track]
            result.strands.append(Strand(start, end, stops, tracks))
            result.legs[chain].append(Leg(result.strands[-1], rightwards))
            rightwards = not rightwards
    for strand in result.strands:
        if strand.start.shape == "turn":
            strand.start.right.append(strand)
        if strand.end.shape == "turn":
            strand.end.left.append(strand)
    for junction, node in nodes.items():
        for tip in sorted(junction.tips, key=lambda tip: tip.rails):
            strand = result.legs[tip.chain][0 if tip is tip.chain.first else -1].strand
            (node.right if sides.on_right(tip) else node.left).append(strand)
            if junction in wyes and tip is _stem(junction):
                node.stem = strand
    for node in result.nodes:
        if node.shape == "crossing" and _only_repeats(node):
            node.right.reverse()
    return result


def _only_repeats(crossing: Node) -> bool:
    """Whether its rails join what is joined anyway: a scissors crossover, listed the wrong way."""
    return len(crossing.left) == len(crossing.right) == 2 and all(
        any(strand.end is out.end and not strand.tracks for strand in into.start.right)
        for into, out in zip(crossing.left, crossing.right, strict=True)
    )


def _share_stops(stops: list[Port], turns: int, yard: Yard) -> list[list[Port]]:
    if turns == 0:
        return [stops]
    if turns == 2:
        return [[], stops, []]
    tracks = [index for index, stop in enumerate(stops) if yard.by_name[stop.part].is_track]
    cut = tracks[(len(tracks) - 1) // 2] + 1 if tracks else 0
    return [stops[:cut], stops[cut:]]


class _Sides:
    """On which side of its junction each tip is, such that few chains join two like sides."""

    def __init__(self, piece: Piece, bent: frozenset[Tip], may_mirror: bool) -> None:
        self.chains, self.may_mirror = piece.chains, may_mirror
        self.bent = bent  # one branch of each wye, which is on the side of its stem
        root = (min if may_mirror else max)(piece.junctions, key=lambda each: len(each.tips))
        self.mirrored = {root: False}
        self.reached_by: dict[Junction, Tip] = {}
        queue = [root]
        for junction in queue:
            for tip in junction.tips:
                if (other := tip.far.junction) not in self.mirrored:
                    self.mirrored[other] = False
                    is_free = may_mirror or len(other.tips) == 1
                    self.mirrored[other] = is_free and self.clash(tip.chain)
                    self.reached_by[other] = tip.far
                    queue.append(other)
        self.clashes = [chain for chain in piece.chains if self.clash(chain)]

    def on_right(self, tip: Tip) -> bool:
        return (tip.end == "b") ^ self.mirrored[tip.junction] ^ (tip in self.bent)

    def clash(self, chain: Chain) -> bool:
        return self.on_right(chain.first) == self.on_right(chain.last)

    def lean(self, yard: Yard) -> int:
        """Return how many more tracks have their A end on the left than on the right."""
        return sum(
            (1 if (stop.end == "a") == self.on_right(chain.first) else -1)
            for chain in self.chains
            for stop in chain.stops
            if yard.by_name[stop.part].is_track
        )

    def cusps(self, clash: Chain) -> list[Tip]:
        """Return a tip for each place where the cycle that a chain closes changes direction."""
        chains = set[Chain]()
        for junction in (clash.first.junction, clash.last.junction):
            while junction in self.reached_by:
                chains ^= {self.reached_by[junction].chain}
                junction = self.reached_by[junction].far.junction
        chains ^= {clash}
        on_cycle = ([tip for tip in each.tips if tip.chain in chains] for each in self.mirrored)
        return [tips[0] for tips in on_cycle if tips and tips[0].end == tips[1].end]


def _best_sides(piece: Piece, yard: Yard) -> _Sides:
    """Keep A ends on the left, as they are written, unless that takes many more turns."""

    def awkwardness(sides: _Sides) -> int:
        turns = len(sides.clashes) + 2 * len(_ring_closers(piece, sides))
        return _LEAN_A_TURN * turns - abs(sides.lean(yard))

    return min(
        (_with_wyes(piece, yard, may_mirror) for may_mirror in (True, False)), key=awkwardness
    )


def _with_wyes(piece: Piece, yard: Yard, may_mirror: bool) -> _Sides:
    sides = _Sides(piece, frozenset(), may_mirror)
    for chain in sides.clashes[:_MOST_TRIANGLES]:
        cusps = sides.cusps(chain) if sides.clash(chain) else []
        if len(cusps) < 3:
            continue
        wyes = {tip.junction for tip in sides.bent}
        tips = [t for t in cusps if len(t.junction.tips) == 3 and t.junction not in wyes]
        for tip in sorted(tips, key=lambda tip: _wye_rank(tip.junction))[:1]:
            branches = [each for each in tip.junction.tips if each.end == tip.end]
            trials = [_Sides(piece, sides.bent | {branch}, may_mirror) for branch in branches]
            trials.sort(key=lambda each: -abs(each.lean(yard)))
            sides = min(sides, *trials, key=lambda each: len(each.clashes))
    return sides


def _stem(switch: Junction) -> Tip:
    return min(switch.tips, key=lambda tip: sum(each.end == tip.end for each in switch.tips))


def _wye_rank(switch: Junction) -> tuple[int, bool]:
    """The best tip of a triangle has little behind it, and that a dead end."""
    behind, seen = [_stem(switch).far.junction], {switch, _stem(switch).far.junction}
    for junction in behind:
        fresh = dict.fromkeys(t.far.junction for t in junction.tips if t.far.junction not in seen)
        seen.update(fresh)
        behind.extend(fresh)
    return len(behind), behind[0].shape != "bumper"


def _ring_closers(piece: Piece, sides: _Sides) -> set[Chain]:
    """Return chains without which one cannot go round for ever by only going right."""
    onward = {
        junction: [t for t in junction.tips if sides.on_right(t) and not sides.clash(t.chain)]
        for junction in piece.junctions
    }
    closers, on_path, seen = set[Chain](), set[Junction](), set[Junction]()
    for root in sorted(piece.junctions, key=lambda j: len(j.tips) - len(onward[j])):
        stack = [] if root in seen else [root]
        while stack:
            junction = stack[-1]
            seen.add(junction)
            on_path.add(junction)
            if not onward[junction]:
                on_path.remove(stack.pop())
            elif (tip := onward[junction].pop()).far.junction in on_path:
                closers.add(tip.chain)
            elif tip.far.junction not in seen:
                stack.append(tip.far.junction)
    return closers
