"""The track diagram as SVG."""

from collections.abc import Iterable, Iterator, Sequence

from tusp.model.clock import DAY, clock, metres
from tusp.model.wording import counted
from tusp.model.yard import Facility, Part, Port, Yard
from tusp.report.page.layout.diagram import Diagram, Mark, Track
from tusp.report.page.layout.grid import Point
from tusp.report.page.layout.labels import FONT_SIZE, NOTE_GAP, Label
from tusp.report.page.markup import asset, element, escaped, number

KIND_NAMES = {"english": "English switch", "track": "connector"}


def diagram_svg(yard: Yard, diagram: Diagram, gates: Iterable[Port] = ()) -> str:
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
        *(_gate(diagram.tracks[gate.part], gate) for gate in dict.fromkeys(gates)),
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


def describe(part: Part) -> str:
    if not part.is_track:
        facts = [KIND_NAMES.get(part.kind, part.kind)]
    else:
        facts = [metres(part.length), "parking" if part.park else "no parking"]
        facts.append("reversing" if part.reverse else "no reversing")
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
    if part.is_track:
        shapes = "".join(_track(part, diagram.tracks[part.name]))
    else:
        shapes = _mark(diagram.marks[part.name])
    return element("g", element("title", escaped(f"{part.name}: {describe(part)}")) + shapes)


def _track(part: Part, track: Track) -> Iterator[str]:
    yield _bar(track, "track park" if part.park else "track", 0, 2.5)
    left, _, right, _ = track.box
    if not part.wired:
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


def _gate(track: Track, gate: Port) -> str:
    """A two-headed arrow under the end by which trains come and go."""
    at_left = track.at(gate.end)[0] == track.box.left
    x, y = (track.box.left + 10 if at_left else track.box.right - 30), track.y + 18
    heads = [
        [(x + 4, y - 3), (x, y), (x + 4, y + 3)],
        [(x + 16, y - 3), (x + 20, y), (x + 16, y + 3)],
    ]
    title = element("title", escaped(f"Gate {gate}"))
    return element("path", title, kind="gate-arrow", d=_path([[(x, y), (x + 20, y)], *heads]))


def _label(label: Label) -> str:
    text = escaped(label.text)
    if label.note:
        size = FONT_SIZE["note"]
        text += element("tspan", escaped(label.note), kind="note", dx=NOTE_GAP, font_size=size)
    size = FONT_SIZE[label.role]
    return element("text", text, kind=label.role, x=label.x, y=label.y, font_size=size)


def _path(lines: Iterable[Sequence[Point]]) -> str:
    return "".join("M" + "L".join(f"{number(x)} {number(y)}" for x, y in line) for line in lines)
