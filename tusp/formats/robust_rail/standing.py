"""The order in which their evaluator must be given standing trains, at the start and the end."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import replace

from tusp.formats.robust_rail.notes import Notes
from tusp.formats.robust_rail.records import MIRRORS, Records
from tusp.formats.robust_rail.whereabouts import Train
from tusp.model.scenario import Keep, Scenario, Stand


def stand_in_time(stand: Stand, scenario: Scenario) -> int:
    return scenario.start if stand.file_time is None else stand.file_time


def _queues(trains: Sequence[Train]) -> dict[str, deque[Train]]:
    queues: defaultdict[str, deque[Train]] = defaultdict(deque)
    for train in trains:
        queues[train.track].append(train)
    return queues


def standing_in(trains: Sequence[Train], notes: Notes) -> Iterator[Train]:
    """Each comes in by the end behind it, so those in the middle of a track go first."""
    for track, queue in _queues(trains).items():
        last_first = []
        while queue:
            if len(queue) > 1 and (queue[0].facing, queue[-1].facing) == ("a", "b"):
                notes.add(
                    f"trains stand back to back on {track}",
                    "the evaluator cannot put them there in that order",
                )
            last_first.append(queue.popleft() if queue[0].facing == "b" else queue.pop())
        yield from reversed(last_first)


def standing_out(
    trains: Sequence[Train], scenario: Scenario, records: Records, notes: Notes
) -> Iterator[Train]:
    """Each takes the first open request that it matches, on any track, and leaves by its end."""
    meant = _keeps_met(trains, scenario)
    queues = _queues([train for train in trains if train in meant])
    requests = [replace(keep, either_way=True) for keep in scenario.keeps]

    def first_match(train: Train) -> Keep:
        return next((keep for keep in requests if scenario.meets(train.units, keep)), meant[train])

    def faults(train: Train) -> tuple[bool, bool, bool]:
        keep, queue = first_match(train), queues[train.track]
        takes_anothers = meant[train].wants not in (keep.wants, keep.wants[::-1])
        if keep.track != train.track:
            return takes_anothers, len(queue) > 1, True
        return takes_anothers, queue[0 if keep.file_end == "a" else -1] is not train, False

    while any(queues.values()):
        train = min((queue[at] for queue in queues.values() if queue for at in (0, -1)), key=faults)
        (takes_anothers, is_blocked, _), keep = faults(train), first_match(train)
        does = f"is kept on {train.track}"
        if takes_anothers:
            why = "gives a StandOut the first request that matches, on whatever track"
            notes.object(train.units, scenario.end, does, why)
        elif is_blocked:
            why = "wants the way of a kept train to its leaveTrackPart clear"
            notes.object(train.units, scenario.end, does, why)
        elif not records.agrees(train, keep):
            notes.object(train.units, scenario.end, does, MIRRORS)
        requests = [each for each in requests if each is not keep]
        queues[train.track].remove(train)
        yield train


def _keeps_met(trains: Sequence[Train], scenario: Scenario) -> dict[Train, Keep]:
    keeps: defaultdict[str, list[Keep]] = defaultdict(list)
    for keep in sorted(scenario.keeps, key=_choosiest_first):
        keeps[keep.track].append(keep)
    met = {}
    for train in trains:
        fitting = (keep for keep in keeps[train.track] if scenario.meets(train.from_a, keep))
        if found := next(fitting, None):
            keeps[train.track].remove(found)
            met[train] = found
    return met


def _choosiest_first(keep: Keep) -> tuple[int, bool, int]:
    return -sum(want.unit is not None for want in keep.wants), keep.either_way, keep.place or 0
