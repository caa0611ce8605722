"""The calendars of parts and of people, against plain lists of what has been booked."""

import random
from itertools import pairwise

import numpy as np
import pytest

from tests.cbs.cases import instance
from tusp.network.calendars import book, earliest_fit, new_calendars
from tusp.network.jit import uncached_kernel
from tusp.network.records import NONE
from tusp.network.rosters import Job, book_job, earliest_job
from tusp.network.table import Table
from tusp.network.work import DRIVING, compile_staff


@uncached_kernel
def fit_and_book(calendars, ready, seconds):
    start = earliest_fit(calendars, 0, ready, seconds)
    book(calendars, 0, start, start + seconds, (0, 1))
    return start


@uncached_kernel
def hire(staff, rosters, job, ready):
    choice = earliest_job(staff, rosters, job, ready)
    if choice[1] != NONE:
        book_job(staff, rosters, job, choice)
    return choice[0], choice[1]


def test_a_use_goes_into_a_gap_that_is_just_long_enough():
    for seconds, start in ((60, 40), (61, 150)):
        calendars = new_calendars(np.array([40], np.int32))
        assert fit_and_book(calendars, 100, 50) == 100
        assert fit_and_book(calendars, 0, seconds) == start


def test_uses_never_overlap_and_are_never_later_than_with_one_clock():
    rng, in_gaps = random.Random(0), 0
    for _ in range(200):
        calendars, booked = new_calendars(np.zeros(1, np.int32)), [(0, 0)]
        for _ in range(12):
            ready, seconds = rng.randrange(1000), rng.randint(1, 80)
            start, free = fit_and_book(calendars, ready, seconds), max(end for _, end in booked)
            assert ready <= start <= max(ready, free)
            in_gaps += start < free
            booked.append((start, start + seconds))
        assert all(one[1] <= other[0] for one, other in pairwise(sorted(booked)))
    assert in_gaps > 200


def people(crew):
    yard = "track g, 1, 2: 99m; switch s: g | 1, 2; walk 100s; walk 1 to 2: 150s"
    return compile_staff(Table(*instance(yard, f"timing route; end 9:00; {crew}")), [])


@pytest.mark.parametrize("seed", range(20))
def test_people_walk_between_their_jobs_and_keep_their_shift_and_break(seed):
    rng, jobs = random.Random(seed), {0: [], 1: []}
    staff, rosters = people("crew c: 2 drive 1000s-9000s break 1200s 3000s-6000s")
    for _ in range(40):
        job = Job(DRIVING, rng.randint(50, 600), rng.randrange(3), rng.randrange(3), 1)
        ready = rng.randrange(9000)
        start, person = hire(staff, rosters, job, ready)
        if person != NONE:
            assert max(ready, 1000) <= start <= 9000 - job.seconds
            jobs[person].append((start, start + job.seconds, job.origin, job.destination))
    for own in jobs.values():
        assert len(own) > 5
        day = [(0, 0, NONE, NONE), *sorted(own), (9999, 9999, NONE, NONE)]
        idle = [(a[1], b[0] - staff.walks[a[3], b[2]]) for a, b in pairwise(day)]
        assert all(start <= end for start, end in idle)
        assert any(max(start, 3000) + 1200 <= min(end, 6000) for start, end in idle)


def test_a_job_goes_between_two_others_if_the_walks_fit():
    for seconds, start in ((650, 300), (651, 1300)):
        staff, rosters = people("crew c: 1 drive")
        hire(staff, rosters, Job(DRIVING, 200, 0, 0, 1), 0)
        hire(staff, rosters, Job(DRIVING, 50, 2, 2, 1), 1100)
        assert hire(staff, rosters, Job(DRIVING, seconds, 1, 1, 1), 0) == (start, 0)
