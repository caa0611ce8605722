"""The store of paths, which all nodes of the constraint tree share.

It is one array of records, and a path is known by its record's offset. A record holds the
constraint that made the path, and points to the same train's path before that; following those
pointers gives all the train's constraints.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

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
END = 9  # the offset past this record
STATES = 10  # from here to the end: packed states, but of a wait only the first and the last
