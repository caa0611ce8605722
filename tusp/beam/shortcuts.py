"""Dropping the moves that a finished plan can do without."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from tusp.beam.kernels.problem import NONE, Problem, Records
from tusp.beam.kernels.replay import CURRENT, SAVED, new_replayer, replay
from tusp.beam.kernels.state import MOVE
from tusp.beam.trial import Path, copy_row


def without_detours(problem: Problem, path: Path, must_stop: Callable[[], bool]) -> Path:
    """Try each move's shortcuts in turn, until none of them gives a cheaper legal plan."""
    before = None
    while path is not before and not must_stop():
        before, path = path, _one_pass(problem, path, must_stop)
    return path


def _one_pass(problem: Problem, path: Path, must_stop: Callable[[], bool]) -> Path:
    replayer, taken, at = new_replayer(problem, path.matching), 0, 0
    store, following = replayer.store, _next_moves(path.steps)
    while at < len(path.steps) and not must_stop():
        for rest in _shortcuts(path.steps, at, following[at]):
            replay(problem, replayer, path.steps[taken:at], False)
            taken = at
            copy_row(store, CURRENT, store, SAVED)
            matching = replayer.matching.copy()
            legal = replay(problem, replayer, rest, True)
            totals = store.totals[CURRENT]
            cost = int(totals["held"]), int(totals["cost"])
            copy_row(store, SAVED, store, CURRENT)
            replayer.matching[:] = matching
            if legal and cost < path.cost:
                path = replace(path, steps=np.concatenate([path.steps[:at], rest]), cost=cost)
                following = _next_moves(path.steps)
                break
        else:
            at += 1
    return path


def _next_moves(steps: Records) -> list[int]:
    """For each step that drives a train, return its next such step if that is a free move."""
    following, upcoming = [NONE] * len(steps), dict[int, tuple[int, int]]()
    rows = steps[["kind", "unit", "size", "node"]].tolist()
    for at in reversed(range(len(rows))):
        kind, unit, size, node = rows[at]
        if node != NONE:
            later, later_size = upcoming.get(unit, (NONE, 0))
            following[at] = later if later_size == size else NONE
            upcoming[unit] = (at if kind == MOVE else NONE), size
    return following


def _shortcuts(steps: Records, at: int, following: int) -> Iterator[Records]:
    """Yield the steps from `at` on, without that move, the train's next one, or both."""
    free = steps[at]["kind"] == MOVE
    if free:
        yield steps[at + 1 :].copy()
    if following != NONE:
        straight = np.delete(steps[at:], following - at)
        if free:
            yield straight[1:].copy()
        straight[0]["node"], straight[0]["serve"] = steps[following][["node", "serve"]].tolist()
        yield straight
