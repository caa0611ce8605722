"""Calendars of people: who can do a job earliest, walks and breaks included, and booking it."""

from typing import NamedTuple

from tusp.network.jit import helper, inline
from tusp.network.records import NONE, Record, Records
from tusp.network.table import FOREVER
from tusp.network.work import Staff


class Job(NamedTuple):
    skill: int
    seconds: int
    origin: int  # the track on which it starts
    destination: int
    tick: int  # it starts on a multiple of this


@inline
def needs_person(staff: Staff, skill: int) -> bool:
    return bool(staff.skills >> skill & 1)


@inline
def _holds_break(person: Record, start: int, end: int) -> bool:
    """Whether a person who is idle in a period, walk aside, can take their break in it."""
    return bool(max(start, person.break_start) + person.break_seconds <= min(end, person.break_end))


@inline
def _window_holds_break(staff: Staff, person: Record, window: Record) -> bool:
    walk = staff.walks[window.after_track, window.before_track]
    return _holds_break(person, window.start, window.end - walk)


@helper
def _rests_elsewhere(staff: Staff, person: Record, windows: Records, but: int) -> bool:
    if person.break_seconds == 0:
        return True
    for other in range(len(windows)):
        if other != but and _window_holds_break(staff, person, windows[other]):
            return True
    return False


@helper
def earliest_job(staff: Staff, rosters: Records, job: Job, ready: int) -> tuple[int, int, int]:
    """Return when a job can start at the earliest, who does it, and in which of their windows.

    Of people who can start equally early, it takes the nearest, then the one idle for least long.
    """
    best, best_walk, best_idle = (FOREVER, NONE, NONE), 0, 0
    for number in range(len(staff.people)):
        person = staff.people[number]
        for index in range(rosters.shape[1] if person.skills >> job.skill & 1 else 0):
            window = rosters[number, index]
            if window.end < ready + job.seconds:
                continue
            walk = staff.walks[window.after_track, job.origin]
            leave_by = window.end - staff.walks[job.destination, window.before_track]
            start = max(ready, window.start + walk)
            if not (
                _holds_break(person, window.start, start - walk)
                or _holds_break(person, start + job.seconds, leave_by)
                or _rests_elsewhere(staff, person, rosters[number], index)
            ):
                start = max(window.start, person.break_start) + person.break_seconds + walk
                start += -start % job.tick
            is_better = (start, walk, start - window.start) < (best[0], best_walk, best_idle)
            if start + job.seconds <= leave_by and is_better:
                best, best_walk, best_idle = (start, number, index), walk, start - window.start
    return best


@helper
def book_job(staff: Staff, rosters: Records, job: Job, choice: tuple[int, int, int]) -> int:
    """Book a job as `earliest_job` chose. Return the seconds of walking that it adds."""
    start, number, index = choice
    windows, person = rosters[number], staff.people[number]
    window = windows[index]
    came_from, going_to, end = window.after_track, window.before_track, window.end
    window.end, window.before_track = start, job.origin
    # The time after the job takes the place of the window that is least likely to be of use.
    spare, least = NONE, FOREVER
    for other in range(len(windows)):
        each = windows[other]
        worth = each.end - each.start - staff.walks[each.after_track, each.before_track]
        if person.break_seconds and _window_holds_break(staff, person, each):
            worth += FOREVER // 2
        if spare == NONE or worth < least:
            spare, least = other, worth
    rest = windows[spare]
    rest.start, rest.end = start + job.seconds, end
    rest.after_track, rest.before_track = job.destination, going_to
    walks = staff.walks[came_from, job.origin] + staff.walks[job.destination, going_to]
    return int(walks - staff.walks[came_from, going_to])
