"""Where to draw each train at each moment.

A plan says only in what order trains stand on a track. Here they get places: a newcomer pulls up
to the train ahead, and the others move along only if it would not fit otherwise.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

from tusp.check.checker import Frame, Trace, TrainView
from tusp.model.clock import MINUTE
from tusp.model.plan import Plan
from tusp.model.scenario import Scenario
from tusp.model.yard import End, Port, Yard, other_end
from tusp.report.page.layout.diagram import Diagram
from tusp.report.page.layout.grid import Point


@dataclass(frozen=True)
class Pose:
    """A train that moves along a line from `start` to `end`, and then rests until its next pose."""

    start: int
    end: int
    units: tuple[str, ...]  # head first
    line: tuple[Point, ...]
    stops: tuple[
        float, ...
    ]  # how far along the line its middle is, at evenly spaced times or at `times`
    forwards: bool  # whether it faces along the line
    origin: str
    track: str
    place: float  # at rest, the millimetres from the track's A end to the train's middle
    facing: End  # at rest
    action: int | None = None  # if this is a move or a departure
    departs: bool = False
    times: tuple[float, ...] = ()  # of the stops, under section timing


def poses(yard: Yard, scenario: Scenario, plan: Plan, trace: Trace, diagram: Diagram) -> list[Pose]:
    """Return every train's poses. Those of one unit are in order of time."""
    stage = _Stage(yard, scenario, plan, trace, diagram)
    for frame in trace.frames:
        stage.play(frame)
    for index in list(stage.under_way.values()):
        stage.cut_short(index)
    return stage.poses


class _Stage:
    def __init__(
        self, yard: Yard, scenario: Scenario, plan: Plan, trace: Trace, diagram: Diagram
    ) -> None:
        self.yard, self.units, self.actions = yard, scenario.units, plan.actions
        self.by_section = plan.timing == "section"
        self.entered, self.diagram = trace.entered, diagram
        self.step = scenario.step if plan.timing == "step" else 0
        self.has_begun = False  # until then, trains are the standing ones
        self.poses: list[Pose] = []
        self.latest: dict[str, Pose] = {}
        self.under_way: dict[str, int] = {}  # each move by its head unit
        self.resting: defaultdict[str, dict[str, float]] = defaultdict(dict)  # each unit's middle

    def play(self, frame: Frame) -> None:
        action = None if frame.action is None else self.actions[frame.action]
        self.has_begun |= action is not None
        if action and frame.action is not None and action.kind in ("move", "depart"):
            last = self.latest[action.units[0]]
            for unit in action.units:
                del self.resting[last.track][unit]
            if action.kind == "move":
                self.under_way[action.units[0]] = frame.action
            else:
                way_out = (last.place, 0 if last.facing == "a" else self.room(last.track))
                leaving = self.along_track(last, way_out, frame.time, frame.time + MINUTE // 2)
                self.add(replace(leaving, action=frame.action, departs=True))
                for unit in action.units:
                    del self.latest[unit]  # it may return
        for track, queue in frame.parts.items():
            stopped = [train for train in queue if self.has_stopped(train, frame.time)]
            if stopped:
                self.settle(track, stopped, frame)

    def has_stopped(self, train: TrainView, now: int) -> bool:
        index = self.under_way.get(train.units[0])
        return index is None or not self.step or self.actions[index].end <= now

    def settle(self, track: str, queue: Sequence[TrainView], frame: Frame) -> None:
        for train, place in zip(queue, self.find_places(track, queue), strict=True):
            head, last = train.units[0], self.latest.get(train.units[0])
            still = Pose(0, 0, train.units, (), (), True, track, track, place, train.facing)
            if head in self.under_way:
                self.land(self.under_way[head], place)
            elif last is None or (last.units, last.facing) != (train.units, train.facing):
                self.add(self.along_track(still, (place,), frame.time, frame.time))
            elif abs(last.place - place) > 1:
                start = min(max(frame.time - self.step, last.end), frame.time)
                end = start + (self.step or MINUTE)
                self.add(self.along_track(still, (last.place, place), start, end))
            edge = place - self.length(train.units) / 2
            for unit in train.units if train.facing == "a" else reversed(train.units):
                self.resting[track][unit] = edge + self.length([unit]) / 2
                edge += self.length([unit])

    def find_places(self, track: str, queue: Sequence[TrainView]) -> list[float]:
        """Return the middle of each train, from the A end, moving as few as possible."""
        room, known = self.room(track), self.resting[track]
        lengths = [self.length(train.units) for train in queue]
        edges = [  # the A end of each train that was here before
            min(known[unit] - self.length([unit]) / 2 for unit in train.units)
            if train.units[0] in known
            else None
            for train in queue
        ]
        before = [edge for edge in edges if edge is not None]
        if before:
            edge = before[0] - sum(lengths[: edges.index(before[0])])
        elif not self.yard.by_name[track].park or not self.has_begun:
            edge = (room - sum(lengths)) / 2
        else:
            edge = 0 if queue[0].facing == "a" else room - lengths[0]
        places, lowest, still_to_fit = [], 0.0, sum(lengths)
        for old, length in zip(edges, lengths, strict=True):
            edge = max(min(edge if old is None else old, room - still_to_fit), lowest)
            places.append(edge + length / 2)
            lowest = edge = edge + length
            still_to_fit -= length
        return places

    def cut_short(self, index: int) -> None:
        """End a move that a fault overtook. It stops at the train ahead, whether or not it fits."""
        track, end = self.entered[index][-1]
        half, way = self.length(self.actions[index].units) / 2, -1 if end == "a" else 1
        beside = [
            middle + way * (self.length([unit]) / 2 + half)
            for unit, middle in self.resting[track].items()
        ]
        self.land(index, (min if end == "a" else max)(beside or [self.room(track) / 2]))

    def land(self, index: int, place: float) -> None:
        action, ports = self.actions[index], self.entered[index]
        last = self.latest[action.units[0]]
        del self.under_way[action.units[0]]
        line = [self.diagram.tracks[last.track].at(other_end(last.facing))]
        left, travelled, stops = Port(last.track, last.facing), 0.0, []
        for port in ports:
            travelled = _extend(line, self.diagram.between(left, port), travelled)
            left, entry = Port(port.part, other_end(port.end)), travelled
            if port.part in self.diagram.tracks:
                travelled = _extend(line, [self.diagram.tracks[port.part].at(left.end)], travelled)
            stops.append((entry + travelled) / 2)
        first = self.pixels_in(Port(last.track, other_end(last.facing)), last.place)
        final = entry + self.pixels_in(ports[-1], place)
        path = (first, *stops[:-1], final) if self.step else (first, final)
        when = action.start, action.end, action.units
        pose = Pose(*when, tuple(line), path, True, last.track, left.part, place, left.end, index)
        self.add(self.section_by_section(pose, action.route, stops) if self.by_section else pose)

    def section_by_section(
        self, pose: Pose, route: Sequence[str], middles: Sequence[float]
    ) -> Pose:
        """Put a train in the middle of each part halfway through its time there.

        At an even pace, a train that follows another would be drawn running into it.
        """
        entries = list(accumulate(map(self.yard.seconds_on, route), initial=pose.start))
        passing = {
            (entered + through) / 2: middle
            for (entered, through), middle in zip(pairwise(entries[1:-1]), middles, strict=False)
            if through > entered
        }
        stops = (pose.stops[0], *passing.values(), pose.stops[-1])
        return replace(pose, stops=stops, times=(pose.start, *passing, pose.end))

    def along_track(self, pose: Pose, places: Sequence[float], start: int, end: int) -> Pose:
        track = self.diagram.tracks[pose.track]
        return replace(
            pose,
            start=start,
            end=end,
            line=(track.at("a"), track.at("b")),
            stops=tuple(place * self.scale(pose.track) for place in places),
            forwards=pose.facing == "b",
            origin=pose.track,
            action=None,
            times=(),
        )

    def add(self, pose: Pose) -> None:
        self.poses.append(pose)
        self.latest.update(dict.fromkeys(pose.units, pose))

    def pixels_in(self, entry: Port, place: float) -> float:
        inside = place if entry.end == "a" else self.room(entry.part) - place
        return inside * self.scale(entry.part)

    def scale(self, track: str) -> float:
        return self.diagram.tracks[track].span / self.room(track)

    def room(self, track: str) -> int:
        return self.diagram.open_lines.get(track) or self.yard.by_name[track].length

    def length(self, units: Sequence[str]) -> int:
        return sum(self.units[unit].type.length for unit in units)


def _extend(line: list[Point], points: Sequence[Point], travelled: float) -> float:
    for before, point in pairwise([line[-1], *points]):
        if point != before:
            line.append(point)
            travelled += math.dist(before, point)
    return travelled
