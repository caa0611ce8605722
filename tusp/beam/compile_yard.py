"""The yard's share of the beam's arrays: headings, tracks, facilities and ways between tracks."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tusp.beam.kernels.problem import HEADING, LINK, NONE, OFFER, TRACK, TRAFFIC_SCALE, Records
from tusp.model.scenario import Scenario
from tusp.model.yard import ENDS, Port, Yard
from tusp.network.graph import WIRED, build_graph

MOST_LINKS = 8  # ways to one track that the estimate watches


@dataclass(frozen=True)
class Reach:
    """How far each track is from some gates."""

    depth: dict[int, int]  # parking tracks in between
    facing: dict[int, int]  # the end that a train from the gates comes to face
    seconds: dict[int, int]
    links: Records


class Layout:
    """A yard with its tracks numbered, under a scenario's timing."""

    def __init__(self, yard: Yard, scenario: Scenario) -> None:
        self.yard, self.graph = yard, build_graph(yard)
        self.stepwise = scenario.timing == "step"
        self.track_parts = [number for number, part in enumerate(yard.parts) if part.is_track]
        self.tracks = [yard.parts[number] for number in self.track_parts]
        self.number = {track.name: number for number, track in enumerate(self.tracks)}

        graph = self.graph
        track_of = np.full(len(yard.parts), NONE)
        track_of[self.track_parts] = np.arange(len(self.tracks))
        self.headings = headings = np.zeros(len(graph.part_of), HEADING)
        headings["first_edge"], headings["end_edge"] = graph.first_edge[:-1], graph.first_edge[1:]
        headings["part"], headings["track"] = graph.part_of, track_of[graph.part_of]
        headings["seconds"] = scenario.step if self.stepwise else graph.seconds[graph.part_of]
        headings["wired"] = graph.flags[graph.part_of] & WIRED != 0
        self._rows = headings[list(HEADING.names or ())[:6]].tolist()
        self._edges = graph.edge_target.tolist()
        gates = {a.gate for a in scenario.arrivals} | {d.gate for d in scenario.departures}
        self.traffic = self._traffic(gates)
        headings["traffic"] = self.traffic[graph.part_of] / TRAFFIC_SCALE

    def inward(self, gate: Port) -> int:
        """Return the heading of a train that has come in by a gate."""
        return 2 * self.track_parts[self.number[gate.part]] + (ENDS.index(gate.end) ^ 1)

    def throat(self, gate: Port) -> tuple[list[int], int]:
        """Return the parts that every move from a gate takes, and the least time they add."""
        track = self.yard.by_name[gate.part]
        heading = self.inward(gate)
        first, end, part, _, seconds, _ = self._rows[heading]
        parts = [part]
        if self.stepwise or track.park or (track.reverse and self._leads_on(heading ^ 1)):
            return parts, 0
        while end - first == 1 and len(parts) <= len(self._rows):
            first, end, part, on_track, more, _ = self._rows[self._edges[first]]
            if on_track != NONE:
                break
            parts.append(part)
            seconds += more
        return parts, seconds + self.yard.track_pace

    def _tree(self, gate: Port) -> dict[int, int]:
        """Return the heading before each on a way of fewest steps from a gate, nearest first."""
        before, reached = {self.inward(gate): NONE}, [self.inward(gate)]
        for heading in reached:
            first, end, _, track, _, _ = self._rows[heading]
            turned = [heading ^ 1] if track != NONE and self.tracks[track].reverse else []
            for following in self._edges[first:end] + turned:
                if following not in before:
                    before[following] = heading
                    reached.append(following)
        return before

    def steps_to(self, gate: Port, tracks: set[str]) -> int:
        """Return the fewest steps from a gate to one of some tracks, or 0 if there is no way."""
        steps = {NONE: -1}
        for heading, before in self._tree(gate).items():
            steps[heading] = steps[before] + 1
            if self.yard.parts[self._rows[heading][2]].name in tracks:
                return steps[heading]
        return 0

    def _traffic(self, gates: set[Port]) -> NDArray[np.int32]:
        """Weigh each part by how many tracks are reached over it."""
        weights = np.full(len(self.yard.parts), 0.25)
        for gate in sorted(gates):
            tree, beyond = self._tree(gate), Counter[int]()
            firsts = {self._rows[heading][3]: heading for heading in reversed(tree)}
            for heading, before in reversed(tree.items()):
                _, _, part, track, _, _ = self._rows[heading]
                weights[part] += beyond[heading] ** 2
                beyond[before] += beyond[heading] + (track != NONE and firsts[track] == heading)
        return np.asarray(weights * TRAFFIC_SCALE / weights.sum(), np.int32)

    def _leads_on(self, heading: int) -> bool:
        return bool(self._rows[heading][0] < self._rows[heading][1])

    def _next_parking(self, heading: int) -> Iterator[tuple[int, int, int]]:
        """Yield (track, heading, seconds) for the tracks up to the first with parking each way."""
        reached, seen = [(heading, 0)], {heading}
        for at, seconds in reached:
            first, end, _, track, _, _ = self._rows[at]
            onward = self._edges[first:end]
            if track != NONE and at != heading:
                yield track, at, seconds
                if self.tracks[track].park:
                    continue
            if track != NONE and self.tracks[track].reverse and not self.tracks[track].park:
                onward = [*onward, at ^ 1]
            for following in onward:
                if following not in seen:
                    seen.add(following)
                    reached.append((following, seconds + self._rows[following][4]))

    def reach(self, gates: Iterable[Port]) -> Reach:
        """Go out from gates, one parking track at a time."""
        depth = {self.number[gate.part]: 0 for gate in gates}
        facing = {self.number[gate.part]: self.inward(gate) & 1 for gate in gates}
        seconds = dict.fromkeys(depth, 0)
        vias: dict[int, dict[int, bool]] = {}
        level, entered = 0, {self.inward(gate) for gate in gates}
        front = [(heading, NONE, False) for heading in sorted(entered)]
        while front and len(depth) < len(self.tracks):
            beyond = []
            for heading, via, turns in front:
                for track, at, more in self._next_parking(heading):
                    if track not in depth:
                        depth[track], facing[track] = level, at & 1
                        seconds[track] = seconds.get(via, 0) + more
                    if depth[track] != level:
                        continue
                    if via != NONE and len(vias.setdefault(track, {})) < MOST_LINKS:
                        vias[track].setdefault(via, turns)
                    if self.tracks[track].park and at not in entered:
                        entered.add(at)
                        beyond.append((at, track, False))
                        if self.tracks[track].reverse:
                            beyond.append((at ^ 1, track, True))
            level, front = level + 1, beyond
        links = [(track, *via) for track, each in vias.items() for via in each.items()]
        return Reach(depth, facing, seconds, np.array(links, LINK))

    def _fans(self) -> list[int]:
        """Return for each heading a bit for every parking track's heading straight ahead of it."""
        fans, opened = [0] * len(self._rows), set[int]()
        stack = list(range(len(self._rows)))
        while stack:
            first, end, *_ = self._rows[stack[-1]]
            ahead = self._edges[first:end]
            parks = [(t := self._rows[each][3]) != NONE and self.tracks[t].park for each in ahead]
            if stack[-1] not in opened:
                opened.add(stack[-1])
                stack += [
                    h for h, ends in zip(ahead, parks, strict=True) if not (ends or h in opened)
                ]
                continue
            heading = stack.pop()
            for each, ends in zip(ahead, parks, strict=True):
                fans[heading] |= 1 << each if ends else fans[each]
        return fans

    def _hubs(self) -> list[float]:
        """Rate each track by how many others it serves, and has few rivals for, as a headshunt."""
        fans, hubs = self._fans(), [0.0] * len(self.tracks)
        for number, part in enumerate(self.track_parts):
            for fan in fans[2 * part : 2 * part + 2]:
                if fan and self.tracks[number].park and self.tracks[number].reverse:
                    rivals = max(fans[(fan.bit_length() - 1) ^ 1].bit_count(), 1)
                    share = 2 * (fan.bit_count() / rivals - 1.5) / len(self.tracks)
                    hubs[number] = min(max(hubs[number], share), 1.0)
        return hubs

    def track_records(self, tasks: list[str], entry: Reach, leave: Reach) -> Records:
        hubs, offered = self._hubs(), [0] * len(self.tracks)
        for facility in self.yard.facilities:
            bits = sum(1 << bit for bit, task in enumerate(tasks) if task in facility.tasks)
            for name in self.number.keys() & facility.tracks:
                offered[self.number[name]] |= bits
        rows = [
            (
                self.track_parts[number],
                track.length,
                track.park,
                track.reverse,
                offered[number],
                entry.depth.get(number, NONE),
                leave.depth.get(number, NONE),
                hubs[number],
                entry.facing.get(number, 0)
                != leave.facing.get(number, entry.facing.get(number, 0)),
            )
            for number, track in enumerate(self.tracks)
        ]
        return np.array(rows, TRACK)

    def offers(self, tasks: list[str], scenario: Scenario) -> tuple[Records, NDArray[np.int32]]:
        """Return what is offered where, ordered by task, and the opening hours."""
        rows, periods, berth = [], list[tuple[int, int]](), len(self.yard.parts)
        for number, facility in enumerate(self.yard.facilities):
            tracks = [self.number[name] for name in facility.tracks if name in self.number]
            berths = berth, berth + min(facility.capacity, len(scenario.units))
            hours = [(scenario.round_up(a), b) for a, b in facility.open_periods(scenario.end)]
            spans = len(periods), len(periods) + len(hours)
            rows += [
                (track, bit, number, *berths, *spans)
                for bit, task in enumerate(tasks)
                if task in facility.tasks
                for track in tracks
            ]
            periods += hours
            berth = berths[1]
        rows.sort(key=lambda row: row[1])
        return np.array(rows, OFFER), np.array(periods, np.int32).reshape(-1, 2)
