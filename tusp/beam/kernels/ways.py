"""The kernel that finds, for every track end, the easiest way to a target on an empty yard."""

import numpy as np
from numpy.typing import NDArray

from tusp.beam.kernels.heap import pop, push
from tusp.beam.kernels.problem import NO_WAY, NONE, Network, Record, Records, Services
from tusp.network.jit import helper, inline, kernel
from tusp.network.reference import by_reference

ANY_PARKING = -1  # the track of the target that surplus units have
STAYS = -1  # the end of a target that is not left


@kernel
def fill_ways(
    network: Network,
    services: Services,
    goal: tuple[int, int, int, bool],
    ways: Records,
    rolling: Records,
    heap: NDArray[np.int64],
) -> None:
    """Fill `ways[sets, track ends]` by a backward Dijkstra search for each set of tasks.

    `goal` is the target's track and end, then the unit's length and whether it is electric.
    `rolling[heading]` is the way on for a train that has just entered a part.
    """
    _fill(by_reference(network), by_reference(services), goal, ways, rolling, heap)


@helper
def _fill(
    network: Network,
    services: Services,
    goal: tuple[int, int, int, bool],
    ways: Records,
    rolling: Records,
    heap: NDArray[np.int64],
) -> None:
    _, _, length, electric = goal
    for todo in range(len(services.task_sets)):
        heap[0] = 0
        for heading in range(len(rolling)):
            rolling[heading].moves = NO_WAY
        for track in range(len(network.tracks)):
            _seed(network, services, goal, ways, todo, track)
            if length <= network.tracks[track].length:
                for end in range(2):
                    _stop_at(network, ways[todo, 2 * track + end], track, end, rolling, heap)
        while heap[0]:
            heading = pop(heap)
            if electric and not network.headings[heading].wired:
                continue
            # Whatever follows the opposite heading comes before this one.
            opposite = network.headings[heading ^ 1]
            for edge in range(opposite.first_edge, opposite.end_edge):
                before = network.edges[edge] ^ 1
                _extend(network, length, ways[todo], heading, before, rolling, heap)


@helper
def _seed(
    network: Network,
    services: Services,
    goal: tuple[int, int, int, bool],
    ways: Records,
    todo: int,
    track: int,
) -> None:
    """Start a track's entries from what is known: it offers a task, or it is the target."""
    goal_track, goal_end, _, _ = goal
    left, tasks = todo, 0
    for task in range(services.without.shape[1]):
        if network.tracks[track].offers >> task & 1:
            left = services.without[left, task]
        else:
            tasks += services.task_sets[todo] >> task & 1
    reached = track == goal_track or (goal_track == ANY_PARKING and network.tracks[track].park)
    for end in range(2):
        way = ways[todo, 2 * track + end]
        if left != todo:
            ways[todo, 2 * track + end] = ways[left, 2 * track + end]
        elif todo == 0 and reached and (goal_end == STAYS or goal_end == end):  # noqa: SIM109
            way.moves = 0
            way.flipped = goal_end == STAYS and end == 1
        else:
            way.moves = NO_WAY
        way.tasks = tasks


@helper
def _extend(
    network: Network,
    length: int,
    ways: Records,
    heading: int,
    before: int,
    rolling: Records,
    heap: NDArray[np.int64],
) -> None:
    onward, track = rolling[heading], network.headings[before].track
    parks = track != NONE and network.tracks[track].park
    fits = track != NONE and length <= network.tracks[track].length
    seconds = network.headings[before].seconds
    passable = fits or not (parks and network.rules.stepwise)
    if passable and _improve(network, rolling[before], onward, seconds, 0, parks):
        _extend_leg(rolling[before], onward, network.headings[before])
        push(heap, _effort(network, rolling[before]), before)
    if fits:
        leaving = ways[2 * track + (before & 1)]
        if _improve(network, leaving, onward, 0 if network.rules.stepwise else seconds, 1, False):
            leaving.load = onward.load + (onward.leg_seconds + seconds) * onward.leg_traffic
            leaving.leg_seconds = leaving.leg_traffic = 0
            _stop_at(network, leaving, track, before & 1, rolling, heap)


@helper
def _stop_at(
    network: Network,
    leaving: Record,
    track: int,
    end: int,
    rolling: Records,
    heap: NDArray[np.int64],
) -> None:
    """Let trains that enter a track stop there, turn if need be, and leave by `end`."""
    for turns in range(1 + network.tracks[track].reverse):
        heading = 2 * network.tracks[track].part + (end ^ turns)
        way = rolling[heading]
        if _improve(network, way, leaving, network.headings[heading].seconds, 0, False):
            _extend_leg(way, leaving, network.headings[heading])
            way.turns += turns
            way.flipped ^= turns == 1
            push(heap, _effort(network, way), heading)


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
    return int(network.rules.move_seconds + 1) * (3 * moves + passes)
