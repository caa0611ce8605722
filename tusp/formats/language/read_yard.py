"""The yard language, read into a Yard."""

import re
from collections.abc import Mapping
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
from tusp.model.yard import DEFAULT_TRACK_PACE, End, Facility, Part, PartKind, Walk, Yard, other_end

# The numbers of neighbours on the left and the right, and the same in words.
_SHAPES: dict[str, tuple[set[tuple[int, int]], str]] = {
    "switch": ({(1, 2), (2, 1)}, "a switch has one neighbour on one side and two on the other"),
    "english": ({(2, 2)}, "an English switch has two neighbours on each side"),
    "slip": ({(2, 2)}, "a single slip has two neighbours on each side"),
    "crossing": ({(2, 2)}, "a crossing has two neighbours on each side"),
    "bumper": ({(1, 0), (0, 1)}, "a bumper has one neighbour in all"),
}
_STATEMENTS = (
    *("title", "pace", "speed", "gap", "walk", "walk_between"),
    *("track", "junction", "ladder", "link", "facility", "ids"),
)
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
        self.walks: list[tuple[Line, Walk, list[Token]]] = []
        self.ids: list[tuple[Line, Token, int]] = []

    def read(self, text: str) -> Yard:
        handlers = {kind: getattr(self, f"_{kind}") for kind in _STATEMENTS}
        read_statements(lines_of(text, self.file), "yard", handlers, self.report)
        for line, word, number in self.ids:
            self.report.attempt(self._give_id, line, word, number)
        parts = Joints(self.parts, self.report).connect(self.junctions, self.links)
        for line, _, tracks in self.facilities:
            for word in tracks:
                self.report.attempt(track_named, line, word, self.parts, self.report)
        for line, _, tracks in self.walks:
            for word in tracks:
                self.report.attempt(track_named, line, word, self.parts, self.report, True)
        self.report.finish()
        if not any(part.is_track for part in parts):
            message = "the yard has no track; a track reads: track 52: 480m park reverse"
            raise refusal(message, self.file)
        for part in parts:
            if not (part.a or part.b) and len(parts) > 1:
                line = self.declared.line_of("part", part.name)
                self.report.warn(line.problem(f"track {shown(part.name)} is joined to nothing"))
        self._question_rules({part.name: part for part in parts})
        facilities = tuple(facility for _, facility, _ in self.facilities)
        self.settings["walks"] = tuple(walk for _, walk, _ in self.walks)
        warnings = tuple(self.report.warnings)
        return Yard(parts=parts, facilities=facilities, warnings=warnings, **self.settings)

    def _question_rules(self, parts: Mapping[str, Part]) -> None:
        pace = self.settings.get("track_pace", DEFAULT_TRACK_PACE)
        if "speed" in self.settings and pace != DEFAULT_TRACK_PACE:
            message = "every track takes its time from 'speed', so the track pace has no effect"
            self.report.warn(self.declared.line_of("the track pace", "").problem(message))
        for left, right in self.links:
            ways = [parts[each.name].towards for each in (left, right)]
            if all(ways) and (ways[0] == left.port.end) == (ways[1] == right.port.end):
                message = (
                    f"{shown(left.name)} and {shown(right.name)} are one-way in opposite "
                    "directions, so no train can pass from either to the other"
                )
                self.report.warn(left.line.problem(message))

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

    def _speed(self, line: Line, word: Token) -> None:
        self.declared.once(line, "the speed")
        self.settings["speed"] = values.speed_of(line, word)

    def _gap(self, line: Line, word: Token) -> None:
        self.declared.once(line, "the gap")
        self.settings["gap"] = gap = values.length_of(line, word)
        if gap > limits.GAP:
            raise line.error(f"a gap is past the limit of {metres(limits.GAP)}", word)

    def _walk(self, line: Line, word: Token) -> None:
        self.declared.once(line, "the walking time")
        self.settings["walk"] = values.margin_of(line, word)

    def _walk_between(self, line: Line, one: Node, other: Node, time: Token) -> None:
        between, to = values.names_of(line, one.children), values.names_of(line, other.children)
        walk = Walk(between, to, values.margin_of(line, time))
        if len({*between, *to}) == 1:
            self.report.warn(line.problem("nobody walks within one track, so this has no effect"))
        self.walks.append((line, walk, one.children + other.children))
        limits.require_at_most(limits.ITEMS, len(self.walks), "walks", self.file, line.number)

    def _add(self, line: Line, word: Token, part: Part) -> None:
        self.parts[self.declared.add(line, word, "part", part.name)] = part
        limits.require_at_most(limits.PARTS, len(self.parts), "parts", self.file, line.number)

    def _track(self, line: Line, names: Node, size: Token, *options: Node | Token) -> None:
        length = values.length_of(line, size)
        marks = {option.type for option in options if isinstance(option, Token)}
        park, reverse, wired = "PARK" in marks, "REVERSE" in marks, "UNWIRED" not in marks
        if _LIKE_THOUSANDS.fullmatch(size):
            message = f"this is read as {metres(length)}; for {length} m leave out the separator"
            self.report.warn(line.problem(message, size))
        if not length and (park or reverse):
            message = "a track of 0m is a connector, on which no train parks or reverses"
            self.report.warn(line.problem(message, size))
            park = reverse = False
        track = Part("", "track", length=length, park=park, reverse=reverse, wired=wired)
        given = Declarations()
        for option in options:
            if not isinstance(option, Token):
                given.once(line, f"'{option.data}'", option.children[0])
                track = self._with_rule(track, line, str(option.data), option.children[0])
        for word in names.children:
            self._add(line, word, replace(track, name=values.name_of(line, word)))

    def _with_rule(self, track: Part, line: Line, rule: str, word: Token) -> Part:
        if rule == "towards":
            return replace(track, towards=values.end_of(word))
        if rule == "speed":
            if not track.length:
                message = "a track of 0m takes no time, so its speed has no effect"
                self.report.warn(line.problem(message, word))
            return replace(track, speed=values.speed_of(line, word))
        if track.park:
            message = "a train may stand on a parking track for any time, so 'wait' has no effect"
            self.report.warn(line.problem(message, word))
        return replace(track, wait=values.duration_of(line, word))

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
        name = values.name_of(line, word)
        self._add(line, word, Part(name, kind, wired=flag is None))
        self.junctions[name] = mentions

    def _ladder(self, line: Line, word: Token, left: Node, right: Node, flag: Token | None) -> None:
        a, b = left.children, right.children
        if min(len(a), len(b)) != 1 or len(a) == len(b):
            raise line.error(
                "a ladder has its stem on one side and two or more neighbours on the other, but "
                f"{shown(word)} has {len(a)} on the left and {len(b)} on the right",
                word,
            )
        inner: End = "a" if len(a) == 1 else "b"
        outer = other_end(inner)
        (stem,), roads = sorted((a, b), key=len)
        switches = [f"{values.name_of(line, word)}{number}" for number in range(1, len(roads))]
        before = [_mention(line, stem, inner)]
        before += [Mention(line, word, name, inner, outer) for name in switches[:-1]]
        after = [Mention(line, word, name, outer, inner) for name in switches[1:]]
        after += [_mention(line, roads[-1], outer)]
        for name, nearer, road, farther in zip(switches, before, roads[:-1], after, strict=True):
            self._add(line, word, Part(name, "switch", wired=flag is None))
            self.junctions[name] = [nearer, _mention(line, road, outer), farther]

    def _link(self, line: Line, left: Node, right: Node) -> None:
        self.links.append([_mention(line, left, "a"), _mention(line, right, "b")])

    def _facility(self, line: Line, word: Token, tasks: Node, tracks: Node, *options: Node) -> None:
        name = self.declared.add(line, word, "facility")
        facility = Facility(
            name, values.names_of(line, tasks.children), values.names_of(line, tracks.children)
        )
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


def _opening(line: Line, word: Token) -> tuple[int, int]:
    first, last = values.period_of(line, word)
    end = last.not_before(first.seconds + 1)  # 06:00-06:00 is a whole day
    if end < first.seconds:
        raise line.error("this period ends before it begins", word)
    return first.seconds, end
