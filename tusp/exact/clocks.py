"""Which clocks a move or an event reads and writes."""

from collections.abc import Hashable
from itertools import pairwise

from tusp.exact.problem import Problem
from tusp.exact.ways import Way
from tusp.exact.zones import FIRST_FREE_CLOCK, Offsets
from tusp.model.scenario import Closure
from tusp.network.table import STOP

Use = tuple[Offsets, Offsets]  # reads and writes


class Clocks:
    """A part has three: when its trains last changed, when it is free, and when it reopens."""

    def __init__(self, problem: Problem, in_order: bool) -> None:
        self._network, self._step, self._in_order = problem.network, problem.step, in_order
        self._round_up = problem.scenario.round_up
        self._closing = {
            self._network.table.number[each.track] for each in problem.scenario.closures
        }
        self._numbers: dict[Hashable, int] = {}

    def named(self, *name: Hashable) -> int:
        return self._numbers.setdefault(name, FIRST_FREE_CLOCK + len(self._numbers))

    def _at(self, name: str, heading: int, offset: int = 0) -> Offsets:
        part = self._network.part_of[heading]
        if (name == "changed" and self._in_order) or (name == "open" and part not in self._closing):
            return ()
        return ((self.named(name, part), offset),)

    def gate(self, heading: int, arriving: bool) -> Use:
        reads = self._at("free" if arriving and not self._step else "changed", heading)
        # Under step timing, trains land before the events of a moment and not after them.
        return reads, self._at("changed", heading) + self._at("free", heading, self._step)

    def closing(self, heading: int, closure: Closure, time: int) -> Use:
        reads = self._at("changed" if self._step else "free", heading)
        return reads, self._at("open", heading, self._round_up(closure.end) - time)

    def move(self, way: Way, first_landing: int) -> Use:
        """Under step timing, the first part is entered at the offset `first_landing`."""
        if not self._step:
            return self._reservation(way)
        reads: Offsets = ()
        writes: Offsets = ()
        for number, (here, there) in enumerate(pairwise(way.headings)):
            more = self._hop(here, there, first_landing + number * self._step)
            reads, writes = reads + more[0], writes + more[1]
        return reads, writes

    def _reservation(self, way: Way) -> Use:
        origin, *entered = way.headings
        reads = self._at("changed", origin)
        writes = reads + self._at("free", origin) + self._at("changed", entered[-1])
        for heading in entered:
            reads += self._at("open", heading)
            if not self._goes_with_a_switch(heading):
                reads += self._at("free", heading)
                writes += self._at("free", heading, way.seconds)
        return reads, writes

    def _goes_with_a_switch(self, heading: int) -> bool:
        """Whether this is a connector that is only ever reserved together with its neighbour."""
        network, part = self._network, self._network.parts[heading]
        is_connector = part.kind == "track" and not network.uses[heading] & STOP
        if not is_connector or network.part_of[heading] in self._closing:
            return False
        return any(network.yard.by_name[port.part].kind != "track" for port in part.a + part.b)

    def _hop(self, here: int, there: int, offset: int) -> Use:
        network = self._network
        both = self._at("free", here, offset) + self._at("free", there, offset)
        reads = both + self._at("open", there, offset)
        writes = both + self._at("changed", here, offset) + self._at("changed", there, offset)
        one, other = network.part_of[here], network.part_of[there]
        if network.parks(here) and network.parks(there):  # one train a step leaves by an end
            reads += ((self.named("exit", here), offset),)
            writes += ((self.named("exit", here), offset + self._step),)
        name, part = network.parts[there].name, network.parts[here]
        if sum(port.part == name for port in part.a + part.b) > 1:  # no swap round a loop
            reads += ((self.named("edge", one, other), offset),)
            writes += ((self.named("edge", other, one), offset + self._step),)
        return reads, writes
