"""The beam's pools: each keeps the best few states offered to it, none of them twice."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.beam.kernels.heap import pop, push
from tusp.beam.kernels.problem import BeamProblem
from tusp.beam.kernels.state import STEP, Store, copy_state, new_store
from tusp.network.jit import helper, inline
from tusp.network.records import Records, record_type

POOLS = 3  # this round, the next round, and the first round after the next event
WORK_ROWS = 5  # rows of the store, before the pools', in which states are made
KEY_SCALE = 4096.0
WORST_SCORE = 1e8
SCORE_TOLERANCE = 1e-6
SEEN_PER_STATE = 64  # entries in the table of fingerprints, for each state of the width
LEAST_SEEN = 512

POOL = record_type(
    count=np.int64,
    threshold=np.float64,  # what a state must beat
    overflowed=np.bool_,  # it has had to turn a state away
)

SEEN = record_type(fingerprint=np.int64, score=np.float64, row=np.int64)


class Frontier(NamedTuple):
    store: Store  # [WORK_ROWS + POOLS * 2 * width]
    steps: Records  # [the same] STEP that made each state
    pools: Records  # [POOLS] POOL
    rows: NDArray[np.int64]  # [POOLS, 2 * width] each pool's rows, those in use first
    seen: Records  # [a power of two] SEEN; a lossy table by fingerprint
    heap: NDArray[np.int64]


def new_frontier(problem: BeamProblem, width: int) -> Frontier:
    rows = WORK_ROWS + POOLS * 2 * width
    return Frontier(
        new_store(problem, rows),
        np.zeros(rows, STEP),
        np.zeros(POOLS, POOL),
        np.arange(WORK_ROWS, rows, dtype=np.int64).reshape(POOLS, 2 * width),
        np.zeros(1 << (SEEN_PER_STATE * width + LEAST_SEEN).bit_length(), SEEN),
        np.zeros(2 * width + 1, np.int64),
    )


@inline
def empty(frontier: Frontier, pool: int) -> None:
    for row in frontier.rows[pool, : frontier.pools[pool].count]:
        frontier.store.totals[row].fingerprint = 0
    frontier.pools[pool].count, frontier.pools[pool].threshold = 0, np.inf


@helper
def trim(frontier: Frontier, pool: int) -> None:
    """Sort a pool, best first, and drop what is beyond its width."""
    rows, this, totals = frontier.rows[pool], frontier.pools[pool], frontier.store.totals
    width = len(rows) // 2
    frontier.heap[0] = 0
    for row in rows[: this.count]:
        push(frontier.heap, int(min(max(totals[row].score, 0.0), WORST_SCORE) * KEY_SCALE), row)
    for at in range(this.count):
        rows[at] = pop(frontier.heap)
        if at >= width:
            totals[rows[at]].fingerprint = 0
    if this.count >= width:
        this.count, this.threshold, this.overflowed = width, totals[rows[width - 1]].score, True


@helper
def admit(frontier: Frontier, pool: int, source: int) -> None:
    """Copy the state in a work row, and its step, into a pool if it is good enough and new."""
    this, totals = frontier.pools[pool], frontier.store.totals
    score, fingerprint = totals[source].score, totals[source].fingerprint
    seen = frontier.seen[fingerprint & (len(frontier.seen) - 1)]
    known = seen.fingerprint == fingerprint
    if score >= this.threshold or (known and seen.score <= score + SCORE_TOLERANCE):
        return
    in_pool = (seen.row - WORK_ROWS) // frontier.rows.shape[1] == pool
    if not (known and in_pool and totals[seen.row].fingerprint == fingerprint):
        seen.row = frontier.rows[pool, this.count]
        this.count += 1
    seen.fingerprint, seen.score = fingerprint, score
    copy_state(frontier.store, source, seen.row)
    frontier.steps[seen.row] = frontier.steps[source]
    if this.count == frontier.rows.shape[1]:
        trim(frontier, pool)
