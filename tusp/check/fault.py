"""What is wrong with a plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Rule = Literal[
    "arrival",
    "blocking",
    "closure",
    "coupling",
    "departure",
    "duration",
    "end",
    "keep",
    "length",
    "occupation",
    "order",
    "overhead line",
    "parking",
    "reservation",
    "reversal",
    "route",
    "service",
    "train",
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
