"""Replaying a list of steps: to resume a search, to judge a changed plan, and to write one out."""

from typing import NamedTuple

import numpy as np

from tusp.beam.kernels.journal import Journal, new_journal
from tusp.beam.kernels.problem import (
    ARRIVAL,
    CLOSURE,
    DEPARTURE,
    NEVER,
    PIN,
    BeamProblem,
    Matching,
    wide,
)
from tusp.beam.kernels.routes import (
    DEADLINE,
    FLIPPED,
    NODE_SHIFT,
    Router,
    can_stay,
    describe_train,
    find_routes,
    new_router,
)
from tusp.beam.kernels.schedule import (
    Schedule,
    drive,
    fit_departure,
    fit_trip,
    new_schedule,
    outline_trip,
)
from tusp.beam.kernels.services import serve
from tusp.beam.kernels.standing import form_train, serve_apart
from tusp.beam.kernels.state import (
    ANYWHERE,
    GIVE_UP,
    MAY_HOLD,
    NEXT_EVENT,
    SERVE_APART,
    State,
    Store,
    copy_state,
    count_on,
    index_of,
    new_store,
    outermost,
    state_at,
)
from tusp.beam.kernels.steps import (
    announce,
    arrive,
    begin,
    can_depart_from,
    close,
    depart,
    finish,
    finish_time,
    give_up,
    keep_pin,
    set_deadlines,
)
from tusp.network.jit import helper, inline, kernel
from tusp.network.records import NONE, Record, Records
from tusp.network.reference import by_reference

# Rows of the replayer's store.
CURRENT = 0
UNDO = 1
REPLAYER_ROWS = 2


class Replayer(NamedTuple):
    store: Store
    router: Router
    schedule: Schedule
    deadlines: Records  # [parts] DEADLINE
    matching: Matching  # read as a unit enters, and rewritten as it departs or the plan ends
    journal: Journal


def new_replayer(
    problem: BeamProblem, slot_of: Records, journal: Journal | None = None, more_rows: int = 0
) -> Replayer:
    router, is_filled = new_router(problem), np.zeros(len(problem.slots), np.bool_)
    is_filled[slot_of[slot_of != NONE]] = True
    return Replayer(
        store=new_store(problem, REPLAYER_ROWS + more_rows),
        router=router,
        schedule=new_schedule(problem, router),
        deadlines=np.zeros(problem.network.rules["parts"], DEADLINE),
        matching=Matching(slot_of.copy(), is_filled),
        journal=journal or new_journal(0, 0),
    )


@kernel
def replay(problem: BeamProblem, replayer: Replayer, steps: Records, to_the_end: bool) -> bool:
    """Take steps from the state in row CURRENT, at first all zeros. Return whether all were legal.

    A step that can only be taken later than it was, by another route or by the other end of its
    track is rewritten to say so.
    """
    return _replay(by_reference(problem), by_reference(replayer), steps, to_the_end)


@helper
def _replay(problem: BeamProblem, replayer: Replayer, steps: Records, to_the_end: bool) -> bool:
    state = state_at(replayer.store, CURRENT)
    if not state.totals.begun:
        begin(problem, state, replayer.matching)
    for index in range(len(steps)):
        replayer.journal.counts.step = index
        if not take_step(problem, replayer, state, steps[index]):
            return False
    replayer.journal.counts.step = len(steps)
    return not to_the_end or end_plan(problem, replayer, state)


@helper
def end_plan(problem: BeamProblem, replayer: Replayer, state: State) -> bool:
    if not finish(problem, replayer.matching, state, replayer.journal):
        return False
    for at in range(state.queues[-1].first):
        replayer.matching.slot_of[state.units[at].unit] = state.units[at].slot
    return True


@helper
def take_step(problem: BeamProblem, replayer: Replayer, state: State, step: Record) -> bool:
    layer, journal = state.totals.layer, replayer.journal
    kind = problem.events[layer].kind if step.kind == NEXT_EVENT else NONE
    if step.kind == NEXT_EVENT:
        announce(problem, state, replayer.matching, problem.events[layer + 1].known)
        state.totals.layer += 1
    if kind == CLOSURE:
        return close(problem, state, layer)
    if kind == PIN:
        return keep_pin(problem, replayer.matching, state, layer)
    if step.unit == NONE:
        return True  # the whole train of this event is left out
    if kind == ARRIVAL and arrive(problem, state, layer, journal) == NONE:
        return False
    at = index_of(state, step.unit)
    if at == NONE:
        return False
    if step.kind == GIVE_UP:
        replayer.matching.slot_of[step.unit] = step.node
        give_up(problem, state, at, step.node)
        return True
    if step.node != NONE:
        return _travel_somehow(problem, replayer, state, step, state.units[at].track, layer)
    # A change to the plan may have made a service needless; `finish` sees to those left undone.
    if step.kind == SERVE_APART:
        serve_apart(problem, state, at, journal)
    elif step.serve:
        serve(problem, state, at, journal)
    return True


@inline
def _travel_somehow(
    problem: BeamProblem, replayer: Replayer, state: State, step: Record, track: int, layer: int
) -> bool:
    counts = replayer.journal.counts
    entries, numbers = counts.entries, counts.numbers
    set_deadlines(problem, state.totals.layer, step.options & MAY_HOLD != 0, replayer.deadlines)
    copy_state(replayer.store, CURRENT, UNDO)
    ends_tried = 0
    while ends_tried < 2:
        if _travel(problem, replayer, state, step, track, layer):
            return True
        copy_state(replayer.store, UNDO, CURRENT)
        counts.entries, counts.numbers = entries, numbers
        if step.start_by < NEVER or step.corridor != ANYWHERE:
            step.start_by, step.corridor = NEVER, ANYWHERE
        else:
            step.end ^= 1
            ends_tried += 1
    return False


@helper
def _travel(
    problem: BeamProblem, replayer: Replayer, state: State, step: Record, track: int, layer: int
) -> bool:
    router, trip, end, size = replayer.router, replayer.router.trip, wide(step.end), step.size
    low = outermost(state, track, end, size)
    if count_on(state, track) < size or not low <= index_of(state, step.unit) < low + size:
        return False
    if not form_train(problem, state, (low, low + size, end), replayer.journal):
        return False
    of_event = step.kind == NEXT_EVENT
    trip.options, trip.start_by, trip.corridor = step.options, step.start_by, step.corridor
    trip.finish_by = finish_time(problem, layer, of_event)
    describe_train(problem, state, router, track, end, size)
    trip.goal = step.node & ~FLIPPED if size == 1 else step.node
    find_routes(problem, state, router, replayer.deadlines)
    if not (of_event and problem.events[layer].kind == DEPARTURE):
        return _land(problem, replayer, state, step)
    if _leave(problem, replayer, state, step, layer):
        return True
    # With other units than before, the train may have to come to the gate the other way round.
    trip.goal = NONE
    find_routes(problem, state, router, replayer.deadlines)
    return _leave(problem, replayer, state, step, layer)


@inline
def _land(problem: BeamProblem, replayer: Replayer, state: State, step: Record) -> bool:
    router, schedule, network = replayer.router, replayer.schedule, problem.network
    heading_nodes = len(network.headings) << NODE_SHIFT
    for stop in range(router.trip.stops - 1, -1, -1):
        node = router.stops[stop]
        if node % heading_nodes | FLIPPED == step.node % heading_nodes | FLIPPED and can_stay(
            network, router, node
        ):
            outline_trip(network, state, router, schedule, node, step.cut)
            if not fit_trip(problem, state, router, schedule, replayer.deadlines):
                return False
            low = drive(problem, state, router, schedule, replayer.journal)
            if low != NONE and step.serve:
                serve(problem, state, low, replayer.journal)
            step.node = node
            return low != NONE
    return False


@helper
def _leave(
    problem: BeamProblem, replayer: Replayer, state: State, step: Record, layer: int
) -> bool:
    router, schedule, matching = replayer.router, replayer.schedule, replayer.matching
    for stop in range(router.trip.stops - 1, -1, -1):
        node = router.stops[stop]
        if not can_depart_from(problem, matching, state, router, layer, node):
            continue
        outline_trip(problem.network, state, router, schedule, node, step.cut)
        event = problem.events[layer]
        if fit_departure(problem, state, router, schedule, event, replayer.deadlines):
            if not depart(problem, matching, state, router, schedule, layer, replayer.journal):
                return False
            for carried in range(len(state.units) - step.size, len(state.units)):
                matching.slot_of[state.units[carried].unit] = state.units[carried].slot
            step.node = node
            return True
    return False
