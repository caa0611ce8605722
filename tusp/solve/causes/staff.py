"""Easing the crews: more people, longer shifts, no breaks and no walks."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from tusp.model.clock import duration
from tusp.model.scenario import Crew, Scenario
from tusp.model.yard import Yard
from tusp.solve.causes.easing import Degree, Easing, ever_milder, swapped, together_then_alone
from tusp.solve.causes.work import EXTRA_HOURS, halving_extras


def staff_easings(yard: Yard, scenario: Scenario) -> Iterator[Easing]:
    def no_crews() -> Easing:
        change = "there is always somebody on the spot for the work of every crew"
        return Easing("crews", "", Degree.LARGE, change, replace(scenario, crews=()))

    def unlimited(crew: Crew) -> Easing:
        # Work that is nobody's skill needs nobody.
        others = (
            replace(each, skills=tuple(skill for skill in each.skills if skill not in crew.skills))
            for each in scenario.crews
        )
        eased = replace(scenario, crews=tuple(each for each in others if each.skills))
        change = f"there is always somebody on the spot for the work of crew {crew.name}"
        easing = Easing("crew", crew.name, Degree.LARGE, change, eased)
        return easing.with_milder(_crew_easings(scenario, crew), _no_walks(yard))

    return together_then_alone(scenario.crews, no_crews, unlimited)


def _crew_easings(scenario: Scenario, crew: Crew) -> Iterator[Easing]:
    def easing(kind: str, degree: Degree, change: str, **fields: Any) -> Easing:
        crews = swapped(scenario.crews, crew, replace(crew, **fields))
        eased = replace(scenario, crews=crews)
        return Easing(kind, crew.name, degree, f"crew {crew.name} {change}", eased)

    size = crew.size
    yield from ever_milder(
        easing("people", degree, f"has {size + more} people instead of {size}", size=size + more)
        for more, degree in halving_extras(max(size, 4))
    )
    start, end = crew.shift or (scenario.start, scenario.end)
    if start > scenario.start or end < scenario.end:
        earlier = [
            easing("shift", degree, f"starts {duration(by)} earlier", shift=(start - by, end))
            for by, degree in EXTRA_HOURS
            if start > scenario.start and by <= start
        ]
        later = [
            easing("shift", degree, f"stays {duration(by)} longer", shift=(start, end + by))
            for by, degree in EXTRA_HOURS
            if end < scenario.end
        ]
        throughout = easing("shift", Degree.LARGE, "is there throughout", shift=None)
        yield throughout.with_milder(ever_milder(earlier), ever_milder(later))
    if crew.rest:
        yield easing("break", Degree.MODERATE, "takes no break", rest=None)


def _no_walks(yard: Yard) -> Iterator[Easing]:
    if yard.walk or yard.walks:
        change = "walking between tracks takes no time"
        yield Easing("walks", "", Degree.LARGE, change, replace(yard, walk=0, walks=()))
