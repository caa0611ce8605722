"""What a stress test assumes, and what it finds."""

import math
from dataclasses import asdict, dataclass, field
from numbers import Real
from typing import Any

from tusp.model.errors import TuspError
from tusp.model.plan import Action

MOST_SPREAD = 5.0
MOST_SECONDS = 10**7


@dataclass(frozen=True)
class Assumptions:
    arrival_delay: float = 180.0  # the mean, in seconds, of an exponential distribution
    service_spread: float = 0.2  # the sigma of a lognormal factor whose median is 1
    tolerance: float = 60.0  # a departure is on time if it is no more seconds late

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            most = MOST_SPREAD if name == "service_spread" else MOST_SECONDS
            if not isinstance(value, Real) or not 0 <= float(value) <= most:
                raise TuspError(f"{name} must be a number from 0 to {most:,.0f}, not {value!r}")


@dataclass(frozen=True)
class TrainRisk:
    train: str
    due: int
    late_share: float  # of the runs
    mean_late_seconds: float


@dataclass(frozen=True)
class ActionRisk:
    index: int  # into `Plan.actions`
    action: Action
    critical_share: float  # of the runs in which it is in a chain that makes a departure late


@dataclass(frozen=True)
class StressResult:
    runs: int
    on_time_share: float  # of the runs in which every departure is on time
    mean_late_seconds: float  # of all departures of a run together
    seed: int = field(repr=False)
    assumptions: Assumptions = field(repr=False)
    worst_late_seconds: tuple[float, ...] = field(repr=False)  # percentiles 0 to 100 of the runs
    trains: tuple[TrainRisk, ...] = field(repr=False)  # every departure, most often late first
    actions: tuple[ActionRisk, ...] = field(repr=False)  # those ever critical, most often first

    @property
    def on_time_error(self) -> float:
        """The standard error of `on_time_share`."""
        return math.sqrt(self.on_time_share * (1 - self.on_time_share) / self.runs)

    def document(self) -> dict[str, Any]:
        """Return the result as JSON values."""
        return {
            "on_time_share": self.on_time_share,
            "mean_late_seconds": round(self.mean_late_seconds, 1),
            "runs": self.runs,
            "seed": self.seed,
            **asdict(self.assumptions),
            "worst_late_seconds": {
                f"p{percent}": round(self.worst_late_seconds[percent], 1)
                for percent in (50, 90, 99, 100)
            },
            "trains": [
                asdict(each) | {"mean_late_seconds": round(each.mean_late_seconds, 1)}
                for each in self.trains
            ],
            "actions": [
                {
                    "index": each.index,
                    "kind": each.action.kind,
                    "start": each.action.start,
                    "units": list(each.action.units),
                    "critical_share": each.critical_share,
                }
                for each in self.actions
            ],
        }
