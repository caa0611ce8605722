"""The variants of CBS, each a choice of four parts."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple


class Conflicts(IntEnum):
    """How trains may share a parking track."""

    SIMPLE = 0  # they may not (section 4.1)
    QUEUE = 1  # as a queue with two ends and a length (section 4.3.1)
    LOCATION = 2  # each on an exact interval (section 4.3.3)


class Score(NamedTuple):
    """What is known of a node in the constraint tree."""

    cost: int  # the sum of the paths' costs
    steps: int  # the plan's cost: the same, unless parking costs something
    depth: int  # constraints
    conflicts: int
    busiest: int  # the most trains on one track at one time


# The node with the lowest key is expanded first; of equals, the newest.
Order = Callable[[Score], tuple[float, ...]]


def cheapest(node: Score) -> tuple[float, ...]:
    """Algorithm 1."""
    return node.cost, node.conflicts


def shallowest(node: Score) -> tuple[float, ...]:
    """Breadth first."""
    return node.depth, node.conflicts


def most_spread(node: Score) -> tuple[float, ...]:
    """Algorithm 8."""
    return node.cost * node.busiest, node.conflicts


@dataclass(frozen=True)
class Variant:
    name: str
    conflicts: Conflicts = Conflicts.QUEUE
    order: Order = cheapest
    parking_cost: int = 0  # of standing still for a step; a move or a reversal costs 1
    match_first: bool = False  # settle two trains' claim to one departure before other conflicts

    def __post_init__(self) -> None:
        if not isinstance(self.parking_cost, int) or self.parking_cost < 0:
            raise ValueError(f"parking_cost must be a whole number from 0: {self.parking_cost!r}")


VARIANTS = {
    variant.name: variant
    for variant in (
        Variant("cbsqd", order=most_spread),
        Variant("cbsqd-matching", order=most_spread, match_first=True),
        Variant("cbsq"),
        Variant("cbsq-matching", match_first=True),
        Variant("cbsq-bfs", order=shallowest),
        Variant("cbsq-parkscore", parking_cost=1),
        Variant("cbsl", Conflicts.LOCATION),
        Variant("cbsl-matching", Conflicts.LOCATION, match_first=True),
        Variant("cbs-simple", Conflicts.SIMPLE),
    )
}
