"""A yard's rails as a directed graph in compressed sparse row (CSR) form.

A node is a *heading*: a part and the end that a train on it faces, numbered `2 * lane + end`, so
that `heading ^ 1` faces the other way. Lane `p` is part `p`. The second pair of rails of a crossing
or a single slip is one more lane, numbered after the parts.
"""

from collections.abc import Sequence
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.model.yard import ENDS, End, Part, Port, Yard, other_end

END_A = 0
END_B = 1


class Graph(NamedTuple):
    first_edge: NDArray[np.int32]  # [headings + 1] where each heading's edges begin
    edge_target: NDArray[np.int32]  # [edges] the heading after going one part forwards
    first_back_edge: NDArray[np.int32]  # [headings + 1] the same, for the edges into each
    back_edge_source: NDArray[np.int32]  # [edges] the heading one part earlier
    part_of: NDArray[np.int32]  # [headings] index into `Yard.parts`


def part_numbers(yard: Yard) -> dict[str, int]:
    return {part.name: number for number, part in enumerate(yard.parts)}


def build_graph(yard: Yard) -> Graph:
    """Compile a yard. No edge touches a bumper, or leads the wrong way along a one-way track."""
    number = part_numbers(yard)
    doubled = [part for part in yard.parts if part.kind in ("crossing", "slip")]
    second_lane = {part.name: len(number) + index for index, part in enumerate(doubled)}

    def headings_after(left: Port, entered: Port) -> list[int]:
        part, facing = yard.by_name[entered.part], other_end(entered.end)
        if part.kind == "bumper" or part.towards == entered.end:
            return []
        if part.name not in second_lane:
            return [2 * number[part.name] + ENDS.index(facing)]
        lanes = enumerate((number[part.name], second_lane[part.name]))
        return [
            2 * lane + ENDS.index(facing)
            for rails, lane in lanes
            if left in _touching(part, rails, entered.end)
        ]

    lanes = [(part, 0) for part in yard.parts] + [(part, 1) for part in doubled]
    ahead = [
        [
            heading
            for port in (() if part.towards == other_end(end) else _touching(part, rails, end))
            for heading in headings_after(Port(part.name, end), port)
        ]
        for part, rails in lanes
        for end in ENDS
    ]
    behind: list[list[int]] = [[] for _ in ahead]
    for heading, targets in enumerate(ahead):
        for target in targets:
            behind[target].append(heading)
    return Graph(
        *_compressed(ahead),
        *_compressed(behind),
        part_of=np.repeat(np.array([number[part.name] for part, _ in lanes], np.int32), 2),
    )


def rows_of(first: NDArray[np.int32], values: NDArray[np.int32]) -> list[list[int]]:
    """Return CSR arrays as lists, which plain Python walks several times as fast."""
    starts, flat = first.tolist(), values.tolist()
    return [flat[starts[row] : starts[row + 1]] for row in range(len(starts) - 1)]


def _touching(part: Part, rails: int, end: End) -> tuple[Port, ...]:
    """Return the neighbours that one lane of a part joins at one end."""
    side = () if part.kind == "bumper" else part.side(end)
    has_all = part.kind == "slip" and (rails, end) == (0, "b")
    return side if has_all or part.kind not in ("crossing", "slip") else side[rails : rails + 1]


def _compressed(rows: Sequence[Sequence[int]]) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    first = np.array([0, *accumulate(map(len, rows))], np.int32)
    return first, np.array([*chain.from_iterable(rows)], np.int32)
