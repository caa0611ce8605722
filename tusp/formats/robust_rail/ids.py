"""The integer ids that Robust-Rail files use where tusp uses names.

They depend on the yard or scenario alone, so files written by separate commands fit together.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import count

from tusp.formats.robust_rail.nodes import whole_id
from tusp.model.scenario import Scenario
from tusp.model.yard import ENDS, Part, Port, Yard, other_end

# The evaluator numbers the rest of a split train just above it, so trains are numbered far apart.
_FIRST_TRAIN, _TRAIN_SPACING = 1000, 100


def _numbered(known: Mapping[str, int | None], unused: Iterable[int]) -> dict[str, int]:
    """Keep the ids that are known, and give the rest the first that are free."""
    taken = set(known.values())
    free = (number for number in unused if number not in taken)
    return {name: next(free) if number is None else number for name, number in known.items()}


class YardIds:
    """A yard as their format can hold it, and the ids of its parts and facilities.

    There, a track has a neighbour at each end, and the neighbour's id must tell the ends apart.
    So an open end gets a bumper, and a second joint between the same two parts a connector.
    """

    def __init__(self, yard: Yard) -> None:
        self._parts = dict(yard.by_name)
        self.connectors: dict[tuple[Port, Port], str] = {}  # by the joint that each is put into
        for part in yard.parts:
            self._separate_joints(part, yard)
        for part in yard.parts:
            for end in ENDS if part.kind == "track" else ():
                if not part.side(end):
                    self._add_bumper(Port(part.name, end))
        self.yard = replace(yard, parts=tuple(self._parts.values()))
        self.parts = _numbered({p.name: p.file_id for p in self.yard.parts}, count())
        self.names = {number: name for name, number in self.parts.items()}
        known = {each.name: each.file_id for each in yard.facilities}
        self.facilities = _numbered(known, count(max(self.names, default=-1) + 1))

    def beyond(self, end: Port) -> int:
        """Return the id of the part at one end of a track."""
        return self.parts[self.yard.by_name[end.part].side(end.end)[0].part]

    def _separate_joints(self, part: Part, yard: Yard) -> None:
        met: set[str] = {part.name}
        for here, there in ((Port(part.name, e), port) for e in ENDS for port in part.side(e)):
            # Where both have ids, there is a location that joins them directly.
            as_read = None not in (part.file_id, yard.by_name[there.part].file_id)
            if there.part in met and here <= there and not as_read:
                name = self._add(Part(f"{here.part}_{there.part}", "track", (here,), (there,)))
                self.connectors[here, there] = self.connectors[there, here] = name
                self._rejoin(here, there, Port(name, "a"))
                self._rejoin(there, here, Port(name, "b"))
            met.add(there.part)

    def _add_bumper(self, end: Port) -> None:
        sides = ((end,), ()) if end.end == "b" else ((), (end,))
        name = self._add(Part(f"{end.part}_{end.end}_end", "bumper", *sides))
        self._rejoin(end, None, Port(name, other_end(end.end)))

    def _add(self, part: Part) -> str:
        name = part.name
        while name in self._parts:
            name += "_"
        self._parts[name] = replace(part, name=name)
        return name

    def _rejoin(self, end: Port, old: Port | None, new: Port) -> None:
        part = self._parts[end.part]
        side = list(part.side(end.end))
        at = side.index(old) if old else 0
        side[at : at + 1] = [new]
        changed = replace(part, a=tuple(side)) if end.end == "a" else replace(part, b=tuple(side))
        self._parts[end.part] = changed


def unit_ids(scenario: Scenario) -> dict[str, int]:
    return _numbered({name: whole_id(name) for name in scenario.units}, count(1))


def unit_ids_in_plan(scenario: Scenario) -> Mapping[str, int | str]:
    """Early scenarios may have ids that are not numbers, which a plan has to repeat."""
    ids = unit_ids(scenario)
    if scenario.file_version is None:
        return ids
    return {name: name if whole_id(name) is None else number for name, number in ids.items()}


def train_ids(scenario: Scenario) -> dict[str, int]:
    groups = (scenario.stands, scenario.arrivals, scenario.departures, scenario.keeps)
    known = {train.name: whole_id(train.name) for group in groups for train in group}
    return _numbered(known, count(_FIRST_TRAIN, _TRAIN_SPACING))
