"""Checks a plan against every rule, and tells what the yard looks like along the way."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from tusp.check.fault import BrokenRuleError, Fault
from tusp.check.replay import Replay
from tusp.check.state import State, Train
from tusp.model.plan import Cost, Plan
from tusp.model.scenario import Scenario
from tusp.model.yard import End, Port, Yard

__all__ = ["Fault", "Frame", "Trace", "TrainView", "Verdict", "check", "trace"]


@dataclass(frozen=True)
class Verdict:
    fault: Fault | None  # the first one
    cost: Cost

    @property
    def valid(self) -> bool:
        return self.fault is None


@dataclass(frozen=True)
class TrainView:
    units: tuple[str, ...]  # head first
    facing: End
    tasks: tuple[tuple[str, ...], ...]  # for each unit, those not yet begun
    busy_until: int


@dataclass(frozen=True)
class Frame:
    """The parts on which something changed, each with all its trains from the A end.

    An action takes effect at its start. A frame without an action shows the standing trains, the
    moving trains going one part on under step timing, or a train entering its destination under
    section timing.
    """

    time: int
    action: int | None
    parts: Mapping[str, tuple[TrainView, ...]]


@dataclass(frozen=True)
class Trace:
    verdict: Verdict
    frames: tuple[Frame, ...]  # up to the first fault, and without it
    entered: Mapping[int, tuple[Port, ...]]  # for each move, the port by which it enters each part


def check(yard: Yard, scenario: Scenario, plan: Plan) -> Verdict:
    """Replay a plan, under the plan's own timing, as far as its first fault."""
    return _judge(Replay(yard, scenario, plan, lambda state: None), plan)


def trace(yard: Yard, scenario: Scenario, plan: Plan) -> Trace:
    """Check a plan, and record each change to the yard."""
    frames: list[Frame] = []

    def record(state: State) -> None:
        parts = {
            part: tuple(_view(state, train) for train in state.queues[part])
            for part in state.changed
        }
        frames.append(Frame(state.now, state.action, parts))
        state.changed.clear()

    replay = Replay(yard, scenario, plan, record)
    verdict = _judge(replay, plan)
    return Trace(verdict, tuple(frames), replay.entered)


def _judge(replay: Replay, plan: Plan) -> Verdict:
    cost = replace(plan.cost, late_seconds=sum(replay.late.values()))
    try:
        replay.run()
    except BrokenRuleError as broken:
        return Verdict(broken.fault, cost)
    return Verdict(None, cost)


def _view(state: State, train: Train) -> TrainView:
    tasks = tuple(tuple(state.open_tasks[unit]) for unit in train.units)
    return TrainView(train.units, train.facing, tasks, train.free)
