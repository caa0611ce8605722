"""A yard as a directed graph in compressed sparse row (CSR) form.

A node is a *heading*: a part and the end that a train on it faces, numbered `2 * lane + end`.
Lane `p` is part `p`. A crossing's second pair of rails is one more lane, numbered after the parts.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.model.yard import ENDS, Port, Yard, other_end

END_A = 0
END_B = 1

# Bits of `Graph.flags`.
IS_TRACK = 1
CAN_PARK = 2
CAN_REVERSE = 4
WIRED = 8


class Graph(NamedTuple):
    first_edge: NDArray[np.int32]  # [headings + 1] where each heading's edges begin
    edge_target: NDArray[np.int32]  # [edges] the heading after going one part forwards
    part_of: NDArray[np.int32]  # [headings] index into `Yard.parts`
    length: NDArray[np.int64]  # [parts] millimetres
    flags: NDArray[np.uint8]  # [parts]
    seconds: NDArray[np.int32]  # [parts] what each adds to a move under route timing


def part_numbers(yard: Yard) -> dict[str, int]:
    return {part.name: number for number, part in enumerate(yard.parts)}


def build_graph(yard: Yard) -> Graph:
    """Compile a yard. No edge leads onto a bumper."""
    number = part_numbers(yard)
    crossings = [part for part in yard.parts if part.kind == "crossing"]
    second_lane = {part.name: len(number) + index for index, part in enumerate(crossings)}

    def heading_after(left: Port, entered: Port) -> int:
        lane = number[entered.part]
        if entered.part in second_lane and yard.by_name[entered.part].side(entered.end)[0] != left:
            lane = second_lane[entered.part]
        return 2 * lane + ENDS.index(other_end(entered.end))

    lanes = [(part, 0) for part in yard.parts] + [(part, 1) for part in crossings]
    first_edge, targets = [0], list[int]()
    for part, rails in lanes:
        for end in ENDS:
            ahead = part.side(end)[rails : rails + 1] if part.kind == "crossing" else part.side(end)
            targets += [
                heading_after(Port(part.name, end), port)
                for port in ahead
                if yard.by_name[port.part].kind != "bumper"
            ]
            first_edge.append(len(targets))
    flags = [
        WIRED * part.wired
        + part.is_track * (IS_TRACK + CAN_PARK * part.park + CAN_REVERSE * part.reverse)
        for part in yard.parts
    ]
    return Graph(
        first_edge=np.array(first_edge, np.int32),
        edge_target=np.array(targets, np.int32),
        part_of=np.repeat(np.array([number[part.name] for part, _ in lanes], np.int32), 2),
        length=np.array([part.length for part in yard.parts], np.int64),
        flags=np.array(flags, np.uint8),
        seconds=np.array([yard.seconds_on(part.name) for part in yard.parts], np.int32),
    )
