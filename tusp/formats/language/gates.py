"""The track and end by which each train of a scenario comes or goes."""

from tusp.formats.language import spelling, values
from tusp.formats.language.lines import Line
from tusp.formats.language.parsing import Declarations, Node, Report, track_named
from tusp.formats.problems import shown
from tusp.model.errors import InputError
from tusp.model.yard import ENDS, Port, Yard, other_end


class Gates:
    def __init__(self, yard: Yard, report: Report, declared: Declarations) -> None:
        self._yard, self._report, self._declared = yard, report, declared
        self._usual: Port | None = None
        self._said: set[str] = set()  # one gate may be on every line, so each thing is said once

    def declare(self, line: Line, port: Node) -> None:
        self._declared.once(line, "the gate")
        self._usual = self._port(line, port)

    def entrance(self, line: Line, via: Node | None) -> Port:
        gate = self._gate_for(line, via)
        if self._yard.by_name[gate.part].towards == gate.end:
            self._against_the_way(line, via, gate, "come in")
        return gate

    def exit(self, line: Line, via: Node | None) -> Port:
        gate = self._gate_for(line, via)
        if self._yard.by_name[gate.part].towards == other_end(gate.end):
            self._against_the_way(line, via, gate, "leave")
        return gate

    def _against_the_way(self, line: Line, via: Node | None, gate: Port, verb: str) -> None:
        message = (
            f"{shown(gate.part)} is one-way towards {self._yard.by_name[gate.part].towards}, so no "
            f"train can {verb} by its {gate.end.upper()} end; give another gate with 'via'"
        )
        if self._is_new(message):
            self._report.add(line.problem(message, via.children[0] if via else None))

    def _is_new(self, message: str) -> bool:
        is_new = message not in self._said
        self._said.add(message)
        return is_new

    def _gate_for(self, line: Line, via: Node | None) -> Port:
        if via is not None:
            return self._port(line, via)
        if self._usual is not None:
            return self._usual
        if "gate" in self._report.skipped:
            raise InputError([])
        self._report.skipped.add("gate")  # one line mends every train, so say it once
        raise line.error(
            "this train has no gate; add a line with the track and end by which trains come and "
            f"go, such as 'gate {self._likely_gate()}'"
        )

    def _port(self, line: Line, port: Node) -> Port:
        word, letter = port.children
        name = track_named(line, word, self._yard.by_name, self._report, open_line=True)
        outer = [end for end in ENDS if self._is_outer(Port(name, end))]
        end = values.end_of(letter) if letter else None
        if not self._yard.by_name[name].length and len(outer) == 1:
            gate, doubt = Port(name, outer[0]), ""
            if end not in (None, gate.end):
                doubt = (
                    f"the {letter.upper()} end of the open line {shown(name)} leads into the yard, "
                    f"so trains come and go by {spelling.port(gate)}"
                )
        elif end is None:
            message = f"say by which end of {shown(name)} trains come and go: {word}.a or {word}.b"
            raise line.error(message + self._pin_hint(name), word)
        else:
            gate = Port(name, end)
            doubt = self._doubt(line, gate)
        if doubt and self._is_new(doubt):
            self._report.warn(line.problem(doubt, word))
        return gate

    def _doubt(self, line: Line, gate: Port) -> str:
        """Say why this may not be meant as a gate, if there is a reason."""
        track, hint = self._yard.by_name[gate.part], self._pin_hint(gate.part)
        opposite = Port(gate.part, other_end(gate.end))
        if gate == self._usual:
            return ""
        if self._is_outer(gate):
            if not (hint and line.gate_is_track):
                return ""
            return (
                f"this makes the parking track {shown(gate.part)} a gate, so the train appears or "
                f"vanishes there; if that is meant, title the column 'gate'{hint}"
            )
        inward = f"the {gate.end.upper()} end of {shown(gate.part)} leads into the yard"
        if self._is_outer(opposite) and not hint:
            return f"{inward}; if trains come and go by its outer end, write " + spelling.port(
                opposite
            )
        if hint or not track.length:
            return f"{inward}, so a train with this gate appears or vanishes there{hint}"
        return ""

    def _pin_hint(self, track: str) -> str:
        """Advise on a parking track that is named beside the usual gate."""
        if not self._yard.by_name[track].park or not self._usual or self._usual.part == track:
            return ""
        return f"; to have a unit stand there, write 'pin UNIT on {spelling.name(track)} at TIME'"

    def _is_outer(self, port: Port) -> bool:
        neighbours = self._yard.by_name[port.part].side(port.end)
        return all(self._yard.by_name[each.part].kind == "bumper" for each in neighbours)

    def _likely_gate(self) -> Port:
        """Return an outer end of a track, for choice one without parking."""
        outer = [
            (part.park, end, Port(part.name, end))
            for part in self._yard.parts
            for end in ENDS
            if part.kind == "track" and self._is_outer(Port(part.name, end))
        ]
        return min(outer, key=lambda entry: entry[:2])[2] if outer else Port("TRACK", "a")
