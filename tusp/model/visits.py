"""Units that leave and return. The searches and proofs take each visit for a unit of its own."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import replace

from tusp.model.plan import Plan
from tusp.model.scenario import Scenario, Want


class Visits:
    """A scenario in which every later visit of a unit has a name of its own, and the way back."""

    def __init__(self, scenario: Scenario) -> None:
        self._returns: defaultdict[str, list[int]] = defaultdict(list)  # times, for each unit
        self._real_names: dict[str, str] = {}
        self._taken = scenario.units
        seen = {unit.name for stand in scenario.stands for unit in stand.units}
        for arrival in sorted(scenario.arrivals, key=lambda each: each.time):
            for unit in arrival.units:
                if unit.name in seen:
                    self._returns[unit.name].append(arrival.time)
                seen.add(unit.name)
        self.scenario = self._separated(scenario) if self._returns else scenario

    def name_at(self, unit: str, time: int) -> str:
        """Return the name of the last visit of a unit that began at or before a time."""
        earlier_visits = bisect_right(self._returns.get(unit, ()), time)
        if not earlier_visits:
            return unit
        name = f"{unit} (visit {earlier_visits + 1})"
        while name in self._taken:
            name += "'"
        self._real_names[name] = unit
        return name

    def with_real_names(self, plan: Plan) -> Plan:
        if not self._returns:
            return plan

        def real(units: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(self._real_names.get(unit, unit) for unit in units)

        actions = [
            replace(action, units=real(action.units), parts=tuple(map(real, action.parts)))
            for action in plan.actions
        ]
        return replace(plan, actions=tuple(actions))

    def _separated(self, scenario: Scenario) -> Scenario:
        def wants_at(wants: tuple[Want, ...], time: int) -> tuple[Want, ...]:
            return tuple(replace(w, unit=w.unit and self.name_at(w.unit, time)) for w in wants)

        arrivals = [
            replace(a, units=tuple(replace(u, name=self.name_at(u.name, a.time)) for u in a.units))
            for a in scenario.arrivals
        ]
        return replace(
            scenario,
            arrivals=tuple(arrivals),
            departures=tuple(
                replace(each, wants=wants_at(each.wants, each.time)) for each in scenario.departures
            ),
            keeps=tuple(replace(k, wants=wants_at(k.wants, scenario.end)) for k in scenario.keeps),
            pins=tuple(replace(p, unit=self.name_at(p.unit, p.time)) for p in scenario.pins),
        )
