"""Easing the timetable: later departures, more time between them, and a later end."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from tusp.model.clock import HOUR, MINUTE, clock, duration
from tusp.model.scenario import Departure, Scenario
from tusp.model.wording import counted
from tusp.solve.causes.easing import Degree, Easing, ever_milder

# A longer delay may run into the next train where a shorter one fits, so each row is tried.
MINUTES_ALONE = ((5, 2, 1), (15, 10), (60, 30))
MINUTES_TOGETHER = (60, 30, 15, 5, 2)
HEADWAY_MINUTES = (30, 20, 15, 12, 10, 8, 6, 5, 4, 3, 2)
HEADWAYS_TRIED = 6
LONGEST_DELAY = 4 * HOUR  # that spreading the departures out may cause
LATER_ENDS = ((4 * HOUR, Degree.LARGE), (HOUR, Degree.MODERATE), (15 * MINUTE, Degree.SLIGHT))
SLIGHT_DELAY, MODERATE_DELAY = 5 * MINUTE, HOUR  # at most, of all trains together


def departure_easings(scenario: Scenario, stopped_at: int) -> Iterator[Easing]:
    """The departures are those from the time at which the search stopped."""
    in_order = sorted(scenario.departures, key=lambda each: each.time)
    ahead = [each for each in in_order if each.time >= scenario.round_down(stopped_at)]
    for minutes in MINUTES_ALONE if ahead else ():
        yield from ever_milder(_later(scenario, ahead[:1], each * MINUTE) for each in minutes)
    if len(ahead) > 1:
        yield from ever_milder(_later(scenario, ahead, each * MINUTE) for each in MINUTES_TOGETHER)
    yield from ever_milder(_spread_out(scenario, in_order))


def _later(scenario: Scenario, trains: Sequence[Departure], seconds: int) -> Easing:
    first, seconds = trains[0], scenario.round_up(seconds)
    delays = {each.name: seconds for each in trains}
    if len(trains) == 1:
        change = f"{first.name} leaves {duration(seconds)} later, at {clock(first.time + seconds)}"
    else:
        change = (
            f"the {len(trains)} departures from {first.name} on leave {duration(seconds)} later"
        )
    return Easing("departure", first.name, _degree(delays), change, _delayed(scenario, delays))


def _spread_out(scenario: Scenario, in_order: Sequence[Departure]) -> Iterator[Easing]:
    by_gate: dict[str, list[Departure]] = {}
    for each in in_order:
        by_gate.setdefault(each.gate.part, []).append(each)
    gaps = [b.time - a.time for trains in by_gate.values() for a, b in pairwise(trains)]
    headways = [each * MINUTE for each in HEADWAY_MINUTES if gaps and each * MINUTE > min(gaps)]
    for headway in headways[-HEADWAYS_TRIED:]:
        delays = {}
        for trains in by_gate.values():
            time = trains[0].time
            for each in trains[1:]:
                time = max(time + headway, each.time)
                if time > each.time:
                    delays[each.name] = time - each.time
        if max(delays.values()) > LONGEST_DELAY:
            continue
        where = " from one track" if len(by_gate) > 1 else ""
        change = (
            f"departures{where} are at least {duration(headway)} apart, which delays "
            f"{counted(len(delays), 'train')} by up to {duration(max(delays.values()))}"
        )
        yield Easing("headway", "", _degree(delays), change, _delayed(scenario, delays))


def _degree(delays: Mapping[str, int]) -> Degree:
    if (total := sum(delays.values())) <= SLIGHT_DELAY:
        return Degree.SLIGHT
    return Degree.MODERATE if total <= MODERATE_DELAY else Degree.LARGE


def _delayed(scenario: Scenario, delays: Mapping[str, int]) -> Scenario:
    departures = [replace(d, time=d.time + delays.get(d.name, 0)) for d in scenario.departures]
    end = max(scenario.end, *(each.time for each in departures))
    return replace(scenario, departures=tuple(departures), end=end)


def end_easings(scenario: Scenario, stopped_at: int) -> Iterator[Easing]:
    def later(seconds: int, degree: Degree) -> Easing:
        end = scenario.end + seconds
        change = f"the scenario ends {duration(seconds)} later, at {clock(end)}"
        return Easing("end", "", degree, change, replace(scenario, end=end))

    if stopped_at >= scenario.round_down(scenario.end):
        yield from ever_milder(later(*each) for each in LATER_ENDS)
