"""Driving the repair kernel: drafts from the beam's paths, and paths from its drafts."""

from collections.abc import Callable, Iterable, Sequence
from random import Random

import numpy as np

from tusp.beam.kernels.changes import Familiar, action_key
from tusp.beam.kernels.draft import ACCEPTED, BEST, DRAFTS, EFFECT, SUMMARY, TRIED, Drafts, Room
from tusp.beam.kernels.journal import journal_sizes, new_journal
from tusp.beam.kernels.problem import ARRIVAL, NEVER, BeamProblem
from tusp.beam.kernels.repair import repair
from tusp.beam.kernels.replay import new_replayer
from tusp.beam.kernels.routes import DEADLINE
from tusp.beam.kernels.state import LONGEST_CONVOY, MOVE, NEXT_EVENT, STEP
from tusp.beam.kernels.stays import BLOCK, SEEN, STAY, Journeys, Search
from tusp.beam.trial import Path, Price
from tusp.beam.weights import REPAIR, Repair
from tusp.network.records import NONE, Records, record_of

STEPS_PER_UNIT = 8  # that a draft has room for, beyond its events
MOST_STAYS = 1 << 14
SEEN_STAYS = 1 << 15
SLICE_ROUTINGS = 10_000
SALT_BITS = 52

OldAction = tuple[int, Sequence[int], int]  # the arguments of `action_key`, with units by number


class LocalSearch:
    def __init__(
        self,
        problem: BeamProblem,
        path: Path | None,
        settings: Repair,
        familiar: Iterable[OldAction] = (),
    ) -> None:
        """Start from a path, or else from a draft that leaves every unit out.

        With `familiar` actions, each other one costs `settings.change`.
        """
        self.problem = problem
        settings = settings._replace(move=settings.move * moves_per_cost(problem))
        units, events = len(problem.units), len(problem.events) - 2
        if path is None:
            steps = np.zeros(events, STEP)
            steps["kind"], steps["unit"], steps["node"] = NEXT_EVENT, NONE, NONE
            slot_of = np.full(units, NONE, np.int32)
        else:
            steps, slot_of = _arrivals_apart(problem, path.steps), path.slot_of
        most = max(len(steps), events) + STEPS_PER_UNIT * units
        width = max(int(problem.network.rules["longest_train"]), LONGEST_CONVOY)
        drafts = Drafts(
            summaries=np.zeros(DRAFTS, SUMMARY),
            steps=np.zeros((DRAFTS, most), STEP),
            members=np.zeros((DRAFTS, most * width), np.int32),
            slot_of=np.zeros((DRAFTS, units), np.int32),
        )
        drafts.steps[ACCEPTED, : len(steps)], drafts.slot_of[ACCEPTED] = steps, slot_of
        drafts.summaries["steps"], drafts.summaries["objective"] = len(steps), NONE
        journal = new_journal(*journal_sizes(most))
        replayer = new_replayer(problem, slot_of, journal, more_rows=most + 2)
        matching = replayer.matching._replace(slot_of=drafts.slot_of[TRIED])
        tracks, resources = len(problem.network.tracks), len(problem.outset.calendars.free)
        room = Room(
            effects=np.zeros(most + 1, EFFECT),
            taken=np.zeros((most, tracks), np.int64),
            deadlines=np.zeros((most + 1, resources), DEADLINE),
            release_by=np.zeros(resources, np.int32),
            change_by=np.zeros(tracks, np.int32),
            unit_by=np.zeros(units, np.int32),
        )
        journeys = Journeys(
            block=record_of(BLOCK, random=settings.seed),
            prices=np.array([settings], REPAIR)[0],
            stays=np.zeros(MOST_STAYS, STAY),
            heap=np.zeros(MOST_STAYS + 1, np.int64),
            seen=np.zeros(SEEN_STAYS, SEEN),
        )
        self.search = Search(
            replayer._replace(matching=matching),
            drafts,
            room,
            journeys,
            _familiar(units, familiar),
            np.full(units, settings.absence),
            np.zeros(most, np.int64),
            np.zeros(2 * units + 1, np.int64),
        )

    def run(self, work: int, must_stop: Callable[[], bool]) -> bool:
        block = self.search.journeys.block
        until = int(block["routings"]) + work
        while True:
            goal = min(int(block["routings"]) + SLICE_ROUTINGS, until)
            if not repair(self.problem, self.search, goal):
                return False
            if block["routings"] < goal or block["routings"] >= until or must_stop():
                return True

    @property
    def work(self) -> int:
        """The routes that have been sought so far."""
        return int(self.search.journeys.block["routings"])

    @property
    def objective(self) -> float:
        return float(self.search.drafts.summaries[BEST]["objective"])

    @property
    def changes(self) -> int:
        """How many actions of the best draft are not familiar."""
        return int(self.search.drafts.summaries[BEST]["changes"])

    @property
    def left_out(self) -> int:
        return int(self.search.drafts.summaries[BEST]["left_out"])

    def cool_to(self, temperature: float) -> None:
        self.search.journeys.prices["temperature"] = temperature

    def best(self) -> Path:
        drafts = self.search.drafts
        summary = drafts.summaries[BEST]
        return Path(
            slot_of=drafts.slot_of[BEST].copy(),
            steps=drafts.steps[BEST, : summary["steps"]].copy(),
            complete=bool(summary["left_out"] == 0),
            price=Price.of(summary),
        )


def moves_per_cost(problem: BeamProblem) -> float:
    """Return what one unit of a plan's cost is in moves. Under step timing it is a step."""
    rules = problem.network.rules
    return float(rules["tick"] / rules["move_seconds"]) if rules["stepwise"] else 1.0


def _familiar(units: int, actions: Iterable[OldAction]) -> Familiar:
    rng = Random(0)
    salts = [rng.getrandbits(SALT_BITS) for _ in range(units)]
    keys = [action_key(kind, sum(salts[u] for u in train), place) for kind, train, place in actions]
    return Familiar(np.array(sorted(keys), np.int64), np.array(salts, np.int64))


def _arrivals_apart(problem: BeamProblem, steps: Records) -> Records:
    """Return the steps with the trip that follows an arrival as a step of its own."""
    is_event = steps["kind"] == NEXT_EVENT
    arrives = np.zeros(len(steps), np.bool_)
    arrives[is_event] = problem.events["kind"][: np.count_nonzero(is_event)] == ARRIVAL
    doubled = arrives & (steps["node"] != NONE)
    apart = np.repeat(steps, 1 + doubled)
    trips = np.flatnonzero(doubled) + np.arange(1, np.count_nonzero(doubled) + 1)
    apart["kind"][trips], apart["start_by"][trips] = MOVE, NEVER
    apart["node"][trips - 1], apart["serve"][trips - 1] = NONE, False
    return apart
