"""A yard with its tracks numbered, and its graph in a form that plain Python walks quickly."""

from typing import NamedTuple

import numpy as np

from tusp.beam.kernels.problem import NONE
from tusp.model.scenario import Scenario
from tusp.model.yard import ENDS, Port, Yard
from tusp.network.graph import build_graph


class Heading(NamedTuple):
    ahead: list[int]
    part: int
    track: int  # NONE on a switch, crossing or connector
    seconds: int  # under the scenario's timing
    parks: bool
    reverses: bool


class Layout:
    def __init__(self, yard: Yard, scenario: Scenario) -> None:
        self.yard = yard
        self.graph = graph = build_graph(yard)
        self.stepwise = scenario.timing == "step"
        self.track_parts = [number for number, part in enumerate(yard.parts) if part.is_track]
        self.tracks = [yard.parts[number] for number in self.track_parts]
        self.number = {track.name: number for number, track in enumerate(self.tracks)}

        first, edges = graph.first_edge.tolist(), graph.edge_target.tolist()
        seconds = np.full_like(graph.seconds, scenario.step) if self.stepwise else graph.seconds
        self.headings = []
        for heading, number in enumerate(graph.part_of.tolist()):
            part, ahead = yard.parts[number], edges[first[heading] : first[heading + 1]]
            allows = part.is_track and part.park, part.is_track and part.reverse
            track = self.number.get(part.name, NONE)
            self.headings.append(Heading(ahead, number, track, int(seconds[number]), *allows))

    def inward(self, gate: Port) -> int:
        """Return the heading of a train that has come in by a gate."""
        return 2 * self.track_parts[self.number[gate.part]] + (ENDS.index(gate.end) ^ 1)

    def throat(self, gate: Port) -> tuple[list[int], int]:
        """Return the parts that every move from a gate takes, and the least time they add."""
        here, behind = self.headings[self.inward(gate)], self.headings[self.inward(gate) ^ 1]
        parts, seconds = [here.part], here.seconds
        if self.stepwise or here.parks or (here.reverses and behind.ahead):
            return parts, 0
        while len(here.ahead) == 1 and len(parts) <= len(self.headings):
            here = self.headings[here.ahead[0]]
            if here.track != NONE:
                break
            parts.append(here.part)
            seconds += here.seconds
        return parts, seconds + self.yard.track_pace

    def tree(self, gate: Port) -> dict[int, int]:
        """Return the heading before each on a way of fewest steps from a gate, nearest first."""
        before, reached = {self.inward(gate): NONE}, [self.inward(gate)]
        for heading in reached:
            here = self.headings[heading]
            for following in here.ahead + [heading ^ 1] * here.reverses:
                if following not in before:
                    before[following] = heading
                    reached.append(following)
        return before

    def steps_to(self, gate: Port, tracks: set[str]) -> int:
        """Return the fewest steps from a gate to one of some tracks, or 0 if there is no way."""
        steps = {NONE: -1}
        for heading, before in self.tree(gate).items():
            steps[heading] = steps[before] + 1
            if self.yard.parts[self.headings[heading].part].name in tracks:
                return steps[heading]
        return 0
