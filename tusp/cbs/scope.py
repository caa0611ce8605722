"""Which scenarios fit the thesis's model."""

from collections import Counter
from dataclasses import replace

from tusp.model.errors import UnsupportedError
from tusp.model.features import Feature, unknown_feature
from tusp.model.scenario import Scenario, Task, Unit
from tusp.model.yard import Yard

HONOURS = frozenset({Feature.GAP, Feature.ONE_WAY, Feature.SLIP, Feature.OPEN_LINE, Feature.BAR})
MAX_TASKS = 6  # each one doubles the states of A*

AUTO_VARIANT = "cbsqd-plus"
# A node's cost grows with the units, and with the states (parts times steps) of a path search.
AUTO_UNITS = 24  # with more, a try that fails would keep the beam waiting too long
AUTO_NODES_TIMES_UNITS = 1_600
USUAL_STATES = 50_000


def outside_model(yard: Yard, scenario: Scenario) -> str | None:
    """Name the first feature that CBS cannot plan, or return None."""
    if feature := unknown_feature(yard, scenario, HONOURS):
        return feature
    sizes = [(train.name, len(train.units)) for train in scenario.stands]
    sizes += [(train.name, len(train.units)) for train in scenario.arrivals]
    sizes += [(train.name, len(train.wants)) for train in scenario.departures]
    for name, size in sizes:
        if size != 1:
            return f"coupled trains ({name} has {size} units)"
    for unit in scenario.units.values():
        tasks = needed_tasks(unit)
        if len(tasks) > MAX_TASKS:
            return f"more than {MAX_TASKS} tasks for a unit ({unit.name} has {len(tasks)})"
        if instant := next((task for task in tasks if not task.seconds), None):
            return f"tasks that take no time ({instant.name} of {unit.name})"
    if scenario.keeps:
        return f"trains that are kept on the yard ({scenario.keeps[0].name})"
    come = Counter(unit.type.name for unit in scenario.units.values())
    leave = Counter(departure.wants[0].type.name for departure in scenario.departures)
    for name in come | leave:
        if come[name] != leave[name]:
            feature = (
                "units that stay on" if come[name] > leave[name] else "departures without a unit"
            )
            return f"{feature} ({name}: {come[name]} on the yard, {leave[name]} to depart)"
    return None


def auto_nodes(yard: Yard, scenario: Scenario) -> int:
    """Return the nodes that `AUTO_VARIANT` gets through in a moment, or 0 if it is no use."""
    units = max(1, len(scenario.units))
    if units > AUTO_UNITS or outside_model(yard, scenario) is not None:
        return 0
    last = max((departure.time for departure in scenario.departures), default=scenario.start)
    tasks = max((len(needed_tasks(unit)) for unit in scenario.units.values()), default=0)
    states = len(yard.parts) * (last - scenario.start) // scenario.step * 2**tasks
    nodes = AUTO_NODES_TIMES_UNITS * USUAL_STATES // (units * max(states, USUAL_STATES))
    return nodes if nodes > units else 0  # the root costs as much as a node for each unit


def needed_tasks(unit: Unit) -> list[Task]:
    """Return the tasks that CBS plans. It leaves optional ones undone."""
    return [task for task in unit.tasks if not task.optional]


def require_in_model(yard: Yard, scenario: Scenario, variant_name: str) -> None:
    if feature := outside_model(yard, scenario):
        fits_steps = outside_model(yard, replace(scenario, timing="step")) is None
        also = f", and so can {variant_name} with --timing step" if fits_steps else ""
        raise UnsupportedError(
            f"{variant_name} cannot plan this scenario: the thesis's model leaves out "
            f"{feature}. The algorithms auto and beam can{also}."
        )
