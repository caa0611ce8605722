"""Quick proofs that a scenario has no plan, and lower bounds on what any plan takes.

Each relaxes the rules until a count, a shortest path or a packing decides the matter, so it never
fires on a scenario that has a plan. Where one would take long, it gives up.
"""

from collections.abc import Iterator

from tusp.model.scenario import Scenario
from tusp.model.yard import Yard
from tusp.proofs.crews import fewest_people, overworked_crews
from tusp.proofs.facilities import overworked_facilities
from tusp.proofs.gates import gate_clashes
from tusp.proofs.journeys import Journeys
from tusp.proofs.night import Night, OutOfTimeError
from tusp.proofs.pins import missed_pins
from tusp.proofs.room import overfull
from tusp.proofs.supply import short_supply, stuck_trains
from tusp.proofs.tracks import unfit_tracks

__all__ = ["fewest_people", "prove_impossible"]

_AFTER_THE_TRACKS = (
    short_supply,
    stuck_trains,
    missed_pins,
    gate_clashes,
    overfull,
    overworked_facilities,
    overworked_crews,
)


def prove_impossible(
    yard: Yard, scenario: Scenario, *, allow_late: bool = False, deadline: float | None = None
) -> str | None:
    """Return why no plan exists and the smallest change that would help, or None if unproved.

    With `allow_late`, the proof holds however late the departures leave. The proofs give up when
    `time.perf_counter()` passes the `deadline`.
    """
    try:
        return next(_proofs(Night(yard, scenario, allow_late, deadline)), None)
    except OutOfTimeError:
        return None


def _proofs(night: Night) -> Iterator[str]:
    yield from unfit_tracks(night)
    journeys = Journeys(night)
    for proofs in _AFTER_THE_TRACKS:
        night.check_deadline()
        yield from proofs(journeys)
