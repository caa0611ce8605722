"""Where generated trains come into and leave a yard, and what they can reach from there."""

import heapq
import math
from dataclasses import dataclass
from itertools import product

from tusp.model.clock import MINUTE
from tusp.model.errors import TuspError
from tusp.model.scenario import Timing
from tusp.model.yard import ENDS, Part, Port, Yard, other_end
from tusp.network.graph import build_graph, part_numbers

MAX_CANDIDATES = 24  # open track ends compared when no gate is given
GATE_WORDS = ("gate", "entry", "entrance")
TYPICAL_REVERSAL = 4 * MINUTE

_Edges = list[list[tuple[int, int]]]  # for each heading: (neighbour, seconds)


@dataclass(frozen=True)
class Access:
    entry: Port
    exit: Port
    trips: dict[Part, int]  # each track on a way from entry to exit: the longer leg, in seconds

    @property
    def parking(self) -> list[Part]:
        return [part for part in self.trips if part.park]


def find_access(
    yard: Yard, timing: Timing, entry: Port | None = None, exit: Port | None = None
) -> Access:
    """Use the gates given, or choose them.

    A good gate is an open track end that looks like one and serves the most parking. Trains
    leave the way they came unless another end serves more, as in a yard where they cannot turn.
    """
    ends = open_ends(yard)[:MAX_CANDIDATES]
    entries = [entry] if entry else ends
    exits = [exit] if exit else list(dict.fromkeys([*entries, *ends]))
    ahead, behind = _edges(yard, timing)
    number = part_numbers(yard)

    def heading(part: str, facing: str) -> int:
        return 2 * number[part] + ENDS.index(facing)

    inward = {g: _seconds_from(heading(g.part, other_end(g.end)), ahead) for g in entries}
    outward = {g: _seconds_from(heading(g.part, g.end), behind) for g in exits}
    tracks = [(part, heading(part.name, "a")) for part in yard.parts if part.is_track]

    def access(way_in: Port, way_out: Port) -> Access:
        there, back = inward[way_in], outward[way_out]
        legs = ((part, min(max(there[h], back[h]) for h in (a, a + 1))) for part, a in tracks)
        return Access(way_in, way_out, {part: int(leg) for part, leg in legs if leg < math.inf})

    def merit(each: Access) -> tuple[int, ...]:
        room = sum(part.length for part in each.parking)
        same = each.entry == each.exit
        promise = _promise(yard, each.entry) + _promise(yard, each.exit)
        asked_for = entry is not None and same  # it then serves both ways if it can
        track = yard.by_name[each.entry.part]
        no_bumper = not track.side(each.entry.end)
        travel = sum(each.trips[part] for part in each.parking)
        return room > 0, asked_for, promise, room, same, no_bumper, track.reverse, -travel

    best = max((access(*pair) for pair in product(entries, exits)), key=merit, default=None)
    if best is None or not best.parking:
        way = f"from {entry}" if entry else "from any open track end"
        raise TuspError(f"no train can reach a parking track {way} and leave again")
    return best


def open_ends(yard: Yard) -> list[Port]:
    """Return the track ends with no track beyond them, likely gates first; failing that, all."""
    ends = [Port(part.name, end) for part in yard.parts if part.is_track for end in ENDS]
    found = [end for end in ends if _leads_nowhere(yard, end)] or ends
    return sorted(found, key=lambda end: -_promise(yard, end))


def _leads_nowhere(yard: Yard, end: Port) -> bool:
    beyond = yard.by_name[end.part].side(end.end)
    while beyond:
        part = yard.by_name[beyond[0].part]
        if part.kind != "track" or part.is_track:
            return part.kind == "bumper"
        beyond = part.side(other_end(beyond[0].end))
    return True


def _promise(yard: Yard, end: Port) -> int:
    """Score how much a track end looks like a gate: by its name, and by having no other use."""
    track = yard.by_name[end.part]
    names = (track.name, *(port.part for port in track.side(end.end)))
    spare = not track.park and all(track.name not in f.tracks for f in yard.facilities)
    return 2 * any(name.lower().startswith(GATE_WORDS) for name in names) + spare


def _edges(yard: Yard, timing: Timing) -> tuple[_Edges, _Edges]:
    """Return the moves and reversals between headings, forwards and backwards."""
    graph = build_graph(yard)
    first, targets = graph.first_edge.tolist(), graph.edge_target.tolist()
    parts = [yard.parts[index] for index in graph.part_of]
    ahead: _Edges = [[] for _ in parts]
    behind: _Edges = [[] for _ in parts]
    for heading, part in enumerate(parts):
        onward = targets[first[heading] : first[heading + 1]]
        steps = [(target, yard.seconds_on(parts[target].name)) for target in onward]
        if part.is_track and part.reverse:
            steps.append((heading ^ 1, TYPICAL_REVERSAL))
        for target, seconds in steps:
            cost = MINUTE if timing == "step" else seconds
            ahead[heading].append((target, cost))
            behind[target].append((heading, cost))
    return ahead, behind


def _seconds_from(source: int, edges: _Edges) -> list[float]:
    best = [math.inf] * len(edges)
    queue = [(0, source)]
    while queue:
        seconds, heading = heapq.heappop(queue)
        if seconds < best[heading]:
            best[heading] = seconds
            for target, cost in edges[heading]:
                heapq.heappush(queue, (seconds + cost, target))
    return best
