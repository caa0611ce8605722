"""A scenario in the thesis's model, as the arrays that the kernels read."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.cbs.state import MAX_HEADING, MAX_POSITION, MAX_TIME
from tusp.cbs.variants import Conflicts, Variant
from tusp.model.clock import metres
from tusp.model.errors import UnsupportedError
from tusp.model.yard import ENDS
from tusp.network.graph import END_B
from tusp.network.paths import cheapest_journeys, prices_for
from tusp.network.table import PARK, STOP, Table

# Steps times headings. A* keeps a table of that size, and this bounds the time of one call.
MAX_STATES = 1 << 26
NO_WAY = MAX_TIME + 1

# Columns of `Instance.trains` and, the first two, of `Instance.departures`.
TIME, HEADING, POSITION, JOINS_BY = range(4)
LENGTH = 4  # what the train takes of a parking track, its gap included


class Instance(NamedTuple):
    """Trains are numbered as `Scenario.units` lists them. Times are steps from `first_second`."""

    first_edge: NDArray[np.int32]  # these three are the `Graph`'s
    edge_target: NDArray[np.int32]
    part_of: NDArray[np.int32]
    room: NDArray[np.int64]  # [parts] the length of a parking track, and 0 for other parts
    allows: NDArray[np.uint8]  # [trains, parts] from `Table.allows`
    trains: NDArray[np.int64]  # [trains, 5] where each appears, and how long it is
    departures: NDArray[np.int64]  # [departures, 2]
    serves: NDArray[np.bool_]  # [trains, departures] whether the unit will do
    distance: NDArray[np.int32]  # [trains, headings] fewest steps to one of the train's exits
    first_second: int
    horizon: int  # one more than the last step
    conflicts: int  # a `Conflicts`
    parking_cost: int
    match_first: bool


def build_instance(table: Table, variant: Variant) -> Instance:
    """Compile a scenario that `outside_model` accepts."""
    scenario, graph = table.scenario, table.graph
    room = np.where(table.uses & PARK, table.room, 0)
    trains = np.array(_comings(table, room), np.int64).reshape(-1, LENGTH + 1)
    goings = [(scenario.round_down(d.time), table.heading(*d.gate)) for d in scenario.departures]
    departures = np.array(goings, np.int64).reshape(-1, 2)
    seconds = [*trains[:, TIME].tolist(), *departures[:, TIME].tolist()] or [scenario.start]
    horizon = (max(seconds) - min(seconds)) // scenario.step + 1
    _require_packable(table, room, horizon)
    for rows in (trains, departures):
        rows[:, TIME] = (rows[:, TIME] - min(seconds)) // scenario.step
    allowed = [table.allows([unit.type]) for unit in scenario.units.values()]
    allows = np.array(allowed, np.uint8).reshape(len(trains), len(room))
    serves = _who_serves(table, allows)
    return Instance(
        first_edge=graph.first_edge,
        edge_target=graph.edge_target,
        part_of=graph.part_of,
        room=room,
        allows=allows,
        trains=trains,
        departures=departures,
        serves=serves,
        distance=_distances(table, departures[:, HEADING], serves),
        first_second=min(seconds),
        horizon=horizon,
        conflicts=int(Conflicts(variant.conflicts)),
        parking_cost=variant.parking_cost,
        match_first=bool(variant.match_first),
    )


def _comings(table: Table, room: NDArray[np.int64]) -> list[tuple[int, ...]]:
    """Return the rows of `Instance.trains`, with times still in seconds."""
    scenario, gap, rows = table.scenario, int(table.gap.max(initial=0)), list[tuple[int, ...]]()
    filled = Counter[str]()
    for stand in scenario.stands:
        length = stand.units[0].type.length + gap
        position = min(filled[stand.track], room[table.number[stand.track]])
        heading = table.heading(stand.track, stand.facing)
        rows.append((scenario.round_up(scenario.start), heading, position, END_B, length))
        filled[stand.track] += length
    for arrival in scenario.arrivals:
        length, (track, end) = arrival.units[0].type.length + gap, arrival.gate
        position = 0 if end == "a" else max(room[table.number[track]] - length, 0)
        second, heading = scenario.round_up(arrival.time), table.inward(arrival.gate)
        rows.append((second, heading, position, ENDS.index(end), length))
    return rows


def _require_packable(table: Table, room: NDArray[np.int64], horizon: int) -> None:
    headings = len(table.part_of)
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
    lengths = list(zip(table.number, room.tolist(), strict=True))
    for name, length in lengths + [(u.name, u.type.length) for u in table.scenario.units.values()]:
        if length > MAX_POSITION:
            raise UnsupportedError(
                f"CBS takes lengths of up to {metres(MAX_POSITION)}, and {name} is {metres(length)}"
            )


def _who_serves(table: Table, allows: NDArray[np.uint8]) -> NDArray[np.bool_]:
    """A unit that some departure names serves no other, and each must be let in and out."""
    scenario = table.scenario
    wants = [departure.wants[0] for departure in scenario.departures]
    named = {want.unit for want in wants}
    offers = [(u.type.name, u.name if u.name in named else None) for u in scenario.units.values()]
    needs = [(want.type.name, want.unit) for want in wants]
    code = {kind: index for index, kind in enumerate(offers + needs)}
    serves: NDArray[np.bool_] = np.equal.outer([code[k] for k in offers], [code[k] for k in needs])
    for train, arrival in enumerate(scenario.arrivals, len(scenario.stands)):
        serves[train] &= not table.is_wrong_way(table.inward(arrival.gate))
    for number, (track, end) in enumerate(departure.gate for departure in scenario.departures):
        may_stop = allows[:, table.number[track]] & STOP != 0
        serves[:, number] &= may_stop & (not table.is_wrong_way(table.heading(track, end)))
    return serves


def _distances(
    table: Table, exits: NDArray[np.int64], serves: NDArray[np.bool_]
) -> NDArray[np.int32]:
    """Return A*'s heuristic. It ignores time and the train's type, so it never overestimates."""
    parts, headings = len(table.uses), len(table.part_of)
    in_steps = prices_for(table.uses.tolist(), [1] * parts, [0] * parts, turn=1)
    distance = np.full((len(serves), headings), NO_WAY, np.int32)
    for goal in set(exits.tolist()):
        steps = cheapest_journeys(table, [goal], in_steps, backwards=True).price[:headings]
        users = serves[:, exits == goal].any(axis=1)
        distance[users] = np.minimum(distance[users], [min(each, NO_WAY) for each in steps])
    return distance
