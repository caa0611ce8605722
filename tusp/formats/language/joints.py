"""Working out which end of each part meets which end of its neighbours."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from lark import Token

from tusp.formats.language.lines import Line
from tusp.formats.language.parsing import Report
from tusp.formats.problems import shown
from tusp.model.errors import InputError
from tusp.model.yard import End, Part, Port, other_end


class Mention(NamedTuple):
    """A neighbour named on one side of a `|`."""

    line: Line
    word: Token
    name: str
    side: End  # "a" is left of the bar
    written_end: End | None

    @property
    def port(self) -> Port:
        return Port(self.name, self.written_end or other_end(self.side))


class Joints:
    def __init__(self, parts: Mapping[str, Part], report: Report) -> None:
        self._parts, self._report = parts, report
        self._sides: dict[Port, list[Port]] = defaultdict(list)
        self._joined_on: dict[Port, Line] = {}
        self._mentions: Mapping[str, Sequence[Mention]] = {}

    def connect(
        self, junctions: Mapping[str, Sequence[Mention]], links: Sequence[Sequence[Mention]]
    ) -> tuple[Part, ...]:
        """Return the parts with their neighbours filled in."""
        self._mentions = junctions
        steps = [
            (m.line, partial(self._join, name, m)) for name in junctions for m in junctions[name]
        ]
        steps += [(left.line, partial(self._link, left, right)) for left, right in links]
        for _, step in sorted(steps, key=lambda entry: entry[0].number):
            self._report.attempt(step)
        return tuple(
            replace(part, a=self._side(name, "a"), b=self._side(name, "b"))
            for name, part in self._parts.items()
        )

    def _side(self, name: str, end: End) -> tuple[Port, ...]:
        return tuple(self._sides.get(Port(name, end), ()))

    def _part(self, mention: Mention) -> Part:
        if mention.name not in self._parts:
            raise self._report.missing(mention.line, mention.word, "track or switch", self._parts)
        return self._parts[mention.name]

    def _link(self, left: Mention, right: Mention) -> None:
        for mention in (left, right):
            if (kind := self._part(mention).kind) != "track":
                message = f"a link joins two tracks; name the track on the line of {kind} "
                raise mention.line.error(message + shown(mention.name), mention.word)
        self._take_track_end(left, right.port)
        self._take_track_end(right, left.port)

    def _join(self, name: str, mention: Mention) -> None:
        here = Port(name, mention.side)
        if mention.name == name:
            raise mention.line.error(f"{shown(name)} cannot be its own neighbour", mention.word)
        if self._part(mention).kind == "track":
            self._take_track_end(mention, here)
            there = mention.port
        else:
            there = self._answering_port(here, mention)
        if there in self._sides[here]:
            raise mention.line.error(f"{shown(mention.name)} is named twice", mention.word)
        self._sides[here].append(there)

    def _take_track_end(self, mention: Mention, neighbour: Port) -> None:
        port = mention.port
        if port in self._joined_on:
            message = (
                f"the {port.end.upper()} end of track {shown(port.part)} is used twice: line "
                f"{self._joined_on[port].number} joins it to {shown(self._sides[port][0].part)}"
            )
            if Port(port.part, other_end(port.end)) not in self._joined_on:
                message += f"; for its other end write {port.part}.{other_end(port.end)}"
            raise mention.line.error(message, mention.word)
        self._joined_on[port] = mention.line
        self._sides[port].append(neighbour)

    def _answering_port(self, here: Port, mention: Mention) -> Port:
        """Return the side on which another switch, crossing or bumper names this one in turn."""
        answers = [m for m in self._mentions[mention.name] if m.name == here.part]
        claims = [m for m in self._mentions[here.part] if m.name == mention.name]
        for claim, answer in _pairs(claims, answers):
            if claim is mention:
                return Port(mention.name, answer.side)
        theirs = self._mentions[mention.name]
        if any(m.name not in self._parts for m in theirs):
            raise InputError([])  # that line has a mistyped name, which is reported there
        other = f"{self._parts[mention.name].kind} {shown(mention.name)}"
        how = "at that end" if len(answers) >= len(claims) else "as often" if answers else "in turn"
        raise mention.line.error(
            f"{shown(here.part)} names {other} as a neighbour, but line {theirs[0].line.number} "
            f"does not name {shown(here.part)} {how}",
            mention.word,
        )


def _pairs(claims: list[Mention], answers: list[Mention]) -> list[tuple[Mention, Mention]]:
    """Pair two parts' mentions of each other, those that agree on both ends first."""

    def agreement(claim: Mention, answer: Mention) -> int:
        return (claim.port.end == answer.side) + (answer.port.end == claim.side)

    possible = [
        (claim, answer)
        for claim in claims
        for answer in answers
        if claim.written_end in (None, answer.side) and answer.written_end in (None, claim.side)
    ]
    pairs: list[tuple[Mention, Mention]] = []
    for claim, answer in sorted(possible, key=lambda pair: -agreement(*pair)):
        if not any(claim is paired or answer is its_answer for paired, its_answer in pairs):
            pairs.append((claim, answer))
    return pairs
