"""The working memory of one run of the beam."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.beam.kernels.crowding import Survey, new_survey
from tusp.beam.kernels.frontier import Frontier, new_frontier
from tusp.beam.kernels.journal import Journal
from tusp.beam.kernels.outlook import PROSPECT, TALLY, Outlook
from tusp.beam.kernels.problem import Problem, Record, Records, record_type
from tusp.beam.kernels.routes import DEADLINE, Router, new_router
from tusp.beam.kernels.state import PLACED, QUEUE, STEP, most_units
from tusp.network.jit import accessor, inline
from tusp.network.reference import by_reference

# The work rows of the frontier's store.
ROOT = 0  # where the attempt begins; later, the best state of the furthest layer truly reached
BEFORE = 1  # a parent, seen from the layer that its children will be in
FORMED = 2  # that, with a train made ready to go
CHILD = 3
LATEST = 4  # the best state of this layer, even if departures were missed on the way

# Values of `CURSOR.status`.
RUNNING = 0
FOUND = 1
DEAD = 2

CURSOR = record_type(
    status=np.int64,
    layer=np.int64,  # the next event
    since=np.int64,  # the stretch of time before it that is being planned
    until=np.int64,
    parent=np.int64,  # the next state of this round to expand
    this_round=np.int64,  # pools
    next_round=np.int64,
    next_layer=np.int64,
    stale=np.int64,  # rounds without gain
    best=np.float64,  # the lowest score of this layer's rounds
    misses=np.int64,
    undone=np.int64,  # tasks that were given up with them
    trail_size=np.int64,
    states=np.int64,  # made so far: the measure of work
    random=np.int64,
)


class Attempt(NamedTuple):
    cursor: Record  # CURSOR
    breadth: Record  # BREADTH
    weights: Record  # WEIGHTS
    blame: NDArray[np.float32]  # [slots]
    matching: NDArray[np.int32]  # [units] the slot that each enters the state with
    frontier: Frontier
    trail: Records  # [any number] STEP, each pointing to the one before
    missed: NDArray[np.int32]  # [misses allowed] the layers given up on
    router: Router
    survey: Survey
    deadlines: Records  # [2, parts] DEADLINE for free moves, and for the next event's move
    prospects: Records  # [2, tracks] PROSPECT, in this layer and the next
    tallies: Records  # [2, units + 1] TALLY
    spare_queues: Records  # [2] QUEUE
    spare_units: Records  # [units] PLACED
    ranking: NDArray[np.int64]  # [2, nodes] heaps of origins and of stops
    no_journal: Journal  # [0]


def new_attempt(
    problem: Problem,
    breadth: Record,
    weights: Record,
    blame: NDArray[np.float32],
    matching: NDArray[np.int32],
) -> Attempt:
    tracks, units = len(problem.network.tracks), most_units(problem)
    router = new_router(problem.network)
    return Attempt(
        cursor=np.zeros(1, CURSOR)[0],
        breadth=breadth,
        weights=weights,
        blame=blame,
        matching=matching,
        frontier=new_frontier(problem, int(breadth["width"])),
        trail=np.zeros(64 * int(breadth["width"]) + 1024, STEP),
        missed=np.zeros(breadth["misses"], np.int32),
        router=router,
        survey=new_survey(tracks),
        deadlines=np.zeros((2, problem.network.rules["parts"]), DEADLINE),
        prospects=np.zeros((2, tracks), PROSPECT),
        tallies=np.zeros((2, units + 1), TALLY),
        spare_queues=np.zeros(2, QUEUE),
        spare_units=np.zeros(units, PLACED),
        ranking=np.zeros((2, len(router.labels) + 1), np.int64),
        no_journal=np.zeros(0, np.int32),
    )


@accessor
def outlook(problem: Problem, attempt: Attempt, ahead: int) -> Outlook:
    """Return what the estimate sees in this layer (`ahead` 0) or the next (1)."""
    view = Outlook(
        problem.network.rules,
        attempt.weights,
        problem.events[attempt.cursor.layer + ahead],
        attempt.cursor.until if ahead else attempt.cursor.since,
        problem.network.tracks,
        problem.units,
        problem.slots,
        problem.ways,
        problem.services.task_sets,
        problem.last_chance,
        attempt.blame,
        attempt.prospects[ahead],
        attempt.tallies,
        attempt.spare_queues,
    )
    return by_reference(view)


@inline
def draw(cursor: Record) -> int:
    """Return the next of the attempt's random numbers, of 31 bits."""
    cursor.random = cursor.random * 6364136223846793005 + 1442695040888963407
    return int(cursor.random >> 33 & 0x7FFFFFFF)
