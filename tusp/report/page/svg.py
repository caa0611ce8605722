"""The track diagram as SVG."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from tusp.model.clock import DAY, clock, metres
from tusp.model.wording import counted
from tusp.model.yard import End, Facility, Part, Port, Yard, other_end
from tusp.report.page.layout.diagram import Diagram, Mark, Track
from tusp.report.page.layout.gates import GateUse
from tusp.report.page.layout.grid import Point
from tusp.report.page.layout.labels import FONT_SIZE, NOTE_GAP, Label
from tusp.report.page.markup import asset, element, escaped, number

KIND_NAMES = {"english": "English switch", "slip": "single slip", "track": "connector"}

_SLIP_ROAD_REACH = 15  # pixels from the middle of a single slip to where its curve leaves the rails


def diagram_svg(yard: Yard, diagram: Diagram) -> str:
    """Return an `svg` element that is also a complete file."""
    left, top, right, bottom = diagram.bounds
    width, height = right - left, bottom - top
    served = dict.fromkeys(track for facility in yard.facilities for track in facility.tracks)
    layers = [
        element("title", escaped(yard.name)),
        element("style", asset("diagram.css")),
        element("rect", kind="paper", x=left, y=top, width=width, height=height),
        *(
            _bar(diagram.tracks[name], "facility", 5, 12)
            for name in served
            if name in diagram.tracks
        ),
        element("path", kind="rail", d=_path(diagram.lines())),
        element("path", kind="gap", d=_path(diagram.flyovers)),
        element("path", kind="rail", d=_path(diagram.flyovers)),
        *(_part(part, diagram) for part in yard.parts),
        *(_gate(diagram.tracks[gate.part], gate, use) for gate, use in diagram.gates.items()),
        *map(_label, diagram.labels),
    ]
    return element(
        "svg",
        "\n".join(layers),
        xmlns="http://www.w3.org/2000/svg",
        kind="diagram",
        role="img",
        width=width,
        height=height,
        viewBox=" ".join(map(number, (left, top, width, height))),
    )


def describe(part: Part, is_open_line: bool = False) -> str:
    if is_open_line:
        facts = ["open line"]
    elif not part.is_track:
        facts = [KIND_NAMES.get(part.kind, part.kind)]
    else:
        facts = [metres(part.length), "parking" if part.park else "no parking"]
        facts.append("reversing" if part.reverse else "no reversing")
    if part.towards:
        facts.append(f"one-way towards {part.towards.upper()}")
    return ", ".join(facts if part.wired else [*facts, "unwired"])


def describe_facility(facility: Facility) -> str:
    trains = counted(facility.capacity, "train")
    hours = [
        "\u2013".join(clock(time % DAY if facility.daily else time) for time in period)
        for period in facility.hours
    ]
    opening = f"open {', '.join(hours)}" if hours else "always open"
    offer = f"{', '.join(facility.tasks)} on {', '.join(facility.tracks)}"
    return f"{offer}; {trains} at a time; {opening}"


def _part(part: Part, diagram: Diagram) -> str:
    if part.name in diagram.tracks:
        shapes = "".join(_track(part, diagram.tracks[part.name]))
    else:
        shapes = _mark(diagram.marks[part.name])
    if part.kind == "slip":
        shapes += _slip_road(part, diagram)
    if part.towards:
        shapes += _one_way(part, part.towards, diagram)
    about = describe(part, part.name in diagram.open_lines)
    return element("g", element("title", escaped(f"{part.name}: {about}")) + shapes)


def _track(part: Part, track: Track) -> Iterator[str]:
    if part.is_track:
        yield _bar(track, "track park" if part.park else "track", 0, 2.5)
    else:
        yield element("path", kind="open-line", d=_path([[track.at("a"), track.at("b")]]))
    left, _, right, _ = track.box
    if part.is_track and not part.wired:
        yield element(
            "path", kind="unwired", d=_path([[(left + 8, track.y), (right - 4, track.y)]])
        )


def _bar(track: Track, kind: str, overhang: float, half: float) -> str:
    left, width = track.box.left - overhang, track.span + 2 * overhang
    top = track.y - half
    return element("rect", kind=kind, x=left, y=top, width=width, height=2 * half, rx=min(half, 5))


def _mark(mark: Mark) -> str:
    shape, x, y = mark
    if shape == "bumper":
        return element("path", kind="bumper", d=_path([[(x, y - 7), (x, y + 7)]]))
    if shape in ("switch", "wye"):
        return element("circle", kind="switch", cx=x, cy=y, r=3.2)
    return element(
        "circle", kind="english" if shape == "english" else "unmarked", cx=x, cy=y, r=4.5
    )


def _slip_road(slip: Part, diagram: Diagram) -> str:
    """The one curve that a single slip has beside its two straight routes."""
    ends = [
        _along(diagram.between(Port(slip.name, "a"), slip.a[0]), _SLIP_ROAD_REACH),
        _along(diagram.between(Port(slip.name, "b"), slip.b[1]), _SLIP_ROAD_REACH),
    ]
    return element("path", kind="slip", d=_path([[diagram.marks[slip.name][1:], *ends]]) + "Z")


def _along(line: Sequence[Point], distance: float) -> Point:
    """Return the point so far along a line, or else its end."""
    for (x1, y1), (x2, y2) in pairwise(line):
        length = math.dist((x1, y1), (x2, y2))
        if length > distance:
            return x1 + (x2 - x1) * distance / length, y1 + (y2 - y1) * distance / length
        distance -= length
    return line[-1]


def _one_way(part: Part, towards: End, diagram: Diagram) -> str:
    """An arrowhead on the rails. On a track it is at the way in, which trains cover last."""
    track = diagram.tracks.get(part.name)
    x, y = track.at(other_end(towards)) if track else diagram.marks[part.name][1:]
    way = 1 if (towards == "b") != (part.name in diagram.b_on_left) else -1
    corners = [(x + 7 * way, y), (x - 5 * way, y + 7), (x - 5 * way, y - 7)]
    return element("path", kind="one-way", d=_path([corners]) + "Z")


def _gate(track: Track, gate: Port, use: GateUse) -> str:
    """An arrow under the end by which trains come and go, with a head for each way they do."""
    edge = track.at(gate.end)[0]
    inwards = 1 if edge == track.box.left else -1
    outer, inner, y = edge + 10 * inwards, edge + 32 * inwards, track.y + 18
    lines = [[(outer, y), (inner, y)]]
    for x, back, is_drawn in (
        (outer, 5 * inwards, use != "in"),
        (inner, -5 * inwards, use != "out"),
    ):
        if is_drawn:
            lines.append([(x + back, y - 3.5), (x, y), (x + back, y + 3.5)])
    title = element("title", escaped(f"Gate {gate}: {use}"))
    return element("path", title, kind="gate-arrow", d=_path(lines))


def _label(label: Label) -> str:
    text = escaped(label.text)
    if label.note:
        size = FONT_SIZE["note"]
        text += element("tspan", escaped(label.note), kind="note", dx=NOTE_GAP, font_size=size)
    size = FONT_SIZE[label.role]
    return element("text", text, kind=label.role, x=label.x, y=label.y, font_size=size)


def _path(lines: Iterable[Sequence[Point]]) -> str:
    return "".join("M" + "L".join(f"{number(x)} {number(y)}" for x, y in line) for line in lines)
