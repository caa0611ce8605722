"""What the units on one track, or in one train yet to arrive, will still cost.

The figure steers the search and bounds nothing. It assumes that every unit keeps its slot.
"""

from tusp.beam.kernels.outlook import Outlook
from tusp.beam.kernels.problem import LONG_STAND, NEVER, NO_WAY
from tusp.beam.kernels.randomness import mix
from tusp.beam.kernels.state import longest_stand
from tusp.network.graph import END_A
from tusp.network.jit import accessor, helper, inline
from tusp.network.records import NONE, Record, Records

NO_WAY_COST = 40.0  # for a unit with no way to its target
IMPOSSIBLE = 1e6
MOVES_ASIDE = 2.0  # typical moves that it takes to clear a blocker
MOVES_PER_COVER = 0.25  # and to get past a unit that stands before one that is to be joined
MOST_PRESSURE = 2.0  # moves needed for each that there is time for; more counts for no more
MOST_LATE_MOVES = 6.0  # the same, for typical moves of lateness
MOST_HELD_MOVES = 4.0
HALF = 0.5  # the share of a charge for something that may well not happen
IDLE_ROOM_SHARE = 0.3  # of the charge for wasted room, when no more trains are coming
JOIN_AFTER_ARRIVAL = 1.1  # a join costs a little more for a train that has yet to arrive


@inline
def earliness(view: Outlook, slot: int) -> float:
    """Return 1 for the next slot to depart, falling to 0 for the last of a full yard."""
    if view.slots[slot].stays:
        return 0.0
    return float(max(0.0, 1.0 - (slot - view.event.next_slot + 1) / view.event.crowd))


@inline
def _under_pressure(view: Outlook, slot: int, trouble: float, need: float, slack: float) -> float:
    """Weigh a unit's trouble, which takes `need` typical moves to mend, by the time left."""
    weights, typical = view.weights, view.rules.move_seconds
    spent = view.event.spare + view.now - view.event.now
    left = max(0.0, min(slack, view.slots[slot].spare - spent)) / typical
    cost = trouble * (
        1.0 + weights.urgency * weights.urgency_horizon / (weights.urgency_horizon + left)
    )
    load = need / (1.0 + left)
    cost += load * (
        weights.time_pressure + weights.time_pressure_squared * min(load, MOST_PRESSURE)
    )
    if slack < 0:
        cost += weights.likely_late * (1.0 + min(-slack / typical, MOST_LATE_MOVES))
    return float(cost * view.slot_priorities[slot])


@inline
def _follows(view: Outlook, units: Records, at: int, head_side: int) -> bool:
    """Whether the unit before this one in its slot's train stands next to it, on the right side."""
    slot = units[at].slot
    if view.slots[slot].position == 0:
        return False
    on_a = at > 0 and units[at - 1].slot == slot - 1
    on_b = at + 1 < len(units) and units[at + 1].slot == slot - 1
    if view.slots[slot].either_way:
        return bool(on_a or on_b)
    return bool(on_a if head_side == END_A else on_b)


@inline
def _loose(view: Outlook, units: Records, at: int, head_side: int) -> bool:
    """Whether a unit has yet to meet the one before it, or a head unit the one after it."""
    if view.slots[units[at].slot].position:
        return not _follows(view, units, at, head_side)
    behind = at + 1 if head_side == END_A else at - 1
    return not (0 <= behind < len(units) and units[behind].slot == units[at].slot + 1)


@accessor
def way_of(view: Outlook, placed: Record, track_end: int) -> Record:
    profile, target = view.fleet[placed.unit].profile, view.slots[placed.slot].target
    return view.ways[profile, target, placed.todo, track_end]


@inline
def _turn_seconds(view: Outlook, placed: Record) -> int:
    unit = view.fleet[placed.unit]
    return int(unit.reverse_head + unit.reverse_each)


@inline
def _latest_start(view: Outlook, placed: Record, way: Record, turn: int) -> int:
    """Return when a unit must set off, for its slot and for facilities that close before then."""
    journey = way.seconds + way.turns * turn + placed.work
    latest: int = view.slots[placed.slot].due - journey
    for task in range(view.last_chance.shape[1] if placed.todo else 0):
        if view.task_sets[placed.todo] >> task & 1:
            latest = min(latest, view.last_chance[placed.slot, task] - journey // 2)
    return latest


@inline
def _rate_tasks(view: Outlook, placed: Record, way: Record) -> float:
    weights, length = view.weights, view.fleet[placed.unit].length / view.rules.mean_length
    each = weights.open_task + weights.open_task_length * length
    trouble = each * way.tasks + weights.unserviced * (placed.work > 0)
    trouble += weights.open_work * placed.work / view.rules.move_seconds
    return float(trouble * view.unit_priorities[placed.unit])


@inline
def _rate_journey(view: Outlook, placed: Record, way: Record, tally: Record) -> None:
    """Add what a unit's own moves cost to its tally."""
    weights, slot, typical = view.weights, view.slots[placed.slot], view.rules.move_seconds
    # A way that is too long for the gap before its departure needs a stop nearer the gate.
    staged = way.moves > 0 and way.last_move > slot.window
    extra_moves = staged + (way.moves if slot.stays else max(way.moves - 1, 0))
    ride = weights.move * (way.moves + staged + weights.move_time * way.seconds / typical)
    ride += weights.busy_part_time * view.ladder_pressure * way.load / typical
    passing = way.passes * (HALF if way.tasks else earliness(view, placed.slot))
    tally.cost += ride + weights.passed_track * passing
    tally.travel += ride - weights.move * extra_moves
    tally.trouble += weights.extra_move * extra_moves
    tally.need += extra_moves
    if slot.position and not tally.follows:
        tally.trouble += weights.unjoined
        tally.need += MOVES_ASIDE
        tally.latest -= int(MOVES_ASIDE * typical)


@inline
def _rate_place(view: Outlook, units: Records, at: int, track: int, tally: Record) -> None:
    """Add what is wrong with a unit's track: no splitting, the wrong order to stay, a closure."""
    weights, placed, here = view.weights, units[at], view.tracks[track]
    slot, prospect = view.slots[placed.slot], view.prospects[track]
    tally.cost += weights.facility_occupant * prospect.wanted * (placed.todo == 0)
    if placed.coupled and not here.regroup:
        tally.trouble += weights.unjoined * (abs(units[at + 1].slot - placed.slot) != 1)
    for other in range(at if slot.place != NONE and slot.track == track else 0):
        tally.trouble += weights.blocker * (view.slots[units[other].slot].place > slot.place)
    if prospect.closes < tally.latest:
        tally.latest, tally.blocks = prospect.closes, weights.moving_blocker_share
        tally.trouble += weights.blocker
        tally.need += MOVES_ASIDE


@inline
def _rate_pin(view: Outlook, placed: Record, track_end: int, tally: Record) -> None:
    """Add the moves that take a unit to the track of its next pin."""
    pin = view.fleet[placed.unit].first_pin
    while pin != NONE and pin < view.layer:
        pin = view.events[pin].next_pin
    if pin != NONE:
        event = view.events[pin]
        way = view.ways[view.fleet[placed.unit].profile, event.target, 0, track_end]
        if way.moves:
            moves = min(way.moves, MOST_LATE_MOVES)
            tally.trouble += view.weights.missed_pin * (1 + moves)
            tally.need += moves
            tally.latest = min(tally.latest, event.time - way.seconds)


@inline
def _rate_blockers(view: Outlook, units: Records, end: int, depth: int) -> int:
    """Add the units in front of one to its tally. Return how many it must wait for."""
    weights, tally, waits = view.weights, view.tallies[end, depth + 1], 0
    slot = view.slots[units[depth if end == END_A else len(units) - 1 - depth].slot]
    for outer in range(depth):
        other = view.tallies[end, outer + 1]
        if tally.has_task_elsewhere:
            tally.trouble += (
                weights.queues_for_service
                if other.has_task_elsewhere
                else weights.buries_unserviced
            )
        if other.leaves > tally.leaves:
            theirs = view.slots[units[outer if end == END_A else len(units) - 1 - outer].slot]
            if theirs.event != slot.event or slot.stays:
                tally.trouble += weights.blocker * (other.blocks + weights.further_blocked_share)
                waits += theirs.due > tally.latest
                other.blocks = 0.0
    return waits


@inline
def _regroup_seconds(view: Outlook, placed: Record, coupled: bool, follows: bool) -> int:
    """Return the time to part a unit from the one in front of it, or to join the two."""
    unit = view.fleet[placed.unit]
    if view.rules.stepwise or coupled == follows:
        return 0
    return int(unit.split if coupled else unit.combine)


@inline
def _tally_end(view: Outlook, units: Records, track: int, end: int, opens: int) -> None:
    """Total, unit by unit from one end, what it costs if they all leave by that end."""
    weights, tallies, clear = view.weights, view.tallies[end], view.now
    unwanted = 1.0 - min(view.prospects[track].wanted, 1.0) * (1.0 - weights.moving_blocker_share)
    stuck = False
    for depth in range(len(units)):
        at = depth if end == END_A else len(units) - 1 - depth
        placed, tally = units[at], tallies[depth + 1]
        tally.cost, tally.travel = tallies[depth].cost, tallies[depth].travel
        slot, way = view.slots[placed.slot], way_of(view, placed, 2 * track + end)
        settled = slot.stays and way.moves == 0
        can_face = view.tracks[track].reverse or placed.facing == end or settled
        stuck |= way.moves >= NO_WAY or not can_face
        if stuck:
            tally.cost += NO_WAY_COST
            continue

        turn, head_side = _turn_seconds(view, placed), end ^ way.flipped
        at_rest = settled and not placed.todo
        tally.latest = NEVER if at_rest else _latest_start(view, placed, way, turn)
        tally.trouble = _rate_tasks(view, placed, way) if placed.todo else 0.0
        tally.need, tally.has_task_elsewhere = 0.0, way.tasks > 0
        tally.follows = _follows(view, units, at, head_side)
        towed = tally.follows and not tally.has_task_elsewhere
        tally.blocks = (
            0.0 if towed else weights.moving_blocker_share if tally.has_task_elsewhere else unwanted
        )
        if not towed:
            _rate_journey(view, placed, way, tally)
        _rate_place(view, units, at, track, tally)
        _rate_pin(view, placed, 2 * track + end, tally)
        if view.rules.driven and placed.facing != end and (way.tasks or way.moves > 1):
            tally.cost += weights.staff_time * turn / view.rules.move_seconds
        spare = max(tally.latest - view.now, 0)
        tally.leaves = tally.latest - weights.service_hurry_share * spare * tally.has_task_elsewhere
        if slot.size > 1 and _loose(view, units, at, head_side):
            tally.trouble += weights.covers_unjoined * depth
            tally.need += MOVES_PER_COVER * depth

        waits = 0.0 if towed else float(_rate_blockers(view, units, end, depth))
        if way.passes and placed.slot < opens and tally.blocks > 0:
            tally.trouble += weights.blocked_way_out
            waits += HALF
        clear = max(clear, placed.ready)
        start = max(clear, placed.ready + (turn if placed.facing != end else 0))
        if depth:
            coupled = units[at - 1].coupled if end == END_A else placed.coupled
            start += _regroup_seconds(view, placed, coupled, tally.follows)
        slack = tally.latest - start - waits * MOVES_ASIDE * view.rules.move_seconds
        need = tally.need + MOVES_ASIDE * waits
        tally.cost += _under_pressure(view, placed.slot, tally.trouble, need, slack)


@inline
def _rate_gate_use(view: Outlook, units: Records, track: int, queue: Record) -> float:
    """Charge for standing where there is no parking, or where other trains come and go."""
    weights, prospect, first = view.weights, view.prospects[track], units[0]
    limit = longest_stand(view.tracks[track], first)
    if limit < NEVER:
        held = max(view.event.time - first.ready - limit, 0) / view.rules.move_seconds
        return float(2 * weights.likely_late * (1.0 + min(held, MOST_HELD_MOVES)))
    cost = 0.0
    if view.tracks[track].is_thoroughfare:
        slot = view.slots[first.slot]
        stays_long = first.todo == 0 and (slot.stays or slot.due - first.ready > LONG_STAND)
        stays_long &= slot.track != track
        cost = weights.unparked + weights.long_stand * stays_long
    cost += weights.gate_occupant * prospect.arrivals * len(units)
    if prospect.next_slot < queue.first_slot:
        slack = (
            view.slots[prospect.next_slot].due - view.now - MOVES_ASIDE * view.rules.move_seconds
        )
        trouble = 2 * weights.gate_occupant * len(units)
        cost += _under_pressure(view, prospect.next_slot, trouble, 1.0, max(slack, 0.0))
    return float(cost)


@helper
def rate_queue(view: Outlook, units: Records, track: int, queue: Record) -> None:
    """Set a queue's cost and trouble, given its units from the A end."""
    queue.cost = queue.trouble = 0.0
    queue.first_slot, queue.last_slot = NEVER, NONE
    if len(units) == 0:
        return
    # The states of a beam have most of their queues in common.
    fingerprint = mix(mix(view.stretch << 32 | view.now, track << 32 | queue.opens), queue.used)
    for placed in units:
        how = placed.todo << 4 | placed.stay << 2 | placed.facing << 1 | placed.coupled
        fingerprint = mix(
            mix(fingerprint, placed.unit << 32 | placed.slot), placed.ready << 24 | how
        )
    known = view.ratings[fingerprint & (len(view.ratings) - 1)]
    if known.fingerprint != fingerprint:
        _rate_anew(view, units, track, queue)
        known.fingerprint, known.cost, known.trouble = fingerprint, queue.cost, queue.trouble
        known.first_slot, known.last_slot = queue.first_slot, queue.last_slot
    queue.cost, queue.trouble = known.cost, known.trouble
    queue.first_slot, queue.last_slot = known.first_slot, known.last_slot


@helper
def _rate_anew(view: Outlook, units: Records, track: int, queue: Record) -> None:
    count, here = len(units), view.tracks[track]
    for end in range(2):
        _tally_end(view, units, track, end, queue.opens)
    # Some leave by the A end and the others by the B end.
    cost, travel = IMPOSSIBLE, 0.0
    for by_a in range(count + 1):
        left, right = view.tallies[0, by_a], view.tallies[1, count - by_a]
        if left.cost + right.cost < cost:
            cost, travel = left.cost + right.cost, left.travel + right.travel
    for at in range(count):
        queue.first_slot = min(queue.first_slot, units[at].slot)
        queue.last_slot = max(queue.last_slot, units[at].slot)
    cost += _rate_gate_use(view, units, track, queue)
    queue.trouble = cost - travel
    cost += view.prospects[track].noise * count
    room = here.length - queue.used
    if here.park and room >= view.rules.shortest:
        # Only units that leave in turn with these can use the room without a move aside.
        if here.through:
            unfit = 1.0 - earliness(view, queue.last_slot)
        else:
            unfit = earliness(view, queue.first_slot)
        wanted = 1.0 if view.event.inflow else IDLE_ROOM_SHARE
        cost += view.weights.wasted_room * wanted * unfit * room / view.rules.mean_length
    queue.cost = cost


@helper
def rate_arrival(view: Outlook, train: Records) -> float:
    """Return the cost of the slots given to a train that has yet to arrive."""
    weights, cost = view.weights, 0.0
    for at in range(len(train)):
        placed = train[at]
        unit, slot = view.fleet[placed.unit], view.slots[placed.slot]
        if slot.event < unit.event:
            return IMPOSSIBLE
        way = way_of(view, placed, 2 * unit.track + unit.facing)
        if view.tracks[unit.track].regroup:
            back = way_of(view, placed, 2 * unit.track + (unit.facing ^ 1))
            if back.moves < way.moves:
                way = back
        if way.moves >= NO_WAY:
            cost += NO_WAY_COST
            continue
        arrival = view.events[unit.event]
        slack = _latest_start(view, placed, way, _turn_seconds(view, placed)) - arrival.time
        need = max(way.moves - 2.0, 0.0)
        trouble = weights.extra_move * need + weights.open_task * way.tasks
        if slot.position and not _follows(view, train, at, unit.facing ^ way.flipped):
            trouble += JOIN_AFTER_ARRIVAL * weights.unjoined
            need += MOVES_ASIDE
            slack -= int(view.rules.move_seconds)
        cost += _under_pressure(view, placed.slot, trouble, need, slack)
    return cost
