"""The part of the estimate that looks across tracks: ways in and out, room, and facilities."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.beam.kernels.estimate import rate_queue, way_of
from tusp.beam.kernels.outlook import Outlook
from tusp.beam.kernels.problem import ARRIVAL, DEPARTURE, NEVER, NO_WAY, BeamProblem
from tusp.beam.kernels.state import State, count_on
from tusp.network.jit import helper, inline
from tusp.network.records import NONE, Record, Records
from tusp.network.table import ENDLESS

PACKED_ARRIVALS = 48  # the most that are test-fitted
# In mean lengths of a unit:
UNUSABLE_ROOM = 0.4  # what is left over on a track that is filled
TIGHT_ROOM = 0.3  # with less to spare on each track, arrivals are test-fitted
FACILITY_MARGIN = 0.2  # the room that a facility should have beyond its demand
ENOUGH_FACILITY_ROOM = 2.5
MOST_DEMAND_FOR_ROOM = 20.0  # beyond these, more demand for a task counts for no more
MOST_DEMAND_FOR_ACCESS = 9.0
OVERFULL_GATE = 4  # how many arrivals left over an arrival without room on its gate counts for


class Survey(NamedTuple):
    obstacles: NDArray[np.int64]  # [2, tracks] units in the way in, and in the way out
    opens: NDArray[np.int64]  # [tracks]
    room: NDArray[np.int64]  # [tracks]
    coming: NDArray[np.int64]  # [PACKED_ARRIVALS + 1] lengths of trains, longest first, then 0


def new_survey(tracks: int) -> Survey:
    return Survey(
        np.zeros((2, tracks), np.int64),
        np.zeros(tracks, np.int64),
        np.zeros(tracks, np.int64),
        np.zeros(PACKED_ARRIVALS + 1, np.int64),
    )


@inline
def rate_track(view: Outlook, state: State, track: int) -> None:
    units = state.units[state.queues[track].first : state.queues[track + 1].first]
    rate_queue(view, units, track, state.queues[track])


@helper
def list_coming(problem: BeamProblem, layer: int, coming: NDArray[np.int64]) -> None:
    count = min(problem.events[layer].run, PACKED_ARRIVALS)
    for index in range(count):
        event, length = problem.events[layer + index], 0
        for unit in range(event.first, event.first + event.size):
            length += problem.units[unit].length
        at = index
        while at and coming[at - 1] < length:
            coming[at] = coming[at - 1]
            at -= 1
        coming[at] = length
    coming[count] = 0


@inline
def _is_passing_through(view: Outlook, state: State, track: int) -> bool:
    """Whether a service road is only taken by a train that is still being seen to."""
    here = view.tracks[track]
    if not (here.is_thoroughfare and here.park and count_on(state, track)):
        return False
    return bool(state.units[state.queues[track].first].ready > view.now)


@inline
def _obstructs(view: Outlook, state: State, link: Record) -> int:
    if _is_passing_through(view, state, link.via):
        return 0
    if not link.turns:
        return count_on(state, link.via)
    room = view.tracks[link.via].length - state.queues[link.via].used
    return int(room < view.rules.longest and count_on(state, link.via) > 0)


@inline
def _count_obstacles(view: Outlook, state: State, links: Records, found: NDArray[np.int64]) -> None:
    previous = NONE
    for index in range(len(links)):
        link = links[index]
        count = found[link.via] + _obstructs(view, state, link)
        found[link.track] = min(found[link.track], count) if link.track == previous else count
        previous = link.track


@inline
def _update_opens(view: Outlook, state: State, links: Records, opens: NDArray[np.int64]) -> None:
    """Find which departure clears each track's way out, and rate again those where it changed."""
    for index in range(len(links)):
        link, via = links[index], state.queues[links[index].via]
        slot = opens[link.via]
        if _obstructs(view, state, link):
            slot = max(slot, via.first_slot if link.turns else via.last_slot)
        known = index > 0 and links[index - 1].track == link.track
        opens[link.track] = min(opens[link.track], slot) if known else slot
        last = index + 1 == len(links) or links[index + 1].track != link.track
        if last and state.queues[link.track].opens != opens[link.track]:
            state.queues[link.track].opens = opens[link.track]
            rate_track(view, state, link.track)


@inline
def _left_over(coming: NDArray[np.int64], room: NDArray[np.int64]) -> int:
    """Return the length of the coming trains that a best fit, longest first, cannot place."""
    left = 0
    for length in coming:
        if length == 0:
            break
        best, least = NONE, ENDLESS
        for track in range(len(room)):
            if length <= room[track] < least:
                best, least = track, room[track]
        if best == NONE:
            left += length
        else:
            room[best] -= length
    return left


@inline
def _rate_room(view: Outlook, state: State, survey: Survey) -> float:
    weights, event, mean = view.weights, view.event, view.rules.mean_length
    if event.inflow == 0:
        return 0.0
    near = reachable = total = 0.0
    count = 0
    for track in range(len(view.tracks)):
        here = view.tracks[track]
        room = here.length - state.queues[track].used
        if not here.park or here.way_in == NONE or room < view.rules.shortest:
            continue
        survey.room[count] = room
        count += 1
        usable = room - UNUSABLE_ROOM * mean
        total += usable
        near += usable * (here.way_in == 0)
        reachable += usable * (survey.obstacles[0, track] == 0)
    cost: float = weights.gate_overflow * max(event.inflow - near, 0.0)
    cost += weights.unreachable_room * max(min(event.inflow, total) - reachable, 0.0)
    if event.inflow > total - TIGHT_ROOM * mean * count:
        cost += weights.unpacked_arrival * _left_over(survey.coming, survey.room[:count])
    if event.kind == ARRIVAL and view.tracks[event.track].park:
        room = view.tracks[event.track].length - state.queues[event.track].used
        for unit in range(event.first, event.first + event.size):
            room -= view.fleet[unit].length
        cost += OVERFULL_GATE * weights.unpacked_arrival * (mean - room) * (room < 0)
    return float(cost / mean)


@inline
def _rate_facilities(problem: BeamProblem, view: Outlook, state: State, survey: Survey) -> float:
    offers, mean = problem.services.offers, view.rules.mean_length
    cost, room, obstacles = 0.0, 0.0, NEVER
    for index in range(len(offers)):
        task, track = offers[index].task, offers[index].track
        demand = state.demand[task].length
        if demand == 0:
            continue
        room += max(
            view.tracks[track].length - state.queues[track].used - UNUSABLE_ROOM * mean, 0.0
        )
        room += state.queues[track].used * _is_passing_through(view, state, track)
        obstacles = min(obstacles, survey.obstacles[0, track] + survey.obstacles[1, track])
        if index + 1 == len(offers) or offers[index + 1].task != task:
            lack = max(
                min(demand / mean + FACILITY_MARGIN, ENOUGH_FACILITY_ROOM) - room / mean, 0.0
            )
            cost += (
                view.weights.full_facility
                * lack
                * (1.0 + view.weights.demand_growth * min(demand / mean, MOST_DEMAND_FOR_ROOM))
            )
            if obstacles:
                cost += view.weights.blocked_facility * np.sqrt(
                    obstacles / 2 * min(demand / mean, MOST_DEMAND_FOR_ACCESS)
                )
            room, obstacles = 0.0, NEVER
    return cost


@inline
def _rate_gate(view: Outlook, state: State) -> float:
    """Charge for keeping the gate so long that the next departure cannot get there."""
    event = view.event
    if event.kind != DEPARTURE or not view.rules.whole_route:
        return 0.0
    for track in range(len(view.tracks)):
        if state.queues[track].first_slot != event.first or track == event.track:
            continue
        seconds = NEVER
        for at in range(state.queues[track].first, state.queues[track + 1].first):
            for end in range(2 if state.units[at].slot == event.first else 0):
                way = way_of(view, state.units[at], 2 * track + end)
                if way.moves < NO_WAY:
                    seconds = min(seconds, way.seconds)
        if state.calendars.free[event.part] + seconds > event.time - event.ready:
            return float(view.weights.blocked_gate)
    return 0.0


@helper
def rate_yard(problem: BeamProblem, view: Outlook, state: State, survey: Survey) -> float:
    """Return what a state costs beyond its queues, whose costs this brings up to date."""
    _update_opens(view, state, problem.links_out, survey.opens)
    _count_obstacles(view, state, problem.links_in, survey.obstacles[0])
    _count_obstacles(view, state, problem.links_out, survey.obstacles[1])
    cost = _rate_room(view, state, survey) + _rate_facilities(problem, view, state, survey)
    return cost + _rate_gate(view, state)
