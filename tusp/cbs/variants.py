"""The variants of CBS, each a choice of parts for one search."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

from tusp.model.errors import TuspError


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


def fewest_conflicts(node: Score) -> tuple[float, ...]:
    """Section 7.3: a plan at all matters more than its cost."""
    return node.conflicts, node.cost


@dataclass(frozen=True)
class Variant:
    name: str
    conflicts: Conflicts = Conflicts.QUEUE
    order: Order = cheapest
    parking_cost: int = 0  # of standing still for a step; a move or a reversal costs 1
    match_first: bool = False  # settle two trains' claim to one departure before other conflicts
    as_printed: bool = False  # no heuristic, halfway constraints, tie-breaks or memory of paths

    # What the thesis does not have. All of it is for `Conflicts.QUEUE`.
    avoids_others: bool = False  # A* pays for each conflict with the other trains' paths and queues
    mixing_price: int = 0  # what A* pays for each train of another type that it shares a track with
    bypasses: bool = False  # a child that only has fewer conflicts replaces its parent's path
    candidates: int = 1  # how many conflicts are tried, to branch on the most telling
    queue_order: bool = False  # branch on the order of two trains on a track, which loses no plan
    disjoint: bool = False  # no plan lies under two children
    longest_only: bool = False  # of an overfull track, branch on no more trains than overfill it
    ranges: bool = False  # bar a train for all the time that it shares a track, which loses plans

    def __post_init__(self) -> None:
        for field, least in (("parking_cost", 0), ("mixing_price", 0), ("candidates", 1)):
            value = getattr(self, field)
            if not isinstance(value, int) or value < least:
                raise ValueError(f"{field} must be a whole number from {least}: {value!r}")
        if self.goes_beyond_thesis and self.conflicts != Conflicts.QUEUE:
            raise ValueError("the options that the thesis lacks need Conflicts.QUEUE")

    @property
    def minds_others(self) -> bool:
        """Whether a train's path depends on those of the others, besides its constraints."""
        return bool(self.avoids_others or self.mixing_price)

    @cached_property
    def goes_beyond_thesis(self) -> bool:
        branching = self.queue_order, self.disjoint, self.longest_only, self.ranges
        return self.minds_others or self.bypasses or self.candidates > 1 or any(branching)

    @property
    def is_complete(self) -> bool:
        """Whether every plan of single units lies under some child of every node that it obeys."""
        return self.queue_order and not self.ranges


THESIS_VARIANTS = {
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
_COMPLETE = Variant("", bypasses=True, queue_order=True, disjoint=True, longest_only=True)
PLUS = replace(_COMPLETE, name="cbsqd-plus", order=fewest_conflicts, avoids_others=True)
OPTIMAL = replace(_COMPLETE, name="cbsq-optimal", candidates=2)
VARIANTS = THESIS_VARIANTS | {variant.name: variant for variant in (PLUS, OPTIMAL)}


def as_printed(algorithm: str | Variant) -> Variant:
    """Return one of the thesis's variants with only its corrections. `auto` stands for CBSQD."""
    name = "cbsqd" if algorithm == "auto" else algorithm
    variant = VARIANTS.get(name) if isinstance(name, str) else name
    if variant is None or variant.goes_beyond_thesis:
        raise TuspError(
            f"the thesis does not print {variant.name if variant else name}, so it cannot be run "
            f"as printed; choose from {', '.join(THESIS_VARIANTS)}"
        )
    return replace(variant, as_printed=True)
