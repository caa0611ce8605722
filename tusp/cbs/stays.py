"""Stays on a part, and rules about them: how a train's place in a queue reaches A*.

A *stay* lasts from when a train comes onto a part until it leaves. Which of two trains stands in
the other's way depends only on when, and by which ends, each comes and leaves. So a rule names a
range of moments for coming, a range for leaving, and the ends; a stay within all three breaks it.

Moments are finer than steps, and on two scales. Within a step, moving trains come first, and then
those that appear, by their numbers. Departing trains leave first, and then those that move.
"""

from itertools import groupby
from typing import NamedTuple

from tusp.cbs.arrays import JOINS_BY, Instance
from tusp.cbs.paths import Store, places_of

EARLIEST, LATEST = 0, 1 << 60
FORBIDDEN = 1 << 40  # the price of a rule that is a constraint

# Sets of (end to come by, end to leave by), in which a pair is the bit `2 * come_by + leave_by`.
COMING_BY = (0b0011, 0b1100)
LEAVING_BY = (0b0101, 0b1010)
ANY_ENDS = 0b1111


class Rule(NamedTuple):
    """Both ranges include their ends."""

    part: int
    first_coming: int = EARLIEST
    last_coming: int = LATEST
    first_leaving: int = EARLIEST
    last_leaving: int = LATEST
    ends: int = ANY_ENDS
    price: int = FORBIDDEN


# Columns of an array of rules.
PART, FIRST_COMING, LAST_COMING, FIRST_LEAVING, LAST_LEAVING, ENDS, PRICE = range(len(Rule._fields))


class Stay(NamedTuple):
    part: int
    first: int  # steps
    last: int
    coming: int  # moments
    leaving: int
    comes_by: int  # ends
    leaves_by: int

    @property
    def departs(self) -> bool:
        return self.leaving == first_leaving(self.last)


def last_coming(instance: Instance, step: int) -> int:
    """Return the last moment of a step at which a train may come."""
    return (step + 1) * (len(instance.trains) + 1) - 1


def first_leaving(step: int) -> int:
    """Return the first moment at which a train may leave, having been there at a step."""
    return 2 * step


def present(instance: Instance, part: int, first: int, last: int, price: int = FORBIDDEN) -> Rule:
    """Return the rule against being on a part at any of these steps."""
    return Rule(part, EARLIEST, last_coming(instance, last), first_leaving(first), price=price)


def outside(instance: Instance, rule: Rule, step: int) -> list[Rule]:
    """Return rules against every stay that includes a step and does not break this rule."""
    there = present(instance, rule.part, step, step)
    return [
        there._replace(last_coming=rule.first_coming - 1),
        there._replace(first_coming=rule.last_coming + 1),
        there._replace(last_leaving=rule.first_leaving - 1),
        there._replace(first_leaving=rule.last_leaving + 1),
        there._replace(ends=ANY_ENDS & ~rule.ends),
    ]


def common_step(instance: Instance, rule: Rule) -> int | None:
    """Return a step that every stay which breaks a rule includes, if there is one."""
    step = rule.last_coming // (len(instance.trains) + 1)
    return step if first_leaving(step) <= rule.first_leaving else None


def stays_of(instance: Instance, store: Store, train: int, path: int) -> list[Stay]:
    places, stays = places_of(store, path), list[Stay]()
    for part, group in groupby(places, lambda place: instance.part_of.item(place[1])):
        here = list(group)
        (first, heading_in), (last, heading_out) = here[0], here[-1]
        coming, comes_by = last_coming(instance, first - 1) + 1, heading_in & 1 ^ 1
        if not stays:
            coming, comes_by = coming + 1 + train, instance.trains.item(train, JOINS_BY)
        leaving = first_leaving(last) + (here[-1] != places[-1])
        stays.append(Stay(part, first, last, coming, leaving, comes_by, heading_out & 1))
    return stays
