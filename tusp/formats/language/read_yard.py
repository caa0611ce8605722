"""The yard language, read into a Yard."""

import re
from dataclasses import replace
from pathlib import PurePath
from typing import Any, cast

from lark import Token

from tusp.formats import limits
from tusp.formats.language import values
from tusp.formats.language.joints import Joints, Mention
from tusp.formats.language.lines import Line, lines_of
from tusp.formats.language.parsing import Declarations, Node, Report, read_statements, track_named
from tusp.formats.problems import refusal, shown
from tusp.model.clock import metres
from tusp.model.yard import End, Facility, Part, PartKind, Yard

# The numbers of neighbours on the left and the right, and the same in words.
_SHAPES: dict[str, tuple[set[tuple[int, int]], str]] = {
    "switch": ({(1, 2), (2, 1)}, "a switch has one neighbour on one side and two on the other"),
    "english": ({(2, 2)}, "an English switch has two neighbours on each side"),
    "crossing": ({(2, 2)}, "a crossing has two neighbours on each side"),
    "bumper": ({(1, 0), (0, 1)}, "a bumper has one neighbour in all"),
}
_LIKE_THOUSANDS = re.compile(r"[1-9][.,]\d{3}\s*m", re.IGNORECASE)


def yard_from_text(text: str, file: str) -> Yard:
    return _YardReader(file).read(text)


class _YardReader:
    def __init__(self, file: str) -> None:
        self.file, self.report = file, Report()
        self.declared = Declarations()
        self.settings: dict[str, Any] = {"name": PurePath(file).stem}
        self.parts: dict[str, Part] = {}
        self.junctions: dict[str, list[Mention]] = {}
        self.links: list[list[Mention]] = []
        self.facilities: list[tuple[Line, Facility, list[Token]]] = []
        self.ids: list[tuple[Line, Token, int]] = []

    def read(self, text: str) -> Yard:
        kinds = ("title", "pace", "track", "junction", "link", "facility", "ids")
        handlers = {kind: getattr(self, f"_{kind}") for kind in kinds}
        read_statements(lines_of(text, self.file), "yard", handlers, self.report)
        for line, word, number in self.ids:
            self.report.attempt(self._give_id, line, word, number)
        parts = Joints(self.parts, self.report).connect(self.junctions, self.links)
        for line, _, tracks in self.facilities:
            for word in tracks:
                self.report.attempt(track_named, line, word, self.parts, self.report)
        self.report.finish()
        if not any(part.is_track for part in parts):
            message = "the yard has no track; a track reads: track 52: 480m park reverse"
            raise refusal(message, self.file)
        for part in parts:
            if not (part.a or part.b) and len(parts) > 1:
                line = self.declared.line_of("part", part.name)
                self.report.warn(line.problem(f"track {shown(part.name)} is joined to nothing"))
        facilities = tuple(facility for _, facility, _ in self.facilities)
        warnings = tuple(self.report.warnings)
        return Yard(parts=parts, facilities=facilities, warnings=warnings, **self.settings)

    def _title(self, line: Line, word: Token) -> None:
        self.declared.once(line, "the yard's name")
        self.settings["name"] = values.title_of(line, word)

    def _pace(self, line: Line, *paces: Node) -> None:
        for pace in paces:
            word = pace.children[-1]
            self.declared.once(line, f"the {pace.data.replace('_', ' ')}", word)
            self.settings[str(pace.data)] = seconds = values.duration_of(line, word)
            if seconds > limits.PACE:
                raise line.error(f"a pace is past the limit of {limits.PACE} s", word)

    def _add(self, line: Line, word: Token, kind: PartKind, **fields: Any) -> str:
        name = self.declared.add(line, word, "part")
        self.parts[name] = Part(name, kind, **fields)
        limits.require_at_most(limits.PARTS, len(self.parts), "parts", self.file, line.number)
        return name

    def _track(self, line: Line, names: Node, size: Token, *flags: Token) -> None:
        length, marks = values.length_of(line, size), {flag.type for flag in flags}
        park, reverse, wired = "PARK" in marks, "REVERSE" in marks, "UNWIRED" not in marks
        if _LIKE_THOUSANDS.fullmatch(size):
            message = f"this is read as {metres(length)}; for {length} m leave out the separator"
            self.report.warn(line.problem(message, size))
        if not length and (park or reverse):
            message = "a track of 0m is a connector, on which no train parks or reverses"
            self.report.warn(line.problem(message, size))
            park = reverse = False
        for word in names.children:
            self._add(line, word, "track", length=length, park=park, reverse=reverse, wired=wired)

    def _junction(
        self, line: Line, keyword: Token, word: Token, left: Node, right: Node, flag: Token | None
    ) -> None:
        kind = cast(PartKind, keyword.type.lower())
        a, b = left.children, right.children
        if kind == "bumper" and a and len(b) == 1 and b[0].children[0].lower() == "unwired":
            b, flag = [], b[0].children[0]  # the flag stands where a neighbour could
        shapes, rule = _SHAPES[kind]
        if (len(a), len(b)) not in shapes:
            message = (
                f"{rule}, but {shown(word)} has {len(a)} on the left and {len(b)} on the right"
            )
            if kind == "switch" and len(a) == len(b) <= 2 and a:
                message += "; did you mean " + ("'link'?" if len(a) == 1 else "'english'?")
            raise line.error(message, word)
        mentions = [_mention(line, port, "a") for port in a]
        mentions += [_mention(line, port, "b") for port in b]
        self.junctions[self._add(line, word, kind, wired=flag is None)] = mentions

    def _link(self, line: Line, left: Node, right: Node) -> None:
        self.links.append([_mention(line, left, "a"), _mention(line, right, "b")])

    def _facility(self, line: Line, word: Token, tasks: Node, tracks: Node, *options: Node) -> None:
        name = self.declared.add(line, word, "facility")
        facility = Facility(name, _distinct(line, tasks), _distinct(line, tracks))
        given = Declarations()
        for option in options:
            first = option.children[0]
            given.once(line, f"the facility's {option.data}", first)
            if option.data == "hours":
                *periods, once = option.children
                hours = tuple(_opening(line, period) for period in periods)
                facility = replace(facility, hours=hours, daily=once is None)
            elif option.data == "id":
                facility = replace(facility, file_id=values.integer_of(line, first))
                self.declared.once(line, f"facility id {facility.file_id}", first)
            elif capacity := values.integer_of(line, first):
                limits.require_at_most(
                    limits.UNITS, capacity, "trains at once", self.file, line.number
                )
                facility = replace(facility, capacity=capacity)
            else:
                raise line.error("a facility's capacity is at least 1 train", first)
        self.facilities.append((line, facility, tracks.children))
        count = len(self.facilities)
        limits.require_at_most(limits.ITEMS, count, "facilities", self.file, line.number)

    def _ids(self, line: Line, first: Token, names: Node) -> None:
        numbered = enumerate(names.children, values.integer_of(line, first))
        self.ids += [(line, word, number) for number, word in numbered]

    def _give_id(self, line: Line, word: Token, number: int) -> None:
        name = values.name_of(line, word)
        if name not in self.parts:
            raise self.report.missing(line, word, "part", self.parts)
        self.declared.once(line, "the id of", word, name)
        self.declared.once(line, f"id {number}", word)
        self.parts[name] = replace(self.parts[name], file_id=number)


def _mention(line: Line, port: Node, side: End) -> Mention:
    word, end = port.children
    written_end = values.end_of(end) if end else None
    return Mention(line, word, values.name_of(line, word), side, written_end)


def _distinct(line: Line, names: Node) -> tuple[str, ...]:
    return tuple(dict.fromkeys(values.name_of(line, word) for word in names.children))


def _opening(line: Line, word: Token) -> tuple[int, int]:
    first, last = values.period_of(line, word)
    end = last.not_before(first.seconds + 1)  # 06:00-06:00 is a whole day
    if end < first.seconds:
        raise line.error("this period ends before it begins", word)
    return first.seconds, end
