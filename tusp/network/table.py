"""The table of rules: what a yard and a scenario allow on each part, compiled once.

Every search and proof reads its rules here, and none looks at the model's own fields for them.
The checker does not use this table, so that it is a second opinion.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.model.scenario import Scenario, UnitType
from tusp.model.yard import ENDS, End, Part, Port, Yard, other_end
from tusp.network.graph import build_graph, part_numbers, rows_of

FOREVER = 1 << 30  # longer than any scenario; a sum of it and a time still fits 32 bits
ENDLESS = 1 << 50  # the length of the open line

# What a train may do on a part: the bits of `Table.uses` and `Table.allows`.
PASS = 1
STOP = 2  # end a move, arrive, be serviced or depart
PARK = 4  # stand for any time, in a queue with other trains
TURN = 8
REGROUP = 16  # split or combine


class Holds(NamedTuple):
    """When a move holds the parts of its route, under one timing.

    The move is *through* a part when that part's `Table.seconds` have passed. It holds the part
    from `lead` before then until `margin` after. With `whole_route`, it holds every part from its
    own start until `margin` after its own end instead.
    """

    whole_route: bool
    lead: NDArray[np.int32]  # [parts]
    margin: int
    origin: NDArray[np.int32]  # [parts] how long after a move starts there no train may enter


class Table:
    """Arrays are by part, in the order of `Yard.parts`, in millimetres and seconds."""

    def __init__(self, yard: Yard, scenario: Scenario) -> None:
        self.yard, self.scenario = yard, scenario
        self.graph = build_graph(yard)
        self.number = part_numbers(yard)
        self.stepwise = scenario.timing == "step"
        self.tick = scenario.step if self.stepwise else 1  # every action starts on a multiple

        parts, gates = yard.parts, scenario.gate_tracks
        is_line = [not part.length and part.name in gates for part in parts]
        self.uses = np.array([*map(_uses, parts, is_line)], np.uint8)  # for a train that may, fits
        parks = self.uses & PARK != 0
        # Trains fit a part while their lengths, and its gap for each unit, are within its room.
        self.room = np.where(is_line, ENDLESS, np.array([part.length for part in parts], np.int64))
        self.gap = np.where(parks, yard.gap, 0).astype(np.int64)

        # How long a train may stand between two actions, and how long once it has had a service.
        limits = np.array([min(scenario.round_down(p.wait or 0), FOREVER) for p in parts], np.int32)
        unlimited = np.array([part.wait is None for part in parts], np.bool_)
        self.wait = np.where(parks, FOREVER, limits).astype(np.int32)
        self.wait_after_service = np.where(unlimited, FOREVER, self.wait).astype(np.int32)
        self.may_hold_arrivals = not self.stepwise

        # A move lasts the `leave_seconds` of its origin and the `seconds` of every other part.
        own = [self.tick if self.stepwise else yard.seconds_on(part.name) for part in parts]
        self.seconds = np.array([min(each, FOREVER) for each in own], np.int32)
        self.leave_seconds = self.seconds * np.int32(not self.stepwise)
        self.holds = self._holds()

        self._shut_out: dict[UnitType, NDArray[np.bool_]] = {}
        self._allows: dict[tuple[UnitType, ...], NDArray[np.uint8]] = {}

    def _holds(self) -> Holds:
        by_section = np.int32(self.scenario.timing == "section")
        margin = self.tick if self.stepwise else self.scenario.buffer_seconds
        lead = self.seconds * by_section
        return Holds(self.scenario.timing == "route", lead, margin, lead + np.int32(margin))

    def shut_out(self, unit_type: UnitType) -> NDArray[np.bool_]:
        """Return the parts that no train with such a unit may ever be on."""
        if unit_type not in self._shut_out:
            parts = self._unwired & unit_type.electric
            for bar in self.scenario.bars:
                if unit_type.name in bar.types:
                    parts[[self.number[track] for track in bar.tracks]] = True
            self._shut_out[unit_type] = parts
        return self._shut_out[unit_type]

    def allows(self, train: Sequence[UnitType]) -> NDArray[np.uint8]:
        """Return what a train of these units may do on each part of an empty yard."""
        key = tuple(train)
        if key not in self._allows:
            fits = sum(each.length for each in train) + len(train) * self.gap <= self.room
            # Under step timing, a train that passes over a parking track counts toward its length.
            passes = (self.uses & PARK == 0) | (not self.stepwise)
            allowed = np.where(fits, self.uses, self.uses & PASS * passes).astype(np.uint8)
            for unit_type in train:
                allowed[self.shut_out(unit_type)] = 0
            self._allows[key] = allowed
        return self._allows[key]

    def move_seconds(self, route: Sequence[int]) -> int:
        """Return how long a move over these parts takes, its origin first."""
        return int(self.leave_seconds[route[0]]) + sum(int(self.seconds[p]) for p in route[1:])

    def heading(self, track: str, facing: End) -> int:
        return 2 * self.number[track] + ENDS.index(facing)

    def inward(self, gate: Port) -> int:
        """Return the heading of a train that has come in by a gate."""
        return self.heading(gate.part, other_end(gate.end))

    def is_wrong_way(self, heading: int) -> bool:
        """Whether a one-way track forbids arriving or departing with this heading."""
        return self.yard.parts[self.part_of[heading]].towards == ENDS[heading & 1 ^ 1]

    @cached_property
    def tracks(self) -> list[int]:
        """The parts on which a train can stop."""
        return [int(part) for part in np.flatnonzero(self.uses & STOP)]

    @cached_property
    def part_of(self) -> list[int]:
        return list(self.graph.part_of.tolist())

    @cached_property
    def ahead(self) -> list[list[int]]:
        """For each heading, those one part further on."""
        return rows_of(self.graph.first_edge, self.graph.edge_target)

    @cached_property
    def behind(self) -> list[list[int]]:
        """For each heading, those one part earlier."""
        return rows_of(self.graph.first_back_edge, self.graph.back_edge_source)

    @cached_property
    def _unwired(self) -> NDArray[np.bool_]:
        return np.array([not part.wired for part in self.yard.parts], np.bool_)


def _uses(part: Part, is_open_line: bool) -> int:
    if not part.is_track:
        return PASS | STOP * is_open_line
    regroups = part.park and part.reverse
    return PASS | STOP | PARK * part.park | TURN * part.reverse | REGROUP * regroups
