"""Choosing a few units that have to do with each other, and taking them out of a draft."""

import numpy as np

from tusp.beam.kernels.draft import ACCEPTED, TRIED, Drafts, train_width
from tusp.beam.kernels.problem import BeamProblem
from tusp.beam.kernels.randomness import draw, draw_share
from tusp.beam.kernels.routes import NODE_SHIFT
from tusp.beam.kernels.state import MOVE, NEXT_EVENT
from tusp.beam.kernels.stays import Search
from tusp.network.jit import helper, inline
from tusp.network.records import NONE, Record

MOST_DRAWS = 8  # for each unit that is to be taken out
NEIGHBOURS = 2  # either way, in the order of arrival, of departure, or on a track
NEARBY_STEPS = 6  # how far apart, on average, two steps are that may be in each other's way

# Ways in which two units are related. Each is drawn from the range that it ends.
ARRIVES_NEAR = 1
DEPARTS_NEAR = 2
SAME_KIND = 4
MOVES_NEAR = 6
SAME_TRACK = 8


@helper
def take_out(problem: BeamProblem, search: Search) -> None:
    block, prices, slot_of = (
        search.journeys.block,
        search.journeys.prices,
        search.drafts.slot_of[TRIED],
    )
    wanted = 1 + int(prices.most_taken_out * draw_share(block))
    origin = unit = block.first = _first_unit(search)
    for _ in range(MOST_DRAWS * wanted):
        if slot_of[unit] != NONE:
            wanted -= _leave_out_block(problem, search, unit)
        if wanted <= 0:
            break
        origin = unit if draw_share(block) < prices.wander_chance else origin
        unit = _related(problem, search, origin)
    drop_from_steps(search.drafts)


@inline
def _first_unit(search: Search) -> int:
    """Draw a unit that is left out or, in a whole plan, most likely one that moves often."""
    drafts, block = search.drafts, search.journeys.block
    units, summary = drafts.slot_of.shape[1], drafts.summaries[TRIED]
    unit = draw(block) % units
    if draw_share(block) >= search.journeys.prices.focus_chance:
        return int(unit)
    for _ in range(MOST_DRAWS * units if summary.left_out else 0):
        if drafts.slot_of[TRIED, unit] == NONE:
            return int(unit)
        unit = draw(block) % units
    rival = draw(block) % units
    return int(rival if _trips_of(drafts, rival) > _trips_of(drafts, unit) else unit)


@inline
def _trips_of(drafts: Drafts, unit: int) -> int:
    count = 0
    for member in drafts.members[TRIED, : drafts.summaries[TRIED].steps * train_width(drafts)]:
        count += member == unit
    return count


@inline
def leave_out(search: Search, unit: int) -> None:
    matching = search.replayer.matching
    matching.is_filled[matching.slot_of[unit]] = False
    matching.slot_of[unit] = NONE


@inline
def _leave_out_block(problem: BeamProblem, search: Search, unit: int) -> int:
    """Leave out a unit, and most often the neighbours that it arrives and departs with."""
    low, high = unit, unit + 1
    if draw_share(search.journeys.block) < search.journeys.prices.whole_block_chance:
        while low > 0 and _stay_together(problem, search, low - 1):
            low -= 1
        while _stay_together(problem, search, high - 1):
            high += 1
    for each in range(low, high):
        leave_out(search, each)
    return high - low


@inline
def _stay_together(problem: BeamProblem, search: Search, unit: int) -> bool:
    slot_of = search.replayer.matching.slot_of
    if not problem.units[unit].coupled or min(slot_of[unit], slot_of[unit + 1]) == NONE:
        return False
    return bool(problem.slots[slot_of[unit]].event == problem.slots[slot_of[unit + 1]].event)


@inline
def _related(problem: BeamProblem, search: Search, unit: int) -> int:
    """Draw a unit that may be in the way of another, or could change places with it."""
    block, units = search.journeys.block, len(problem.units)
    how, offset = draw(block) % SAME_TRACK, draw(block) % (2 * NEIGHBOURS + 1) - NEIGHBOURS
    if how < ARRIVES_NEAR:
        return min(max(unit + offset, 0), units - 1)
    slot_of, start = search.drafts.slot_of[ACCEPTED], draw(block)
    if how < SAME_KIND:
        slot = slot_of[unit] if slot_of[unit] != NONE else _open_slot(problem, search, unit)
        for at in range(units):
            other = (start + at) % units
            is_alike = problem.units[other].kind == problem.units[unit].kind
            if other != unit and (
                slot_of[other] == slot + offset if how < DEPARTS_NEAR else is_alike
            ):
                return other
    other = _unit_of_nearby_step(problem, search, unit, how >= MOVES_NEAR)
    return start % units if other == NONE else other


@inline
def _open_slot(problem: BeamProblem, search: Search, unit: int) -> int:
    start, slots = draw(search.journeys.block), len(problem.slots)
    for at in range(slots):
        slot = (start + at) % slots
        is_open = not search.replayer.matching.is_filled[slot]
        if is_open and problem.slots[slot].kind == problem.units[unit].kind:
            return slot
    return 0


@inline
def _unit_of_nearby_step(problem: BeamProblem, search: Search, unit: int, same_track: bool) -> int:
    drafts, block = search.drafts, search.journeys.block
    steps = drafts.steps[ACCEPTED, : drafts.summaries[ACCEPTED].steps]
    if len(steps) == 0:
        return NONE
    at, direction = _trip_of(search, unit), 1 if draw(block) & 1 else -1
    if same_track:
        track, to_go = _destination(problem, steps[at]), 1 + draw(block) % (NEIGHBOURS + 1)
        while to_go and 0 <= at + direction < len(steps):
            at += direction
            to_go -= _destination(problem, steps[at]) == track
    else:
        at += direction * (1 + int(-NEARBY_STEPS * np.log(1.0 - draw_share(block))))
    return int(drafts.members[ACCEPTED, at * train_width(drafts)]) if 0 <= at < len(steps) else NONE


@inline
def _destination(problem: BeamProblem, step: Record) -> int:
    headings = problem.network.headings
    if step.kind != MOVE:
        return NONE
    return int(headings[(step.node >> NODE_SHIFT) % len(headings)].track)


@inline
def _trip_of(search: Search, unit: int) -> int:
    """Draw one of a unit's trips in the accepted draft, or any step if it has none."""
    drafts, block = search.drafts, search.journeys.block
    count, width, seen = drafts.summaries[ACCEPTED].steps, train_width(drafts), 0
    chosen = draw(block) % count
    for at in range(count * width):
        if (
            drafts.members[ACCEPTED, at] == unit
            and drafts.steps[ACCEPTED, at // width].kind == MOVE
        ):
            seen += 1
            chosen = at // width if draw(block) % seen == 0 else chosen
    return int(chosen)


@helper
def drop_from_steps(drafts: Drafts) -> None:
    """Take the units that are left out off the tried draft's steps, and drop steps without any."""
    steps, width, kept = drafts.steps[TRIED], train_width(drafts), 0
    for at in range(drafts.summaries[TRIED].steps):
        step = steps[at]
        step.unit, step.size = NONE, 0
        for unit in drafts.members[TRIED, at * width : (at + 1) * width]:
            if unit != NONE and drafts.slot_of[TRIED, unit] != NONE:
                step.unit, step.size = unit, step.size + 1
        if step.size or step.kind == NEXT_EVENT:
            steps[kept] = steps[at]
            kept += 1
    drafts.summaries[TRIED].steps = kept
