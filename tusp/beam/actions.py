"""From a list of steps to a plan's actions."""

from dataclasses import replace

from tusp.beam.compile_problem import Compiled
from tusp.beam.kernels import journal as kinds
from tusp.beam.kernels.journal import HEADING_NUMBERS, Journal, journal_sizes, new_journal
from tusp.beam.kernels.replay import new_replayer, replay
from tusp.model.plan import Action, Plan
from tusp.model.scenario import Arrival, Departure
from tusp.model.yard import ENDS
from tusp.network.records import NONE, Records


def plan_of(compiled: Compiled, steps: Records, slot_of: Records, is_whole: bool = True) -> Plan:
    actions = _Reader(compiled, journal_of(compiled, steps, slot_of, is_whole)).actions()
    ordered = tuple(sorted(actions, key=lambda action: action.start))
    return Plan(compiled.table.scenario.timing, ordered)


def journal_of(
    compiled: Compiled, steps: Records, slot_of: Records, is_whole: bool = True
) -> Journal:
    sizes = journal_sizes(len(steps))
    while True:
        journal = new_journal(*sizes)
        replayer = new_replayer(compiled.problem, slot_of, journal)
        if not replay(compiled.problem, replayer, steps.copy(), is_whole):
            raise RuntimeError("the beam search could not replay its own plan")
        entries, numbers = int(journal.counts["entries"]), int(journal.counts["numbers"])
        if entries <= sizes[0] and numbers <= sizes[1]:
            return Journal(journal.counts, journal.entries[:entries], journal.numbers[:numbers])
        sizes = max(entries, sizes[0]), max(numbers, sizes[1])


class _Reader:
    def __init__(self, compiled: Compiled, journal: Journal) -> None:
        self._compiled, self._journal, self._numbers = compiled, journal, journal.numbers.tolist()
        table = compiled.table
        self._parts = [table.yard.parts[part] for part in table.part_of]
        self._tracks = [table.yard.parts[part].name for part in table.tracks]
        self._people = [person for crew in table.scenario.crews for person in crew.people]

    def actions(self) -> list[Action]:
        actions: list[Action] = []
        arrivals: dict[str, int] = {}  # where each unit's is in `actions`
        fields = ["kind", "start", "end", "track", "detail", "person", "first", "size"]
        for row in self._journal.entries[fields].tolist():
            kind, start, end, track, detail, person, first, size = row
            units = tuple(self._compiled.units[u].name for u in self._numbers[first : first + size])
            by = "" if person == NONE else self._people[person]
            if kind == kinds.HELD:
                actions[arrivals[units[0]]] = replace(actions[arrivals[units[0]]], end=end)
            elif kind == kinds.MOVED:
                actions.append(self._move(start, end, units, by, first + size, detail))
            else:
                if kind == kinds.ARRIVED:
                    arrivals[units[0]] = len(actions)
                actions.append(self._standing(kind, start, end, units, by, track, detail))
        return actions

    def _move(
        self, start: int, end: int, units: tuple[str, ...], by: str, first: int, count: int
    ) -> Action:
        headings = self._numbers[first : first + count * HEADING_NUMBERS : HEADING_NUMBERS]
        route = tuple([self._parts[heading].name for heading in headings])
        either = self._parts[headings[-1]].touches_twice(route[-2])
        enters = ENDS[headings[-1] & 1 ^ 1] if either else None
        return Action("move", start, end, units, route=route, enters=enters, by=by)

    def _standing(
        self, kind: int, start: int, end: int, units: tuple[str, ...], by: str, on: int, detail: int
    ) -> Action:
        compiled, track = self._compiled, self._tracks[on]
        if kind == kinds.REVERSED:
            return Action("reverse", start, end, units, track, by=by)
        if kind == kinds.SERVICED:
            offer = compiled.problem.services.offers[detail]
            task, name = (
                compiled.tasks[offer["task"]],
                compiled.table.yard.facilities[offer["facility"]].name,
            )
            return Action("service", start, end, units, track, task=task, facility=name, by=by)
        if kind in (kinds.SPLIT, kinds.COMBINED):
            halves, splits = (units[:detail], units[detail:]), kind == kinds.SPLIT
            return Action(
                "split" if splits else "combine", start, end, units, track, parts=halves, by=by
            )
        train = compiled.happenings[detail]
        assert isinstance(train, Arrival | Departure)
        if kind == kinds.ARRIVED:
            return Action("arrive", start, end, units, track, train=train.name)
        late = end - int(compiled.problem.events[detail]["due"])
        return Action("depart", end, end, units, track, train=train.name, late=late)
