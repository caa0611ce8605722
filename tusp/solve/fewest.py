"""How few people of one crew a night needs: plan it with plenty, and then with ever fewer."""

import time
from dataclasses import dataclass, replace

from tusp.check.checker import check
from tusp.formats import limits
from tusp.formats.problems import did_you_mean, one_of, shown
from tusp.formats.validation import valid_inputs
from tusp.model.errors import TuspError
from tusp.model.result import Progress, Result
from tusp.model.scenario import Crew, Scenario
from tusp.model.visits import Visits
from tusp.model.yard import Yard
from tusp.proofs import fewest_people
from tusp.solve import DEFAULT_TIME_LIMIT, seconds_option, solve, whole_option
from tusp.solve.auto import FRESH_START_SHARE
from tusp.solve.run import price

SPARE_PEOPLE = 4  # the first try has twice the lower bound, and this many more
FIRST_SEED_SHARE = 1 / 3  # of the time limit; without a plan by then, another seed gets the rest
# A failure may be bad luck, so the sizes are bisected in rounds, each with a seed of its own. These
# are the shares of the time limit that one size gets in each round.
ROUND_SHARES = (0.1, 0.2, 0.4, 1.0)


@dataclass(frozen=True)
class Staffing:
    crew: str
    people: int | None  # the fewest for whom a plan was found
    lower_bound: int  # proved: no plan has fewer
    scenario: Scenario  # with the crew at that size, which is what the plan is valid for
    result: Result


def fewest(
    yard: Yard,
    scenario: Scenario,
    crew: str,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    improve: float = 0,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Staffing:
    """Spend `time_limit` seconds on making a crew small, and `improve` more on that plan's cost.

    The size that the scenario gives the crew is no limit, in either direction.
    """
    yard, scenario = valid_inputs(yard, scenario)
    seconds, improve = seconds_option("time_limit", time_limit), seconds_option("improve", improve)
    seed = whole_option("seed", seed, 0)
    search = _Search(yard, scenario, _crew_named(scenario, crew), seconds, seed, threads, progress)
    try:
        search.find_a_plan()
        search.take_people_away()
        search.improve(improve)
    except KeyboardInterrupt:
        search.interrupted = True
    return search.staffing()


def _crew_named(scenario: Scenario, name: str) -> Crew:
    crews = {crew.name: crew for crew in scenario.crews}
    if isinstance(name, str) and name in crews:
        return crews[name]
    hint = "; the scenario has none, so add a line such as 'crew shunters: 2 drive'"
    if crews:
        hint = did_you_mean(str(name), crews) or f"; choose from {one_of(map(shown, crews))}"
    raise TuspError(f"there is no crew {shown(str(name))}{hint}")


@dataclass
class _Search:
    yard: Yard
    scenario: Scenario
    crew: Crew
    time_limit: float
    seed: int
    threads: int | None
    progress: Progress | None
    people: int | None = None
    lower_bound: int = 0
    best: Result | None = None
    interrupted: bool = False
    search_seconds: float = 0.0
    compile_seconds: float = 0.0

    def find_a_plan(self) -> None:
        began = time.perf_counter()
        self.lower_bound = fewest_people(self.yard, Visits(self.scenario).scenario, self.crew.name)
        self.search_seconds = time.perf_counter() - began
        most = limits.PEOPLE - sum(crew.size for crew in self._other_crews())
        size = min(max(self.crew.size, 2 * self.lower_bound + SPARE_PEOPLE), most)
        while self._try_two_seeds(size).status == "impossible" and size < most:
            size = min(2 * size, most)
            if not self._seconds_left():  # nothing is proved about larger crews
                self.best = self.best and replace(self.best, status="unknown")
                return

    def _try_two_seeds(self, size: int) -> Result:
        result = self._try(size, FIRST_SEED_SHARE * self._seconds_left(), self.seed)
        if result.status == "unknown" and self._seconds_left():
            return self._try(size, self._seconds_left(), self.seed + 1)
        return result

    def take_people_away(self) -> None:
        # A crew of nobody can only be planned by leaving it out, which must not waive its jobs.
        others = {skill for crew in self._other_crews() for skill in crew.skills}
        least = 0 if others.issuperset(self.crew.skills) else 1
        first_plan_seconds = self.best.stats["search_seconds"] if self.best else 0.0
        for number, share in enumerate(ROUND_SHARES):
            seconds = max(share * self.time_limit, first_plan_seconds)
            self._bisect(least, seconds, self.seed + number)

    def _bisect(self, least: int, seconds: float, seed: int) -> None:
        while self.people is not None and self._seconds_left():
            least = max(least, self.lower_bound)
            if self.people <= least:
                return
            size = (least + self.people) // 2
            if self._try(size, min(seconds, self._seconds_left()), seed).plan is None:
                least = size + 1

    def improve(self, seconds: float) -> None:
        if seconds and self.people and self.best:
            # The search starts afresh, so its first plan comes out of the time for improving.
            first = min(seconds, self.best.stats["search_seconds"] + FRESH_START_SHARE * seconds)
            before = self.search_seconds
            self._try(self.people, first, self.best.stats["seed"], seconds - first)
            self.search_seconds = before

    def staffing(self) -> Staffing:
        best = self.best or Result("unknown", "auto", self.scenario.timing)
        stats = {
            **best.stats,
            "seed": self.seed,
            "search_seconds": round(self.search_seconds, 6),
            "compile_seconds": round(self.compile_seconds, 6),
            "fewest": {
                "crew": self.crew.name,
                "people": self.people,
                "lower_bound": self.lower_bound,
            },
        }
        result = replace(best, stats=stats, interrupted=self.interrupted)
        scenario = self._staffed(self.crew.size if self.people is None else max(self.people, 1))
        return Staffing(self.crew.name, self.people, self.lower_bound, scenario, result)

    def _seconds_left(self) -> float:
        return max(0.0, self.time_limit - self.search_seconds)

    def _other_crews(self) -> list[Crew]:
        return [crew for crew in self.scenario.crews if crew is not self.crew]

    def _staffed(self, size: int) -> Scenario:
        crews = (replace(c, size=size) if c is self.crew else c for c in self.scenario.crews)
        return replace(self.scenario, crews=tuple(crew for crew in crews if crew.size))

    def _try(self, size: int, seconds: float, seed: int, improve: float = 0) -> Result:
        began, progress = time.perf_counter(), self.progress
        result = solve(
            self.yard,
            self._staffed(size),
            time_limit=seconds,
            improve=improve,
            progress=progress and (lambda figures: progress({**figures, "people": size})),
            seed=seed,
            threads=self.threads,
            explain=False,
        )
        self.compile_seconds += result.stats["compile_seconds"]
        self.search_seconds += time.perf_counter() - began - result.stats["compile_seconds"]
        if result.status == "impossible":
            self.lower_bound = max(self.lower_bound, size + 1)
        self._keep(result, size)
        if result.interrupted:
            raise KeyboardInterrupt
        return result

    def _keep(self, result: Result, size: int) -> None:
        """Number the people who work from 1, so that the plan needs no larger crew than that."""
        if result.plan is None:
            self.best = result if self.people is None else self.best
            return
        everyone = replace(self.crew, size=size).people
        working = {action.by for action in result.plan.actions}
        names = dict(zip((each for each in everyone if each in working), everyone, strict=False))
        actions = tuple(replace(a, by=names.get(a.by, a.by)) for a in result.plan.actions)
        plan, people = replace(result.plan, actions=actions), len(names)
        if not check(self.yard, self._staffed(max(people, 1)), plan).valid:
            plan, people = result.plan, size
        best = self.best.plan if self.best else None
        if best is None or (people, price(plan)) < (self.people, price(best)):
            self.best, self.people = replace(result, plan=plan), people
