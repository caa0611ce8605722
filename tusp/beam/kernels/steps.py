"""How each event of the timetable changes a state. The search and the replay share these."""

from tusp.beam.kernels.journal import ARRIVED, Deed, Journal, note
from tusp.beam.kernels.problem import (
    ARRIVAL,
    DEPARTURE,
    JUST_ARRIVED,
    NEVER,
    SETTLED,
    UNSETTLED,
    BeamProblem,
    Matching,
    fits,
    wide,
)
from tusp.beam.kernels.routes import STANDING, Router, leads_with_a_end, others_on
from tusp.beam.kernels.schedule import Schedule, drive
from tusp.beam.kernels.standing import EITHER_END, form_train
from tusp.beam.kernels.state import (
    State,
    add_demand,
    copy,
    count_on,
    drop,
    index_of,
    length_of,
    lift,
    outermost,
    train_around,
)
from tusp.network.calendars import book_until
from tusp.network.graph import END_A, END_B
from tusp.network.jit import helper, inline
from tusp.network.records import NONE, Record, Records

GATE_LOOKAHEAD = 24  # events whose gates a move keeps clear of


@helper
def set_deadlines(problem: BeamProblem, layer: int, may_hold: bool, deadlines: Records) -> None:
    """Fill in by when each part must be cleared for the events from `layer` on."""
    rules = problem.network.rules
    for part in range(len(deadlines)):
        deadlines[part].release = deadlines[part].set_off = deadlines[part].depart = NEVER
    for index in range(layer, min(layer + GATE_LOOKAHEAD, len(problem.events))):
        event = problem.events[index]
        for at in range(event.first_claim, event.end_claim):
            claim = problem.claims[at]
            time = event.time + claim.offset
            departs = time - rules.event_margin if event.kind == DEPARTURE else time - 1
            _bring_forward(deadlines[claim.part], time, time - claim.origin_hold, departs)
            if may_hold and event.kind == ARRIVAL:
                break  # a held train needs only its gate
    for index in problem.closures:
        if index >= layer:
            event, step = problem.events[index], rules.tick * rules.stepwise
            # A part may close while only the buffer behind a move is left on it.
            release = event.closes + rules.margin - step
            _bring_forward(deadlines[event.part], release, event.closes - step, event.closes - 1)


@inline
def _bring_forward(deadline: Record, release: int, set_off: int, depart: int) -> None:
    deadline.release = min(deadline.release, release)
    deadline.set_off = min(deadline.set_off, set_off)
    deadline.depart = min(deadline.depart, depart)


@helper
def announce(problem: BeamProblem, state: State, matching: Matching, known: int) -> None:
    """Add the units below number `known` to the state, as soon to arrive."""
    goes_on = False  # the last unit added has more of its train behind it
    for unit in range(state.totals.known, known):
        fixed, at = problem.units[unit], state.queues[-1].first
        if matching.slot_of[unit] == NONE:
            goes_on &= fixed.coupled
            continue
        placed = state.units[at]
        placed.unit, placed.slot, placed.track = unit, matching.slot_of[unit], len(state.queues) - 2
        placed.todo, placed.work, placed.stay = fixed.todo, fixed.work, SETTLED
        placed.facing, placed.coupled = fixed.facing, False
        if goes_on:
            state.units[at - 1].coupled = True
        goes_on = fixed.coupled
        state.queues[-1].first += 1
        for task in range(len(state.demand)):
            if problem.services.task_sets[fixed.todo] >> task & 1:
                add_demand(problem, state, unit, task, 1)
    state.totals.known = known


@inline
def comes_next(problem: BeamProblem, state: State, event: int) -> bool:
    """Whether the first announced train is that of an arrival or, for NONE, a standing one."""
    if count_on(state, len(state.queues) - 2) == 0:
        return False
    return bool(problem.units[state.units[state.queues[-2].first].unit].event == event)


@helper
def _enter(problem: BeamProblem, state: State, side: int, time: int, stay: int) -> int:
    """Put the first announced train on its track at end `side`. Return where it begins."""
    low, high = train_around(state.units, state.queues[-2].first)
    first = problem.units[state.units[low].unit]
    size, length = high - low, length_of(problem.units, state, low, high)
    lift(state, low, size, 0)
    low = drop(state, size, length, first.track, side ^ 1, False)
    for at in range(low, low + size):
        placed = state.units[at]
        placed.ready, placed.idle_from, placed.facing = time, time, first.facing
        placed.stay = SETTLED if problem.network.tracks[first.track].park else stay
        placed.has_driver = (
            first.event != NONE or first.has_driver
        ) and problem.network.rules.driven
    return low


@helper
def begin(problem: BeamProblem, state: State, matching: Matching) -> None:
    """Turn a state of zeros into the one at the start."""
    outset = problem.outset
    copy(outset.calendars.free, state.calendars.free, len(state.calendars.free))
    copy(outset.calendars.gaps, state.calendars.gaps, len(state.calendars.gaps))
    for person in range(len(state.rosters)):
        copy(outset.rosters[person], state.rosters[person], state.rosters.shape[1])
    for track in range(len(outset.changed)):
        state.queues[track].changed = outset.changed[track]
    state.totals.last_combine, state.totals.begun = NONE, True
    announce(problem, state, matching, problem.events[0].known)
    while comes_next(problem, state, NONE):
        first = problem.units[state.units[state.queues[-2].first].unit]
        _enter(problem, state, END_B, first.ready, first.stay)


@helper
def arrive(problem: BeamProblem, state: State, layer: int, journal: Journal) -> int:
    """Put the train of an arrival on its gate. Return where it is in the state, or NONE."""
    rules, event = problem.network.rules, problem.events[layer]
    gate, queue = problem.network.tracks[event.track], state.queues[event.track]
    free = queue.changed if rules.stepwise and gate.park else state.calendars.free[gate.part]
    if not comes_next(problem, state, layer):
        return NONE
    if max(free, queue.changed) > event.time or (count_on(state, event.track) and not gate.park):
        return NONE
    stay = UNSETTLED if rules.stepwise else JUST_ARRIVED
    low = _enter(problem, state, event.end ^ 1, event.time, stay)
    train, time = state.units[low : train_around(state.units, low)[1]], wide(event.time)
    deed = Deed(wide(ARRIVED), time, time, wide(event.track), layer, wide(NONE))
    note(journal, deed, train, event.end)
    _pass_gate(problem, state, event, time)
    return low if fits(gate, 0, queue.used, len(train)) else NONE


@inline
def _pass_gate(problem: BeamProblem, state: State, event: Record, time: int) -> None:
    state.queues[event.track].changed = time
    book_until(state.calendars, event.part, time + problem.network.rules.event_margin)


@inline
def fills(
    problem: BeamProblem, matching: Matching, train: Records, first_slot: int, backwards: bool
) -> bool:
    """Whether serviced units, read from one end or the other, are the train of some slots."""
    count = 0
    for slot in range(first_slot, first_slot + problem.slots[first_slot].size):
        if matching.is_filled[slot]:
            if count == len(train):
                return False
            placed = train[len(train) - 1 - count if backwards else count]
            if placed.todo or problem.units[placed.unit].kind != problem.slots[slot].kind:
                return False
            count += 1
    return count == len(train)


@helper
def can_depart_from(
    problem: BeamProblem, matching: Matching, state: State, router: Router, layer: int, node: int
) -> bool:
    """Whether the trip's train, at one of its stops, is what and where a departure wants."""
    event, trip = problem.events[layer], router.trip
    if router.labels[node].heading != 2 * event.part + event.end:
        return False
    if not node & STANDING and others_on(state, trip, event.track):
        return False
    low = outermost(state, trip.track, trip.end, trip.size)
    train, backwards = state.units[low : low + trip.size], not leads_with_a_end(router, node)
    return fills(problem, matching, train, event.first, backwards) or (
        problem.slots[event.first].either_way
        and fills(problem, matching, train, event.first, not backwards)
    )


@inline
def _take_slots(
    problem: BeamProblem,
    matching: Matching,
    state: State,
    train: Records,
    first: int,
    a_leads: bool,
) -> None:
    """Give a train's units the slots from `first` on, and theirs to the units that had those."""
    backwards = a_leads != fills(problem, matching, train, first, not a_leads)
    position = 0
    for slot in range(first, first + problem.slots[first].size):
        if matching.is_filled[slot]:
            taker = train[len(train) - 1 - position if backwards else position]
            position += 1
            for at in range(state.queues[-1].first):
                if state.units[at].slot == slot:
                    state.units[at].slot, taker.slot = taker.slot, slot
                    break


@helper
def depart(
    problem: BeamProblem,
    matching: Matching,
    state: State,
    router: Router,
    schedule: Schedule,
    layer: int,
    journal: Journal,
) -> bool:
    """Drive a trip that `fit_departure` has fitted, and take its train off the yard."""
    event, size = problem.events[layer], router.trip.size
    low = drive(problem, state, router, schedule, journal)
    if low == NONE:
        return False
    if 0 < journal.counts.entries <= len(journal.entries):
        journal.entries[journal.counts.entries - 1].detail = layer
    train, time = state.units[low : low + size], state.units[low].ready
    state.totals.late += time - event.due
    _take_slots(problem, matching, state, train, event.first, event.end == END_A)
    lift(state, low, size, router.trip.length)
    _pass_gate(problem, state, event, time)
    return True


@helper
def give_up(problem: BeamProblem, state: State, at: int, slot: int) -> int:
    """Make the unit at an index vanish, along with a slot. Return its open tasks."""
    placed, tasks = state.units[at], 0
    for other in state.units[: state.queues[-1].first]:
        if other.slot == slot:
            other.slot = placed.slot
            break
    for task in range(len(state.demand)):
        is_open = problem.services.task_sets[placed.todo] >> task & 1
        add_demand(problem, state, placed.unit, task, -is_open)
        tasks += is_open
    if at:
        state.units[at - 1].coupled &= placed.coupled
    lift(state, at, 1, problem.units[placed.unit].length)
    return tasks


@helper
def close(problem: BeamProblem, state: State, layer: int) -> bool:
    event = problem.events[layer]
    book_until(state.calendars, event.part, event.reopens)
    return bool(event.track == NONE or count_on(state, event.track) == 0)


@helper
def keep_pin(problem: BeamProblem, matching: Matching, state: State, layer: int) -> bool:
    """Keep a pinned unit on its track until the pin's time is past. Return whether it is there."""
    event, at = problem.events[layer], index_of(state, problem.events[layer].first)
    if at == NONE:
        return bool(matching.slot_of[event.first] == NONE)
    placed, queue = state.units[at], state.queues[event.track]
    queue.changed = max(queue.changed, event.due)
    return bool(placed.track == event.track and min(placed.ready, queue.landed) <= event.time)


@helper
def finish(problem: BeamProblem, matching: Matching, state: State, journal: Journal) -> bool:
    """Form the trains that must be kept, and return whether the state is then a valid end."""
    units, slots, rules = state.units, problem.slots, problem.network.rules
    slot, low = problem.events[-1].next_slot, 0
    while slot < len(slots) and slots[slot].track != NONE:
        want = slots[slot]
        # Kept trains with a place come first on their track, in that order.
        follows = want.place != NONE and slot > 0 and slots[slot - 1].track == want.track
        if not (follows and slots[slot - 1].stays):
            low = state.queues[want.track].first
        low = _keep(problem, matching, state, slot, low, journal)
        if low == NONE:
            return False
        slot += want.size
    for at in range(state.queues[-1].first):
        placed, track = units[at], problem.network.tracks[units[at].track]
        if placed.todo or not track.park or placed.ready > rules.end:
            return False
        state.totals.long_stands += track.is_thoroughfare and slots[placed.slot].track == NONE
    return True


@helper
def _keep(
    problem: BeamProblem, matching: Matching, state: State, slot: int, start: int, journal: Journal
) -> int:
    """Form a kept train from unclaimed units at or after an index. Return where it ends."""
    want, units, size = problem.slots[slot], state.units, 0
    for at in range(slot, slot + want.size):
        size += matching.is_filled[at]
    for as_it_is in range(1 if size else NONE, NONE, -1):
        for low in range(start, state.queues[want.track + 1].first - size + 1):
            train, unclaimed = units[low : low + size], True
            for at in range(size):
                unclaimed &= train[at].slot >= slot
            suits = fills(problem, matching, train, slot, False) or (
                want.either_way and fills(problem, matching, train, slot, True)
            )
            if unclaimed and suits and (train_around(units, low) == (low, low + size)) == as_it_is:
                _take_slots(problem, matching, state, train, slot, True)
                formed = form_train(problem, state, (low, low + size, wide(EITHER_END)), journal)
                return int(low + size) if formed else NONE
    return NONE if size else start


@inline
def finish_time(problem: BeamProblem, layer: int, of_event: bool) -> int:
    """Return by when a trip must be over: the next event's own, or one before it."""
    event = problem.events[layer]
    departs = of_event and event.kind == DEPARTURE
    return int(event.time - event.ready if departs else problem.network.rules.end)
