"""What is wrong with a plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from tusp.model.plan import Action, origin

Rule = Literal[
    "arrival",
    "bar",
    "blocking",
    "buffer",
    "closure",
    "coupling",
    "crew",
    "departure",
    "duration",
    "end",
    "keep",
    "length",
    "occupation",
    "one-way",
    "order",
    "overhead line",
    "parking",
    "pin",
    "ready",
    "reservation",
    "reversal",
    "route",
    "service",
    "task order",
    "train",
    "wait",
]


@dataclass(frozen=True)
class Fault:
    rule: Rule
    message: str  # stands alone: it names the time, the train and the track
    time: int
    units: tuple[str, ...] = ()
    track: str = ""  # or another part
    action: int | None = None  # index into `Plan.actions`, if one action is to blame

    def __str__(self) -> str:
        return f"{self.message} ({self.rule} rule)"


class BrokenRuleError(Exception):
    """Ends a replay at its first fault. It never leaves the checker."""

    def __init__(self, fault: Fault) -> None:
        super().__init__(fault)
        self.fault = fault


def label(units: Sequence[str]) -> str:
    """Name a train by its units."""
    return " + ".join(units) or "a train of no units"


def describe(action: Action) -> str:
    """Name an action in a sentence."""
    train = label(action.units)
    if action.kind == "move" and action.route:
        return f"the move of {train} from {action.route[0]} to {action.route[-1]}"
    if action.kind == "service" and action.task:
        return f"the {action.task} service of {train} on {action.track}"
    return f"the {_NOUNS.get(action.kind, f'{action.kind} action')} of {train} on {origin(action)}"


_NOUNS = {
    "arrive": "arrival",
    "depart": "departure",
    "reverse": "reversal",
    "split": "split",
    "combine": "combining",
}
