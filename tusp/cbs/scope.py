"""Which scenarios fit the thesis's model."""

from collections import Counter
from dataclasses import replace

from tusp.model.errors import UnsupportedError
from tusp.model.features import Feature, unknown_feature
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard

HONOURS = frozenset({Feature.GAP, Feature.ONE_WAY, Feature.SLIP, Feature.OPEN_LINE, Feature.BAR})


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
        for task in unit.tasks:
            if not task.optional:
                return f"service tasks ({unit.name} needs {task.name})"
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


def require_in_model(yard: Yard, scenario: Scenario, variant_name: str) -> None:
    if feature := outside_model(yard, scenario):
        fits_steps = outside_model(yard, replace(scenario, timing="step")) is None
        also = f", and so can {variant_name} with --timing step" if fits_steps else ""
        raise UnsupportedError(
            f"{variant_name} cannot plan this scenario: the thesis's model leaves out "
            f"{feature}. The algorithms auto and beam can{also}."
        )
