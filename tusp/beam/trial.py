"""Running the beam once, from some point of an earlier run."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.beam.kernels.outlook import Priorities
from tusp.beam.kernels.problem import FINISH, NEVER, BeamProblem
from tusp.beam.kernels.replay import CURRENT, new_replayer, replay
from tusp.beam.kernels.state import MOVE, NEXT_EVENT, STEP, Store
from tusp.beam.kernels.sweep import advance
from tusp.beam.kernels.workspace import FOUND, LATEST, ROOT, RUNNING, Workspace, new_workspace
from tusp.beam.weights import BREADTH, WEIGHTS, Breadth, Weights
from tusp.network.records import NONE, Record, Records

SLICE_STATES = 4000  # between two looks at the clock, on a yard of up to so many parts
SLICE_PARTS = 200


class Price(NamedTuple):
    """What a plan costs. The fields count in this order."""

    late: int = NEVER  # seconds
    held: int = NEVER
    cost: int = NEVER  # steps under step timing, else moves

    @classmethod
    def of(cls, totals: Record) -> "Price":
        return cls(int(totals["late"]), int(totals["held"]), int(totals["cost"]))


@dataclass(frozen=True)
class Path:
    """Steps from the start to some layer, and a slot for each unit that suits them."""

    slot_of: NDArray[np.int32]
    steps: Records = field(default_factory=lambda: np.zeros(0, STEP))
    layer: int = 0
    complete: bool = False
    price: Price = field(default_factory=Price)
    missed: tuple[int, ...] = ()  # the events it failed at, from `layer` on, when pushed past them
    reach: int = 0  # the layer at which that ended
    undone: int = 0  # tasks of the units that were missed or left at that point
    neglected: tuple[int, ...] = ()  # the units that were missed with a task left

    def steps_before(self, layer: int) -> int:
        """Return how many steps lead up to a layer."""
        events = np.flatnonzero(self.steps["kind"] == NEXT_EVENT)
        return int(events[layer - 1]) + 1 if layer > 0 else 0


@dataclass(frozen=True)
class Trial:
    origin: Path
    keep: int  # how many of the origin's steps
    breadth: Breadth
    weights: Weights
    priorities: Priorities
    hurry: float = 0.0  # the blend that the weights came from
    until: int = NEVER  # a layer after which it may as well stop
    restarts: int = 0  # of the strategy that proposed it
    tries_everything: bool = False  # every kind of move is allowed


@dataclass(frozen=True)
class Outcome:
    path: Path
    states: int
    exhaustive: bool  # it never had to drop a state for lack of width
    cut_short: bool  # it was stopped while still alive
    draft: Path | None = None  # the whole night, if it got to the end by giving up on some units


def equal_priorities(problem: BeamProblem) -> Priorities:
    return Priorities(*(np.ones(len(each), np.float32) for each in (problem.slots, problem.units)))


def run_trial(problem: BeamProblem, trial: Trial, must_stop: Callable[[], bool]) -> Outcome:
    kept = trial.origin.steps[: trial.keep].copy()
    replayer = new_replayer(problem, trial.origin.slot_of)
    if not replay(problem, replayer, kept, False):
        return Outcome(Path(trial.origin.slot_of), len(kept), False, False)
    breadth, weights = np.array([trial.breadth], BREADTH)[0], np.array([trial.weights], WEIGHTS)[0]
    work = new_workspace(problem, breadth, weights, trial.priorities, replayer.matching)
    store, cursor = work.frontier.store, work.cursor
    copy_row(replayer.store, CURRENT, store, ROOT)
    cursor["layer"] = replayer.store.totals[CURRENT]["layer"]
    if len(kept) and kept[-1]["kind"] == MOVE:
        cursor["until"] = min(kept[-1]["start_by"], problem.events[cursor["layer"]]["time"])

    at_once = SLICE_STATES * SLICE_PARTS // max(int(problem.network.rules["parts"]), SLICE_PARTS)
    while True:
        advance(problem, work, int(cursor["states"]) + at_once + 1)
        if cursor["status"] != RUNNING or cursor["layer"] > trial.until or must_stop():
            break
        if cursor["trail_size"] + problem.network.rules["longest_train"] >= len(work.trail):
            work = work._replace(trail=np.resize(work.trail, 2 * len(work.trail)))

    # Replaying what was found tells which units went with which departures.
    steps, found = _steps_to(work, ROOT), bool(cursor["status"] == FOUND)
    present = store.units[ROOT, : store.queues[ROOT, -1]["first"]]
    if not replay(problem, replayer, steps, found):
        raise RuntimeError("the beam search could not replay its own steps")
    replayer.matching.slot_of[present["unit"]] = present["slot"]
    path = Path(
        slot_of=replayer.matching.slot_of,
        steps=np.concatenate([kept, steps]),
        layer=int(replayer.store.totals[CURRENT]["layer"]),
        complete=found,
        price=Price.of(replayer.store.totals[CURRENT]),
        missed=tuple(work.missed[: cursor["misses"]].tolist()),
        reach=int(cursor["layer"]),
        undone=int(cursor["undone"]) + _open_tasks(problem, store),
        neglected=tuple(np.flatnonzero(work.neglected).tolist()),
    )
    exhaustive, is_alive = not work.frontier.pools["overflowed"].any(), cursor["status"] == RUNNING
    draft = None
    if path.missed and not is_alive and problem.events[path.reach]["kind"] == FINISH:
        draft = Path(trial.origin.slot_of, np.concatenate([kept, _steps_to(work, LATEST)]))
    return Outcome(path, int(cursor["states"]), exhaustive, bool(is_alive), draft)


def copy_row(source: Store, source_row: int, target: Store, target_row: int) -> None:
    """Copy a state from one store to another, or within one."""
    for theirs, ours in zip(source, target, strict=True):
        np.asarray(ours)[target_row] = np.asarray(theirs)[source_row]


def _open_tasks(problem: BeamProblem, store: Store) -> int:
    todo = store.units[LATEST, : store.queues[LATEST, -1]["first"]]["todo"]
    return sum(bits.bit_count() for bits in problem.services.task_sets[todo].tolist())


def _steps_to(work: Workspace, row: int) -> Records:
    parents, chain = work.trail["parent"], []
    at = int(work.frontier.store.totals[row]["trail"])
    while parents[at] != NONE:
        chain.append(at)
        at = int(parents[at])
    return np.asarray(work.trail[np.array(chain[::-1], np.intp)])
