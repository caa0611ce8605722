"""The compiled half: playing a precedence graph, for a block of runs at a time.

Runs are the innermost axis of every array, so that the processor's vector instructions take
several at once.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.delays.stress.precedence import NONE, Precedence
from tusp.network.jit import helper, kernel

BLOCK = 64  # runs; few enough for a night's delays to stay in the cache

Floats = NDArray[np.float64]


class Workspace(NamedTuple):
    delay: Floats  # [nodes, BLOCK] seconds later than planned
    place_free: Floats  # [places, BLOCK] for each facility in rising order
    is_critical: NDArray[np.bool_]  # [nodes]
    is_counted: NDArray[np.bool_]  # [nodes] by action, of which there are no more


class Totals(NamedTuple):
    lateness: Floats  # [runs] of all departures together
    worst: Floats  # [runs] of the latest departure
    late_runs: NDArray[np.int64]  # [departures] past the tolerance
    late_seconds: Floats  # [departures]
    critical_runs: NDArray[np.int64]  # [actions]; empty if that is not wanted


def workspace_for(graph: Precedence) -> Workspace:
    nodes, places = len(graph.action), int(graph.first_place[-1])
    flags = np.empty((2, nodes), np.bool_)
    return Workspace(np.empty((nodes, BLOCK)), np.empty((places, BLOCK)), flags[0], flags[1])


@kernel
def play(graph: Precedence, draws: Floats, tolerance: float, work: Workspace, out: Totals) -> None:
    """Play as many runs as `out` has room for. `draws` is by block, row and run."""
    runs = len(out.lateness)
    for block in range(-(-runs // BLOCK)):
        _spread_delays(graph, draws[block], work.delay, work.place_free)
        first = block * BLOCK
        for run in range(min(BLOCK, runs - first)):
            total = worst = 0.0
            for departure in range(len(graph.departure)):
                late = work.delay[graph.departure[departure], run] + graph.overdue[departure]
                total += late
                worst = late if late > worst else worst
                out.late_seconds[departure] += late
                out.late_runs[departure] += late > tolerance
            out.lateness[first + run], out.worst[first + run] = total, worst
            if worst > tolerance and len(out.critical_runs):
                _trace_back(graph, run, tolerance, work, out.critical_runs)


@helper
def _spread_delays(graph: Precedence, draws: Floats, delay: Floats, place_free: Floats) -> None:
    for place in range(len(place_free)):
        for run in range(BLOCK):
            place_free[place, run] = 0.0
    node = 0
    while node < len(graph.action):
        own, row, facility = delay[node], graph.draw[node], graph.facility[node]
        is_arrival = row != NONE and facility == NONE
        for run in range(BLOCK):
            own[run] = draws[row, run] if is_arrival else 0.0
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            _raise_to(own, delay[graph.source[edge]], graph.slack[edge])
        if facility != NONE:
            _serve(graph, node, draws, delay, place_free)
            node += 1
        node += 1


@helper
def _raise_to(own: Floats, other: Floats, slack: int) -> None:
    for run in range(BLOCK):
        passed_on = other[run] - slack
        own[run] = passed_on if passed_on > own[run] else own[run]


@helper
def _serve(graph: Precedence, node: int, draws: Floats, delay: Floats, place_free: Floats) -> None:
    """Take the place that is free first, and work out when the service ends."""
    start, end, row = delay[node], delay[node + 1], graph.draw[node]
    first = graph.first_place[graph.facility[node]]
    last = graph.first_place[graph.facility[node] + 1]
    if first < last:
        _raise_to(start, place_free[first], graph.planned[node])
    seconds = graph.planned[node + 1] - graph.planned[node]
    for run in range(BLOCK):
        end[run] = start[run] + (seconds * draws[row, run] if row != NONE else 0.0)
    if first < last:
        for run in range(BLOCK):
            place_free[first, run] = end[run] + graph.planned[node + 1]
    for place in range(first + 1, last):
        for run in range(BLOCK):
            one, other = place_free[place - 1, run], place_free[place, run]
            place_free[place - 1, run] = one if one < other else other
            place_free[place, run] = other if one < other else one


@helper
def _trace_back(
    graph: Precedence, run: int, tolerance: float, work: Workspace, counts: NDArray[np.int64]
) -> None:
    """Count the actions on the chains of waiting that end in one run's late departures."""
    delay, is_critical = work.delay, work.is_critical
    for node in range(len(is_critical)):
        is_critical[node] = work.is_counted[node] = False
    for departure in range(len(graph.departure)):
        node = graph.departure[departure]
        is_critical[node] = delay[node, run] + graph.overdue[departure] > tolerance
    for node in range(len(is_critical) - 1, -1, -1):
        if is_critical[node]:
            cause = _waited_for(graph, delay, node, run)
            if cause != NONE:
                is_critical[cause] = True
            counts[graph.action[node]] += not work.is_counted[graph.action[node]]
            work.is_counted[graph.action[node]] = True


@helper
def _waited_for(graph: Precedence, delay: Floats, node: int, run: int) -> int:
    """Return the node that set this one's delay, if any did."""
    if node > 0 and graph.facility[node - 1] != NONE:
        return node - 1
    own = delay[node, run]
    if own > 0:
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            if delay[graph.source[edge], run] - graph.slack[edge] == own:
                return graph.source[edge]  # type: ignore[no-any-return]
        if graph.facility[node] != NONE:
            for end in range(node - 1, 0, -1):
                is_rival = graph.facility[end - 1] == graph.facility[node]
                if is_rival and delay[end, run] + graph.planned[end] - graph.planned[node] == own:
                    return end
    return NONE
