"""A plan: what every train does, and what that costs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from tusp.model.scenario import Timing
from tusp.model.wording import counted
from tusp.model.yard import End

ActionKind = Literal["arrive", "depart", "move", "reverse", "service", "split", "combine"]


@dataclass(frozen=True)
class Action:
    kind: ActionKind
    start: int
    end: int
    units: tuple[str, ...]  # head first as the action begins
    track: str = ""  # every kind but a move
    route: tuple[str, ...] = ()  # a move: every part, both ends included
    train: str = ""  # the arrival or departure
    task: str = ""
    facility: str = ""
    parts: tuple[tuple[str, ...], ...] = ()  # split and combine: front units, rear units
    enters: End | None = None  # a move that could enter its last track by either end; else A
    by: str = ""  # the person who does it, such as "shunters/2"
    late: int = 0  # a departure: the seconds since it was due


def origin(action: Action) -> str:
    """Return the track on which an action starts."""
    return action.route[0] if action.route else action.track


def destination(action: Action) -> str:
    """Return the track on which an action ends."""
    return action.route[-1] if action.route else action.track


@dataclass(frozen=True)
class Cost:
    moves: int
    reversals: int
    steps: int
    held_seconds: int
    late_seconds: int = 0

    def in_brief(self) -> str:
        delays = {"late": self.late_seconds, "held": self.held_seconds}
        pieces = (f"{seconds} s {word}" for word, seconds in delays.items() if seconds)
        return ", ".join((counted(self.moves, "move"), *pieces))


@dataclass(frozen=True)
class Plan:
    timing: Timing
    actions: tuple[Action, ...]  # sorted by start; ties take effect in this order
    allow_late: bool = False  # departures may leave after their time

    @cached_property
    def cost(self) -> Cost:
        routes = [action.route for action in self.actions if action.kind == "move"]
        reversals = sum(action.kind == "reverse" for action in self.actions)
        return Cost(
            moves=len(routes),
            reversals=reversals,
            steps=sum(len(route) - 1 for route in routes) + reversals,
            held_seconds=sum(a.end - a.start for a in self.actions if a.kind == "arrive"),
            late_seconds=sum(action.late for action in self.actions),
        )

    def rows(self) -> list[dict[str, int | str]]:
        """Return a flat record for each action, as `pandas.DataFrame` and `csv` take them."""
        return [_row(action) for action in self.actions]

    def __repr__(self) -> str:
        return f"<Plan: {counted(len(self.actions), 'action')}, {self.cost.in_brief()}>"


def _row(action: Action) -> dict[str, int | str]:
    front, rear = action.parts or ((), ())
    return {
        "start": action.start,
        "end": action.end,
        "seconds": action.end - action.start,
        "action": action.kind,
        "units": " + ".join(action.units),
        "track": origin(action),
        "to": action.route[-1] if action.route else "",
        "route": " > ".join(action.route),
        "train": action.train,
        "task": action.task,
        "facility": action.facility,
        "front": " + ".join(front),
        "rear": " + ".join(rear),
        "by": action.by,
        "late": action.late,
    }
