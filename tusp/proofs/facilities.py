"""Proofs that facilities have more work than they can do."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence

from tusp.model.clock import DAY, duration
from tusp.model.wording import counted, listed
from tusp.model.yard import Facility
from tusp.proofs.journeys import Journeys
from tusp.proofs.night import Night, end_later, proof
from tusp.proofs.periods import ANY_TIME, Period, common, without
from tusp.proofs.work import STEP_BUDGET, Overload, Provider, Work, Workload, groups

_LONGEST_DELAY = 2 * DAY  # that a proof suggests


def overworked_facilities(journeys: Journeys) -> Iterator[str]:
    night, work = journeys.night, Work(journeys)
    shops = groups({t: [site.facility for site in journeys.offering[t]] for t in work.needing})
    for facilities, tasks in shops:
        if night.allow_late and any(each.daily and each.hours for each in facilities):
            continue  # there is always another day
        providers = [_provider(night, each) for each in facilities]
        workload = Workload(work, providers, work.needs(tasks), work.travel_around(tasks))
        for overload in workload.overloads(STEP_BUDGET // len(shops)):
            yield _proof(workload, overload, facilities, tasks)


def _closed(night: Night, facility: Facility) -> list[Period]:
    """Return the periods in which all its tracks are closed."""
    parts = {night.table.number[track] for track in facility.tracks}
    return common([night.closures[p] for p in parts]) if parts <= night.closures.keys() else []


def _provider(night: Night, facility: Facility) -> Provider:
    night.check_deadline()
    until = ANY_TIME if night.allow_late else night.end + _LONGEST_DELAY
    periods = list(without(facility.open_periods(until), _closed(night, facility)))
    # A track without parking holds one train, which takes one place unless its tasks overlap.
    parks = any(night.parks(night.table.number[track]) for track in facility.tracks)
    if parks or any(task in night.scenario.overlapping for task in facility.tasks):
        return Provider(periods, facility.capacity)
    return Provider(periods, min(facility.capacity, len(facility.tracks)))


def _proof(
    workload: Workload, overload: Overload, facilities: Sequence[Facility], tasks: Sequence[str]
) -> str:
    night, (begin, finish, jobs, due) = workload.night, overload
    names = listed(each.name for each in facilities)
    tracks = listed(track for each in facilities for track in each.tracks)
    room = counted(sum(each.places for each in workload.providers), "train")
    obstacle = (
        f"{workload.demand(overload, tasks)}. With room for {room} at a time, {names} "
        f"(on {tracks}) {workload.shortfall(overload)}"
    )
    if any(start < finish and begin < end for f in facilities for start, end in _closed(night, f)):
        obstacle += ", as it cannot work on a closed track"
    seconds = overload.seconds
    delay = bisect_left(
        range(_LONGEST_DELAY),
        True,
        key=lambda more: workload.copes(begin, finish + more, seconds, len(jobs)),
    )
    missing = duration(max(seconds - workload.able_seconds(overload), workload.shortest))
    change = f"{names} would need opening hours or room for {missing} more work"
    if delay == _LONGEST_DELAY:
        return proof(obstacle, change)
    round_up = night.scenario.round_up
    later = end_later(round_up(finish + delay) - finish)
    if due is not None:
        later = due.put_off(round_up(due.ready_by + delay))
    reopens = any(
        finish < start <= finish + delay for p in workload.providers for start, _ in p.periods
    )
    return proof(obstacle, f"{change}, or {later}" if reopens else later)
