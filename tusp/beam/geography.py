"""What the estimate knows of a yard's shape: what lies behind what, and what is busy."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.beam.kernels.problem import LINK, TRAFFIC_SCALE
from tusp.network.records import NONE, Records
from tusp.network.table import PARK, TURN, Table

MOST_LINKS = 8  # ways to one track that the estimate watches
BASE_TRAFFIC = 0.25  # of a part over which no track is reached
HEADSHUNT_FAN = 1.5  # a track is a headshunt if it serves this many times more than serve it


class Heading(NamedTuple):
    ahead: list[int]
    part: int
    track: int  # NONE on a switch, crossing or connector
    seconds: int
    parks: bool
    reverses: bool


class Rails:
    """The table's graph in a form that plain Python walks quickly."""

    def __init__(self, table: Table) -> None:
        self.track_count = len(table.tracks)
        self.track_of = {part: track for track, part in enumerate(table.tracks)}
        uses, seconds = table.uses.tolist(), table.seconds.tolist()
        self.inwards = [
            Heading(
                ahead,
                part,
                self.track_of.get(part, NONE),
                seconds[part],
                bool(uses[part] & PARK),
                bool(uses[part] & TURN),
            )
            for ahead, part in zip(table.ahead, table.part_of, strict=True)
        ]
        # Walking these from a gate retraces the ways to it, each heading facing the other way.
        retraced = [[each ^ 1 for each in table.behind[at ^ 1]] for at in range(len(self.inwards))]
        self.is_symmetric = all(map(_same_members, retraced, table.ahead))
        self.outwards = self.inwards
        if not self.is_symmetric:
            pairs = zip(self.inwards, retraced, strict=True)
            self.outwards = [heading._replace(ahead=ahead) for heading, ahead in pairs]


def _same_members(one: list[int], other: list[int]) -> bool:
    return one == other or sorted(one) == sorted(other)


@dataclass(frozen=True)
class Reach:
    """How far each track is from some gates."""

    depth: dict[int, int]  # parking tracks in between
    facing: dict[int, int]  # the end that a train from the gates comes to face
    seconds: dict[int, int]
    links: Records


def reach(headings: Sequence[Heading], track_count: int, gates: Sequence[int]) -> Reach:
    """Go out from the headings of gates, one parking track at a time."""
    facing = {headings[gate].track: gate & 1 for gate in gates}
    depth, seconds = dict.fromkeys(facing, 0), dict.fromkeys(facing, 0)
    vias: dict[int, dict[int, bool]] = {}
    level, entered = 0, set(gates)
    front = [(heading, NONE, False) for heading in sorted(entered)]
    while front and len(depth) < track_count:
        beyond = []
        for heading, via, turns in front:
            for at, more in _next_tracks(headings, heading):
                here = headings[at]
                if here.track not in depth:
                    depth[here.track], facing[here.track] = level, at & 1
                    seconds[here.track] = seconds.get(via, 0) + more
                if depth[here.track] != level:
                    continue
                if via != NONE and len(vias.setdefault(here.track, {})) < MOST_LINKS:
                    vias[here.track].setdefault(via, turns)
                if here.parks and at not in entered:
                    entered.add(at)
                    beyond.append((at, here.track, False))
                    if here.reverses:
                        beyond.append((at ^ 1, here.track, True))
        level, front = level + 1, beyond
    links = [(track, *via) for track, each in vias.items() for via in each.items()]
    return Reach(depth, facing, seconds, np.array(links, LINK))


def _next_tracks(headings: Sequence[Heading], heading: int) -> Iterator[tuple[int, int]]:
    """Yield (heading, seconds) for the tracks up to the first with parking, each way ahead."""
    reached, seen = [(heading, 0)], {heading}
    for at, seconds in reached:
        here = headings[at]
        if here.track != NONE and at != heading:
            yield at, seconds
            if here.parks:
                continue
        for following in here.ahead + [at ^ 1] * (here.reverses and not here.parks):
            if following not in seen:
                seen.add(following)
                reached.append((following, seconds + headings[following].seconds))


def traffic(parts: int, gates: Sequence[tuple[Sequence[Heading], int]]) -> NDArray[np.int32]:
    """Weigh each part by the square of the number of tracks that gates reach over it."""
    weights = [BASE_TRAFFIC] * parts
    for headings, gate in gates:
        tree = _tree(headings, gate)
        beyond = dict.fromkeys([*tree, NONE], 0)
        firsts = {headings[heading].track: heading for heading in reversed(tree)}
        for heading, before in reversed(tree.items()):
            here = headings[heading]
            weights[here.part] += beyond[heading] ** 2
            is_new_track = here.track != NONE and firsts[here.track] == heading
            beyond[before] += beyond[heading] + is_new_track
    return np.asarray(np.array(weights) * TRAFFIC_SCALE / sum(weights), np.int32)


def _tree(headings: Sequence[Heading], gate: int) -> dict[int, int]:
    """Return the heading before each on a way of fewest parts from a gate, nearest first."""
    before, reached = {gate: NONE}, [gate]
    for heading in reached:
        here = headings[heading]
        for following in here.ahead + [heading ^ 1] * here.reverses:
            if following not in before:
                before[following] = heading
                reached.append(following)
    return before


def headshunt_ratings(rails: Rails) -> list[float]:
    """Rate each track from 0 to 1 by how many others it serves, and how few rivals it has."""
    fans, rates = _fans(rails.inwards), [0.0] * rails.track_count
    for here, fan in zip(rails.inwards, fans, strict=True):
        if fan and here.parks and here.reverses:
            rivals = max(fans[(fan.bit_length() - 1) ^ 1].bit_count(), 1)
            share = 2 * (fan.bit_count() / rivals - HEADSHUNT_FAN) / len(rates)
            rates[here.track] = min(max(rates[here.track], share), 1.0)
    return rates


def _fans(headings: Sequence[Heading]) -> list[int]:
    """Return for each heading a bit for the heading of every parking track straight ahead."""
    fans, opened, stack = [0] * len(headings), set[int](), list(range(len(headings)))
    while stack:
        heading = stack[-1]
        ahead = headings[heading].ahead
        if heading not in opened:
            opened.add(heading)
            stack += [each for each in ahead if not (headings[each].parks or each in opened)]
            continue
        stack.pop()
        for each in ahead:
            fans[heading] |= 1 << each if headings[each].parks else fans[each]
    return fans
