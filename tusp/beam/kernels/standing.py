"""What trains do while they stand on a parking track: reverse, split and combine.

Each action starts as early as it can, so it is dated back into the time the train stood idle.
One that no driver can do ends at NEVER.
"""

from tusp.beam.kernels.journal import COMBINED, REVERSED, SPLIT, Deed, Journal, note
from tusp.beam.kernels.problem import NEVER, BeamProblem, wide
from tusp.beam.kernels.services import serve, take_job
from tusp.beam.kernels.state import State, train_around
from tusp.network.graph import END_A
from tusp.network.jit import helper, inline
from tusp.network.records import NONE, Records
from tusp.network.rosters import Job
from tusp.network.work import DRIVING

EITHER_END = -1


@inline
def reversal_seconds(problem: BeamProblem, train: Records, head: int) -> int:
    """Return how long a train takes to reverse; `head` is the end of the array that leads."""
    seconds: int = problem.units[train[0 if head == END_A else -1].unit].reverse_head
    for at in range(len(train)):
        seconds += problem.units[train[at].unit].reverse_each
    return seconds


@helper
def _take_driver(
    problem: BeamProblem, state: State, track: int, ready: int, seconds: int
) -> tuple[int, int]:
    """Return when a job on one track starts, and who does it if it needs somebody."""
    if not problem.network.rules.driven:
        return ready, wide(NONE)
    job = Job(wide(DRIVING), seconds, track, track, wide(problem.network.rules.tick))
    return take_job(problem, state, job, ready)


@helper
def _reverse(problem: BeamProblem, state: State, train: Records, journal: Journal) -> None:
    first, track = train[0], wide(train[0].track)
    seconds = reversal_seconds(problem, train, first.facing)
    start, person = wide(first.idle_from), wide(NONE)
    if not first.has_driver:
        start, person = _take_driver(problem, state, track, start, seconds)
    end = min(start + seconds, NEVER)
    state.totals.cost += problem.network.rules.stepwise
    note(journal, Deed(wide(REVERSED), start, end, track, wide(0), person), train, first.facing)
    for at in range(len(train)):
        train[at].ready, train[at].idle_from = max(train[at].ready, end), end
        train[at].facing ^= 1


@helper
def _regroup(
    problem: BeamProblem, state: State, span: tuple[int, int, int], journal: Journal
) -> None:
    """Split or combine the units of `span` (low, joint, high), whichever changes the joint."""
    low, joint, high = span
    train, splits, totals = state.units[low:high], state.units[joint - 1].coupled, state.totals
    track, start = wide(train[0].track), wide(max(train[0].ready, train[-1].ready))
    if problem.network.rules.for_export:
        # Robust-Rail's evaluator wants no train rolling in, and tells combines apart by time.
        start = max(start, state.queues[track].landed, 0 if splits else totals.last_combine + 1)
        for at in range(len(train) if splits else 0):
            start = max(start, problem.units[train[at].unit].split_from)
    faces_a = train[0].facing == END_A
    head = problem.units[train[0 if faces_a else -1].unit]
    seconds = wide(head.split if splits else head.combine)
    start, person = _take_driver(problem, state, track, start, seconds)
    end, front = min(start + seconds, NEVER), joint - low if faces_a else high - joint
    deed = Deed(wide(SPLIT if splits else COMBINED), start, end, track, front, person)
    note(journal, deed, train, train[0].facing)
    totals.regroups += 1
    if not splits:
        totals.last_combine = start
        totals.convoys += not leave_together(problem, state.units, joint - 1)
    state.units[joint - 1].coupled = not splits
    for at in range(len(train)):
        train[at].ready, train[at].idle_from, train[at].has_driver = end, end, False


@inline
def leave_together(problem: BeamProblem, units: Records, at: int) -> bool:
    """Whether a unit and the next are matched to neighbouring slots of one train."""
    one, other = units[at].slot, units[at + 1].slot
    return bool(abs(one - other) == 1 and problem.slots[max(one, other)].position > 0)


@inline
def _rejoins_sooner(problem: BeamProblem, front: Records) -> bool:
    seconds = 0
    for at in range(len(front)):
        if front[at].todo:
            return False
        unit = problem.units[front[at].unit]
        seconds += (unit.split + unit.combine) * (at > 0)
    return seconds < 2 * reversal_seconds(problem, front, END_A)


@helper
def _cut(problem: BeamProblem, state: State, joint: int, leaves_by: int, journal: Journal) -> None:
    """Uncouple the units before and at `joint`. For an export, only head units are taken off."""
    by_the_head = problem.network.rules.for_export
    while joint > 0 and state.units[joint - 1].coupled:
        low, high = train_around(state.units, joint)
        faces_a = state.units[low].facing == END_A
        behind_head = low + 1 if faces_a else high - 1
        before_tail = high - 1 if faces_a else low + 1
        turns = by_the_head and joint == before_tail and joint != behind_head
        if turns and state.units[low].facing == leaves_by:
            # The front units would have to turn back, so taking them off singly may be quicker.
            front = state.units[low:joint] if faces_a else state.units[joint:high]
            turns = not _rejoins_sooner(problem, front)
        if turns:
            _reverse(problem, state, state.units[low:high], journal)
        else:
            _regroup(problem, state, (low, behind_head if by_the_head else joint, high), journal)


@inline
def _sooner_apart(problem: BeamProblem, one: Records, other: Records) -> bool:
    """Whether two trains that face alike are joined and turned sooner if each turns alone first."""
    head = one[0].facing
    one_turns = reversal_seconds(problem, one, head)
    other_turns = reversal_seconds(problem, other, head)
    apart = max(one[0].ready + one_turns, other[0].ready + other_turns)
    trailing = other[0] if head == END_A else one[-1]
    as_one = one_turns + other_turns - problem.units[trailing.unit].reverse_head
    return bool(apart < max(one[0].ready, other[0].ready) + as_one)


@inline
def _join(
    problem: BeamProblem, state: State, span: tuple[int, int, int], facing: int, journal: Journal
) -> None:
    """Combine two neighbouring trains (low, joint, high) that are to leave by end `facing`."""
    low, joint, high = span
    rules, one, other = problem.network.rules, state.units[low:joint], state.units[joint:high]
    if one[0].facing != other[0].facing:
        _reverse(problem, state, other if one[0].facing == facing else one, journal)
    elif one[0].facing ^ 1 == facing and not (rules.stepwise or rules.driven):  # noqa: SIM102
        if _sooner_apart(problem, one, other):
            _reverse(problem, state, one, journal)
            _reverse(problem, state, other, journal)
    _regroup(problem, state, span, journal)


@helper
def form_train(
    problem: BeamProblem, state: State, span: tuple[int, int, int], journal: Journal
) -> bool:
    """Make the units of `span` (low, high, facing) one train, if they can be, to leave by an end.

    It is left facing the other way if it had better reverse just before it sets off: where it
    may not wait, and where that would take a driver an extra walk.
    """
    low, high, facing = span
    rules, units = problem.network.rules, state.units
    track = problem.network.tracks[units[low].track]
    if train_around(units, low) != (low, high):
        if not track.regroup:
            return False
        _cut(problem, state, low, facing, journal)
        _cut(problem, state, high, facing, journal)
        joint = train_around(units, low)[1]
        for at in range(low, low if rules.combines_unserviced or joint == high else high):
            if units[at].todo:
                return False
        while joint < high:
            end = train_around(units, joint)[1]
            _join(problem, state, (low, joint, end), facing, journal)
            joint = end
    if facing != EITHER_END and units[low].facing != facing:
        if not track.reverse:
            return False
        if track.park and (units[low].has_driver or not rules.driven):
            _reverse(problem, state, units[low:high], journal)
    return bool(units[low].ready < NEVER)


@helper
def serve_apart(problem: BeamProblem, state: State, at: int, journal: Journal) -> bool:
    """Split the train at an index into its units, and service each. Return whether any was."""
    low, high = train_around(state.units, at)
    if not problem.network.tracks[state.units[at].track].regroup:
        return False
    for joint in range(low + 1, high):
        _cut(problem, state, joint, EITHER_END, journal)
    served = False
    for unit in range(low, high):
        served |= serve(problem, state, unit, journal)
    return served
