"""Swapping the slots of two units of a kind, wherever that lowers the estimate."""

from tusp.beam.kernels.crowding import rate_track
from tusp.beam.kernels.estimate import rate_arrival
from tusp.beam.kernels.outlook import Outlook
from tusp.beam.kernels.state import State, train_around
from tusp.network.jit import helper, inline
from tusp.network.records import Records

MOST_PARTNERS = 16
GAIN = 1e-3


@inline
def _cost_around(view: Outlook, state: State, at: int, fresh: bool) -> float:
    """Return the cost of the queue, or the train yet to arrive, that holds an index."""
    track = state.units[at].track
    if track == len(view.tracks):
        low, high = train_around(state.units, at)
        return rate_arrival(view, state.units[low:high])
    if fresh:
        rate_track(view, state, track)
    return float(state.queues[track].cost)


@inline
def _swap(units: Records, one: int, other: int, size: int) -> None:
    for at in range(size):
        units[one + at].slot, units[other + at].slot = units[other + at].slot, units[one + at].slot


@helper
def _try_swap(view: Outlook, state: State, one: int, other: int, size: int) -> bool:
    """Swap the slots of two runs of units, each within one queue, and undo it if no better."""
    units, queues, coming = state.units, state.queues, len(view.tracks)
    tracks = units[one].track, units[other].track
    together = tracks[0] == tracks[1] and (
        tracks[0] != coming or train_around(units, one) == train_around(units, other)
    )
    saved = view.spare_queues
    saved[0], saved[1] = queues[tracks[0]], queues[tracks[1]]
    change = coming_change = 0.0
    for swapped in range(2):
        for side in range(1 if together else 2):
            cost = _cost_around(view, state, other if side else one, swapped == 1)
            cost = cost if swapped else -cost
            change += cost
            coming_change += cost * (tracks[side] == coming)
        if not swapped:
            _swap(units, one, other, size)
    if change < -GAIN:
        queues[coming].cost += coming_change
        return True
    _swap(units, one, other, size)
    queues[tracks[0]], queues[tracks[1]] = saved[0], saved[1]
    return False


@inline
def _alike(view: Outlook, units: Records, one: int, other: int) -> bool:
    return bool(view.fleet[units[one].unit].kind == view.fleet[units[other].unit].kind)


@inline
def _with_next(view: Outlook, state: State, at: int) -> bool:
    """Whether a unit and the next stand together and are matched to the same train."""
    if at + 1 >= state.queues[-1].first:
        return False
    this, following = state.units[at], state.units[at + 1]
    beside = this.coupled if this.track == len(view.tracks) else this.track == following.track
    return bool(beside and view.slots[this.slot].event == view.slots[following.slot].event)


@helper
def rematch(view: Outlook, state: State, at: int, offset: int) -> bool:
    """Try other slots for the unit at an index. Return whether it got one."""
    units, count = state.units, state.queues[-1].first
    paired = view.slots[units[at].slot].size > 1 and _with_next(view, state, at)
    tried, changed = 0, False
    other = offset % count
    for _ in range(count):
        other = other + 1 if other + 1 < count else 0
        if other == at or not _alike(view, units, at, other):
            continue
        if view.slots[units[other].slot].event < view.fleet[units[at].unit].event:
            continue
        if view.slots[units[at].slot].event < view.fleet[units[other].unit].event:
            continue
        changed |= _try_swap(view, state, at, other, 1)
        pairs = paired and abs(at - other) > 1 and _with_next(view, state, other)
        if pairs and _alike(view, units, at + 1, other + 1):
            changed |= _try_swap(view, state, at, other, 2)
        tried += 1
        if tried == MOST_PARTNERS:
            break
    return changed
