"""A yard as lines, marks and labels in the plane."""

from bisect import bisect
from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from tusp.model.scenario import Scenario
from tusp.model.yard import End, Port, Yard, other_end
from tusp.report.page.layout.arrange import arrange
from tusp.report.page.layout.chains import Chain, Shape, pieces
from tusp.report.page.layout.gates import GateUse, gate_uses, open_lines, with_lengths
from tusp.report.page.layout.grid import DEAD_ENDS, TRACK_GAP, Grid, Point
from tusp.report.page.layout.labels import (
    Box,
    FreeSpace,
    Label,
    short_names,
    shortened,
)
from tusp.report.page.layout.sizes import CAPTION_GAP, Sizes
from tusp.report.page.layout.strands import Leg, Strand, Strands, strands_of

_MARGIN = 14
_PIECE_GAP = 90
_WIDEST = 1900  # pixels that a laptop shows at once, at a size that can still be read
_LABEL_RISE = 16
_LOW_LABEL_RISE = 5  # of a caption beside its track, which stands on the rails
_NOTE_DROP = 21  # to the letters that mark a track's ends
_TRAIN_CAPTIONS = 25  # under a track, kept for its trains' types and tasks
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
    b_on_left: set[str] = field(default_factory=set)  # tracks and connectors
    gates: dict[Port, GateUse] = field(default_factory=dict)
    # These are among `tracks`, drawn as if they were so many millimetres long.
    open_lines: dict[str, int] = field(default_factory=dict)
    bounds: Box = field(init=False)

    @property
    def width(self) -> float:
        return self.bounds.right - self.bounds.left

    def between(self, left: Port, entered: Port) -> list[Point]:
        """Return the line along which a train goes from one part into the next."""
        return self.joints.get((left, entered)) or self.joints[entered, left][::-1]

    def lines(self) -> list[list[Point]]:
        return [*self.joints.values(), *self.loose_ends]


def lay_out(yard: Yard, scenario: Scenario | None = None) -> Diagram:
    """Lay out a yard. The scenario says where its gates are.

    The tracks without parking are drawn shorter if that makes a wide yard fit the screen.
    """
    diagram = _lay_out(yard, scenario, squeezed=False)
    if _WIDEST < diagram.width < 2 * _WIDEST:
        narrower = _lay_out(yard, scenario, squeezed=True)
        return narrower if narrower.width <= _WIDEST else diagram
    return diagram


def _lay_out(yard: Yard, scenario: Scenario | None, *, squeezed: bool) -> Diagram:
    diagram = Diagram(gates=gate_uses(scenario), open_lines=open_lines(yard, scenario))
    yard = with_lengths(yard, diagram.open_lines)
    drawer = _Drawer(yard, Sizes(yard, diagram.open_lines, squeezed=squeezed), diagram)
    top = 0
    for piece in sorted(pieces(yard), key=lambda piece: -len(piece.chains)):
        strands = strands_of(piece, yard)
        grid = replace(arrange(strands, drawer.sizes), top=top)
        top += max(grid.level.values()) * grid.pitch.level + _PIECE_GAP
        drawer.draw(strands, grid)
    drawer.name_junctions(short_names(yard))
    drawer.measure()
    return diagram


class _Drawer:
    def __init__(self, yard: Yard, sizes: Sizes, diagram: Diagram) -> None:
        self.parts = yard.by_name
        self.sizes = sizes
        self.diagram = diagram

    def draw(self, piece: Strands, grid: Grid) -> None:
        for node in piece.nodes:
            if node.name is not None:
                self.diagram.marks[node.name] = Mark(node.shape, grid.x[node], grid.y(node))
        for strand in piece.strands:
            self.place_stops(strand, grid)
        for chain, legs in piece.legs.items():
            self.join(chain, legs, grid)
        self.find_flyovers(piece, grid)

    def place_stops(self, strand: Strand, grid: Grid) -> None:
        x, y = grid.lead(strand.start, strand)[-1]
        if not strand.tracks:  # a connector's arrow is best seen between the junctions
            x = (x + grid.lead(strand.end, strand)[-1][0]) / 2
        next_slot, is_crowded = grid.x.get(strand, 0), strand in grid.crowded
        for stop in strand.stops:
            part = self.parts[stop.part]
            if stop.end == "b":
                self.diagram.b_on_left.add(part.name)
            if not part.is_track:
                self.diagram.marks[part.name] = Mark("track", x, y)
                continue
            span, slot = self.sizes.span[part.name], self.sizes.slot(part.name, is_crowded)
            left, caption = next_slot, (next_slot, y - _LABEL_RISE)
            if is_crowded and strand.start.shape not in DEAD_ENDS:
                left, caption = next_slot + slot - span, (next_slot, y - _LOW_LABEL_RISE)
            elif is_crowded:  # a dead end stays close to its bumper
                caption = (next_slot + span + CAPTION_GAP, y - _LOW_LABEL_RISE)
            x = left + span
            self.diagram.tracks[part.name] = (
                Track(left, x, y) if stop.end == "a" else Track(x, left, y)
            )
            self.diagram.labels.append(
                self.sizes.caption[part.name]._replace(x=caption[0], y=caption[1])
            )
            if stop.end == "b":
                self.diagram.labels.append(Label("B", "junction", left, y + _NOTE_DROP))
                self.diagram.labels.append(Label("A", "junction", x - 8, y + _NOTE_DROP))
            next_slot += slot + TRACK_GAP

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
        runs = defaultdict(list)  # the horizontal rails of each level, which do not overlap
        for strand in piece.strands:
            ends = [grid.lead(node, strand)[-1][0] for node in (strand.start, strand.end)]
            runs[grid.y(strand)].append(ends)
        for row in runs.values():
            row.sort()
        pitch = grid.pitch.level
        leads = (grid.lead(node, s) for s in piece.strands for node in (s.start, s.end))
        for (x1, y1), (x2, y2) in (segment for lead in leads for segment in pairwise(lead)):
            first, last = (int((y - grid.top) // pitch) + 1 for y in sorted((y1, y2)))
            for y in range(grid.top + first * pitch, grid.top + last * pitch, pitch):
                slope = (x2 - x1) / (y2 - y1)
                x = x1 + slope * (y - y1)
                before = bisect(runs[y], [x - 1])
                if before and x < runs[y][before - 1][1] - 1:
                    self.diagram.flyovers.append(((x - 8 * slope, y - 8), (x + 8 * slope, y + 8)))

    def name_junctions(self, texts: dict[str, str]) -> None:
        diagram, space = self.diagram, FreeSpace()
        for line in diagram.lines():
            space.take_line(line)
        for track in diagram.tracks.values():
            space.take(track.box)
            space.take(
                Box(track.box.left + 8, track.y, track.box.right - 8, track.y + _TRAIN_CAPTIONS)
            )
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
