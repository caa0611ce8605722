"""A plan as each unit goes through it. A unit that leaves and returns makes several visits."""

from dataclasses import dataclass, field

from tusp.check.itineraries import Itineraries
from tusp.model.plan import Action, Plan
from tusp.model.scenario import Scenario, Unit


@dataclass(eq=False)
class Visit:
    unit: Unit  # with the tasks of this visit
    train: str  # the arrival or the standing train
    track: str  # where it begins
    arrives: int | None  # None: it is there from the start
    actions: dict[int, Action] = field(default_factory=dict)  # by index in the plan, in order

    @property
    def departure(self) -> Action | None:
        last = next(reversed(self.actions.values()), None)
        return last if last and last.kind == "depart" else None

    def service(self, task: str) -> int | None:
        """Return the index of the action that does one of its tasks."""
        return next((index for index, each in self.actions.items() if each.task == task), None)


def visits(scenario: Scenario, plan: Plan) -> list[Visit]:
    """Return those of the standing units, and then the others in order of arrival."""
    standing = [
        Visit(unit, each.name, each.track, None) for each in scenario.stands for unit in each.units
    ]
    arriving = {
        (each.name, unit.name): Visit(unit, each.name, each.gate.part, scenario.round_up(each.time))
        for each in sorted(scenario.arrivals, key=lambda arrival: arrival.time)
        for unit in each.units
    }
    present = {visit.unit.name: visit for visit in standing}
    for index in Itineraries(scenario, plan.actions).order:
        action = plan.actions[index]
        for name in action.units:
            if action.kind == "arrive" and (action.train, name) in arriving:
                present[name] = arriving[action.train, name]
            if name in present:
                present[name].actions[index] = action
    return [*standing, *arriving.values()]
