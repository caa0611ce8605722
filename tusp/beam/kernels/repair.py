"""Large neighbourhood search: take a few units out of a plan, and put them back another way.

The same loop completes a plan that leaves units out, and lowers the cost of a whole one. A worse
draft is sometimes accepted, as in simulated annealing.
"""

import numpy as np

from tusp.beam.kernels.changes import count_changes
from tusp.beam.kernels.draft import (
    ACCEPTED,
    BACKUP,
    BEST,
    TRIED,
    copy_draft,
    delay_risk,
    measure_room,
    replay_draft,
    train_width,
)
from tusp.beam.kernels.heap import pop, push
from tusp.beam.kernels.journey import find_journey
from tusp.beam.kernels.problem import NEVER, BeamProblem
from tusp.beam.kernels.randomness import draw, draw_share
from tusp.beam.kernels.removal import drop_from_steps, leave_out, take_out
from tusp.beam.kernels.replay import CURRENT
from tusp.beam.kernels.routes import FLIPPED
from tusp.beam.kernels.state import GIVE_UP, MAY_HOLD, MOVE, NEXT_EVENT, SERVE
from tusp.beam.kernels.stays import APPEARED, DROVE, RODE, SERVED, Search
from tusp.network.jit import helper, inline, kernel
from tusp.network.records import NONE, Record
from tusp.network.reference import by_reference

ORDER_SCALE = 1 << 20
LEFT_OUT_FIRST = 4  # how much earlier in the order a unit tends to come if it was out before


@kernel
def repair(problem: BeamProblem, search: Search, until_work: int) -> bool:
    """Change the accepted draft until so much work is done. Return whether it was legal."""
    return _repair(by_reference(problem), by_reference(search), until_work)


@helper
def _repair(problem: BeamProblem, search: Search, until_work: int) -> bool:
    drafts, prices, block = search.drafts, search.journeys.prices, search.journeys.block
    if drafts.summaries[ACCEPTED].objective == NONE and not _take_over(problem, search):
        return False
    while block.routings < until_work and not _is_good_enough(drafts.summaries[BEST], prices):
        _restore(search, ACCEPTED)
        limit = _worth(search, ACCEPTED) - prices.temperature * np.log(1.0 - draw_share(block))
        if draw_share(block) < prices.reorder_chance and _judge(problem, search):
            _put_in_time_order(problem, search)
        else:
            take_out(problem, search)
        if _judge(problem, search) and _put_back(problem, search, limit):
            copy_draft(drafts, TRIED, ACCEPTED)
            if _is_better(drafts.summaries[TRIED], drafts.summaries[BEST]):
                copy_draft(drafts, TRIED, BEST)
        for unit in range(len(search.absences)):
            if drafts.slot_of[ACCEPTED, unit] == NONE:
                search.absences[unit] += prices.absence_growth
    return True


@inline
def _take_over(problem: BeamProblem, search: Search) -> bool:
    """Judge the steps that the search was given. Units that those give up on are left out."""
    drafts = search.drafts
    _restore(search, ACCEPTED)
    if not _judge(problem, search):
        return False
    gives_up = False
    for step in drafts.steps[TRIED, : drafts.summaries[TRIED].steps]:
        if step.kind == GIVE_UP:
            leave_out(search, step.unit)
            gives_up = True
    if gives_up:
        drop_from_steps(drafts)
        if not _judge(problem, search):
            return False
    copy_draft(drafts, TRIED, ACCEPTED)
    copy_draft(drafts, TRIED, BEST)
    _put_in_time_order(problem, search)
    if _judge(problem, search) and _worth(search, TRIED) <= _worth(search, ACCEPTED):
        copy_draft(drafts, TRIED, ACCEPTED)
    return True


@inline
def _is_good_enough(best: Record, prices: Record) -> bool:
    return bool(
        best.left_out + best.late + best.held + best.changes == 0
        and best.cost <= prices.good_enough
    )


@inline
def _is_better(one: Record, other: Record) -> bool:
    ours, theirs = (one.left_out, one.late, one.held), (other.left_out, other.late, other.held)
    return bool(ours < theirs or (ours == theirs and one.objective < other.objective))


@inline
def _worth(search: Search, draft: int) -> float:
    worth: float = search.drafts.summaries[draft].objective
    for unit in range(len(search.absences)):
        worth += search.absences[unit] * (search.drafts.slot_of[draft, unit] == NONE)
    return worth


@helper
def _restore(search: Search, draft: int) -> None:
    matching = search.replayer.matching
    copy_draft(search.drafts, draft, TRIED)
    for slot in range(len(matching.is_filled)):
        matching.is_filled[slot] = False
    for slot in matching.slot_of:
        if slot != NONE:
            matching.is_filled[slot] = True


@helper
def _judge(problem: BeamProblem, search: Search) -> bool:
    """Replay the tried draft and fill in its summary. Return whether it is legal."""
    summary, prices = search.drafts.summaries[TRIED], search.journeys.prices
    search.journeys.block.routings += summary.steps
    if not replay_draft(problem, search.replayer, search.drafts, search.room):
        return False
    totals, typical = search.replayer.store.totals[CURRENT], problem.network.rules.move_seconds
    summary.late, summary.held, summary.cost = totals.late, totals.held, totals.cost
    if prices.change:
        summary.changes = count_changes(problem, search.familiar, search.replayer.journal)
    if prices.risk:
        summary.risk = delay_risk(problem, search.replayer, search.room, prices)
    summary.objective = (
        prices.change * summary.changes
        + prices.risk * summary.risk
        + prices.move * totals.cost
        + prices.moving_time * totals.moving / typical
        + prices.regroup * totals.regroups
        + prices.convoy * totals.convoys
        + prices.long_stand * totals.long_stands
        + prices.held_second * totals.held
        + prices.late_second * totals.late
    )
    summary.left_out = 0
    for slot in search.replayer.matching.slot_of:
        summary.left_out += slot == NONE
    return True


@helper
def _put_in_time_order(problem: BeamProblem, search: Search) -> None:
    """Sort the steps just replayed by their times, so that the gaps between them are real ones.

    They also learn their routes, which makes the next replays quicker.
    """
    steps, effects, journal = (
        search.drafts.steps[TRIED],
        search.room.effects,
        search.replayer.journal,
    )
    spare, times, last_event = search.drafts.steps[BACKUP], search.times, 0
    for at in range(search.drafts.summaries[TRIED].steps):
        effect, time = effects[at], times[at - 1] if at else 0
        if effect.origin != NONE:
            steps[at].corridor, steps[at].start_by, time = effect.corridor, NEVER, effect.start
        elif effect.event != NONE:
            time = problem.events[effect.event].time
        elif effect.first_entry < effects[at + 1].first_entry:
            time = journal.entries[effect.first_entry].start
        if effect.event != NONE:
            time = last_event = max(time, last_event)
        spare[0], place = steps[at], at
        while place and times[place - 1] > time:
            steps[place], times[place] = steps[place - 1], times[place - 1]
            place -= 1
        steps[place], times[place] = spare[0], time


@inline
def _line_up(problem: BeamProblem, search: Search) -> float:
    """Put the blocks to be inserted in an order. Return the worth of those that are passed over."""
    block, prices, drafts = search.journeys.block, search.journeys.prices, search.drafts
    slot_of, by_arrival = drafts.slot_of[TRIED], draw_share(block) < prices.in_order_chance
    # Trying every unit that has long been out, in every round, would mostly waste time.
    chance = prices.retried_units / max(drafts.summaries[ACCEPTED].left_out, 1)
    search.order[0], unit, passed_over = 0, 0, 0.0
    while unit < len(slot_of):
        size, was_out = 1, drafts.slot_of[ACCEPTED, unit] == NONE
        if was_out and unit != block.first and draw_share(block) > chance:
            passed_over += search.absences[unit]
        elif slot_of[unit] == NONE:
            while problem.units[unit + size - 1].coupled and slot_of[unit + size] == NONE:
                if draw_share(block) >= prices.whole_block_chance:
                    break
                size += 1
            rank = draw_share(block) / size / (LEFT_OUT_FIRST if was_out else 1)
            rank = unit / len(slot_of) if by_arrival else rank
            push(search.order, int(rank * ORDER_SCALE), unit * train_width(drafts) + size - 1)
        unit += size
    return passed_over


@inline
def _put_back(problem: BeamProblem, search: Search, limit: float) -> bool:
    """Insert the units that are left out. Return whether the draft is then worth below a limit."""
    block, prices, order = search.journeys.block, search.journeys.prices, search.order
    must_complete = search.drafts.summaries[ACCEPTED].left_out == 0
    given_up, is_measured = _line_up(problem, search), False
    while order[0]:
        block.first, more = divmod(pop(order), train_width(search.drafts))
        block.size = more + 1
        block.limit = limit - given_up - search.drafts.summaries[TRIED].objective
        if block.limit <= 0:
            return False
        block.limit += prices.track_noise + prices.slot_noise
        if not is_measured:
            may_hold = prices.options & MAY_HOLD != 0
            measure_room(problem, search.replayer, search.drafts, search.room, may_hold)
        last, is_measured = find_journey(problem, search), True
        if last != NONE:
            copy_draft(search.drafts, TRIED, BACKUP)
            is_measured = False
            if _insert(problem, search, last) and _judge(problem, search):
                continue
            if must_complete and block.size == 1:
                return False
            _restore(search, BACKUP)
            if not _judge(problem, search):
                return False
        if block.size > 1:
            for each in range(block.first, block.first + block.size):
                push(order, draw(block) % 2, each * train_width(search.drafts))
        elif must_complete:
            return False
        else:
            given_up += search.absences[block.first]
    return bool(_worth(search, TRIED) < limit)


@helper
def _insert(problem: BeamProblem, search: Search, last: int) -> bool:
    """Add the block's journey to the tried draft, from its last stay back to its first."""
    stays, block, drafts = search.journeys.stays, search.journeys.block, search.drafts
    matching, summary, steps = (
        search.replayer.matching,
        drafts.summaries[TRIED],
        drafts.steps[TRIED],
    )
    for at in range(block.size):
        slot = stays[last].slot + (at if stays[last].slot_step > 0 else block.size - 1 - at)
        matching.slot_of[block.first + at], matching.is_filled[slot] = slot, True
    index, serves_next = last, False
    while index != NONE:
        stay = stays[index]
        departs = index == last and stay.how == DROVE
        follows_trip = stay.how == SERVED and stays[stay.parent].how == DROVE
        if follows_trip and stays[stay.parent].at_step == stay.at_step:
            serves_next = True
        elif stay.how == RODE or (stay.how == APPEARED and stay.at_step != NONE):
            step = steps[stay.at_step]
            step.unit, step.size = block.first, step.size + block.size
            if stay.how == RODE:
                step.node = step.node & ~FLIPPED | search.room.effects[stay.at_step].flips
        elif stay.how in (DROVE, SERVED):
            if summary.steps == len(steps):
                return False
            for at in range(summary.steps, summary.steps if departs else stay.at_step, -1):
                steps[at] = steps[at - 1]
            summary.steps += not departs
            step = steps[stay.at_step]
            step.kind = NEXT_EVENT if departs else MOVE if stay.how == DROVE else SERVE
            step.unit, step.size, step.end, step.cut = block.first, block.size, stay.end, 0
            step.node = stay.node if stay.how == DROVE else NONE
            step.options, step.start_by = search.journeys.prices.options, NEVER
            step.corridor = stay.corridor
            step.serve, serves_next = serves_next or stay.how == SERVED, False
        index = stay.parent
    return True
