"""Running the beam once, from some point of an earlier run."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from tusp.beam.kernels.attempt import FOUND, LATEST, ROOT, RUNNING, Attempt, new_attempt
from tusp.beam.kernels.problem import NEVER, NONE, Problem, Records
from tusp.beam.kernels.replay import CURRENT, new_replayer, replay
from tusp.beam.kernels.state import MOVE, NEXT_EVENT, STEP, State
from tusp.beam.kernels.sweep import advance
from tusp.beam.weights import BREADTH, WEIGHTS, Breadth, Weights

SLICE_STATES = 4000  # between two looks at the clock


@dataclass(frozen=True)
class Path:
    """Steps from the start to some layer, and a matching that suits them."""

    matching: NDArray[np.int32]
    steps: Records = field(default_factory=lambda: np.zeros(0, STEP))
    layer: int = 0
    complete: bool = False
    cost: tuple[int, int] = (NEVER, NEVER)  # held seconds, then moves or steps
    missed: tuple[int, ...] = ()  # the events it failed at, from `layer` on, when pushed past them
    reach: int = 0  # the layer at which that ended
    undone: int = 0  # tasks of the units that were missed or left at that point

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
    blame: NDArray[np.float32]
    haste: float = 0.0  # the blend that the weights came from
    until: int = NEVER  # a layer after which it may as well stop
    era: int = 0  # of the strategy that proposed it


@dataclass(frozen=True)
class Outcome:
    path: Path
    states: int
    exhaustive: bool  # it never had to drop a state for lack of width
    cut_short: bool  # it was stopped while still alive


def run_trial(problem: Problem, trial: Trial, must_stop: Callable[[], bool]) -> Outcome:
    kept = trial.origin.steps[: trial.keep].copy()
    replayer = new_replayer(problem, trial.origin.matching)
    replay(problem, replayer, kept, False)
    breadth, weights = np.array([trial.breadth], BREADTH)[0], np.array([trial.weights], WEIGHTS)[0]
    attempt = new_attempt(problem, breadth, weights, trial.blame, replayer.matching)
    store, cursor = attempt.frontier.store, attempt.cursor
    copy_row(replayer.store, CURRENT, store, ROOT)
    cursor["layer"] = replayer.store.totals[CURRENT]["layer"]
    if len(kept) and kept[-1]["kind"] == MOVE:
        cursor["until"] = kept[-1]["start_by"]  # the stretch of a lull that it had come to

    while True:
        advance(problem, attempt, int(cursor["states"]) + SLICE_STATES)
        if cursor["status"] != RUNNING or cursor["layer"] > trial.until or must_stop():
            break
        if cursor["trail_size"] == len(attempt.trail):
            attempt = attempt._replace(trail=np.resize(attempt.trail, 2 * len(attempt.trail)))

    # Replaying what was found tells which units went with which departures.
    steps, totals = _steps_to_root(attempt), store.totals[ROOT]
    replay(problem, replayer, steps, False)
    present = store.units[ROOT, : store.queues[ROOT, -1]["first"]]
    replayer.matching[present["unit"]] = present["slot"]
    path = Path(
        replayer.matching,
        np.concatenate([kept, steps]),
        int(replayer.store.totals[CURRENT]["layer"]),
        bool(cursor["status"] == FOUND),
        (int(totals["held"]), int(totals["cost"])),
        tuple(attempt.missed[: cursor["misses"]].tolist()),
        int(cursor["layer"]),
        int(cursor["undone"]) + _open_tasks(problem, store),
    )
    exhaustive = not attempt.frontier.pools["overflowed"].any()
    return Outcome(path, int(cursor["states"]), exhaustive, bool(cursor["status"] == RUNNING))


def copy_row(source: State, source_row: int, target: State, target_row: int) -> None:
    """Copy a state from one store to another, or within one."""
    for theirs, ours in zip(source, target, strict=True):
        ours[target_row] = theirs[source_row]


def _open_tasks(problem: Problem, store: State) -> int:
    todo = store.units[LATEST, : store.queues[LATEST, -1]["first"]]["todo"]
    return sum(bits.bit_count() for bits in problem.services.task_sets[todo].tolist())


def _steps_to_root(attempt: Attempt) -> Records:
    parents, chain = attempt.trail["parent"], []
    at = int(attempt.frontier.store.totals[ROOT]["trail"])
    while parents[at] != NONE:
        chain.append(at)
        at = int(parents[at])
    return np.asarray(attempt.trail[np.array(chain[::-1], np.intp)])
