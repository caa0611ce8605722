"""Replaying a list of steps: to resume a search, to test a shortcut, and to write out a plan."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.beam.kernels.journal import Journal
from tusp.beam.kernels.problem import ARRIVAL, CLOSURE, NONE, Problem, Record, Records, wide
from tusp.beam.kernels.routes import DEADLINE, FLIPPED, Router, find_routes, new_router, plan_trip
from tusp.beam.kernels.standing import form_train, serve
from tusp.beam.kernels.state import (
    NEXT_EVENT,
    SERVE,
    State,
    copy_state,
    count_on,
    index_of,
    lowest_unit,
    new_store,
    outermost,
    state_at,
)
from tusp.beam.kernels.steps import (
    announce,
    arrive,
    begin,
    close,
    depart,
    exit_node,
    finish,
    finish_time,
    land,
    set_deadlines,
)
from tusp.network.jit import helper, kernel
from tusp.network.reference import by_reference

# Rows of the replayer's store.
CURRENT = 0
SAVED = 1  # for the caller, to come back to
UNDO = 2


class Replayer(NamedTuple):
    store: State  # [3]
    router: Router
    deadlines: Records  # [parts] DEADLINE
    matching: NDArray[np.int32]  # [units] read as a unit enters, rewritten as it departs
    journal: Journal


def new_replayer(problem: Problem, matching: NDArray[np.int32], journal_size: int = 0) -> Replayer:
    return Replayer(
        new_store(problem, 3),
        new_router(problem.network),
        np.zeros(problem.network.rules["parts"], DEADLINE),
        matching.copy(),
        np.zeros(journal_size, np.int32),
    )


@kernel
def replay(problem: Problem, replayer: Replayer, steps: Records, to_the_end: bool) -> bool:
    """Take steps from the state in row CURRENT, at first all zeros. Return whether all were legal.

    A step that can only be taken by the other end of its track is rewritten to say so.
    """
    return _replay(by_reference(problem), by_reference(replayer), steps, to_the_end)


@helper
def _replay(problem: Problem, replayer: Replayer, steps: Records, to_the_end: bool) -> bool:
    state = state_at(replayer.store, CURRENT)
    if not state.totals.begun:
        begin(problem, state, replayer.matching)
    for index in range(len(steps)):
        if not _take(problem, replayer, state, steps[index]):
            return False
    return not to_the_end or finish(problem, state, replayer.journal)


@helper
def _take(problem: Problem, replayer: Replayer, state: State, step: Record) -> bool:
    layer, journal = state.totals.layer, replayer.journal
    kind = problem.events[layer].kind if step.kind == NEXT_EVENT else NONE
    if step.kind == NEXT_EVENT:
        announce(problem, state, replayer.matching, problem.events[layer + 1].known)
        state.totals.layer += 1
    if kind == CLOSURE:
        return close(problem, state, layer)
    if kind == ARRIVAL and not arrive(problem, state, layer, journal):
        return False
    at = index_of(state, step.unit)
    if at == NONE:
        return False
    if step.kind == SERVE or step.node == NONE:
        wanted = step.kind == SERVE or step.serve
        rules = problem.network.rules
        # A shortcut may have made the service needless; `finish` sees to those left undone.
        if wanted:
            serve(rules, problem.services, problem.units, state, at, journal)
        return True
    set_deadlines(problem, state.totals.layer, step.may_hold, replayer.deadlines)
    copy_state(replayer.store, CURRENT, UNDO)
    for _ in range(2):
        if _travel(problem, replayer, state, step, state.units[at].track, layer):
            return True
        copy_state(replayer.store, UNDO, CURRENT)
        step.end ^= 1
    return False


@helper
def _travel(
    problem: Problem, replayer: Replayer, state: State, step: Record, track: int, layer: int
) -> bool:
    router, journal, end, size = replayer.router, replayer.journal, wide(step.end), step.size
    low = outermost(state, track, end, size)
    if count_on(state, track) < size or lowest_unit(state, low, size) != step.unit:
        return False
    if not form_train(problem.network, problem.units, state, (low, low + size, end), journal):
        return False
    of_event = step.kind == NEXT_EVENT
    departs = of_event and problem.events[layer].kind != ARRIVAL
    plan_trip(
        router.trip, track, end, size, (wide(step.start_by), finish_time(problem, layer, of_event))
    )
    router.trip.may_hold = step.may_hold
    router.trip.goal = NONE if departs else step.node
    find_routes(problem.network, problem.units, state, router, replayer.deadlines)
    if departs:
        node = exit_node(problem, state, router, layer)
        if node != NONE:
            depart(problem, state, router, layer, node, journal)
            for carried in range(len(state.units) - size, len(state.units)):
                replayer.matching[state.units[carried].unit] = state.units[carried].slot
        return node != NONE
    for stop in range(router.trip.stops - 1, -1, -1):
        if router.stops[stop] | FLIPPED == step.node | FLIPPED:
            node = router.stops[stop]
            return land(problem, state, router, node, step.serve, journal)
    return False
