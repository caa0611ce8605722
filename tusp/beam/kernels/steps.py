"""How each step of the search changes a state. The search and the replay share these."""

import numpy as np
from numpy.typing import NDArray

from tusp.beam.kernels.journal import ARRIVED, DEPARTED, Journal, note
from tusp.beam.kernels.problem import (
    ARRIVAL,
    DEPARTURE,
    NEVER,
    NONE,
    Problem,
    Record,
    Records,
)
from tusp.beam.kernels.routes import FLIPPED, NODE_SHIFT, STANDING, Router, drive, others_on
from tusp.beam.kernels.standing import EITHER_END, form_train, next_service, serve
from tusp.beam.kernels.state import (
    FIXED,
    FREE,
    HOLDABLE,
    State,
    count_on,
    drop,
    length_of,
    lift,
    outermost,
    train_around,
)
from tusp.network.graph import END_A
from tusp.network.jit import helper, inline

GATE_LOOKAHEAD = 24  # events whose gates a move keeps clear of


@helper
def set_deadlines(problem: Problem, layer: int, may_hold: bool, deadlines: Records) -> None:
    """Fill in by when each part must be cleared for the events from `layer` on."""
    rules = problem.network.rules
    for part in range(len(deadlines)):
        deadlines[part].release = deadlines[part].leave = NEVER
    for index in range(layer, min(layer + GATE_LOOKAHEAD, len(problem.events))):
        event = problem.events[index]
        at = event.throat
        while problem.throats[at] != NONE:
            _bring_forward(deadlines[problem.throats[at]], event.needed_from, rules.tick)
            if may_hold and event.kind == ARRIVAL:
                break
            at += 1
    for index in problem.closures:
        if index >= layer:
            event = problem.events[index]
            _bring_forward(deadlines[event.part], event.needed_from, rules.tick * rules.stepwise)


@inline
def _bring_forward(deadline: Record, time: int, margin: int) -> None:
    deadline.release = min(deadline.release, time)
    deadline.leave = min(deadline.leave, time - margin)


@helper
def announce(problem: Problem, state: State, matching: NDArray[np.int32], known: int) -> None:
    """Add the units below number `known` to the state, as soon to arrive."""
    for unit in range(state.totals.known, known):
        fixed, placed = problem.units[unit], state.units[state.queues[-1].first]
        placed.unit, placed.slot, placed.track = unit, matching[unit], len(state.queues) - 2
        placed.todo, placed.work, placed.pinned = fixed.todo, fixed.work, FREE
        placed.facing, placed.coupled = fixed.facing, fixed.coupled
        state.queues[-1].first += 1
        for task in range(len(state.demand)):
            state.demand[task] += fixed.length * (
                problem.services.task_sets[fixed.todo] >> task & 1
            )
    state.totals.known = known


@helper
def _enter(problem: Problem, state: State, side: int, time: int, pinned: int) -> int:
    """Put the first announced train on its track at end `side`. Return where it begins."""
    low, high = train_around(state.units, state.queues[-2].first)
    first = problem.units[state.units[low].unit]
    size, length = high - low, length_of(problem.units, state, low, high)
    lift(state, low, size, 0)
    low = drop(state, size, length, first.track, side ^ 1, False)
    for at in range(low, low + size):
        placed = state.units[at]
        placed.ready, placed.facing = time, first.facing
        placed.pinned = FREE if problem.network.tracks[first.track].park else pinned
    return low


@helper
def begin(problem: Problem, state: State, matching: NDArray[np.int32]) -> None:
    """Turn a state of zeros into the one at the start."""
    start = problem.network.rules.start
    for at in range(len(state.free)):
        state.free[at] = start
    state.totals.last_combine, state.totals.begun = NONE, True
    announce(problem, state, matching, problem.events[0].known)
    while count_on(state, len(state.queues) - 2):
        if problem.units[state.units[state.queues[-2].first].unit].event != NONE:
            break
        _enter(problem, state, END_A ^ 1, start, FIXED)


@helper
def arrive(problem: Problem, state: State, layer: int, journal: Journal) -> bool:
    rules, event = problem.network.rules, problem.events[layer]
    gate, queue = problem.network.tracks[event.track], state.queues[event.track]
    free = queue.changed if rules.stepwise and gate.park else state.free[gate.part]
    if max(free, queue.changed) > event.time or (count_on(state, event.track) and not gate.park):
        return False
    low = _enter(problem, state, event.end ^ 1, event.time, FIXED if rules.stepwise else HOLDABLE)
    note(journal, ARRIVED, event.time, event.time, layer, state.units[low : low + event.size])
    _pass_gate(problem, state, event)
    return bool(queue.used <= gate.length)


@inline
def _pass_gate(problem: Problem, state: State, event: Record) -> None:
    rules, part = problem.network.rules, event.part
    state.queues[event.track].changed = event.time
    state.free[part] = max(state.free[part], event.time + rules.tick * rules.stepwise)


@helper
def land(
    problem: Problem, state: State, router: Router, node: int, serving: bool, journal: Journal
) -> bool:
    """Drive the trip's train to a node and leave it there, with or without service."""
    network, label, trip = problem.network, router.labels[node], router.trip
    track, start = network.headings[node >> NODE_SHIFT].track, label.start
    if not network.tracks[track].park:
        # It can only stay by being serviced the moment it stops.
        low = outermost(state, trip.track, trip.end, trip.size)
        train = state.units[low : low + trip.size]
        soonest = next_service(
            network.rules, problem.services, state, train, track, start + label.elapsed
        )
        start = soonest[0] - label.elapsed
        if not serving or start > label.latest:
            return False
    low = drive(network, state, router, node, start, journal)
    return not serving or serve(network.rules, problem.services, problem.units, state, low, journal)


@inline
def fills(problem: Problem, train: Records, first_slot: int, backwards: bool) -> bool:
    """Whether serviced units, read from one end or the other, suit the slots from one on."""
    for at in range(len(train)):
        placed = train[len(train) - 1 - at if backwards else at]
        if placed.todo or problem.units[placed.unit].kind != problem.slots[first_slot + at].kind:
            return False
    return True


@helper
def exit_node(problem: Problem, state: State, router: Router, layer: int) -> int:
    """Return the node from which the trip's train can be the next departure, or NONE."""
    event, trip = problem.events[layer], router.trip
    heading = 2 * problem.network.tracks[event.track].part + event.end
    low = outermost(state, trip.track, trip.end, trip.size)
    train = state.units[low : low + trip.size]
    for stop in range(trip.stops):
        node = router.stops[stop]
        label = router.labels[node]
        if node >> NODE_SHIFT != heading or event.time - label.elapsed > label.latest:
            continue
        if not node & STANDING and others_on(state, trip, event.track):
            continue
        backwards = trip.end ^ (node & FLIPPED) != END_A
        if fills(problem, train, event.first, backwards) or (
            problem.slots[event.first].either_way
            and fills(problem, train, event.first, not backwards)
        ):
            return int(node)
    return NONE


@helper
def depart(
    problem: Problem, state: State, router: Router, layer: int, node: int, journal: Journal
) -> None:
    event = problem.events[layer]
    start = event.time - router.labels[node].elapsed
    low = drive(problem.network, state, router, node, start, journal)
    train = state.units[low : low + event.size]
    note(journal, DEPARTED, event.time, event.time, layer, train)
    backwards = event.end != END_A
    if not fills(problem, train, event.first, backwards):
        backwards = not backwards
    # The units that were matched to this departure take over the slots of those that go.
    for position in range(event.size):
        leaving = train[event.size - 1 - position if backwards else position]
        for at in range(state.queues[-1].first):
            if state.units[at].slot == event.first + position:
                state.units[at].slot, leaving.slot = leaving.slot, event.first + position
                break
    lift(state, low, event.size, router.trip.length)
    _pass_gate(problem, state, event)


@helper
def give_up(problem: Problem, state: State, layer: int) -> int:
    """Make the units that are matched to a departure vanish. Return their open tasks."""
    tasks = 0
    for at in range(state.queues[-2].first - 1, -1, -1):
        placed = state.units[at]
        if problem.slots[placed.slot].event == layer:
            length = problem.units[placed.unit].length
            for task in range(len(state.demand)):
                is_open = problem.services.task_sets[placed.todo] >> task & 1
                state.demand[task] -= length * is_open
                tasks += is_open
            if at:
                state.units[at - 1].coupled = False
            lift(state, at, 1, length)
    return tasks


@helper
def close(problem: Problem, state: State, layer: int) -> bool:
    event = problem.events[layer]
    state.free[event.part] = max(state.free[event.part], event.reopens)
    return bool(event.track == NONE or count_on(state, event.track) == 0)


@helper
def finish(problem: Problem, state: State, journal: Journal) -> bool:
    """Form the trains that must be kept, and return whether the state is then a valid end."""
    units, slots = state.units, problem.slots
    for at in range(state.queues[-1].first):
        units[at].slot = NONE
    slot, low = problem.events[-1].next_slot, 0
    while slot < len(slots) and slots[slot].track != NONE:
        want = slots[slot]
        # Kept trains with a place come first on their track, in that order.
        follows = want.place != NONE and slot > 0 and slots[slot - 1].track == want.track
        if not (follows and slots[slot - 1].stays):
            low = state.queues[want.track].first
        low = _keep(problem, state, slot, low, journal)
        if low == NONE:
            return False
        slot += want.size
    for at in range(state.queues[-1].first):
        placed = units[at]
        parked = problem.network.tracks[placed.track].park
        if placed.todo or not parked or placed.ready > problem.network.rules.end:
            return False
    return True


@helper
def _keep(problem: Problem, state: State, slot: int, start: int, journal: Journal) -> int:
    """Form a kept train from unclaimed units at or after an index. Return where it ends."""
    want, units = problem.slots[slot], state.units
    for as_it_is in (True, False):
        for low in range(start, state.queues[want.track + 1].first - want.size + 1):
            high = low + want.size
            train, unclaimed = units[low:high], True
            for at in range(want.size):
                unclaimed &= train[at].slot == NONE
            suits = fills(problem, train, slot, False) or (
                want.either_way and fills(problem, train, slot, True)
            )
            if unclaimed and suits and (train_around(units, low) == (low, high)) == as_it_is:
                span = (low, high, EITHER_END)
                if not form_train(problem.network, problem.units, state, span, journal):
                    return NONE
                for at in range(want.size):
                    train[at].slot = slot + at
                return int(high)
    return NONE


@inline
def finish_time(problem: Problem, layer: int, of_event: bool) -> int:
    """Return by when a trip must be over: the next event's own, or one before it."""
    event = problem.events[layer]
    return int(event.time if of_event and event.kind == DEPARTURE else problem.network.rules.end)
