"""A night made stricter, so that a search keeps clear of what their evaluator refuses."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from tusp.formats.robust_rail.ids import train_ids
from tusp.formats.robust_rail.write_location import time_window
from tusp.model.plan import Action, Plan
from tusp.model.scenario import Arrival, Keep, Scenario, Stand, Unit, Want, with_units
from tusp.model.yard import Facility, Yard


def start_up_seconds(scenario: Scenario) -> int:
    return max((unit.type.file_start_up for unit in scenario.units.values()), default=0)


def with_start_up(yard: Yard, scenario: Scenario) -> Yard:
    """Slow a yard down, so that the two tracks of any move give time to start up and to stop."""
    seconds = start_up_seconds(scenario) - yard.start_up
    if seconds <= 0:
        return yard
    return replace(yard, track_pace=yard.track_pace + seconds, start_up=yard.start_up + seconds)


def restricted(yard: Yard, scenario: Scenario) -> tuple[Yard, Scenario]:
    """Return a night whose plans are plans for this one too."""
    needed = scenario.gate_tracks.union(
        (each.track for each in scenario.stands),
        (each.track for each in scenario.keeps),
        (each.track for each in scenario.pins),
        *(facility.tracks for facility in yard.facilities),
    )
    # A Move ends only where a train may also reverse.
    parts = [
        replace(part, park=False)
        if part.park and not (part.reverse or part.name in needed)
        else part
        for part in yard.parts
    ]
    yard = replace(yard, parts=tuple(parts), facilities=_first_facilities(yard))
    offered = {task for facility in yard.facilities for task in facility.tasks}

    def demanding(unit: Unit) -> Unit:
        tasks = (replace(t, optional=t.optional and t.name not in offered) for t in unit.tasks)
        return replace(unit, tasks=tuple(tasks))

    # A train that is starting up is still on its track.
    buffer = max(scenario.buffer_seconds, yard.start_up) if yard.start_up else scenario.buffer
    keeps = _nearest_their_ends(scenario.keeps)
    return yard, replace(with_units(scenario, demanding), keeps=keeps, buffer=buffer)


def safe_split_times(scenario: Scenario) -> dict[str, int]:
    """Return, for each unit, when the last train with a higher id than its own has arrived.

    The evaluator numbers the rest of a split train above it, so from then on no id can clash.
    """
    ids, times, latest = train_ids(scenario), dict[str, int](), 0
    trains: list[Arrival | Stand] = [*scenario.arrivals, *scenario.stands]
    for train in sorted(trains, key=lambda each: -ids[each.name]):
        times.update({unit.name: latest for unit in train.units})
        if isinstance(train, Arrival):
            latest = max(latest, train.time + 1)
    return times


def with_split_times(scenario: Scenario, times: Mapping[str, int]) -> Scenario:
    return with_units(scenario, lambda unit: replace(unit, split_from=times.get(unit.name, 0)))


def with_time_to_recouple(scenario: Scenario, share: float) -> Scenario:
    """Lengthen splits and combines by a share of what it takes to do them from the other end."""
    slower = {}
    for each in scenario.types:
        turn = scenario.reversal_seconds([each] * 2)
        split = each.split + round(share * (2 * turn + each.split + each.combine))
        slower[each] = replace(each, split=split, combine=each.combine + round(share * 2 * turn))

    def wanted(wants: tuple[Want, ...]) -> tuple[Want, ...]:
        return tuple(replace(want, type=slower[want.type]) for want in wants)

    return replace(
        with_units(scenario, lambda unit: replace(unit, type=slower[unit.type])),
        types=tuple(slower.values()),
        departures=tuple(replace(each, wants=wanted(each.wants)) for each in scenario.departures),
        keeps=tuple(replace(each, wants=wanted(each.wants)) for each in scenario.keeps),
    )


def with_real_times(plan: Plan, scenario: Scenario) -> Plan:
    """Take the added time out of a plan's splits and combines again."""

    def timed(action: Action) -> Action:
        if action.kind not in ("split", "combine"):
            return action
        head = scenario.units[action.units[0]].type
        seconds = head.split if action.kind == "split" else head.combine
        return replace(action, end=action.start + seconds)

    return replace(plan, actions=tuple(map(timed, plan.actions)))


def _first_facilities(yard: Yard) -> tuple[Facility, ...]:
    """Leave each track its first facility, and each facility its first opening period."""
    facilities, served = [], set[str]()
    for facility in yard.facilities:
        if tracks := tuple(track for track in facility.tracks if track not in served):
            window = time_window(facility)
            hours = (window,) if window else ()
            facilities.append(replace(facility, tracks=tracks, hours=hours, daily=not hours))
            served.update(tracks)
    return tuple(facilities)


def _nearest_their_ends(keeps: tuple[Keep, ...]) -> tuple[Keep, ...]:
    """Order the kept trains of a track as they are taken off: each by its end, in file order."""
    on_track: defaultdict[str, list[Keep]] = defaultdict(list)
    for keep in keeps:
        on_track[keep.track].append(keep)
    places: dict[str, int] = {}
    for sharing in on_track.values():
        by_a = [keep for keep in sharing if keep.file_end == "a"]
        by_b = [keep for keep in reversed(sharing) if keep.file_end == "b"]
        if by_a and by_b and all(keep.place is None for keep in sharing):
            places |= {keep.name: place for place, keep in enumerate(by_a + by_b)}
    return tuple(replace(keep, place=places.get(keep.name, keep.place)) for keep in keeps)
