"""Telling the actions of a draft from those of the plan that it is to replace."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.beam.kernels.journal import (
    ARRIVED,
    DEPARTED,
    HEADING_NUMBERS,
    HELD,
    MOVED,
    REVERSED,
    SERVICED,
    Journal,
)
from tusp.beam.kernels.problem import BeamProblem
from tusp.network.jit import helper, inline

KINDS = 8  # of journal entry


class Familiar(NamedTuple):
    """The old plan's actions. A key is `action_key` of an action, whatever its time."""

    keys: NDArray[np.int64]  # sorted; none if there is no old plan
    salts: NDArray[np.int64]  # [units] random numbers, whose sum stands for a set of units


def action_key(kind: int, salt: int, place: int) -> int:
    """`place` is a move's last track, a service's task, a departure's event, or else the track."""
    return salt + KINDS * place + kind


_action_key = inline(action_key)


@helper
def is_change(familiar: Familiar, kind: int, salt: int, place: int) -> bool:
    key, low, high = _action_key(kind, salt, place), 0, len(familiar.keys)
    while low < high:
        middle = (low + high) // 2
        if familiar.keys[middle] == key:
            return False
        low, high = (middle + 1, high) if familiar.keys[middle] < key else (low, middle)
    return True


@helper
def count_changes(problem: BeamProblem, familiar: Familiar, journal: Journal) -> int:
    changes = 0
    for entry in journal.entries[: journal.counts.entries]:
        if entry.kind in (ARRIVED, HELD, REVERSED):
            continue
        salt, place = 0, entry.track
        for at in range(entry.first, entry.first + entry.size):
            salt += familiar.salts[journal.numbers[at]]
        if entry.kind == MOVED:
            last = journal.numbers[entry.first + entry.size + HEADING_NUMBERS * (entry.detail - 1)]
            place = problem.network.headings[last].track
        elif entry.kind == SERVICED:
            place = problem.services.offers[entry.detail].task
        elif entry.kind == DEPARTED:
            place = entry.detail
        changes += is_change(familiar, entry.kind, salt, place)
    return changes
