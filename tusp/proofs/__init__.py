"""Quick proofs that a scenario has no plan.

Each relaxes the rules until a count, a shortest path or a packing decides the matter, so it never
fires on a scenario that has a plan. Where one would take long, it gives up.
"""

from collections.abc import Iterator

from tusp.model.scenario import Scenario
from tusp.model.yard import Yard
from tusp.proofs.gates import gate_clashes
from tusp.proofs.journeys import Journeys
from tusp.proofs.night import Night
from tusp.proofs.room import overfull
from tusp.proofs.supply import short_supply, stuck_trains
from tusp.proofs.tracks import unfit_tracks
from tusp.proofs.travel import Travel
from tusp.proofs.work import overworked

__all__ = ["prove_impossible"]


def prove_impossible(yard: Yard, scenario: Scenario) -> str | None:
    """Return why no plan exists and the smallest change that would help, or None if unproved."""
    return next(_proofs(Night(yard, scenario)), None)


def _proofs(night: Night) -> Iterator[str]:
    yield from unfit_tracks(night)
    journeys = Journeys(night, Travel(night))
    for proofs in (short_supply, stuck_trains, gate_clashes, overfull, overworked):
        yield from proofs(journeys)
