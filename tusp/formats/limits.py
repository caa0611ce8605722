"""The largest inputs that are read, whatever their format. docs/limits.md lists them."""

from collections.abc import Iterable

from tusp.formats.problems import problem, refusal, shown
from tusp.model.clock import DAY
from tusp.model.errors import InputError
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard

FILE_BYTES = 100_000_000
LINES = 200_000  # of a .yard, .scn or CSV file
LINE_CHARACTERS = 200_000
TEXT_CHARACTERS = 10_000_000
CELLS = 2_000_000  # of one sheet of a workbook, empty ones included
NESTING = 32  # of JSON
NAME_CHARACTERS = 200
PARTS = 20_000
UNITS = 20_000
ITEMS = 20_000  # of any other kind: facilities, types, closures
HORIZON = 366 * DAY
LENGTH = 100_000_000  # millimetres
PACE = 3600  # seconds
SLOWEST, FASTEST = 100, 500_000  # metres an hour
GAP = 100_000  # millimetres
MARGIN = DAY  # a buffer, a walk, or the time for which a train is ready
PEOPLE = 1_000
BARRED = 1_000_000  # pairs of a type and a track

PAST_HORIZON = f"is past the limit of {HORIZON // DAY} days"
PAST_LENGTH = f"is past the limit of {LENGTH // 1_000_000} km"


class LimitError(InputError):
    """Reading stops at once, without looking for more errors."""


def require_at_most(limit: int, count: int, things: str, file: str, line: int = 0) -> None:
    if count > limit:
        raise LimitError([problem(f"too many {things}: the limit is {limit:,}", file, line)])


def long_name(name: str) -> str:
    return f"the name {shown(name)} is past the limit of {NAME_CHARACTERS} characters"


def check_yard(yard: Yard, file: str) -> Yard:
    require_at_most(PARTS, len(yard.parts), "parts", file)
    require_at_most(ITEMS, len(yard.facilities), "facilities", file)
    require_at_most(PACE, max(yard.track_pace, yard.switch_pace), "seconds in a pace", file)
    walks = [yard.walk, *(walk.seconds for walk in yard.walks)]
    require_at_most(MARGIN, max(walks), "seconds in a walk", file)
    _check_names(yard.by_name, file)
    for part in yard.parts:
        if part.length > LENGTH:
            raise refusal(f"the length of track {shown(part.name)} {PAST_LENGTH}", file)
    for facility in yard.facilities:
        _check_names((facility.name, *facility.tasks), file)
    return yard


def check_scenario(scenario: Scenario, file: str) -> Scenario:
    wanted = sum(
        [len(d.wants) for d in scenario.departures] + [len(k.wants) for k in scenario.keeps]
    )
    require_at_most(UNITS, max(len(scenario.units), wanted), "units", file)
    require_at_most(ITEMS, len(scenario.types), "unit types", file)
    require_at_most(ITEMS, len(scenario.closures), "closures", file)
    require_at_most(PEOPLE, sum(crew.size for crew in scenario.crews), "people", file)
    _check_names(scenario.units, file)
    for group in (scenario.arrivals, scenario.departures, scenario.stands, scenario.keeps):
        _check_names((train.name for train in group), file)
    _check_seconds(scenario.end, "the end of the scenario", file)
    for events in (scenario.arrivals, scenario.departures):
        for train in events:
            _check_seconds(train.time, f"the time of train {shown(train.name)}", file)
    for kind in scenario.types:
        _check_names([kind.name], file)
        if kind.length > LENGTH:
            raise refusal(f"the length of type {shown(kind.name)} {PAST_LENGTH}", file)
        longest = max(kind.reverse_head, kind.reverse_each, kind.split, kind.combine)
        _check_seconds(longest, f"a duration of type {shown(kind.name)}", file)
    for unit in scenario.units.values():
        _check_names((task.name for task in unit.tasks), file)
        work = sum(task.seconds for task in unit.tasks)
        _check_seconds(work, f"the work on unit {shown(unit.name)}", file)
    return scenario


def _check_names(names: Iterable[str], file: str) -> None:
    for name in names:
        if len(name) > NAME_CHARACTERS:
            raise refusal(long_name(name), file)


def _check_seconds(seconds: int, what: str, file: str) -> None:
    if seconds > HORIZON:
        raise refusal(f"{what} {PAST_HORIZON}", file)
