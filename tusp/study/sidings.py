"""Sections 4.3.2 and 5.3.4 of the thesis: a siding cut into pieces, against one queue."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from tusp.formats import parse_scenario, parse_yard
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard

# lifo: a dead end, emptied in reverse order. fifo: two dead ends, emptied in order of arrival.
# through: a track with a gate at each end, emptied in order of arrival.
LAYOUTS = ("lifo", "fifo", "through")
PIECE_METRES = 100  # one train's room


@dataclass(frozen=True)
class SidingCase:
    name: str
    layout: str
    trains: int
    algorithm: str
    yard: Yard
    scenario: Scenario


def siding_cases(sizes: Iterable[int]) -> list[SidingCase]:
    """Return each layout for each number of trains, twice: cut for plain CBS, whole for CBSQ."""
    cases = []
    for trains in sizes:
        for layout in LAYOUTS:
            for shape, algorithm, pieces in (("cut", "cbs-simple", trains), ("whole", "cbsq", 1)):
                yard = parse_yard(_yard_text(layout, trains, pieces))
                scenario = parse_scenario(_scenario_text(layout, trains), yard)
                name = f"{layout}-{shape}-{trains:02}"
                cases.append(SidingCase(name, layout, trains, algorithm, yard, scenario))
    return cases


def _yard_text(layout: str, trains: int, pieces: int) -> str:
    lines = [f'yard "Siding, {layout}"', f"track gate: {PIECE_METRES}m reverse"]
    for siding in "pq" if layout == "fifo" else "p":
        names = [f"{siding}{piece + 1}" for piece in range(pieces)]
        lines.append(f"track {', '.join(names)}: {trains * PIECE_METRES // pieces}m park reverse")
        lines += [f"link {near} | {far}" for near, far in pairwise(names)]
    lines.append("switch fork: gate | p1, q1" if layout == "fifo" else "link gate | p1")
    if layout == "through":
        lines += [f"track exit: {PIECE_METRES}m reverse", f"link p{pieces} | exit"]
    return "\n".join(lines)


def _scenario_text(layout: str, trains: int) -> str:
    gap = 5 * trains + 5  # minutes; enough to move every other train aside
    lines = [f'scenario "{trains} trains, {layout}"', "gate gate.a", f"type unit: {PIECE_METRES}m"]
    lines += [f"arrive {index * gap}min A{index + 1}: unit" for index in range(trains)]
    order = range(trains, 0, -1) if layout == "lifo" else range(1, trains + 1)
    via = " via exit.b" if layout == "through" else ""
    for index, train in enumerate(order, 1):
        lines.append(f"depart {(trains + index) * gap}min D{index}: unit as A{train}{via}")
    return "\n".join(lines)
