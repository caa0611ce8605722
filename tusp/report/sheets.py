"""The sheets that a depot hands out: stabling, departures and duties. They need a valid plan."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from itertools import pairwise

from tusp.check.checker import TrainView, trace
from tusp.check.fault import label
from tusp.check.timetable import late_seconds
from tusp.formats.spreadsheet import Value
from tusp.formats.table.workbook import Sheet
from tusp.model.clock import DAY, MINUTE, clock, duration
from tusp.model.plan import Action, Plan, destination, origin
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard
from tusp.report.duties import Duty, Spell, duties
from tusp.report.page.layout.labels import natural_order
from tusp.report.terminal import table
from tusp.report.times import clock_for
from tusp.report.visits import Visit, visits

STABLING_HEADERS = (
    *("Track", "Place", "Unit", "Type", "Faces", "Needs"),
    *("Next move", "Leaves as", "Departs"),
)
DEPARTURE_HEADERS = (
    "Train",
    "Units",
    "Types",
    "Track",
    "Moves at",
    "Gate",
    "Ready",
    "Departs",
    "Late",
)
DUTY_HEADERS = ("Start", "End", "Activity", "Train", "Track", "To", "Details")


def all_sheets(yard: Yard, scenario: Scenario, plan: Plan, at: int | None = None) -> list[Sheet]:
    return [
        stabling_sheet(yard, scenario, plan, at),
        departure_sheet(yard, scenario, plan),
        *duty_sheets(yard, scenario, plan),
    ]


def show_sheet(sheet: Sheet) -> None:
    """Write a sheet to the terminal. Its times all have seconds, or none has."""
    headers, *rows = sheet.rows
    times = [seconds_of(cell) for row in rows for cell in row if isinstance(cell, timedelta)]
    alike = clock_for(times, with_day=max(times, default=0) - min(times, default=0) >= DAY)

    def text(cell: Value) -> str:
        return alike(seconds_of(cell)) if isinstance(cell, timedelta) else str(cell)

    table(sheet.name, list(map(str, headers)), ([text(cell) for cell in row] for row in rows))


def seconds_of(time: timedelta) -> int:
    return round(time.total_seconds())


def _time(seconds: int | None) -> Value:
    return "" if seconds is None else timedelta(seconds=seconds)


def _sheet(name: str, headers: Sequence[str], rows: Sequence[Sequence[Value]]) -> Sheet:
    """Make a sheet without the columns that are empty throughout."""
    used = [n for n in range(len(headers)) if not rows or any(row[n] != "" for row in rows)]
    return Sheet(name, [[row[n] for n in used] for row in (headers, *rows)])


# Stabling


def fullest_time(yard: Yard, scenario: Scenario, plan: Plan) -> int:
    """Return the last time at which the most units are parked.

    If there is a choice, it is a whole minute at which no train moves, turns or is being made up.
    """
    changes, shunts = Counter({scenario.start: 0}), Counter[int]()
    for action in plan.actions:
        if action.kind in ("move", "reverse", "split", "combine"):
            shunts[action.start] += 1
            shunts[action.end] -= 1
        if action.kind in ("move", "depart") and yard.by_name[origin(action)].park:
            changes[action.start] -= len(action.units)
        if action.kind in ("move", "arrive") and yard.by_name[destination(action)].park:
            changes[action.end] += len(action.units)
    times, parked, shunting, choices = sorted({*changes, *shunts}), 0, 0, []
    for time, until in pairwise([*times, times[-1] + MINUTE]):
        parked += changes[time]
        shunting += shunts[time]
        last = max(time, (until - 1) // MINUTE * MINUTE)
        choices.append((parked, not shunting, not last % MINUTE, last))
    return max(choices)[-1]


def stabling_sheet(yard: Yard, scenario: Scenario, plan: Plan, at: int | None = None) -> Sheet:
    """List each track's units from its A end at a time, and then the trains on the move."""
    time = fullest_time(yard, scenario, plan) if at is None else at
    present = {
        visit.unit.name: visit
        for visit in visits(scenario, plan)
        if visit.arrives is None or visit.arrives <= time
    }
    moving = [each for each in plan.actions if each.route and each.start <= time < each.end]
    queues: dict[str, Sequence[TrainView]] = {
        p.name: () for p in yard.parts if p.park and p.is_track
    }
    for number, frame in enumerate(trace(yard, scenario, plan).frames):
        if frame.time <= time or not number:
            queues.update(frame.parts)
    rows: list[Sequence[Value]] = []
    for track in sorted(queues, key=natural_order):
        trains = [t for t in queues[track] if all(t.units != move.units for move in moving)]
        for place, train in enumerate(trains, 1):
            for unit in train.units if train.facing == "a" else reversed(train.units):
                rows.append(_stabled(track, place, train.facing.upper(), present[unit], time))
        if not trains and yard.by_name[track].park:
            rows.append([track, "", "empty", *[""] * (len(STABLING_HEADERS) - 3)])
    for move in moving:
        way = f"moving to {move.route[-1]}"
        rows += [_stabled(way, "", "", present[unit], time) for unit in move.units]
    return _sheet(f"Stabling at {clock(time)}", STABLING_HEADERS, rows)


def _stabled(track: str, place: Value, faces: str, visit: Visit, time: int) -> list[Value]:
    own, departure = visit.actions.values(), visit.departure
    done = {action.task for action in own if action.end <= time}
    needs = ", ".join(task.name for task in visit.unit.tasks if task.name not in done)
    next_move = next((each.start for each in own if each.route and each.start > time), None)
    leaves = [departure.train, _time(departure.start)] if departure else ["stays", ""]
    return [
        track,
        place,
        visit.unit.name,
        visit.unit.type.name,
        faces,
        needs,
        _time(next_move),
        *leaves,
    ]


# Departures


def departure_sheet(yard: Yard, scenario: Scenario, plan: Plan) -> Sheet:
    """List each train that leaves, with the track from which it sets out for its gate, and when."""
    ready = {each.name: scenario.ready_seconds(each) for each in scenario.departures}
    late = late_seconds(scenario, plan)
    leaving = {next(reversed(v.actions)): v for v in visits(scenario, plan) if v.departure}
    rows: list[Sequence[Value]] = []
    for index, visit in sorted(leaving.items()):
        *before, departure = visit.actions.values()
        ready_at = departure.start - ready[departure.train]
        first = min(
            _way_out(yard, before, departure.track, ready_at), default=None, key=lambda m: m.start
        )
        rows.append(
            [
                departure.train,
                label(departure.units),
                label([scenario.units[unit].type.name for unit in departure.units]),
                origin(first or departure),
                _time(first.start if first else None),
                departure.track,
                _time(ready_at if ready[departure.train] else None),
                _time(departure.start),
                duration(late[index]) if index in late else "",
            ]
        )
    return _sheet("Departures", DEPARTURE_HEADERS, rows)


def _way_out(yard: Yard, actions: Sequence[Action], track: str, time: int) -> Iterator[Action]:
    """Yield, last first, a train's moves since it was last parked, worked on or made up."""
    for action in reversed(actions):
        was_parked = yard.by_name[track].park and action.end < time
        if was_parked or action.kind not in ("move", "reverse"):
            return
        if action.kind == "move":
            yield action
        track, time = origin(action), action.start


# Duties


def duty_sheets(yard: Yard, scenario: Scenario, plan: Plan) -> list[Sheet]:
    """Return a sheet for each person who has a job."""
    return [
        Sheet(f"Duty of {duty.person}", [DUTY_HEADERS, *duty_rows(duty, plan)])
        for duty in duties(yard, scenario, plan)
        if duty.spells
    ]


def duty_table(yard: Yard, scenario: Scenario, plan: Plan) -> Sheet:
    """Return all duties as one table, for a CSV file."""
    everyone = duties(yard, scenario, plan)
    rows = [[duty.person, *row] for duty in everyone for row in duty_rows(duty, plan)]
    return Sheet("Duties", [("Person", *DUTY_HEADERS), *rows])


def duty_rows(duty: Duty, plan: Plan) -> Iterable[Sequence[Value]]:
    return [_duty_row(spell, plan) for spell in duty.spells]


def _duty_row(spell: Spell, plan: Plan) -> list[Value]:
    times = _time(spell.start), _time(spell.end)
    if spell.action is None:
        return [*times, spell.kind, "", spell.track, spell.to, duration(spell.end - spell.start)]
    job = plan.actions[spell.action]
    to = spell.to if job.route else ""
    return [*times, job.kind, label(job.units), spell.track, to, describe_work(job)]


def describe_work(action: Action) -> str:
    """Say what a service, a split or a combine does."""
    groups = " and ".join(map(label, action.parts))
    if action.kind in ("split", "combine"):
        return f"{'into' if action.kind == 'split' else 'from'} {groups}"
    return action.task + f" at {action.facility}" * (action.facility not in ("", action.task))
