"""The kernel that finds, for every track end, the easiest way to a target on an empty yard."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.beam.kernels.heap import pop, push
from tusp.beam.kernels.problem import NO_WAY, Network, Services, doable, tasks_left
from tusp.network.jit import helper, inline, kernel
from tusp.network.records import NONE, Record, Records
from tusp.network.reference import by_reference
from tusp.network.table import PASS, STOP, TURN

ANY_PARKING = -1  # the track of the target that surplus units have
STAYS = -1  # the end of a target that is not left
PASSES_PER_MOVE = 3  # driving over this many parking tracks is as bad as one move more


class WaySearch(NamedTuple):
    first_back_edge: NDArray[np.int32]
    back_edge_source: NDArray[np.int32]
    allows: NDArray[np.uint8]  # [parts] for the unit, from the table
    rolling: Records  # [headings] WAY on for a train that has just entered a part
    heap: NDArray[np.int64]


@kernel
def fill_ways(
    network: Network, services: Services, search: WaySearch, targets: Records, ways: Records
) -> None:
    """Fill `ways[targets, sets, track ends]` by a backward Dijkstra search for each set of tasks.

    Each row of `targets` is a track and an end.
    """
    for target in range(len(targets)):
        goal = int(targets[target, 0]), int(targets[target, 1])
        _fill(
            by_reference(network), by_reference(services), by_reference(search), goal, ways[target]
        )


@helper
def _fill(
    network: Network, services: Services, search: WaySearch, goal: tuple[int, int], ways: Records
) -> None:
    for todo in range(len(services.task_sets)):
        search.heap[0] = 0
        for heading in range(len(search.rolling)):
            search.rolling[heading].moves = NO_WAY
        for track in range(len(network.tracks)):
            allows = search.allows[network.tracks[track].part]
            _seed(network, services, goal, ways, todo, track)
            for end in range(2 if allows & STOP else 0):
                _stop_at(network, search, ways[todo, 2 * track + end], track, end)
        while search.heap[0]:
            heading = pop(search.heap)
            for edge in range(search.first_back_edge[heading], search.first_back_edge[heading + 1]):
                _extend(network, search, ways[todo], heading, search.back_edge_source[edge])


@inline
def _seed(
    network: Network,
    services: Services,
    goal: tuple[int, int],
    ways: Records,
    todo: int,
    track: int,
) -> None:
    """Start a track's entries from what is known: it offers a task, or it is the target."""
    goal_track, goal_end = goal
    needed = services.task_sets[todo]
    done = doable(services, needed, network.tracks[track].offers)
    left, tasks = tasks_left(services, todo, done), 0
    for task in range(len(services.tasks)):
        tasks += (needed & ~done) >> task & 1
    reached = track == goal_track or (goal_track == ANY_PARKING and network.tracks[track].park)
    for end in range(2):
        way = ways[todo, 2 * track + end]
        if done:
            ways[todo, 2 * track + end] = ways[left, 2 * track + end]
        elif todo == 0 and reached and (goal_end == STAYS or goal_end == end):  # noqa: SIM109
            way.moves = 0
            way.flipped = goal_end == STAYS and end == 1
        else:
            way.moves = NO_WAY
        way.tasks = tasks


@inline
def _extend(network: Network, search: WaySearch, ways: Records, heading: int, before: int) -> None:
    onward, earlier = search.rolling[heading], network.headings[before]
    allows, track = search.allows[earlier.part], earlier.track
    parks = track != NONE and network.tracks[track].park
    if allows & PASS and _improve(
        network, search.rolling[before], onward, earlier.seconds, 0, parks
    ):
        _extend_leg(search.rolling[before], onward, earlier)
        push(search.heap, _effort(network, search.rolling[before]), before)
    if allows & STOP:
        leaving = ways[2 * track + (before & 1)]
        if _improve(network, leaving, onward, network.tracks[track].leave_seconds, 1, False):
            leaving.load = onward.load + (onward.leg_seconds + earlier.seconds) * onward.leg_traffic
            leaving.leg_seconds = leaving.leg_traffic = 0
            _stop_at(network, search, leaving, track, before & 1)


@helper
def _stop_at(network: Network, search: WaySearch, leaving: Record, track: int, end: int) -> None:
    """Let trains that enter a track stop there, turn if need be, and leave by `end`."""
    part = network.tracks[track].part
    for turns in range(2 if search.allows[part] & TURN else 1):
        heading = 2 * part + (end ^ turns)
        way = search.rolling[heading]
        if _improve(network, way, leaving, network.headings[heading].seconds, 0, False):
            _extend_leg(way, leaving, network.headings[heading])
            way.turns += turns
            way.flipped ^= turns == 1
            push(search.heap, _effort(network, way), heading)


@helper
def _improve(
    network: Network, way: Record, onward: Record, seconds: int, moves: int, passes: bool
) -> bool:
    """Replace `way` by a step and then `onward`, if that is easier."""
    effort = _effort(network, onward) + seconds + _seconds_worth(network, moves, int(passes))
    if onward.moves + moves >= NO_WAY or (way.moves < NO_WAY and _effort(network, way) <= effort):
        return False
    way.seconds = onward.seconds + seconds
    way.last_move = onward.last_move if onward.moves else way.seconds
    way.moves = onward.moves + moves
    way.passes = onward.passes + passes
    way.turns = onward.turns
    way.flipped = onward.flipped
    return True


@inline
def _extend_leg(way: Record, onward: Record, heading: Record) -> None:
    way.load = onward.load
    way.leg_seconds = onward.leg_seconds + heading.seconds
    way.leg_traffic = onward.leg_traffic + heading.traffic


@inline
def _effort(network: Network, way: Record) -> int:
    return int(way.seconds + _seconds_worth(network, way.moves, way.passes))


@inline
def _seconds_worth(network: Network, moves: int, passes: int) -> int:
    return int(network.rules.move_seconds + 1) * (PASSES_PER_MOVE * moves + passes)
