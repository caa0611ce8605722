"""A group of tracks as a yard, with comments for whoever checks it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from tusp.formats import limits
from tusp.formats.language.write_yard import yard_text
from tusp.formats.osm import tagging
from tusp.formats.osm.clearance import clear_metres
from tusp.formats.osm.comments import about_track, heading
from tusp.formats.osm.direction import Network
from tusp.formats.osm.gates import find_gates
from tusp.formats.osm.groups import Group, Railway
from tusp.formats.osm.junctions import Junction, junctions_of
from tusp.formats.osm.naming import Names, find_ladders, junction_number, track_number
from tusp.formats.osm.railmap import Node
from tusp.formats.osm.stretches import Leg, Stretch
from tusp.formats.osm.walks import walks_between
from tusp.formats.problems import refusal
from tusp.model.yard import MM_PER_M, Part, Port, Yard

_LONGEST_GATE = 400  # metres, which is the longest passenger train


@dataclass(frozen=True)
class Draft:
    yard: Yard
    group: Group
    cut_offs: tuple[Node, ...]  # where its tracks go on to nodes that the map lacks
    gates: tuple[Port, ...]  # the likeliest first
    heading: tuple[str, ...]
    comments: dict[str, str]  # by the name of a part

    @property
    def guesses(self) -> int:
        return sum("guess:" in comment for comment in self.comments.values())

    def text(self) -> str:
        return yard_text(self.yard, self.heading, self.comments)


def draft_yard(railway: Railway, name: str, near: Node | None = None) -> Draft:
    """Draft the largest group that has room to park, or the one nearest a point."""
    groups = sorted(railway.groups, key=lambda group: group.metres_from(near) if near else 0)
    for group in groups:
        drafter = _Drafter(railway.yard_of(group), group)
        if drafter.parking:
            draft = drafter.draft(name)
            limits.check_yard(draft.yard, railway.map.file)
            return draft
    message = "this map has no yard: clear of their switches, its sidings are too short to park on"
    raise refusal(message, railway.map.file)


class _Drafter:
    def __init__(self, stretches: list[Stretch], group: Group) -> None:
        self.group = group
        self.network = Network(junctions_of(stretches))
        self.clear = clear_metres(stretches, group.is_for_trams)
        wired, unwired = tagging.wired_metres(s for s in stretches if s.role == "siding")
        self.wiring = {s: tagging.wiring(s, wired >= unwired) for s in self.network.stretches}
        parking = {s for s in stretches if s.role == "siding" and self.holds_a_train(s)}
        self.gates = {gate.outer.stretch: gate for gate in find_gates(self.network, parking)}
        self.parking = parking - self.gates.keys()
        self.tracks = dict.fromkeys(self.written_stretches())
        self.junctions = [each for each in self.network.junctions if each.is_part]
        self.names: dict[Stretch | Junction, str] = {}
        self.ladders = find_ladders(self.network, self.unnumbered_switches(), self.tracks)
        self.give_names()

    def holds_a_train(self, stretch: Stretch) -> bool:
        return self.clear.get(stretch, 0) >= self.group.shortest_parking

    def ends_of(self, stretch: Stretch) -> list[Junction]:
        return [self.network.at[leg] for leg in stretch.legs]

    def written_stretches(self) -> Iterator[Stretch]:
        """Leave out a short stretch between two switches, unless it has something to say."""
        touching: set[frozenset[Junction]] = set()
        for stretch in self.network.top_down():
            ends = frozenset(self.ends_of(stretch))
            needs_no_track = (
                not self.holds_a_train(stretch)
                and sum(len(end.legs) > 2 for end in ends) == 2
                and ends not in touching
                and not (stretch.metres and tagging.one_way_exit(stretch))
                and (self.wiring[stretch][0] or not all(map(self.is_wired, ends)))
            )
            if needs_no_track:
                touching.add(ends)
            else:
                yield stretch

    def is_wired(self, junction: Junction) -> bool:
        sides = filter(None, (junction.a, junction.b))
        return all(any(self.wiring[leg.stretch][0] for leg in side) for side in sides)

    def unnumbered_switches(self) -> list[Junction]:
        return [j for j in self.junctions if j.kind == "switch" and not junction_number(j)]

    def give_names(self) -> None:
        names, given = Names(), self.names
        for rank, gate in enumerate(self.gates, 1):
            given[gate] = names.like(f"gate{rank}")
        tracks = sorted((t for t in self.tracks if t not in given), key=lambda t: -t.metres)
        junctions = sorted(self.junctions, key=lambda junction: junction.node.id)
        given |= {t: names.like(number) for t in tracks if (number := track_number(t))}
        given |= {j: names.of_junction(j) for j in junctions if junction_number(j)}
        for ladder in self.ladders:
            given |= dict(zip(ladder, names.ladder(ladder), strict=True))
        for track in (each for each in tracks if each not in given):
            given[track] = names.made_up("t" if track.role == "siding" else "line", track.ends)
        for junction in (each for each in junctions if each not in given):
            behind = junction.legs[0].stretch
            is_bumper = junction.kind == "bumper"
            given[junction] = (
                names.like(f"b_{given[behind]}") if is_bumper else names.of_junction(junction)
            )

    def draft(self, name: str) -> Draft:
        tracks = [self.track(each) for each in self.tracks]
        origin = self.group.middle
        middles = {
            self.names[t]: origin.to(t.ends[0]) + t.legs[0].offset_at(t.metres / 2)
            for t in self.tracks
            if self.length(t)
        }
        walk, walks = walks_between(middles)
        yard = Yard(name, (*tracks, *self.junction_parts()), walk=walk, walks=walks)
        comments = {
            self.names[t]: about_track(t, self.network, self.gates.get(t), self.wiring[t][1])
            for t in self.tracks
        }
        comments |= {self.names[each]: each.note for each in self.junctions}
        comments = {part: text for part, text in comments.items() if text}
        gates = {self.track_end(gate.outer): gate for gate in self.gates.values()}
        nodes = (step.start for leg in self.network.at for step in leg.segments)
        cut_offs = tuple(dict.fromkeys(node for node in nodes if node.is_cut_off))
        top = tuple(heading(yard, self.group, gates))
        return Draft(yard, self.group, cut_offs, tuple(gates), top, comments)

    @cached_property
    def gate_metres(self) -> float:
        return min(max(self.clear[each] for each in self.parking), _LONGEST_GATE)

    def length(self, stretch: Stretch) -> int:
        if stretch in self.gates:
            return int(self.gate_metres) * MM_PER_M
        is_dead_end = any(len(end.legs) == 1 for end in self.ends_of(stretch))
        if stretch.role != "connection" and (is_dead_end or self.holds_a_train(stretch)):
            return max(int(self.clear[stretch]), 1) * MM_PER_M
        return 0

    def track(self, stretch: Stretch) -> Part:
        a, way_out = self.network.a_leg(stretch), tagging.one_way_exit(stretch)
        return Part(
            self.names[stretch],
            "track",
            self.beyond(a),
            self.beyond(a.far),
            self.length(stretch),
            park=stretch in self.parking,
            reverse=self.length(stretch) > 0 and way_out is None,
            wired=self.wiring[stretch][0],
            towards=self.network.end(way_out) if way_out else None,
        )

    def track_end(self, leg: Leg) -> Port:
        return Port(self.names[leg.stretch], self.network.end(leg))

    def beyond(self, leg: Leg) -> tuple[Port, ...]:
        """Return what a stretch touches at one end."""
        junction = self.network.at[leg]
        if junction.is_part:
            return (Port(self.names[junction], self.network.side(leg)),)
        return tuple(map(self.track_end, junction.onward(leg)))

    def junction_parts(self) -> Iterator[Part]:
        """Yield ladders, other switches and then bumpers, each in the order of their tracks."""
        rank = {track: number for number, track in enumerate(self.tracks)}
        in_ladders = {switch for ladder in self.ladders for switch in ladder}
        runs = self.ladders + [[each] for each in self.junctions if each not in in_ladders]

        def order(run: list[Junction]) -> tuple[bool, bool, int]:
            first = min(rank.get(leg.stretch, len(rank)) for each in run for leg in each.legs)
            return run[0].kind == "bumper", len(run) == 1, first

        for run in sorted(runs, key=order):
            yield from map(self.junction, run, [*run[1:], None])

    def junction(self, junction: Junction, next_in_ladder: Junction | None) -> Part:
        def ports(legs: list[Leg]) -> tuple[Port, ...]:
            legs = sorted(legs, key=lambda leg: self.network.at[leg.far] is next_in_ladder)
            return tuple(
                self.track_end(leg) if leg.stretch in self.tracks else self.beyond(leg.far)[0]
                for leg in legs
            )

        a, b = junction.a, junction.b
        if junction.kind == "slip" and junction.curve[0] is not a[0]:
            a, b = a[::-1], b[::-1]
        if junction.kind in ("slip", "crossing"):
            b = b[::-1]  # the language lists the far end of each rail in the order of the near ends
        assert junction.kind != "link"
        assert junction.kind != "end"
        name = self.names[junction]
        return Part(name, junction.kind, ports(a), ports(b), wired=self.is_wired(junction))
