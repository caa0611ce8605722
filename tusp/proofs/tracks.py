"""Proofs that a train cannot be on the track that the scenario puts it on."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from tusp.model.clock import clock, duration, metres
from tusp.model.wording import listed
from tusp.proofs.night import Night, Origin, Request, end_faced, proof
from tusp.proofs.openings import admission

_Train = Origin | Request


def unfit_tracks(night: Night) -> Iterator[str]:
    trains: list[_Train] = [*night.origins, *night.departures, *night.keeps]
    yield from _too_long(night, trains)
    yield from _shut_out(night, trains)
    for train in trains:
        if train.written is not None and night.table.is_wrong_way(train.places[0]):
            yield proof(
                f"{train.name} {train.does}, heading for its {end_faced(train.places[0]).upper()} "
                "end, but that track is one-way in the other direction",
                f"{train.track} would have to be two-way",
            )
        if train.part in night.closures and (isinstance(train, Origin) or not night.allow_late):
            yield from _closed(night, train)
    for keep in night.keeps:
        if not night.parks(keep.part):
            obstacle = f"{keep.name} {keep.does}, but no train may park there"
            yield proof(obstacle, f"{keep.track} would have to allow parking")
    yield from _crowded(night, night.stands)
    yield from _crowded(night, night.keeps)
    # In seconds, an arrival can be gone within its second, and a move can take no time.
    if night.table.stepwise:
        yield from _crowded(night, night.arrivals)
    if not night.allow_late:
        yield from _crowded(night, [each for each in night.departures if night.seconds[each.part]])


def _with_gaps(night: Night, part: int) -> str:
    return " with its gaps" if night.gap[part] else ""


def _too_long(night: Night, trains: Sequence[_Train]) -> Iterator[str]:
    lengths = {train: night.taken(train.types, train.part) for train in trains}
    over = [train for train in trains if lengths[train] > night.room[train.part]]
    if not over:
        return
    over = [train for train in over if train.part == over[0].part]
    worst = max(over, key=lengths.__getitem__)
    length, room = lengths[worst], night.room[worst.part]
    obstacle = (
        f"Train {worst.name} ({' + '.join(each.name for each in worst.types)}), which "
        f"{worst.does}, is {metres(length)} long{_with_gaps(night, worst.part)}: longer than "
        f"{worst.track}, which has {metres(room)}"
    )
    others = [f"{t.name} ({metres(lengths[t])})" for t in over if t is not worst]
    if others:
        obstacle += f". Also too long for it: {listed(others)}"
    yield proof(obstacle, f"{worst.track} would have to be {metres(length - room)} longer")


def _shut_out(night: Night, trains: Sequence[_Train]) -> Iterator[str]:
    seen = set()
    for train in trains:
        for unit_type in train.types:
            if (unit_type.name, train.track) not in seen:
                seen.add((unit_type.name, train.track))
                if night.table.shut_out(unit_type)[train.part]:
                    why, change = admission(night.table, unit_type, train.part)
                    yield proof(f"{train.name} {train.does}, but {why}", change)


def _closed(night: Night, train: _Train) -> Iterator[str]:
    start, end = night.closure_at(train.part, train.time) or (night.end, night.end)
    if start >= night.end:
        return
    if isinstance(train, Origin) and train.written is None and not night.table.stepwise:
        return  # it can be off the track within the first second
    obstacle = (
        f"{train.name} {train.does}, but that track is closed from {clock(start)} to {clock(end)}"
    )
    change = f"the closure would have to end {duration(end - train.time)} sooner"
    if train.written is not None:
        change = f"{train.put_off(night.scenario.round_up(end))}, or {change}"
    yield proof(obstacle, change)


def _crowded(night: Night, trains: Sequence[_Train]) -> Iterator[str]:
    together: defaultdict[tuple[int, int], list[_Train]] = defaultdict(list)
    for train in trains:
        together[train.part, train.time].append(train)
    for (part, time), group in together.items():
        if len(group) < 2:
            continue
        name, room = night.name(part), night.room[part]
        length = sum(night.taken(each.types, part) for each in group)
        obstacle = f"{listed(each.name for each in group)} must all be on {name} at {clock(time)}"
        if night.parks(part) and length > room:
            trains_and_gaps = "trains and gaps" if night.gap[part] else "trains"
            yield proof(
                f"{obstacle}: {metres(length)} of {trains_and_gaps} on {metres(room)} of track",
                f"{name} would have to be {metres(length - room)} longer",
            )
        elif not night.parks(part) and group[0].written is None:
            obstacle += ", but a track without parking holds one train at a time"
            yield proof(obstacle, f"{name} would have to allow parking")
