"""Proofs that crews have more work than they can do, and the fewest people that a crew needs."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from tusp.model.clock import duration
from tusp.model.errors import TuspError
from tusp.model.scenario import DRIVE, Crew, Scenario, Unit
from tusp.model.wording import listed
from tusp.model.yard import Yard
from tusp.proofs.journeys import Journeys, required_tasks
from tusp.proofs.night import Night, Train, proof
from tusp.proofs.periods import ALWAYS
from tusp.proofs.work import STEP_BUDGET, Overload, Provider, Work, Workload, groups


class _Team(NamedTuple):
    """Some crews, and the work that nobody else can do."""

    crews: list[Crew]
    skills: list[str]
    workload: Workload
    budget: int

    def overloads(self, resized: Crew | None = None, size: int = 0) -> Iterator[Overload]:
        self.staff(resized, size)
        return self.workload.overloads(self.budget)

    def staff(self, resized: Crew | None, size: int) -> None:
        self.workload.providers = [
            Provider([crew.shift or ALWAYS], size if crew is resized else crew.size, crew.rest)
            for crew in self.crews
        ]

    def size_for(self, overload: Overload, crew: Crew, too_few: int) -> int | None:
        """Return the size with which one crew would cope, or None if its shift is of no use."""
        begin, finish, jobs, _ = overload
        # Whoever can do a job at all can do a second's worth, so this many cope if any number does.
        least, enough = too_few + 1, too_few + overload.seconds
        self.staff(crew, enough)
        if not self.workload.copes(begin, finish, overload.seconds, len(jobs)):
            return None
        while least < enough:
            self.staff(crew, middle := (least + enough) // 2)
            if self.workload.copes(begin, finish, overload.seconds, len(jobs)):
                enough = middle
            else:
                least = middle + 1
        return least


def overworked_crews(journeys: Journeys) -> Iterator[str]:
    for team in _teams(journeys):
        for overload in team.overloads():
            yield _proof(team, overload)


def fewest_people(yard: Yard, scenario: Scenario, crew_name: str) -> int:
    """Return a size below which a crew cannot do its work, with the other crews as they are.

    It is 0 if no work is shown to need that crew.
    """
    crew = next((each for each in scenario.crews if each.name == crew_name), None)
    if crew is None:
        raise TuspError(f"the scenario has no crew called {crew_name}")
    size = 0
    for team in _teams(Journeys(Night(yard, scenario))):
        for overload in list(team.overloads(crew, size)) if crew in team.crews else ():
            size = max(size, team.size_for(overload, crew, 0) or 0)
    return size


def _teams(journeys: Journeys) -> Iterator[_Team]:
    night, teams = journeys.night, groups(journeys.skilled)
    if not teams:
        return
    work = Work(journeys)
    for crews, skills in teams:
        needs = work.needs(skills)
        if DRIVE in skills:
            quickest = min((night.seconds[part] for part in night.table.tracks), default=0)
            move = quickest if night.table.stepwise else 2 * quickest
            for unit in night.scenario.units.values():
                needs[unit.name] += _driving(journeys, unit, move)
        travel = (0, 0) if DRIVE in skills else work.travel_around(skills)
        workload = Workload(work, (), needs, travel)
        if DRIVE in skills and (seconds := _regrouping(journeys)):
            workload.add_shared_work(seconds)
        yield _Team(crews, skills, workload, STEP_BUDGET // len(teams))


def _driving(journeys: Journeys, unit: Unit, move: int) -> list[int]:
    """Return a unit's share of each move between two services, which no own driver makes."""
    share = move * unit.type.length // journeys.night.longest_train
    return [share] * (_stops(journeys, unit) - 1) if share else []


def _stops(journeys: Journeys, unit: Unit) -> int:
    """Count tracks on which it must stand still for a service, no two of which can be the same."""
    journeys.night.check_deadline()
    stops, taken = 0, set[int]()
    for task, seconds in required_tasks([unit]).items():
        places = {place for site in journeys.offering[task] for place in site.places}
        if seconds and task not in journeys.night.scenario.overlapping and not places & taken:
            stops, taken = stops + 1, taken | places
    return stops


def _regrouping(journeys: Journeys) -> int:
    """Return the least time for splits and combines, from the couplings that must change."""
    night = journeys.night

    def couplings(trains: Sequence[Train]) -> Counter[frozenset[str]]:
        pairs = (pair for train in trains for pair in pairwise(train.types))
        return Counter(frozenset((one.name, other.name)) for one, other in pairs)

    come, go = couplings(night.origins), couplings(night.requests)
    spare = sum(len(o.types) for o in night.origins) - sum(len(r.types) for r in night.requests)
    splits = max((come - go).total() - max(spare - 1, 0), 0)  # spare units may stay coupled
    return splits * journeys.split + (go - come).total() * journeys.combine


def _proof(team: _Team, overload: Overload) -> str:
    workload, names = team.workload, listed(crew.name for crew in team.crews)
    work = ["driving" if skill == DRIVE else skill for skill in team.skills]
    people = sum(crew.size for crew in team.crews)
    obstacle = (
        f"{workload.demand(overload, work)}. With {_people(people)}, {names} "
        f"{workload.shortfall(overload)}"
    )
    limits = ["shifts"] if any(crew.shift for crew in team.crews) else []
    limits += ["breaks"] if any(crew.rest for crew in team.crews) else []
    obstacle += f", given their {listed(limits)}" if limits else ""
    missing = max(overload.seconds - workload.able_seconds(overload), workload.shortest)
    change = f"{names} would have to be on duty for {duration(missing)} more of that time"
    for crew in team.crews:
        if size := team.size_for(overload, crew, crew.size):
            change = f"{crew.name} would need {_people(size)}"
            break
    team.staff(None, 0)
    return proof(obstacle, change)


def _people(number: int) -> str:
    return "1 person" if number == 1 else f"{number} people"
