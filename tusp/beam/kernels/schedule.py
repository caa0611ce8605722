"""Giving a route its times, and driving it.

A trip is cut into *stages*: moves, reversals, services and, for a departure, standing ready. Each
stage starts as early as the calendars allow. If it then leaves the train waiting for longer than
its track permits, the stage before it is put off.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.beam.kernels.journal import (
    DEPARTED,
    MOVED,
    REVERSED,
    SERVICED,
    Deed,
    Journal,
    is_on,
    note,
    write,
)
from tusp.beam.kernels.problem import LONG_STAND, NEVER, SETTLED, BeamProblem, Network, wide
from tusp.beam.kernels.routes import (
    STANDING,
    Router,
    entered_by,
    has_room,
    is_mirrored,
    track_at,
    wait_on_the_way,
)
from tusp.beam.kernels.services import earliest_appointment, hold, keep_appointment, take_job
from tusp.beam.kernels.state import CUT_EVERYWHERE, State, drop, lift, outermost
from tusp.network.calendars import book, book_until, earliest_fit
from tusp.network.jit import helper, inline
from tusp.network.records import NONE, Record, Records, record_of, record_type
from tusp.network.rosters import Job, earliest_job
from tusp.network.work import DRIVING

MOST_CUTS = 3  # the tracks passed beyond these are only cut at along with all others

STAGE = record_type(
    kind=np.int64,  # as a journal entry's
    track=np.int64,  # where it begins
    seconds=np.int64,
    wait=np.int64,  # the longest that the train may stand before it
    start=np.int64,  # the earliest that is not ruled out
    first=np.int64,  # a move's range in `Schedule.chain`; a service's task
    last=np.int64,
    # Moves and reversals that follow each other at once are one job, which the first describes.
    job_seconds=np.int64,  # NONE if it starts no job
    job_track=np.int64,  # where that ends
)

OUTLINE = record_type(
    node=np.int64,
    stages=np.int64,
    cut=np.int64,  # as `STEP.cut`
    passed=np.int64,  # tracks on which the trip could be cut
    cost=np.int64,
    moving=np.int64,  # seconds of moves and reversals
    leaves_by=np.int64,  # the latest start of a departure's last stage, or NONE
    last_job=np.int64,  # the stage that starts the job of the departure's own driver, or NONE
)


class Schedule(NamedTuple):
    outline: Record  # OUTLINE
    stages: Records  # STAGE
    chain: NDArray[np.int32]  # the route's nodes, first to last


def new_schedule(problem: BeamProblem, router: Router) -> Schedule:
    nodes, halts = len(router.labels), int(problem.network.rules["most_halts"])
    stages = 2 * nodes + halts * len(problem.services.tasks) + 2
    return Schedule(record_of(OUTLINE), np.zeros(stages, STAGE), np.zeros(nodes, np.int32))


@inline
def _add(schedule: Schedule, kind: int, track: int, seconds: int, wait: int, first: int) -> None:
    stage = schedule.stages[schedule.outline.stages]
    stage.kind, stage.track, stage.seconds, stage.wait = kind, track, seconds, wait
    stage.first, stage.job_seconds = first, NONE
    schedule.outline.stages += 1
    schedule.outline.moving += seconds * (kind in (MOVED, REVERSED))


@inline
def _trace(router: Router, schedule: Schedule, node: int) -> int:
    """Fill the chain with the route to a node. Return its length."""
    count, at = 0, node
    while at != NONE:
        count, at = count + 1, router.labels[at].before
    at = node
    for index in range(count - 1, -1, -1):
        schedule.chain[index], at = at, router.labels[at].before
    return count


@helper
def outline_trip(
    network: Network, state: State, router: Router, schedule: Schedule, node: int, cut: int
) -> None:
    """List the stages of the route to a node."""
    trip, labels, chain, outline = router.trip, router.labels, schedule.chain, schedule.outline
    count = _trace(router, schedule, node)
    outline.node, outline.cut, outline.leaves_by, outline.last_job = node, cut, NONE, NONE
    outline.stages = outline.passed = outline.cost = outline.moving = 0
    wait, track, leg = trip.wait, trip.track, 0
    if trip.turns_first:
        _add(schedule, REVERSED, track, trip.reversal_flipped, wait, NONE)
        outline.cost, wait = wide(network.rules.stepwise), 0
    for at in range(1, count):
        label, before = labels[chain[at]], labels[chain[at - 1]]
        here = network.headings[label.heading].track
        if label.has_halted:
            for task in range(len(router.work)):
                if (before.todo & ~label.todo) >> task & 1:
                    _add(schedule, SERVICED, track, router.work[task], wait, task)
                    wait = wait_on_the_way(network.tracks[track], True)
            leg = at
        elif chain[at] & STANDING:
            _add(schedule, REVERSED, track, label.elapsed - before.elapsed, wait, NONE)
            outline.cost += network.rules.stepwise
            wait, leg = 0, at
        elif here != NONE:
            stops = at + 1 == count or chain[at + 1] & STANDING != 0
            if not (stops or network.rules.stepwise) and has_room(network, state, trip, here):
                outline.passed += 1
                stops = cut == CUT_EVERYWHERE or cut == outline.passed
            if stops:
                seconds = label.elapsed - labels[chain[leg]].elapsed
                if not chain[leg] & STANDING:
                    seconds += network.tracks[track].leave_seconds
                _add(schedule, MOVED, track, seconds, wait, leg)
                schedule.stages[outline.stages - 1].last = at
                outline.cost += at - leg if network.rules.stepwise else 1
                wait, track, leg = wait_on_the_way(network.tracks[here], False), here, at


@inline
def _find_jobs(network: Network, router: Router, schedule: Schedule) -> None:
    job = NONE
    for index in range(schedule.outline.stages):
        stage = schedule.stages[index]
        if stage.kind == DEPARTED and stage.wait == 0:
            schedule.outline.last_job = job
        if stage.kind not in (MOVED, REVERSED):
            job = NONE
            continue
        if job == NONE or stage.wait:
            job = index
            stage.job_seconds = 0
        first = schedule.stages[job]
        first.job_seconds += stage.seconds
        moves = stage.kind == MOVED
        first.job_track = (
            track_at(network, router, schedule.chain[stage.last]) if moves else stage.track
        )


@inline
def _hold_of(
    network: Network, router: Router, schedule: Schedule, stage: Record, at: int
) -> tuple[int, int, int]:
    """Return the part at an index of the chain, and from when until when a move holds it."""
    label, rules = router.labels[schedule.chain[at]], network.rules
    heading = network.headings[label.heading]
    if rules.whole_route:
        return wide(heading.part), wide(0), stage.seconds + rules.margin
    through = stage.seconds - (router.labels[schedule.chain[stage.last]].elapsed - label.elapsed)
    return wide(heading.part), through - heading.lead, through + rules.margin


@inline
def _earliest_move(
    network: Network,
    state: State,
    router: Router,
    schedule: Schedule,
    stage: Record,
    deadlines: Records,
) -> int:
    start, latest = stage.start, deadlines[network.tracks[stage.track].part].set_off
    for at in range(stage.first + 1, stage.last + 1):
        part, taken, released = _hold_of(network, router, schedule, stage, at)
        latest = min(latest, deadlines[part].release - released)
        if at == stage.last:
            # A train that stops on a track may stay for longer than any gap.
            start = max(start, state.calendars.free[part] - taken)
        else:
            start = earliest_fit(state.calendars, part, start + taken, released - taken) - taken
    return int(start if start <= latest else NEVER)


@inline
def _is_held(trip: Record, start: int) -> bool:
    return bool(start > trip.ready + trip.wait)


@inline
def _job_of(network: Network, stage: Record) -> Job:
    tick = wide(network.rules.tick)
    return Job(wide(DRIVING), stage.job_seconds, stage.track, stage.job_track, tick)


@inline
def _keeps_own_driver(trip: Record, schedule: Schedule, index: int, start: int) -> bool:
    """Whether a stage that starts then goes on an unbroken run from the train's arrival."""
    first = schedule.stages[0].start if index else start
    unbroken = trip.has_driver and (first == trip.ready or _is_held(trip, first))
    for at in range(index):
        stage = schedule.stages[at]
        following = schedule.stages[at + 1].start if at + 1 < index else start
        unbroken &= stage.kind != SERVICED and stage.start + stage.seconds == following
    return bool(unbroken)


@inline
def _needs_driver(trip: Record, schedule: Schedule, index: int, start: int) -> bool:
    if schedule.stages[index].job_seconds == NONE or index == schedule.outline.last_job:
        return False
    return not _keeps_own_driver(trip, schedule, index, start)


@helper
def fit_trip(
    problem: BeamProblem, state: State, router: Router, schedule: Schedule, deadlines: Records
) -> bool:
    """Give each stage of the outlined trip its earliest start. Return whether there is one."""
    trip, stages, count = router.trip, schedule.stages, schedule.outline.stages
    for index in range(count):
        stages[index].start = trip.ready
    return _fit(problem, state, router, schedule, deadlines)


@helper
def _fit(
    problem: BeamProblem, state: State, router: Router, schedule: Schedule, deadlines: Records
) -> bool:
    network, trip, stages, outline = problem.network, router.trip, schedule.stages, schedule.outline
    if network.rules.driven:
        _find_jobs(network, router, schedule)
    leaving = stages[1 if trip.turns_first else 0]
    not_before = state.queues[trip.track].changed
    leaving.start = max(leaving.start, not_before - leaving.seconds * (leaving.kind == DEPARTED))
    index = 0
    while index < outline.stages:
        stage = stages[index]
        free = stages[index - 1].start + stages[index - 1].seconds if index else trip.ready
        stage.start = start = max(stage.start, free)
        if stage.kind == MOVED:
            start = _earliest_move(network, state, router, schedule, stage, deadlines)
        elif stage.kind == SERVICED:
            start = earliest_appointment(
                problem, state, stage.track, stage.first, start, stage.seconds
            ).start
        if start < NEVER and _needs_driver(trip, schedule, index, start):
            start = earliest_job(problem.staff, state.rosters, _job_of(network, stage), start)[0]
            if index == 0 and trip.may_be_held:
                start = min(start, max(stage.start, trip.ready + trip.wait + network.rules.tick))
        latest = outline.leaves_by if stage.kind == DEPARTED else trip.finish_by - stage.seconds
        if start > latest or (index == 0 and start > trip.start_by):
            return False
        if start > stage.start:
            stage.start = start
        elif start - free <= stage.wait or (index == 0 and trip.may_be_held):
            index += 1
        elif index == 0:
            return False
        else:
            index -= 1
            stages[index].start = start - stage.wait - stages[index].seconds
    return True


@helper
def fit_departure(
    problem: BeamProblem,
    state: State,
    router: Router,
    schedule: Schedule,
    event: Record,
    deadlines: Records,
) -> bool:
    """As `fit_trip`, for a train that then departs. It sets off as late as it can."""
    trip, stages, outline = router.trip, schedule.stages, schedule.outline
    gate, count = problem.network.tracks[event.track], outline.stages
    outline.leaves_by = min(event.time, deadlines[event.part].depart) - event.ready
    due, spare = event.due - event.ready, max((gate.wait if count else trip.wait) - event.ready, 0)
    _add(schedule, DEPARTED, event.track, event.ready, 0 if count else spare, NONE)
    start = due
    for index in range(count, -1, -1):
        stages[index].start = max(start, trip.ready)
        start -= stages[index - 1].seconds if index else 0
    if _fit(problem, state, router, schedule, deadlines):
        return True
    # Setting off earlier only helps a train that may wait somewhere.
    stages[count].wait, stages[count].start, outline.last_job = spare, due, NONE
    for index in range(count):
        stages[index].start, spare = trip.ready, spare | stages[index + 1].wait
    return bool(count and spare) and _fit(problem, state, router, schedule, deadlines)


@helper
def drive(
    problem: BeamProblem, state: State, router: Router, schedule: Schedule, journal: Journal
) -> int:
    """Book a trip that has been fitted. Return where its train then is in the state, or NONE."""
    network, trip, outline, stages = problem.network, router.trip, schedule.outline, schedule.stages
    low, totals = outermost(state, trip.track, trip.end, trip.size), state.totals
    train = state.units[low : low + trip.size]
    if trip.may_be_held and _is_held(trip, stages[0].start):
        hold(state, train, stages[0].start, journal)
    head, person, over = wide(train[0].facing), wide(NONE), trip.ready
    journal.counts.in_trip = True
    for index in range(outline.stages):
        stage = stages[index]
        start = stage.start
        totals.long_stands += (
            start - over > LONG_STAND and network.tracks[stage.track].is_thoroughfare
        )
        if stage.job_seconds != NONE:
            person = wide(NONE)
        if _needs_driver(trip, schedule, index, start):
            # The jobs were fitted one by one, and an earlier one may have taken this one's driver.
            start, person = take_job(problem, state, _job_of(network, stage), start)
        if stage.kind == SERVICED:
            found = earliest_appointment(
                problem, state, stage.track, stage.first, start, stage.seconds
            )
            start = found.start
            if start == stage.start:
                keep_appointment(problem, state, train, head, found, journal)
        if start != stage.start:
            journal.counts.in_trip = False
            return NONE
        over = start + stage.seconds
        if stage.kind != SERVICED:
            detail = stage.last - stage.first + 1 if stage.kind == MOVED else wide(0)
            note(journal, Deed(stage.kind, start, over, stage.track, detail, person), train, head)
        if stage.kind == MOVED:
            _occupy(network, state, router, schedule, stage, journal)
        head ^= stage.kind == REVERSED
    journal.counts.in_trip = False
    totals.cost += outline.cost
    totals.moving += outline.moving
    last = outline.stages - 1
    has_driver = stages[last].kind != SERVICED and _keeps_own_driver(
        trip, schedule, last, stages[last].start
    )
    return _put_down(
        network, state, router, outline.node, over, has_driver and network.rules.driven
    )


@inline
def _put_down(
    network: Network, state: State, router: Router, node: int, ready: int, has_driver: bool
) -> int:
    trip, label = router.trip, router.labels[node]
    low = outermost(state, trip.track, trip.end, trip.size)
    if label.moves:
        lift(state, low, trip.size, trip.length)
        track, ahead = track_at(network, router, node), entered_by(router, node) ^ 1
        low = drop(state, trip.size, trip.length, track, ahead, is_mirrored(router, node))
    for at in range(low, low + trip.size):
        placed = state.units[at]
        placed.ready, placed.idle_from, placed.facing = ready, ready, label.heading & 1
        placed.stay, placed.has_driver = SETTLED, has_driver
    return low


@inline
def _occupy(
    network: Network,
    state: State,
    router: Router,
    schedule: Schedule,
    stage: Record,
    journal: Journal,
) -> None:
    """Book the parts of one move."""
    rules, origin, start = network.rules, network.tracks[stage.track], stage.start
    # For an export, nothing may hang on the order of two moves in the same second.
    next_moment = start + (rules.tick if rules.stepwise or rules.for_export else 0)
    book_until(state.calendars, origin.part, max(start + origin.origin_hold, next_moment))
    state.queues[stage.track].changed = max(state.queues[stage.track].changed, next_moment)
    if is_on(journal):
        _note_hold(router, schedule, stage.first, start, start + origin.origin_hold, journal)
    for at in range(stage.first + 1, stage.last + 1):
        part, taken, released = _hold_of(network, router, schedule, stage, at)
        taken, released = start + taken, max(start + released, next_moment)
        if at < stage.last:
            book(state.calendars, part, taken, released, (wide(rules.tick), wide(rules.least_gap)))
        else:
            book_until(state.calendars, part, released)
            queue = state.queues[track_at(network, router, schedule.chain[at])]
            queue.changed = max(queue.changed, taken, next_moment)  # a pin may have set it later
            queue.landed = start + stage.seconds
        if is_on(journal):
            _note_hold(router, schedule, at, taken, released, journal)


@helper
def _note_hold(
    router: Router, schedule: Schedule, at: int, taken: int, released: int, journal: Journal
) -> None:
    write(journal, router.labels[schedule.chain[at]].heading)
    write(journal, taken)
    write(journal, released)
