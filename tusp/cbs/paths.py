"""The store of paths, which all nodes of the constraint tree share.

It is one array of records, and a path is known by its record's offset. A record holds the
constraint that made the path, and points to the same train's path before that; following those
pointers gives all the train's constraints.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from tusp.cbs.state import time_and_heading

Store: TypeAlias = NDArray[np.int64]
Node: TypeAlias = NDArray[np.int64]  # [trains] a path for each

NO_PATH = 0  # no record has this offset

# Fields of a record.
PREVIOUS = 0
CELL, LOW, HIGH = 1, 2, 3  # the constraint; see constraints.py
NEXT_IN_CELL = 4  # scratch for A*: another of the train's constraints in the same cell
CONSTRAINTS = 5  # how many the train has
COST = 6
STEPS = 7
DEPARTURE = 8
SERVICES = 9  # the offset of its services, each a row of `Instance.services` and a first step
END = 10  # the offset past this record
STATES = 11  # from here to the services: packed states, but of a wait only the first and the last


def places_of(store: Store, path: int) -> list[tuple[int, int]]:
    """Return the step and the heading of each state of a path."""
    return list(map(time_and_heading, store[path + STATES : store.item(path + SERVICES)].tolist()))


def services_of(store: Store, path: int) -> list[list[int]]:
    """Return the row of `Instance.services` and the first step of each service on a path."""
    return list(store[store.item(path + SERVICES) : store.item(path + END)].reshape(-1, 2).tolist())
