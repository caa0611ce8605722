"""A night made stricter, so that a search keeps clear of what their evaluator refuses."""

from collections import defaultdict
from dataclasses import replace

from tusp.formats.robust_rail.write_location import time_window
from tusp.model.scenario import Keep, Scenario, Unit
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

    def demanding(units: tuple[Unit, ...]) -> tuple[Unit, ...]:
        return tuple(
            replace(
                u,
                tasks=tuple(
                    replace(t, optional=t.optional and t.name not in offered) for t in u.tasks
                ),
            )
            for u in units
        )

    # A train that is starting up is still on its track.
    buffer = max(scenario.buffer_seconds, yard.start_up) if yard.start_up else scenario.buffer
    return yard, replace(
        scenario,
        arrivals=tuple(replace(each, units=demanding(each.units)) for each in scenario.arrivals),
        stands=tuple(replace(each, units=demanding(each.units)) for each in scenario.stands),
        keeps=_nearest_their_ends(scenario.keeps),
        buffer=buffer,
    )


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
