"""Making a draft of an old plan: as much of it as still works, with the other units left out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from tusp.beam.compile_problem import Compiled
from tusp.beam.kernels import journal
from tusp.beam.kernels.problem import ARRIVAL, CLOSURE, DEPARTURE, PIN
from tusp.beam.kernels.replay import CURRENT, Replayer, new_replayer, replay
from tusp.beam.kernels.state import LONGEST_CONVOY, MAY_HOLD, STEP
from tusp.beam.local_search import OldAction
from tusp.beam.replan.ordering import Step
from tusp.beam.replan.outline import outline
from tusp.beam.replan.resume import track_numbers
from tusp.beam.trial import Path
from tusp.model.plan import Action
from tusp.model.scenario import Departure
from tusp.network.records import NONE, Records, records_of

MOST_PLACES = 8  # by which a step is moved to make room


def salvage(compiled: Compiled, actions: Sequence[Action], may_hold: bool) -> Path:
    """Replay the actions as steps.

    Where one fails, it changes places with a neighbour if that helps. Otherwise an arrival is
    held, or the units concerned are left out.
    """
    problem, steps = compiled.problem, outline(compiled, actions)
    slot_of = _matching(compiled, actions, steps)
    slot_of[list(_unplanned(compiled, actions, steps))] = NONE
    while True:
        is_in, headings = (slot_of != NONE).tolist(), len(problem.network.headings)
        for step in steps:
            step.units = [unit for unit in step.units if is_in[unit]]
        steps = [step for step in steps if step.units or step.event != NONE]
        records = records_of(STEP, [step.record(headings) for step in steps])
        replayer, failed = _play(compiled, slot_of, records)
        if failed is None:
            return Path(replayer.matching.slot_of, records)
        if order := _better_order(compiled, slot_of, steps, records, failed):
            steps = [steps[index] for index in order]
        elif may_hold and failed < len(steps) and not steps[failed].options & MAY_HOLD:
            steps[failed].options |= MAY_HOLD
        elif not any(is_in):
            raise RuntimeError("the beam search could not replay a night without trains")
        elif failed < len(steps):
            step = steps[failed]
            slot_of[step.units or _in_the_way(compiled, replayer, step.event) or ...] = NONE
        else:
            slot_of[_unfinished(compiled, replayer) or ...] = NONE


def _play(
    compiled: Compiled, slot_of: NDArray[np.int32], records: Records
) -> tuple[Replayer, int | None]:
    """Return how many steps are taken before one fails, or the ending does."""
    replayer = new_replayer(compiled.problem, slot_of)
    is_legal = replay(compiled.problem, replayer, records, True)
    return replayer, None if is_legal else int(replayer.journal.counts["step"])


def _better_order(
    compiled: Compiled, slot_of: NDArray[np.int32], steps: list[Step], records: Records, failed: int
) -> list[int] | None:
    """Move the failed step or one just before it, so that the replay gets past both."""
    for moved, place in _shifts(failed, len(steps)):
        last = max(moved, place)
        passed = [steps[index] for index in range(min(moved, place), last + 1) if index != moved]
        own = set(steps[moved].units)
        if steps[moved].event == NONE and all(own.isdisjoint(each.units) for each in passed):
            order = [index for index in range(len(steps)) if index != moved]
            order.insert(place, moved)
            _, reached = _play(compiled, slot_of, records[order])
            if reached is None or reached > last:
                return order
    return None


def _shifts(failed: int, count: int) -> Iterator[tuple[int, int]]:
    """Yield a step and a new place for it, the nearest first."""
    for distance in range(1, MOST_PLACES + 1) if failed < count else ():
        if failed >= distance:
            yield failed, failed - distance
            yield failed - distance, failed
        if failed + distance < count:
            yield failed, failed + distance


def familiar(compiled: Compiled, actions: Sequence[Action]) -> Iterator[OldAction]:
    """Yield the actions as the local search knows them."""
    numbers = {unit.name: number for number, unit in enumerate(compiled.units)}
    tracks, tasks = track_numbers(compiled), {name: n for n, name in enumerate(compiled.tasks)}
    events = {d.name: n for n, d in enumerate(compiled.happenings) if isinstance(d, Departure)}
    for action in actions:
        kind, place = {
            "move": (journal.MOVED, tracks.get(action.route[-1]) if action.route else None),
            "service": (journal.SERVICED, tasks.get(action.task)),
            "split": (journal.SPLIT, tracks.get(action.track)),
            "combine": (journal.COMBINED, tracks.get(action.track)),
            "depart": (journal.DEPARTED, events.get(action.train)),
        }.get(action.kind, (NONE, None))
        if place is not None and all(unit in numbers for unit in action.units):
            yield kind, [numbers[unit] for unit in action.units], place


def _matching(
    compiled: Compiled, actions: Sequence[Action], steps: Sequence[Step]
) -> NDArray[np.int32]:
    """Give each unit the slot that it had, and take it off a departure that no longer wants it."""
    problem = compiled.problem
    kinds, wanted = problem.units["kind"].tolist(), problem.slots["kind"].tolist()
    slot_of = np.full(len(kinds), NONE, np.int32)
    for step in steps:
        if step.event != NONE and (event := problem.events[step.event])["kind"] == DEPARTURE:
            slots = range(event["first"], event["first"] + event["size"])
            ways = [step.units, step.units[::-1]][: 1 + int(problem.slots[slots[0]]["either_way"])]
            taken = max((_in_order(way, kinds, slots, wanted) for way in ways), key=len)
            step.units = list(taken)
            slot_of[step.units] = list(taken.values())
    staying: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
    for slot in np.flatnonzero(problem.slots["stays"]).tolist():
        staying[wanted[slot], int(problem.slots["track"][slot])].append(slot)
    tracks = track_numbers(compiled)
    last = {unit: tracks.get(a.route[-1]) for a in actions if a.route for unit in a.units}
    for unit in np.flatnonzero(slot_of == NONE).tolist():
        track = last.get(compiled.units[unit].name, problem.units["track"][unit])
        if slots_left := staying[kinds[unit], track or 0] or staying[kinds[unit], NONE]:
            slot_of[unit] = slots_left.pop(0)
    return slot_of


def _in_order(
    units: Sequence[int], kinds: Sequence[int], slots: range, wanted: Sequence[int]
) -> dict[int, int]:
    """Match the units of a train to slots that want them, keeping their order."""
    taken = {}
    for unit in units:
        if suitable := [slot for slot in slots if wanted[slot] == kinds[unit]]:
            taken[unit], slots = suitable[0], range(suitable[0] + 1, slots.stop)
    return taken


def _unplanned(
    compiled: Compiled, actions: Sequence[Action], steps: Sequence[Step]
) -> Iterator[int]:
    """Yield the units whose arrival or tasks the plan lacks, or whose train no state can hold."""
    longest = max(compiled.problem.network.rules["longest_train"], LONGEST_CONVOY)
    yield from (unit for step in steps for unit in step.units[longest:])
    kinds, events = compiled.problem.events["kind"], compiled.problem.units["event"].tolist()
    arriving = {u for s in steps if s.event != NONE and kinds[s.event] == ARRIVAL for u in s.units}
    done = {(unit, action.task) for action in actions for unit in action.units}
    for number, unit in enumerate(compiled.units):
        is_served = all(task.optional or (unit.name, task.name) in done for task in unit.tasks)
        if not is_served or (events[number] != NONE and number not in arriving):
            yield number


def _on_the_yard(replayer: Replayer) -> Records:
    return replayer.store.units[CURRENT, : replayer.store.queues[CURRENT, -2]["first"]]


def _in_the_way(compiled: Compiled, replayer: Replayer, event: int) -> list[int]:
    fixed, units = compiled.problem.events[event], _on_the_yard(replayer)
    if fixed["kind"] == PIN:
        return [int(fixed["first"])]
    assert fixed["kind"] == CLOSURE
    return list(units["unit"][units["track"] == fixed["track"]].tolist())


def _unfinished(compiled: Compiled, replayer: Replayer) -> list[int]:
    """Return the units that are not as the night must end, or else those that were to be kept."""
    problem, units = compiled.problem, _on_the_yard(replayer)
    is_parked = problem.network.tracks["park"][units["track"]]
    unfinished = (units["todo"] != 0) | ~is_parked | (units["ready"] > problem.network.rules["end"])
    kept = problem.slots["track"][units["slot"]] != NONE
    return list(units["unit"][unfinished if unfinished.any() else kept].tolist())
