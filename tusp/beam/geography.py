"""What the estimate knows of a yard's shape: what lies behind what, and what is busy."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tusp.beam.kernels.problem import LINK, NONE, TRAFFIC_SCALE, Records
from tusp.beam.layout import Layout
from tusp.model.yard import Port

MOST_LINKS = 8  # ways to one track that the estimate watches


@dataclass(frozen=True)
class Reach:
    """How far each track is from some gates."""

    depth: dict[int, int]  # parking tracks in between
    facing: dict[int, int]  # the end that a train from the gates comes to face
    seconds: dict[int, int]
    links: Records


def reach(layout: Layout, gates: Sequence[Port]) -> Reach:
    """Go out from gates, one parking track at a time."""
    facing = {layout.number[gate.part]: layout.inward(gate) & 1 for gate in gates}
    depth, seconds = dict.fromkeys(facing, 0), dict.fromkeys(facing, 0)
    vias: dict[int, dict[int, bool]] = {}
    level, entered = 0, {layout.inward(gate) for gate in gates}
    front = [(heading, NONE, False) for heading in sorted(entered)]
    while front and len(depth) < len(layout.tracks):
        beyond = []
        for heading, via, turns in front:
            for at, more in _next_tracks(layout, heading):
                here = layout.headings[at]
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


def _next_tracks(layout: Layout, heading: int) -> Iterator[tuple[int, int]]:
    """Yield (heading, seconds) for the tracks up to the first with parking, each way ahead."""
    reached, seen = [(heading, 0)], {heading}
    for at, seconds in reached:
        here = layout.headings[at]
        if here.track != NONE and at != heading:
            yield at, seconds
            if here.parks:
                continue
        for following in here.ahead + [at ^ 1] * (here.reverses and not here.parks):
            if following not in seen:
                seen.add(following)
                reached.append((following, seconds + layout.headings[following].seconds))


def traffic(layout: Layout, gates: Sequence[Port]) -> NDArray[np.int32]:
    """Weigh each part by the square of the number of tracks that are reached over it."""
    weights = np.full(len(layout.yard.parts), 0.25)
    for gate in gates:
        tree, beyond = layout.tree(gate), Counter[int]()
        firsts = {layout.headings[heading].track: heading for heading in reversed(tree)}
        for heading, before in reversed(tree.items()):
            here = layout.headings[heading]
            weights[here.part] += beyond[heading] ** 2
            is_new_track = here.track != NONE and firsts[here.track] == heading
            beyond[before] += beyond[heading] + is_new_track
    return np.asarray(weights * TRAFFIC_SCALE / weights.sum(), np.int32)


def hubs(layout: Layout) -> list[float]:
    """Rate each track by how many others it serves, and how few rivals it has, as a headshunt."""
    fans, rates = _fans(layout), [0.0] * len(layout.tracks)
    for here, fan in zip(layout.headings, fans, strict=True):
        if fan and here.parks and here.reverses:
            rivals = max(fans[(fan.bit_length() - 1) ^ 1].bit_count(), 1)
            share = 2 * (fan.bit_count() / rivals - 1.5) / len(rates)
            rates[here.track] = min(max(rates[here.track], share), 1.0)
    return rates


def _fans(layout: Layout) -> list[int]:
    """Return for each heading a bit for the heading of every parking track straight ahead."""
    headings = layout.headings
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
