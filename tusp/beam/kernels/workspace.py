"""The working memory of one run of the beam."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.beam.kernels.bottlenecks import Bottlenecks, new_bottlenecks
from tusp.beam.kernels.crowding import Survey, new_survey
from tusp.beam.kernels.frontier import Frontier, new_frontier
from tusp.beam.kernels.journal import Journal, new_journal
from tusp.beam.kernels.outlook import PROSPECT, RATING, TALLY, Outlook, Priorities
from tusp.beam.kernels.problem import BeamProblem, Matching
from tusp.beam.kernels.routes import DEADLINE, Router, new_router
from tusp.beam.kernels.schedule import Schedule, new_schedule
from tusp.beam.kernels.state import PLACED, QUEUE, STEP, most_units
from tusp.network.jit import accessor
from tusp.network.records import Record, Records, record_of, record_type
from tusp.network.reference import by_reference

# The work rows of the frontier's store.
ROOT = 0  # where the run begins; later, the best state of the furthest layer truly reached
BEFORE = 1  # a parent, seen from the layer that its children will be in
FORMED = 2  # that, with a train made ready to go
CHILD = 3
LATEST = 4  # the best state of this layer, even if departures were missed on the way

# Values of `CURSOR.status`.
RUNNING = 0
FOUND = 1
DEAD = 2

FIRST_TRAIL_STEPS = 1024  # and this many more for each state of the width
TRAIL_STEPS_PER_STATE = 64
REMEMBERED_RATINGS = 1 << 13

CURSOR = record_type(
    status=np.int64,
    layer=np.int64,  # the next event
    since=np.int64,  # the stretch of time before it that is being planned
    until=np.int64,
    stretches=np.int64,  # so far
    parent=np.int64,  # the next state of this round to expand
    this_round=np.int64,  # pools
    next_round=np.int64,
    next_layer=np.int64,
    rounds_without_gain=np.int64,
    best=np.float64,  # the lowest score of this layer's rounds
    misses=np.int64,
    undone=np.int64,  # tasks that were given up with them
    trail_size=np.int64,
    states=np.int64,  # made so far: the measure of work
    random=np.int64,
)


class Workspace(NamedTuple):
    cursor: Record  # CURSOR
    breadth: Record  # BREADTH
    weights: Record  # WEIGHTS
    priorities: Priorities
    matching: Matching  # the slot that each unit enters the state with
    frontier: Frontier
    trail: Records  # [any number] STEP, each pointing to the one before
    missed: NDArray[np.int32]  # [misses allowed] the layers given up on
    neglected: NDArray[np.bool_]  # [units] it was given up on with a task left
    router: Router
    schedule: Schedule
    survey: Survey
    bottlenecks: Bottlenecks
    ratings: Records  # RATING
    deadlines: Records  # [2, parts] DEADLINE for free moves, and for the next event's move
    prospects: Records  # [2, tracks] PROSPECT, in this layer and the next
    tallies: Records  # [2, units + 1] TALLY
    spare_queues: Records  # [2] QUEUE
    spare_units: Records  # [units] PLACED
    ranking: NDArray[np.int64]  # [2, nodes] heaps of origins and of stops
    no_journal: Journal


def new_workspace(
    problem: BeamProblem,
    breadth: Record,
    weights: Record,
    priorities: Priorities,
    matching: Matching,
) -> Workspace:
    tracks, units, width = len(problem.network.tracks), most_units(problem), int(breadth["width"])
    router = new_router(problem)
    return Workspace(
        cursor=record_of(CURSOR),
        breadth=breadth,
        weights=weights,
        priorities=priorities,
        matching=matching,
        frontier=new_frontier(problem, width),
        trail=np.zeros(FIRST_TRAIL_STEPS + TRAIL_STEPS_PER_STATE * width, STEP),
        missed=np.zeros(breadth["misses"], np.int32),
        neglected=np.zeros(len(problem.units), np.bool_),
        router=router,
        schedule=new_schedule(problem, router),
        survey=new_survey(tracks),
        bottlenecks=new_bottlenecks(problem),
        ratings=np.zeros(REMEMBERED_RATINGS, RATING),
        deadlines=np.zeros((2, problem.network.rules["parts"]), DEADLINE),
        prospects=np.zeros((2, tracks), PROSPECT),
        tallies=np.zeros((2, units + 1), TALLY),
        spare_queues=np.zeros(2, QUEUE),
        spare_units=np.zeros(units, PLACED),
        ranking=np.zeros((2, len(router.labels) + 1), np.int64),
        no_journal=new_journal(0, 0),
    )


@accessor
def outlook(problem: BeamProblem, work: Workspace, ahead: int) -> Outlook:
    """Return what the estimate sees in this layer (`ahead` 0) or the next (1)."""
    view = Outlook(
        problem.network.rules,
        work.weights,
        problem.events[work.cursor.layer + ahead],
        work.cursor.layer + ahead,
        work.cursor.until if ahead else work.cursor.since,
        2 * work.cursor.stretches + ahead,
        work.bottlenecks.pressure.ladder,
        problem.events,
        problem.network.tracks,
        problem.units,
        problem.slots,
        problem.ways,
        problem.services.task_sets,
        problem.last_chance,
        work.priorities.slots,
        work.priorities.units,
        work.prospects[ahead],
        work.ratings,
        work.tallies,
        work.spare_queues,
    )
    return by_reference(view)
