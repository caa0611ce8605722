"""What a search is given and what it gives back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from textwrap import shorten
from typing import Any, Literal

from tusp.model.plan import Plan
from tusp.model.scenario import Timing

_REASON_CHARACTERS = 120  # in a repr

Status = Literal["solved", "impossible", "unknown"]

# Called a few times a second with figures to show, such as {"nodes": 1200, "depth": 14}.
Progress = Callable[[Mapping[str, int | float | str]], None]


@dataclass(frozen=True)
class Limits:
    seconds: float = 60.0  # to find a first plan
    improve_seconds: float = 0.0  # to lower its cost after that
    nodes: int | None = None
    memory_bytes: int = 2 * 1024**3
    threads: int = 1
    seed: int = 0
    allow_late: bool = False  # departures may leave late, if they must
    robust: bool = False  # improve for punctuality under delays, and not for cost alone
    for_export: bool = False  # keep to what the Robust-Rail evaluator can replay
    on_plan: Callable[[Plan], bool] | None = None  # sees each better plan; True stops the search


@dataclass(frozen=True)
class Result:
    status: Status
    algorithm: str
    timing: Timing
    plan: Plan | None = None  # only when solved
    reason: str = ""  # why it is impossible, or how far the search got
    stats: Mapping[str, Any] = field(default_factory=dict)  # `search_seconds` and more; JSON values
    interrupted: bool = False  # Ctrl-C ended the search; a plan found before that is kept
    partial: Plan | None = None  # without a plan: the actions as far as the search got

    def __repr__(self) -> str:
        reason = shorten(self.reason, _REASON_CHARACTERS, placeholder=" ...")
        detail = self.plan.cost.in_brief() if self.plan else reason
        return f"<Result: {self.status}, by {self.algorithm}{': ' if detail else ''}{detail}>"
