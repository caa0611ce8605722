"""Judging the plans that might replace an old one, and keeping the best."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from tusp.check.checker import check
from tusp.delays.replan.changes import count_changes, counterparts
from tusp.delays.replan.past import brought_up_to_date, by_visit, still_needed
from tusp.delays.replan.retiming import retimed
from tusp.delays.replan.staffing import restaffed
from tusp.delays.stress import stress
from tusp.delays.stress.precedence import Night
from tusp.model.plan import Action, Plan
from tusp.model.scenario import Scenario
from tusp.model.visits import Visits
from tusp.model.yard import Yard
from tusp.network.table import Table

STRESS_RUNS = 1_000


class Price(NamedTuple):
    """What a replanned plan costs. The fields count in this order."""

    late: int  # seconds
    held: int
    changes: int
    risk: float  # the mean lateness in a stress test, if that is weighed
    moves: int  # steps under step timing
    altered: int  # actions that differ in any way from the old plan's


class Candidate(NamedTuple):
    price: Price
    plan: Plan  # checked, and with the units' real names
    actions: list[Action]  # with the names of their visits
    method: str  # what found it


class Candidates:
    """All actions here name their units by visit, as `scenario` does."""

    def __init__(
        self, yard: Yard, scenario: Scenario, old: Plan, at: int, absent: Collection[str]
    ) -> None:
        """The result may have late departures if the old plan may."""
        self._given, self._old, self._visits = scenario, old, Visits(scenario)
        self.yard, self.scenario, self.at, self.absent = yard, self._visits.scenario, at, absent
        self._renamed = by_visit(self._visits, scenario, old.actions)
        self._needed = still_needed(yard, self.scenario, self._renamed, at)
        self.planned = brought_up_to_date(self.scenario, self._needed, at)
        self._past = [action for action in self.planned if action.start < at]
        self._weighs_risk = False
        self.best: Candidate | None = None

    @cached_property
    def night(self) -> Night:
        return Night(Table(self.yard, self.scenario))

    def is_no_later_than_before(self) -> bool:
        return self.best is not None and self.best.price.late <= self._old.cost.late_seconds

    def is_as_punctual_as_before(self) -> bool:
        """Whether there is a plan, and it is no later and holds no more than the old one."""
        old = self._old.cost
        return self.best is not None and self.best.price[:2] <= (old.late_seconds, old.held_seconds)

    def weigh_risk(self) -> None:
        """From now on, of two plans with as many changes, prefer the one that bears delays best."""
        self._weighs_risk = True
        if self.best is not None:
            self.best = self.best._replace(price=self._price(self.best.plan))

    def try_as_it_is(self) -> None:
        self._offer_first_valid(iter([self.planned]), "no search")

    def try_other_times(self) -> None:
        self._offer_first_valid(self._with_old_times(self._needed), "retiming")

    def offer(self, committed: Sequence[Action], rest: Plan, method: str) -> None:
        """Take what a search has found, with the old times and people wherever they still fit."""
        actions = sorted([*committed, *rest.actions], key=lambda action: action.start)
        self._offer_first_valid(chain(self._with_old_times(actions), [actions]), method)
        if self._weighs_risk:  # a search's own times are early, which leaves time to spare
            self._offer_first_valid(iter([actions]), method)

    def _with_old_times(self, actions: Sequence[Action]) -> Iterator[list[Action]]:
        """Yield versions of a plan, those nearest to the old one first."""
        versions = [actions]
        if self.scenario.crews:
            # With a stand-in for each job, nobody's other jobs hold it up.
            stand_ins = [
                replace(action, by=f"{index}") if action.by and action.start >= self.at else action
                for index, action in enumerate(actions)
            ]
            versions = [stand_ins, actions]
        known = counterparts(self.planned, actions)
        times = {new: self.planned[old].start for new, old in known.items()}
        for version in versions:
            timed = retimed(self.night, version, times, self.at, self._old.allow_late)
            if timed is not None and self.scenario.crews:
                yield from self._with_old_people(timed)
            if timed is not None and version is actions:
                yield timed

    def _with_old_people(self, actions: Sequence[Action]) -> Iterator[list[Action]]:
        known = counterparts(self.planned, actions)
        people = {new: self.planned[old].by for new, old in known.items()}
        if staffed := restaffed(self.yard, self.scenario, actions, people, self.at, self.absent):
            yield staffed

    def _offer_first_valid(self, versions: Iterator[list[Action]], method: str) -> None:
        for version in versions:
            actions = brought_up_to_date(self.scenario, version, self.at)
            plan = self._plan(actions)
            if self._keeps_the_past(actions) and check(self.yard, self._given, plan).valid:
                price = self._price(plan)
                if self.best is None or price < self.best.price:
                    self.best = Candidate(price, plan, actions, method)
                return

    def _keeps_the_past(self, actions: Sequence[Action]) -> bool:
        past, future = actions[: len(self._past)], actions[len(self._past) :]
        return past == self._past and all(
            action.start >= self.at and action.by not in self.absent for action in future
        )

    def _plan(self, actions: Sequence[Action]) -> Plan:
        return self._visits.with_real_names(replace(self._old, actions=tuple(actions)))

    def _price(self, plan: Plan) -> Price:
        cost, changes = plan.cost, count_changes(self._old.actions, plan.actions)
        moves = cost.steps if plan.timing == "step" else cost.moves
        risk = 0.0
        if self._weighs_risk:
            risk = stress(self.yard, self._given, plan, runs=STRESS_RUNS).mean_late_seconds
        altered = len(set(plan.actions).difference(self._old.actions))
        return Price(cost.late_seconds, cost.held_seconds, changes, risk, moves, altered)

    @property
    def as_it_would_go(self) -> Plan:
        """The old plan, with the lengths that its services now have."""
        current = brought_up_to_date(self.scenario, self._renamed, self.at)
        pairs = zip(self._old.actions, current, strict=True)
        actions = (replace(old, end=new.end, late=new.late) for old, new in pairs)
        return replace(self._old, actions=tuple(actions))
