"""A yard as lines, marks and labels in the plane."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from tusp.model.clock import metres
from tusp.model.scenario import Scenario
from tusp.model.yard import End, Part, Port, Yard, other_end
from tusp.report.page.layout.arrange import arrange
from tusp.report.page.layout.chains import Chain, Shape, pieces
from tusp.report.page.layout.gates import GateUse, gate_uses, open_lines, with_lengths
from tusp.report.page.layout.grid import LEVEL, TRACK_GAP, Grid, Point
from tusp.report.page.layout.labels import (
    Box,
    FreeSpace,
    Label,
    short_names,
    shortened,
)
from tusp.report.page.layout.strands import Leg, Strand, Strands, strands_of

_SCALE = 0.0009  # pixels a millimetre, at which a unit has room for its name
_USUAL_TRACK = 150, 620  # pixels; the scale gives way to keep the median track within these
_SHORTEST_TRACK, _LONGEST_TRACK = 60, 1000
_MARGIN = 14
_LABEL_RISE = 15
_NOTE_DROP = 21  # to the line under a track, which is kept for its trains' types and tasks
_TRAIN_HEIGHT = 11  # above and below its track


class Track(NamedTuple):
    """The part of the rails on which a train can stand. It is horizontal."""

    a: float
    b: float
    y: float

    def at(self, end: End) -> Point:
        return (self.a if end == "a" else self.b), self.y

    @property
    def span(self) -> float:
        return abs(self.b - self.a)

    @property
    def box(self) -> Box:
        left, right = sorted((self.a, self.b))
        return Box(left, self.y - _TRAIN_HEIGHT, right, self.y + _TRAIN_HEIGHT)


class Mark(NamedTuple):
    shape: Shape
    x: float
    y: float


@dataclass
class Diagram:
    tracks: dict[str, Track] = field(default_factory=dict)
    marks: dict[str, Mark] = field(default_factory=dict)  # every other part
    joints: dict[tuple[Port, Port], list[Point]] = field(default_factory=dict)  # each one once
    loose_ends: list[list[Point]] = field(default_factory=list)
    flyovers: list[tuple[Point, Point]] = field(default_factory=list)  # the upper rails
    labels: list[Label] = field(default_factory=list)
    gates: dict[Port, GateUse] = field(default_factory=dict)
    # These are among `tracks`, drawn as if they were so many millimetres long.
    open_lines: dict[str, int] = field(default_factory=dict)
    bounds: Box = field(init=False)

    def between(self, left: Port, entered: Port) -> list[Point]:
        """Return the line along which a train goes from one part into the next."""
        return self.joints.get((left, entered)) or self.joints[entered, left][::-1]

    def lines(self) -> list[list[Point]]:
        return [*self.joints.values(), *self.loose_ends]


def lay_out(yard: Yard, scenario: Scenario | None = None) -> Diagram:
    """Lay out a yard. The scenario says where its gates are."""
    diagram = Diagram(gates=gate_uses(scenario), open_lines=open_lines(yard, scenario))
    yard = with_lengths(yard, diagram.open_lines)
    drawer = _Drawer(yard, diagram)
    top = 0
    for piece in sorted(pieces(yard), key=lambda piece: -len(piece.chains)):
        strands = strands_of(piece, yard)
        grid = arrange(strands, {strand: drawer.width(strand) for strand in strands.strands})
        grid = Grid({item: level + top for item, level in grid.level.items()}, grid.x)
        top = max(grid.level.values()) + 3
        drawer.draw(strands, grid)
    drawer.name_junctions(short_names(yard))
    drawer.measure()
    return diagram


class _Drawer:
    def __init__(self, yard: Yard, diagram: Diagram) -> None:
        self.parts = yard.by_name
        lengths = [part.length for part in yard.parts if part.is_track]
        least, most = (pixels / median(lengths or [1]) for pixels in _USUAL_TRACK)
        self.scale = min(max(_SCALE, least), most)
        self.diagram = diagram
        self.facilities = defaultdict(list)
        for facility in yard.facilities:
            for track in facility.tracks:
                self.facilities[track].append(facility.name)
        self.reversing_is_usual = 2 * sum(p.is_track and p.reverse for p in yard.parts) > len(
            lengths
        )

    def width(self, strand: Strand) -> int:
        slots = [self.slot(self.parts[name]) + TRACK_GAP for name in strand.tracks]
        return max(sum(slots) - TRACK_GAP, 0)

    def slot(self, track: Part) -> int:
        return max(self.span(track), round(self.caption(track, 0, 0).box.right))

    def span(self, track: Part) -> int:
        return min(max(round(track.length * self.scale), _SHORTEST_TRACK), _LONGEST_TRACK)

    def caption(self, track: Part, x: float, y: float) -> Label:
        notes = [metres(track.length), shortened(", ".join(self.facilities[track.name]), 36)]
        if track.name in self.diagram.open_lines:
            notes = ["open line"]
        elif track.reverse != self.reversing_is_usual:
            notes.append("reversing" if track.reverse else "no reversing")
        note = " · ".join(filter(None, notes))
        return Label(shortened(track.name, 28), "name", x, y - _LABEL_RISE, note)

    def draw(self, piece: Strands, grid: Grid) -> None:
        for node in piece.nodes:
            if node.name is not None:
                y = grid.level[node] * LEVEL
                self.diagram.marks[node.name] = Mark(node.shape, grid.x[node], y)
        for strand in piece.strands:
            self.place_stops(strand, grid)
        for chain, legs in piece.legs.items():
            self.join(chain, legs, grid)
        self.find_flyovers(piece, grid)

    def place_stops(self, strand: Strand, grid: Grid) -> None:
        x, y = grid.lead(strand.start, strand)[-1]
        next_slot = grid.x.get(strand, 0)
        for stop in strand.stops:
            part = self.parts[stop.part]
            if not part.is_track:
                self.diagram.marks[part.name] = Mark("track", x, y)
                continue
            left, x = next_slot, next_slot + self.span(part)
            self.diagram.tracks[part.name] = (
                Track(left, x, y) if stop.end == "a" else Track(x, left, y)
            )
            self.diagram.labels.append(self.caption(part, left, y))
            if stop.end == "b":
                self.diagram.labels.append(Label("B", "junction", left, y + _NOTE_DROP))
                self.diagram.labels.append(Label("A", "junction", x - 8, y + _NOTE_DROP))
            next_slot += self.slot(part) + TRACK_GAP

    def join(self, chain: Chain, legs: list[Leg], grid: Grid) -> None:
        """Cut a chain's line at each of its stops."""
        first, last = (
            None if tip.junction.name is None else Port(tip.junction.name, tip.end)
            for tip in (chain.first, chain.last)
        )
        lines: list[list[Point]] = [[]]
        stops = iter(chain.stops)
        for strand, rightwards in legs:
            start, end = (strand.start, strand.end) if rightwards else (strand.end, strand.start)
            lines[-1] += grid.lead(start, strand)
            for _, stop in zip(strand.stops, stops, strict=False):
                lines[-1].append(self.point(stop.part, stop.end))
                lines.append([self.point(stop.part, other_end(stop.end))])
            lines[-1] += reversed(grid.lead(end, strand))
        exits = [first, *(Port(stop.part, other_end(stop.end)) for stop in chain.stops)]
        entries = [*chain.stops, last]
        if chain.first.junction.shape == "joint":
            lines[-1] += lines.pop(0) if len(lines) > 1 else []
            exits, entries = exits[1:], [*chain.stops[1:], chain.stops[0]]
        for left, entered, line in zip(exits, entries, lines, strict=True):
            line = [line[0], *(point for before, point in pairwise(line) if point != before)]
            if left and entered and (left, entered) not in self.diagram.joints:
                self.diagram.joints[left, entered] = line
            else:
                self.diagram.loose_ends.append(line)

    def point(self, part: str, end: End) -> Point:
        track = self.diagram.tracks.get(part)
        return track.at(end) if track else self.diagram.marks[part][1:]

    def find_flyovers(self, piece: Strands, grid: Grid) -> None:
        runs = defaultdict(list)
        for strand in piece.strands:
            ends = [grid.lead(node, strand)[-1][0] for node in (strand.start, strand.end)]
            runs[grid.level[strand]].append(ends)
        for strand in piece.strands:
            for node in (strand.start, strand.end):
                for (x1, y1), (x2, y2) in pairwise(grid.lead(node, strand)):
                    for level in range(
                        int(min(y1, y2) // LEVEL) + 1, int(max(y1, y2) // LEVEL) + 1
                    ):
                        y, slope = level * LEVEL, (x2 - x1) / (y2 - y1)
                        x = x1 + slope * (y - y1)
                        if any(left + 1 < x < right - 1 for left, right in runs[level]):
                            ends_of_span = (x - 8 * slope, y - 8), (x + 8 * slope, y + 8)
                            self.diagram.flyovers.append(ends_of_span)

    def name_junctions(self, texts: dict[str, str]) -> None:
        diagram, space = self.diagram, FreeSpace()
        for line in diagram.lines():
            space.take_line(line)
        for track in diagram.tracks.values():
            space.take(track.box)
            space.take(Box(track.box.left + 8, track.y, track.box.right - 8, track.y + _NOTE_DROP))
        for caption in diagram.labels:
            space.take(caption.box._replace(left=caption.x - 8))
        for _, x, y in (mark for mark in diagram.marks.values() if mark.shape == "bumper"):
            space.take(Box(x - 4, y - 9, x + 4, y + 9))
        for name, (shape, x, y) in diagram.marks.items():
            is_named = shape not in ("track", "bumper")
            if is_named and (label := space.place_near(shortened(texts[name], 14), x, y)):
                diagram.labels.append(label)

    def measure(self) -> None:
        points = [point for line in self.diagram.lines() for point in line]
        points += [mark[1:] for mark in self.diagram.marks.values()]
        boxes = [Box(x - 8, y - 16, x + 8, y + 20) for x, y in points or [(0, 0)]]
        left, top, right, bottom = zip(
            *boxes, *(each.box for each in self.diagram.labels), strict=True
        )
        self.diagram.bounds = Box(
            min(left) - _MARGIN, min(top) - _MARGIN, max(right) + _MARGIN, max(bottom) + _MARGIN
        )
