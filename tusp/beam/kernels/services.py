"""Servicing a train: when a facility, a place in it and a person are free, and booking them."""

from typing import NamedTuple

from tusp.beam.kernels.journal import HELD, SERVICED, Deed, Journal, note, note_place
from tusp.beam.kernels.problem import JUST_ARRIVED, NEVER, SETTLED, BeamProblem, wide
from tusp.beam.kernels.state import State, add_demand, longest_stand, tasks_of, train_around
from tusp.network.calendars import book, earliest_fit
from tusp.network.jit import helper, inline
from tusp.network.records import NONE, Record, Records
from tusp.network.rosters import Job, book_job, earliest_job, needs_person


class Appointment(NamedTuple):
    start: int  # NEVER if there is none
    seconds: int
    offer: int
    place: int


@inline
def service_seconds(problem: BeamProblem, train: Records, task: int) -> int:
    """Return how long a task takes for the units of a train that have not had it yet."""
    seconds, sets = 0, problem.services.task_sets
    for at in range(len(train)):
        done = sets[problem.units[train[at].unit].todo] & ~sets[train[at].todo]
        seconds += 0 if done >> task & 1 else problem.services.seconds[train[at].unit, task]
    return int(seconds + -seconds % problem.network.rules.tick)


@helper
def earliest_appointment(
    problem: BeamProblem, state: State, track: int, task: int, ready: int, seconds: int
) -> Appointment:
    """Return the soonest service of a task on a track, for a train that is ready at some time."""
    services, free = problem.services, state.calendars.free
    best = Appointment(wide(NEVER), seconds, wide(NONE), wide(NONE))
    for index in range(services.first_offer[task], services.first_offer[task + 1]):
        offer = services.offers[index]
        for place in range(offer.first_place, offer.end_place if offer.track == track else 0):
            start = _earliest_at(problem, state, offer, place, ready, seconds)
            # Of places that are free in time, the last to come free wastes least.
            if start < best.start or (
                start == best.start < NEVER and free[place] > free[best.place]
            ):
                best = Appointment(start, seconds, wide(index), wide(place))
    return best


@inline
def _earliest_at(
    problem: BeamProblem, state: State, offer: Record, place: int, ready: int, seconds: int
) -> int:
    periods, period, start, before = problem.services.periods, offer.first_period, ready, NONE
    while start != before:
        before = start
        start = earliest_fit(state.calendars, place, start, seconds)
        while period < offer.end_period and (
            max(start, periods[period, 0]) + seconds > periods[period, 1]
        ):
            period += 1
        if period == offer.end_period:
            return NEVER
        start = max(start, periods[period, 0])
        if needs_person(problem.staff, offer.task):
            start = earliest_job(
                problem.staff, state.rosters, _job(problem, offer, seconds), start
            )[0]
    return start


@inline
def _job(problem: BeamProblem, offer: Record, seconds: int) -> Job:
    track = wide(offer.track)
    return Job(wide(offer.task), seconds, track, track, wide(problem.network.rules.tick))


@helper
def take_job(problem: BeamProblem, state: State, job: Job, ready: int) -> tuple[int, int]:
    """Book the person who can do a job soonest. Return its start, which may be NEVER, and who."""
    choice = earliest_job(problem.staff, state.rosters, job, ready)
    if choice[1] != NONE:
        state.totals.staffed += job.seconds + book_job(problem.staff, state.rosters, job, choice)
    return choice[0], choice[1]


@helper
def keep_appointment(
    problem: BeamProblem,
    state: State,
    train: Records,
    head: int,
    appointment: Appointment,
    journal: Journal,
) -> None:
    """Book a service that `earliest_appointment` has just found, and strike off its task."""
    services, (start, seconds, index, place) = problem.services, appointment
    offer, person = services.offers[index], wide(NONE)
    if needs_person(problem.staff, offer.task):
        person = take_job(problem, state, _job(problem, offer, seconds), start)[1]
    book(state.calendars, place, start, start + seconds, (wide(0), seconds // 2))
    deed = Deed(wide(SERVICED), start, start + seconds, wide(offer.track), index, person)
    note(journal, deed, train, head)
    note_place(journal, place)
    for at in range(len(train)):
        placed = train[at]
        if services.task_sets[placed.todo] >> offer.task & 1:
            placed.todo = services.without[placed.todo, offer.task]
            placed.work -= services.seconds[placed.unit, offer.task]
            add_demand(problem, state, placed.unit, offer.task, -1)


@inline
def hold(state: State, train: Records, until: int, journal: Journal) -> None:
    """Let a train that has just arrived be held at its gate."""
    first = train[0]
    state.totals.held += until - first.ready
    deed = Deed(wide(HELD), wide(first.ready), until, wide(first.track), wide(0), wide(NONE))
    note(journal, deed, train, first.facing)


@inline
def _next_appointment(
    problem: BeamProblem, state: State, train: Records, since: int
) -> Appointment:
    """Return the service that a train can have soonest. One that overlaps may start at `since`."""
    services, first, needed = problem.services, train[0], tasks_of(problem, train)
    offered = needed & problem.network.tracks[first.track].offers
    best = Appointment(wide(NEVER), wide(0), wide(NONE), wide(NONE))
    for task in range(len(services.tasks) if offered else 0):
        rule = services.tasks[task]
        if offered >> task & 1 and not rule.after & needed:
            ready = first.ready if rule.after else since if rule.overlaps else first.idle_from
            seconds = service_seconds(problem, train, task)
            found = earliest_appointment(problem, state, first.track, task, ready, seconds)
            if found.start < best.start:
                best = found
    return best


@helper
def serve(problem: BeamProblem, state: State, at: int, journal: Journal) -> bool:
    """Give the train at an index every service that its track offers. Return whether any."""
    low, high = train_around(state.units, at)
    train, served = state.units[low:high], False
    first, since = train[0], wide(train[0].idle_from)
    while True:
        appointment = _next_appointment(problem, state, train, since)
        start, end = appointment.start, appointment.start + appointment.seconds
        if appointment.offer == NONE:
            return served
        if start - first.ready > longest_stand(problem.network.tracks[first.track], first):
            if first.stay != JUST_ARRIVED:
                return served
            hold(state, train, start, journal)
            since = start
        keep_appointment(problem, state, train, first.facing, appointment, journal)
        task, served = problem.services.offers[appointment.offer].task, True
        # A reversal dated before the service would change the train that the service names.
        idle_from = max(first.idle_from, start) if problem.services.tasks[task].overlaps else end
        for member in range(len(train)):
            placed = train[member]
            placed.ready, placed.idle_from = max(placed.ready, end), idle_from
            placed.stay, placed.has_driver = SETTLED, False
