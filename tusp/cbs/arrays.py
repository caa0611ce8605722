"""A scenario in the thesis's model, as the arrays that the kernels read."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.cbs.state import MAX_HEADING, MAX_POSITION, MAX_TIME
from tusp.cbs.variants import Conflicts, Variant
from tusp.model.clock import metres
from tusp.model.errors import UnsupportedError
from tusp.model.scenario import Scenario
from tusp.model.yard import ENDS, End, Yard, other_end
from tusp.network.graph import CAN_REVERSE, END_B, Graph, build_graph, part_numbers

# Steps times headings. A* keeps a table of that size, and this bounds the time of one call.
MAX_STATES = 1 << 26
NO_WAY = MAX_TIME + 1

# Columns of `Instance.trains` and, the first two, of `Instance.departures`.
TIME, HEADING, POSITION, JOINS_BY, LENGTH, ELECTRIC = range(6)


class Instance(NamedTuple):
    """Trains are numbered as `Scenario.units` lists them. Times are steps from `first_second`."""

    graph: Graph
    trains: NDArray[np.int64]  # [trains, 6] where each appears, and what it is
    departures: NDArray[np.int64]  # [departures, 2]
    serves: NDArray[np.bool_]  # [trains, departures] whether the unit will do
    distance: NDArray[np.int32]  # [trains, headings] fewest steps to one of the train's exits
    first_second: int
    horizon: int  # one more than the last step
    conflicts: int  # a `Conflicts`
    parking_cost: int
    match_first: bool


def build_instance(yard: Yard, scenario: Scenario, variant: Variant) -> Instance:
    """Compile a scenario that `outside_model` accepts."""
    graph, number = build_graph(yard), part_numbers(yard)
    start = scenario.round_up(scenario.start)
    comings = [start] * len(scenario.stands)
    comings += [scenario.round_up(arrival.time) for arrival in scenario.arrivals]
    goings = [scenario.round_down(departure.time) for departure in scenario.departures]
    first_second = min(comings + goings, default=start)
    horizon = (max(comings + goings, default=start) - first_second) // scenario.step + 1
    _require_packable(yard, scenario, len(graph.part_of), horizon)

    def locate(second: int, track: str, facing: End) -> tuple[int, int]:
        return (second - first_second) // scenario.step, 2 * number[track] + ENDS.index(facing)

    places = []
    filled = Counter[str]()
    for stand in scenario.stands:
        position = min(filled[stand.track], yard.by_name[stand.track].length)
        places.append((*locate(start, stand.track, stand.facing), position, END_B))
        filled[stand.track] += stand.units[0].type.length
    for arrival in scenario.arrivals:
        track, end = arrival.gate
        room = yard.by_name[track].length - arrival.units[0].type.length
        place = locate(scenario.round_up(arrival.time), track, other_end(end))
        places.append((*place, 0 if end == "a" else max(room, 0), ENDS.index(end)))
    trains = [
        (*row, unit.type.length, unit.type.electric)
        for row, unit in zip(places, scenario.units.values(), strict=True)
    ]
    exits = [locate(t, *d.gate) for t, d in zip(goings, scenario.departures, strict=True)]
    departures = np.array(exits, np.int64).reshape(-1, 2)
    serves = _who_serves(scenario)
    return Instance(
        graph=graph,
        trains=np.array(trains, np.int64).reshape(-1, ELECTRIC + 1),
        departures=departures,
        serves=serves,
        distance=_distances(graph, departures[:, HEADING], serves),
        first_second=first_second,
        horizon=horizon,
        conflicts=int(Conflicts(variant.conflicts)),
        parking_cost=variant.parking_cost,
        match_first=bool(variant.match_first),
    )


def _require_packable(yard: Yard, scenario: Scenario, headings: int, horizon: int) -> None:
    if headings > MAX_HEADING + 1:
        raise UnsupportedError(
            f"CBS takes yards of up to {(MAX_HEADING + 1) // 2:,} parts, a crossing counting as "
            f"two, and this one has {headings // 2:,}"
        )
    longest = min(MAX_TIME, MAX_STATES // max(headings, 1))
    if horizon > longest:
        raise UnsupportedError(
            f"on this yard CBS takes up to {longest:,} steps from the first train to the last, "
            f"and this scenario has {horizon:,}; use a longer step or the beam"
        )
    lengths = [(part.name, part.length) for part in yard.parts]
    for name, length in lengths + [(u.name, u.type.length) for u in scenario.units.values()]:
        if length > MAX_POSITION:
            raise UnsupportedError(
                f"CBS takes lengths of up to {metres(MAX_POSITION)}, and {name} is {metres(length)}"
            )


def _who_serves(scenario: Scenario) -> NDArray[np.bool_]:
    """A unit that some departure names serves no other."""
    wants = [departure.wants[0] for departure in scenario.departures]
    named = {want.unit for want in wants}
    offers = [(u.type.name, u.name if u.name in named else None) for u in scenario.units.values()]
    needs = [(want.type.name, want.unit) for want in wants]
    code = {kind: index for index, kind in enumerate(offers + needs)}
    serves: NDArray[np.bool_] = np.equal.outer([code[k] for k in offers], [code[k] for k in needs])
    return serves


def _distances(
    graph: Graph, exits: NDArray[np.int64], serves: NDArray[np.bool_]
) -> NDArray[np.int32]:
    """Return A*'s heuristic. It ignores time, lengths and wires, so it never overestimates."""
    before = _predecessors(graph)
    distance = np.full((len(serves), len(before)), NO_WAY, np.int32)
    for goal in set(exits.tolist()):
        steps = [NO_WAY] * len(before)
        steps[goal] = 0
        reached = [goal]
        for heading in reached:
            for earlier in before[heading]:
                if steps[earlier] == NO_WAY:
                    steps[earlier] = steps[heading] + 1
                    reached.append(earlier)
        users = serves[:, exits == goal].any(axis=1)
        distance[users] = np.minimum(distance[users], steps)
    return distance


def _predecessors(graph: Graph) -> list[list[int]]:
    reverses = (graph.flags[graph.part_of] & CAN_REVERSE).tolist()
    before = [[heading ^ 1] if allowed else [] for heading, allowed in enumerate(reverses)]
    sources = np.repeat(np.arange(len(before)), np.diff(graph.first_edge))
    for source, target in zip(sources.tolist(), graph.edge_target.tolist(), strict=True):
        before[target].append(source)
    return before
