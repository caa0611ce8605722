"""The scenarios that the exhaustive search takes."""

from tusp.model.errors import UnsupportedError
from tusp.model.features import Feature, require_honoured
from tusp.model.scenario import Scenario, Stand, Unit
from tusp.model.yard import Yard

HONOURS = frozenset(
    {
        Feature.ROUTE_TIMING,
        Feature.SPEED,
        Feature.GAP,
        Feature.ONE_WAY,
        Feature.SLIP,
        Feature.OPEN_LINE,
        Feature.BAR,
    }
)
MOST_UNITS = 40  # in play
MOST_IDLE_UNITS = 400


def idle_stands(scenario: Scenario) -> list[Stand]:
    """Return the standing trains that have no task, and no unit that a departure could take."""
    wants = {want for departure in scenario.departures for want in departure.wants}
    named = {want.unit for want in wants}
    types = {want.type for want in wants if want.unit is None}
    kept = {want.unit for keep in scenario.keeps for want in keep.wants}

    def is_idle(unit: Unit) -> bool:
        may_leave = unit.name in named or (unit.type in types and unit.name not in kept)
        return not (unit.tasks or may_leave)

    return [stand for stand in scenario.stands if all(map(is_idle, stand.units))]


def units_in_play(scenario: Scenario) -> int:
    return len(scenario.units) - sum(len(stand.units) for stand in idle_stands(scenario))


def require_in_scope(yard: Yard, scenario: Scenario) -> None:
    require_honoured(yard, scenario, HONOURS, "exact")
    in_play = units_in_play(scenario)
    for count, most, noun in (
        (in_play, MOST_UNITS, "units"),
        (len(scenario.units) - in_play, MOST_IDLE_UNITS, "idle units"),
    ):
        if count > most:
            raise UnsupportedError(
                f"The exhaustive search is for small scenarios, of at most {most} {noun}, and "
                f"this one has {count}. Use the beam search."
            )
