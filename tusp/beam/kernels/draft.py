"""Plans under repair, and what a replay of one tells about the room that it leaves.

A *draft* is a list of steps that is legal for some of the units; the others are left out. Every
arrival in it is a step of its own, apart from the trip that follows it. A *gap* is a point in that
list: gap `g` lies just before step `g`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.beam.kernels.journal import (
    ARRIVED,
    DEPARTED,
    HEADING_NUMBERS,
    HELD,
    MOVED,
    REVERSED,
    SERVICED,
    Journal,
    has_overflowed,
)
from tusp.beam.kernels.problem import ARRIVAL, CLOSURE, DEPARTURE, NEVER, BeamProblem
from tusp.beam.kernels.replay import CURRENT, REPLAYER_ROWS, Replayer, end_plan, take_step
from tusp.beam.kernels.routes import corridor_of, entered_by, track_at
from tusp.beam.kernels.state import GIVE_UP, NEXT_EVENT, State, copy, copy_state, state_at
from tusp.beam.kernels.steps import begin, set_deadlines
from tusp.network.jit import accessor, helper, inline
from tusp.network.records import NONE, Record, Records, record_type
from tusp.network.table import ENDLESS

# Rows of `Drafts`.
TRIED = 0  # the one being changed; its matching is the replayer's
ACCEPTED = 1
BEST = 2
BACKUP = 3  # the one being changed, as it was before the last insertion
DRAFTS = 4

BLANK_ROW = REPLAYER_ROWS  # of the replayer's store; the states at the gaps follow it

SUMMARY = record_type(
    steps=np.int64,
    left_out=np.int64,  # units
    objective=np.float64,  # those units aside
    late=np.int64,
    held=np.int64,
    cost=np.int64,
    changes=np.int64,
    risk=np.float64,
)

# What a step does in the last replay.
EFFECT = record_type(
    corridor=np.int64,  # of its trip
    event=np.int32,  # or NONE
    origin=np.int32,  # the track that its trip starts on, or NONE
    destination=np.int32,  # where its trip or its arrival ends; NONE for a departure
    entered_by=np.int32,
    facing=np.int32,
    flips=np.int32,  # 1 if its trip swaps head and tail
    ready=np.int32,  # when its train is formed
    start=np.int32,
    latest_start=np.int32,  # of its trip, without making any later step fail
    seconds=np.int32,  # of its trip
    over=np.int32,  # when its last action ends
    first_entry=np.int32,  # in the journal
    served=np.int64,  # bits of the tasks that are offered where it has a service
    spare_room=np.int64,  # how much longer its train could be
)


class Drafts(NamedTuple):
    summaries: Records  # [DRAFTS] SUMMARY
    steps: Records  # [DRAFTS, most steps] STEP
    members: NDArray[np.int32]  # [DRAFTS, most steps * longest train] each step's units, then NONE
    slot_of: NDArray[np.int32]  # [DRAFTS, units]


class Room(NamedTuple):
    """What the tried draft leaves free."""

    effects: Records  # [most steps + 1] EFFECT
    taken: NDArray[np.int64]  # [most steps, tracks] the length that a step needs; ENDLESS for all
    deadlines: Records  # [most steps + 1, resources] DEADLINE at each gap, for the steps after it
    release_by: NDArray[np.int32]  # [resources] working notes of the backward pass
    change_by: NDArray[np.int32]  # [tracks]
    unit_by: NDArray[np.int32]  # [units]


@accessor
def state_in_gap(replayer: Replayer, gap: int) -> State:
    return state_at(replayer.store, BLANK_ROW + 1 + gap)


@inline
def train_width(drafts: Drafts) -> int:
    return int(drafts.members.shape[1] // drafts.steps.shape[1])


@helper
def copy_draft(drafts: Drafts, source: int, target: int) -> None:
    count = drafts.summaries[source].steps
    drafts.summaries[target] = drafts.summaries[source]
    copy(drafts.steps[source], drafts.steps[target], count)
    copy(drafts.members[source], drafts.members[target], count * train_width(drafts))
    copy(drafts.slot_of[source], drafts.slot_of[target], drafts.slot_of.shape[1])


@helper
def replay_draft(problem: BeamProblem, replayer: Replayer, drafts: Drafts, room: Room) -> bool:
    """Replay the tried draft, keeping the state at each gap. Return whether it is legal."""
    journal, count = replayer.journal, drafts.summaries[TRIED].steps
    journal.counts.entries = journal.counts.numbers = 0
    copy_state(replayer.store, BLANK_ROW, CURRENT)
    state = state_at(replayer.store, CURRENT)
    begin(problem, state, replayer.matching)
    for gap in range(count + 1):
        copy_state(replayer.store, CURRENT, BLANK_ROW + 1 + gap)
        effect, layer = room.effects[gap], state.totals.layer
        journal.counts.step, effect.first_entry = gap, journal.counts.entries
        if gap < count:
            step = drafts.steps[TRIED, gap]
            if not take_step(problem, replayer, state, step) or has_overflowed(journal):
                return False
            _note_effect(problem, replayer, step, layer, effect)
            _note_members(journal, drafts, gap, effect)
    return end_plan(problem, replayer, state) and not has_overflowed(journal)


@inline
def _note_effect(
    problem: BeamProblem, replayer: Replayer, step: Record, layer: int, effect: Record
) -> None:
    router, schedule = replayer.router, replayer.schedule
    effect.event = layer if step.kind == NEXT_EVENT else NONE
    effect.origin = effect.destination = NONE
    event = problem.events[layer]
    if step.unit == NONE:
        return
    if step.kind == NEXT_EVENT and event.kind == ARRIVAL:
        effect.destination, effect.entered_by = event.track, event.end ^ 1
    if step.node == NONE or step.kind == GIVE_UP:
        return
    trip, stages, last = router.trip, schedule.stages, schedule.outline.stages - 1
    effect.origin, effect.ready, effect.start = trip.track, trip.ready, stages[0].start
    effect.corridor = corridor_of(problem.network, router, step.node)
    effect.seconds = stages[last].start + stages[last].seconds - effect.start
    effect.latest_start = max(effect.start, min(trip.ready + trip.wait, NEVER))
    effect.facing, effect.flips = router.labels[step.node].heading & 1, trip.turns_first
    for index in range(last + 1):
        effect.flips ^= stages[index].kind == REVERSED
    if not (step.kind == NEXT_EVENT and event.kind == DEPARTURE):
        effect.destination = track_at(problem.network, router, step.node)
        effect.entered_by = entered_by(router, step.node)


@inline
def _note_members(journal: Journal, drafts: Drafts, gap: int, effect: Record) -> None:
    """List the units that a step moves, brings or services."""
    width = train_width(drafts)
    members, count = drafts.members[TRIED, gap * width : (gap + 1) * width], 0
    for index in range(journal.counts.entries - 1, effect.first_entry - 1, -1):
        entry = journal.entries[index]
        if entry.kind in (MOVED, SERVICED, ARRIVED, DEPARTED):
            for at in range(min(entry.size, width - count)):
                members[count] = journal.numbers[entry.first + at]
                count += 1
            if effect.origin != NONE or effect.event != NONE or entry.size > 1:
                break
    for at in range(count, width):
        members[at] = NONE


@helper
def measure_room(
    problem: BeamProblem, replayer: Replayer, drafts: Drafts, room: Room, may_hold: bool
) -> None:
    """Go backwards through the last replay, and find how long each step could be put off."""
    count = drafts.summaries[TRIED].steps
    _clear_notes(room, problem.network.rules.end)
    end, layer = replayer.journal.counts.entries, NONE
    for gap in range(count, -1, -1):
        effect = room.effects[gap]
        _put_off(problem, replayer, room, effect, end)
        if gap < count:
            _note_taken(problem, replayer, room, gap, end)
        end = effect.first_entry
        if layer != state_in_gap(replayer, gap).totals.layer:
            layer = state_in_gap(replayer, gap).totals.layer
            set_deadlines(problem, layer, may_hold, replayer.deadlines)
        _write_deadlines(problem, replayer.deadlines, room, room.deadlines[gap])


@helper
def delay_risk(problem: BeamProblem, replayer: Replayer, room: Room, prices: Record) -> float:
    """Return about how many of the last replay's arrivals and services will delay a departure."""
    _clear_notes(room, NEVER // 2)
    risk = 0.0
    for index in range(replayer.journal.counts.entries - 1, -1, -1):
        entry = replayer.journal.entries[index]
        slack = _slack_of(problem, replayer, room, entry, False)
        _claim(problem, replayer.journal, room, entry, slack)
        if entry.kind == ARRIVED:
            risk += np.exp(-slack / prices.arrival_delay)
        elif entry.kind == SERVICED:
            risk += np.exp(-slack / (1 + prices.service_spread * (entry.end - entry.start))) / 2
    return risk


@inline
def _clear_notes(room: Room, end: int) -> None:
    for resource in range(len(room.release_by)):
        room.release_by[resource] = NEVER
    for track in range(len(room.change_by)):
        room.change_by[track] = NEVER
    for unit in range(len(room.unit_by)):
        room.unit_by[unit] = end


@inline
def _write_deadlines(problem: BeamProblem, of_events: Records, room: Room, row: Records) -> None:
    for part in range(len(of_events)):
        row[part] = of_events[part]
        row[part].release = min(row[part].release, room.release_by[part])
    for place in range(len(of_events), len(row)):
        row[place].release = room.release_by[place]
    for track in range(len(room.change_by)):
        here = problem.network.tracks[track]
        entered = room.release_by[here.part] - here.origin_hold
        row[here.part].set_off = min(row[here.part].set_off, entered, room.change_by[track])


@inline
def _put_off(
    problem: BeamProblem, replayer: Replayer, room: Room, effect: Record, end: int
) -> None:
    """Take a step's journal entries as late as they can be, the last first."""
    entries = replayer.journal.entries
    while end > effect.first_entry:
        first, in_trip = end - 1, entries[end - 1].in_trip
        while in_trip and first > effect.first_entry and entries[first - 1].in_trip:
            first -= 1
        slack = effect.latest_start - effect.start if in_trip else NEVER
        for index in range(first, end):
            slack = min(slack, _slack_of(problem, replayer, room, entries[index], True))
        for index in range(end - 1, first - 1, -1):
            _claim(problem, replayer.journal, room, entries[index], slack)
        if in_trip:
            effect.latest_start = effect.start + slack
        end = first


@inline
def _at_most(slack: int, limit: int) -> int:
    # A negative limit comes from a later step that uses a gap in the calendar before this one.
    return min(slack, limit) if limit >= 0 else slack


@helper
def _slack_of(
    problem: BeamProblem, replayer: Replayer, room: Room, entry: Record, is_planned: bool
) -> int:
    """Return how much later an entry could be. A delay, unlike a plan, heeds no closing times."""
    numbers, slack = replayer.journal.numbers, NEVER
    if entry.kind == DEPARTED or (is_planned and entry.kind in (ARRIVED, HELD)):
        return 0
    for at in range(entry.first, entry.first + entry.size):
        slack = _at_most(slack, room.unit_by[numbers[at]] - entry.end)
    if entry.kind == SERVICED:
        offer = problem.services.offers[entry.detail]
        slack = _at_most(slack, room.release_by[entry.place] - entry.end)
        for period in range(offer.first_period, offer.end_period if is_planned else 0):
            slack = _at_most(slack, problem.services.periods[period, 1] - entry.end)
    for index in range(entry.detail if entry.kind == MOVED else 0):
        at = entry.first + entry.size + HEADING_NUMBERS * index
        heading, taken, released = (
            problem.network.headings[numbers[at]],
            numbers[at + 1],
            numbers[at + 2],
        )
        slack = _at_most(slack, room.release_by[heading.part] - released)
        if is_planned:
            slack = _at_most(slack, replayer.deadlines[heading.part].release - released)
        if heading.track != NONE:
            slack = _at_most(slack, room.change_by[heading.track] - taken)
    return slack


@helper
def _claim(problem: BeamProblem, journal: Journal, room: Room, entry: Record, slack: int) -> None:
    numbers, release_by = journal.numbers, room.release_by
    for at in range(entry.first, entry.first + entry.size):
        room.unit_by[numbers[at]] = min(room.unit_by[numbers[at]], entry.start + slack)
    if entry.kind == SERVICED:
        release_by[entry.place] = min(release_by[entry.place], entry.start + slack)
    elif entry.kind == ARRIVED:
        part = problem.network.tracks[entry.track].part
        release_by[part] = min(release_by[part], entry.start + slack)
    elif entry.kind in (MOVED, DEPARTED):
        leaves = entry.start if entry.kind == MOVED else entry.end
        room.change_by[entry.track] = min(room.change_by[entry.track], leaves + slack)
    for index in range(1, entry.detail if entry.kind == MOVED else 0):
        at = entry.first + entry.size + HEADING_NUMBERS * index
        part = problem.network.headings[numbers[at]].part
        release_by[part] = min(release_by[part], numbers[at + 1] + slack)


@inline
def _note_taken(problem: BeamProblem, replayer: Replayer, room: Room, gap: int, end: int) -> None:
    """Note the length that a step needs on each track, and what it leaves."""
    journal, tracks, effect = replayer.journal, problem.network.tracks, room.effects[gap]
    taken, before = room.taken[gap], state_in_gap(replayer, gap)
    for track in range(len(taken)):
        taken[track] = 0
    if effect.event != NONE:
        event = problem.events[effect.event]
        if event.kind == CLOSURE and event.track != NONE:
            taken[event.track] = ENDLESS
    effect.served, effect.spare_room, effect.over = 0, ENDLESS, 0
    heading_in = NONE  # with which the train last stopped, unless it has turned since
    for index in range(effect.first_entry, end):
        entry, stop = journal.entries[index], NONE
        effect.over = max(effect.over, entry.end)
        if entry.kind == SERVICED:
            effect.served |= tracks[entry.track].offers
        elif entry.kind == REVERSED:
            heading_in = NONE
        elif entry.kind == ARRIVED:
            stop = entry.track
        elif heading_in != NONE and entry.in_trip:
            taken[entry.track] = ENDLESS  # it goes on the way it came
        for step in range(1, entry.detail if entry.kind == MOVED else 0):
            if stop != NONE:
                taken[stop] = ENDLESS
            heading_in = journal.numbers[entry.first + entry.size + HEADING_NUMBERS * step]
            stop = problem.network.headings[heading_in].track
        if stop != NONE:
            needed = before.queues[stop].used
            for at in range(entry.first, entry.first + entry.size * (stop != effect.origin)):
                needed += problem.units[journal.numbers[at]].length
            taken[stop] = max(taken[stop], needed if tracks[stop].park else ENDLESS)
            effect.spare_room = min(effect.spare_room, tracks[stop].length - needed)
