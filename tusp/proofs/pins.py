"""Proofs that a unit cannot be where it is pinned."""

from collections import defaultdict
from collections.abc import Iterator

from tusp.model.clock import clock, duration, metres
from tusp.model.scenario import Pin, Unit
from tusp.model.wording import listed
from tusp.proofs.journeys import Journeys
from tusp.proofs.night import Origin, proof
from tusp.proofs.openings import opening
from tusp.proofs.periods import NEVER


def missed_pins(journeys: Journeys) -> Iterator[str]:
    night = journeys.night
    if not night.scenario.pins:
        return
    sources = {unit.name: (origin, unit) for origin in night.origins for unit in origin.units}
    together: defaultdict[tuple[str, int], dict[str, Unit]] = defaultdict(dict)
    for pin in night.scenario.pins:
        origin, unit = sources[pin.unit]
        yield from _missed(journeys, pin, origin, unit)
        # One that comes in that very moment could take the room of another that leaves in it.
        was_there_before = origin.time < night.scenario.round_down(pin.time)
        if was_there_before and night.seconds[night.table.number[pin.track]]:
            together[pin.track, pin.time][unit.name] = unit
    for (track, time), units in together.items():
        part = night.table.number[track]
        excess = night.taken([unit.type for unit in units.values()], part) - night.room[part]
        if excess > 0:
            yield proof(
                f"{listed(units)} are pinned to {track} at {clock(time)}, but do not fit together",
                f"{track} would have to be {metres(excess)} longer",
            )


def _missed(journeys: Journeys, pin: Pin, origin: Origin, unit: Unit) -> Iterator[str]:
    night, travel = journeys.night, journeys.travel
    pinned = f"{unit.name} is pinned to {pin.track} at {clock(pin.time)}, but"
    targets = night.places_on([pin.track])
    there = origin.time + travel.between(origin.places, targets, journeys.in_any_train(unit.type))
    if there >= NEVER:
        change = opening(travel, origin.places, targets, [unit.type])
        yield proof(f"{pinned} it {origin.does} and has no route there", change)
    elif there > max(night.scenario.round_up(pin.time), night.start):
        yield proof(
            f"{pinned} it {origin.does} and cannot be there before {clock(there)}",
            f"the pin would have to be {duration(there - pin.time)} later",
        )
    leaves = night.named.get(unit.name)
    if leaves and leaves.written is not None and not night.allow_late and leaves.written < pin.time:
        yield proof(
            f"{pinned} it is part of {leaves.name}, which {leaves.does}",
            f"the pin would have to be at least {duration(pin.time - leaves.time)} sooner",
        )
