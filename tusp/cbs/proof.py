"""When a search of the thesis's model speaks for all the rules."""

from itertools import combinations

from tusp.model.scenario import Scenario, Unit
from tusp.network.table import PARK, REGROUP, Table


def liberty_left_out(table: Table, *, alone: bool = False) -> str | None:
    """Name something that a valid plan might do here, and that A* never tries, or return None.

    With `alone`, only what could help a train that has the yard to itself is considered.
    """
    scenario = table.scenario
    if any(scenario.round_down(each.start) != each.start for each in scenario.closures):
        return "a departure in the step in which its track closes"
    if any(task.optional for unit in scenario.units.values() for task in unit.tasks):
        return "waiting on a track after an optional task"
    part_of = table.part_of
    if any(part_of[h] == part_of[on] for h, ahead in enumerate(table.ahead) for on in ahead):
        return "a move from a track onto itself"
    if alone:
        return None
    comings = [(scenario.round_up(each.time), each.gate) for each in scenario.arrivals]
    queued = [each for each in comings if table.uses[table.number[each[1].part]] & PARK]
    if len(set(queued)) < len(queued):
        return "another order for trains that arrive together"
    return "coupling units for a while" if _could_couple(table) else None


def _could_couple(table: Table) -> bool:
    """Whether two units have a track and the time to combine, do something, and split again."""
    scenario = table.scenario
    for (one, since, until), (other, start, end) in combinations(_presence(scenario), 2):
        kinds = one.type, other.type
        combine = scenario.round_up(min(kind.combine for kind in kinds))
        split = scenario.round_up(min(kind.split for kind in scenario.types or kinds))
        has_time = min(until, end) - max(since, start) >= combine + scenario.step + split
        if has_time and (table.allows(kinds) & REGROUP).any():
            return True
    return False


def _presence(scenario: Scenario) -> list[tuple[Unit, int, int]]:
    """Return each unit, with when it comes and the last time that it could leave."""
    last = {d.wants[0].type: d.time for d in sorted(scenario.departures, key=lambda d: d.time)}
    comings = [(stand.units[0], scenario.start) for stand in scenario.stands]
    comings += [(arrival.units[0], arrival.time) for arrival in scenario.arrivals]
    return [(unit, time, last[unit.type]) for unit, time in comings]
